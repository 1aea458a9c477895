"""Doubts about what a run has measured and counted, joined with those about its defaults."""

from collections.abc import Iterator

import numpy as np

from sisr._checks.doubt import Doubt
from sisr._defaults.doubt import worst_first
from sisr._defaults.doubts import after_run
from sisr._defaults.structure import noise_kinds
from sisr._engine import Observations
from sisr._methods.simulation.firing import firing_rate
from sisr._methods.simulation.plan import Plan
from sisr._systems import System

_SPIKES_TO_MEASURE = 20
_ADVICE = "give a longer duration in place of cycles, or a shorter transient"


def find_doubts(plan: Plan, seen: Observations) -> tuple[Doubt, ...]:
    """All reasons not to trust the observations of a whole plan, worst first."""
    return worst_first(
        [
            *_of_measures(seen),
            *after_run(plan, seen),
            *_of_spikes(plan, seen),
            *_of_transient(plan, seen),
        ]
    )


def _of_measures(seen: Observations) -> Iterator[Doubt]:
    for name, sums in seen.measured.items():
        if not sums["count"].any():
            yield Doubt(
                "too-short",
                f'the paths ended before measure["{name}"] had anything to measure, so it is NaN; '
                f"{_ADVICE}",
            )
        elif np.any(sums.get("undefined")) or not all(np.isfinite(a).all() for a in sums.values()):
            yield Doubt(
                "undefined",
                f'measure["{name}"] was NaN or infinite at some samples; keep its expression '
                "within its domain, as with sqrt(max(x, 0))",
            )


def _of_transient(plan: Plan, seen: Observations) -> Iterator[Doubt]:
    if not plan.transient:
        return
    if not firing_rate(plan, seen).count:
        time = plan.transient * plan.dt
        yield Doubt(
            "too-short",
            f"the paths ended within transient = {time:g}, so the rate is NaN; {_ADVICE}",
        )
    elif plan.cycles and plan.measures and seen.counted_spikes is not None:
        # Such a path is measured from within one period to the end of another.
        finished = (seen.periods >= plan.cycles).reshape(plan.paths, -1).all(axis=1)
        spikes = seen.counted_spikes.reshape(plan.paths, -1).sum(axis=1).mean()
        if finished.any() and spikes < _SPIKES_TO_MEASURE:
            yield Doubt(
                "too-short",
                f"a path stops on a spike, and has only {spikes:.2g} of them after the transient, "
                f"so the measures favour the time just before a spike; {_ADVICE}",
            )


def _of_spikes(plan: Plan, seen: Observations) -> Iterator[Doubt]:
    if seen.spikes.any() and (name := _recrossing_variable(System.of(plan.system))):
        yield Doubt(
            "thresholds",
            f"the noise on {name} can cross the threshold of spike many times in one passage, and "
            "each crossing counts as a spike; give the model a rearm, such as a lower threshold",
        )


def _recrossing_variable(system: System) -> str | None:
    """One whose noise is rough at every scale, and acts on a spike that nothing but itself ends."""
    equations = system.equations
    if equations.spike is None or equations.rearm is not None:
        return None
    level = equations.without_delays(equations.spike.left - equations.spike.right)
    read = [k for k, name in enumerate(equations.variables) if name in level.symbols]
    if not equations.reset.keys().isdisjoint(read):
        return None
    return next(
        (equations.variables[k] for k in read if noise_kinds(system, on=[k]) - {"poisson"}), None
    )
