"""The place on a limit cycle from which its phase is counted."""

from collections.abc import Callable

import numpy as np
from scipy.optimize import brentq

from sisr._checks.arrays import Array
from sisr._equations import Condition, lower
from sisr._flow.geometry import default_thresholds
from sisr._flow.invariant_sets import InvariantSet
from sisr._systems import Model, System

# A function of the time on the cycle, which is positive where a condition holds.
Margin = Callable[[Array], Array]


def find_origin(model: Model, cycle: InvariantSet) -> float:
    """The time of the spike, or the first of a burst. Without one, the first variable's peak."""
    times = np.append(cycle.phases, cycle.period)
    spike, rearm = _margins(model, cycle)
    rises = _rises(spike, times)
    if rearm is not None and rises.size:
        armed = np.searchsorted(rises, times[rearm(times) > 0]) % rises.size
        rises = rises[np.unique(armed)]
    if rises.size:
        return float(rises[np.diff(rises, prepend=rises[-1] - cycle.period).argmax()])
    peaks = _rises(lambda t: -cycle.at(t, 1)[..., 0], times)
    return float(peaks[cycle.at(peaks)[:, 0].argmax()]) if peaks.size else 0.0


def _margins(model: Model, cycle: InvariantSet) -> tuple[Margin, Margin | None]:
    equations = System.of(model).equations
    if equations.spike is None:
        low, high = (float(np.mean(each)) for each in default_thresholds(model))
        return lambda t: cycle.at(t)[..., 0] - high, lambda t: low - cycle.at(t)[..., 0]

    def margin(condition: Condition) -> Margin:
        routine = lower((condition.left - condition.right,), model.variables)
        return lambda t: routine(model.params, *cycle.at(t).T)[0]

    return margin(equations.spike), equations.rearm and margin(equations.rearm)


def _rises(margin: Margin, times: Array) -> Array:
    holds, precision = margin(times) > 0, 1e-14 * times[-1]
    before = np.flatnonzero(~holds[:-1] & holds[1:])
    return np.array(
        [
            brentq(lambda t: float(margin(np.asarray(t))), times[k], times[k + 1], xtol=precision)
            for k in before
        ]
    )
