"""Where a start ends up without noise."""

import numpy as np

from sisr._checks.arrays import Array
from sisr._checks.doubt import NoAnswerError
from sisr._flow.dynamics import Dynamics, StiffError
from sisr._flow.invariant_sets import (
    InvariantSet,
    RestState,
    last_loop,
    norm,
    solve_for_cycle,
)
from sisr._flow.rest_states import solve_for_rest

_TOLERANCE = 1e-9
_MAX_STEPS = 400_000
_MAX_DOUBLINGS = 40
_NEUTRAL = 1e-7  # a rate below this, beside the fastest or the frequency, counts as zero


def find_attractor(dynamics: Dynamics, start: Array) -> InvariantSet:
    found, scale = _settle(dynamics, start)
    if not isinstance(found, RestState) or not found.unstable_directions:
        return found
    # An unstable rest state belongs to an attractor if both ways from it lead there.
    (one, scale), (other, _) = [_settle(dynamics, side) for side in found.sides(1e-5, scale)]
    if one.unstable_directions or not one.is_same(other, scale):
        raise NoAnswerError(
            "on-edge",
            "the start flows to an unstable rest state, between basins; give a start "
            "inside the basin that is to be left",
        )
    return one


def _settle(dynamics: Dynamics, x: Array) -> tuple[InvariantSet, Array]:
    """Follows the flow for times that double. Also gives the size of each variable on the way."""
    jacobian = np.nan_to_num(dynamics.jacobian(x), posinf=0, neginf=0)
    duration, steps = 8 / (abs(np.linalg.eigvals(jacobian)).max() or 1), 0
    size = abs(x)
    for _ in range(_MAX_DOUBLINGS):
        t, states = dynamics.trace(x, duration, np.where(size > 0, size, 1e-12), _TOLERANCE)
        steps += len(t)
        if t[-1] < duration or steps > _MAX_STEPS:
            break
        x, size = states[-1], np.maximum(size, abs(states).max(axis=0))
        scale = np.where(size > 0, size, 1.0)
        if found := limit_of(dynamics, t, states, scale):
            return found, scale
        duration *= 2
    raise (StiffError if _is_stiff(dynamics, t, states) else NoAnswerError)(
        "unsettled",
        "without noise the start does not come to an isolated rest state or limit cycle. It may "
        "run away, or be chaotic, or the time scales may be too far apart; try another start",
    )


def _is_stiff(dynamics: Dynamics, t: Array, x: Array) -> bool:
    """Whether most steps were longer than the fastest time of decay, so that stability set them."""
    some = np.linspace(0, len(t) - 2, 33, dtype=int)
    jacobians = np.nan_to_num(dynamics.jacobian(x[some]), posinf=0, neginf=0)
    decay = -np.linalg.eigvals(jacobians).real.min(axis=1)
    return len(t) > 1 and bool(np.median(np.diff(t)[some] * decay) > 1)


def limit_of(dynamics: Dynamics, t: Array, x: Array, scale: Array) -> InvariantSet | None:
    """The rest state or cycle to which a path has nearly converged, if any."""
    return _rest_ahead(dynamics, x[-1], scale) or _cycle_ahead(dynamics, t, x, scale)


def _rest_ahead(dynamics: Dynamics, x: Array, scale: Array) -> RestState | None:
    from scipy.linalg import expm

    (point,), (found,) = solve_for_rest(dynamics, x[None], scale)
    if not found:
        return None
    rest, offset = RestState(dynamics, point), (x - point) / scale
    jacobian = rest.jacobian * scale / scale[:, None]
    if rest.slowest_rate <= 1e-5 * _NEUTRAL * abs(np.linalg.eigvals(jacobian)).max():
        return None
    if rest.unstable_directions:
        return rest if norm(offset) < 1e-13 else None
    if norm(offset) < 100 * _TOLERANCE:
        return rest
    if norm(offset) > 1e-2:
        return None
    # The state is in the basin if its offset decays as the linearised flow predicts.
    time = 1 / rest.slowest_rate
    later = (dynamics.advance(x, time, scale, _TOLERANCE) - point) / scale
    return rest if norm(later - expm(jacobian * time) @ offset) < 0.1 * norm(later) else None


def _cycle_ahead(dynamics: Dynamics, t: Array, x: Array, size: Array) -> InvariantSet | None:
    scale = np.maximum(np.ptp(x[len(x) // 2 :], axis=0), 1e-4 * size)
    first = last_loop(dynamics, t, x, scale, gap=3e-3)
    if first is None or norm(np.ptp(x[first:], axis=0) / size) < 1e-6:
        return None
    cycle = solve_for_cycle(dynamics, t[first:], x[first:], scale)
    if cycle is None or cycle.rates[0] * cycle.period > -100 * _NEUTRAL:
        return None
    return cycle if cycle.distance(x[-1], scale) < 3e-3 else None
