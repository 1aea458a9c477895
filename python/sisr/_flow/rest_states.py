"""Finding rest states.

Newton's method takes any model, at one parameter point, and finds those near its guesses. A model
with an S-shaped nullcline has all of them on that curve, where they are bracketed for many
parameter points at once.
"""

from collections.abc import Callable

import numpy as np

from sisr import _core
from sisr._checks.arrays import Array
from sisr._flow.dynamics import Dynamics
from sisr._flow.family import Family, Indices, Mask
from sisr._flow.geometry import Geometry
from sisr._flow.invariant_sets import RestState, norm
from sisr._flow.roots import find_roots
from sisr._platform.machine import thread_count

# One coordinate runs along the whole nullcline: below 0 on the left branch, from 0 to 1 on the
# middle one, above 1 on the right one. Near a fold y is quadratic in it, so x is linear.
_OUTWARD = np.concatenate([np.linspace(0, 1.5, 97)[1:], np.geomspace(1.5, 1e3, 65)[1:]])
_SAMPLES = np.concatenate([-_OUTWARD[::-1], np.linspace(0, 1, 129), 1 + _OUTWARD])
_BATCH = 1024  # parameter points whose samples are in memory at once
_MOST_RESTS = 200  # a periodic drift has infinitely many


def solve_for_rest(dynamics: Dynamics, guesses: Array, scale: Array) -> tuple[Array, Mask]:
    """Newton's method from each row, and whether it came to a zero of the drift."""
    x, found = guesses.copy(), np.zeros(len(guesses), bool)
    active = np.arange(len(x))
    reach = np.ones(len(x))  # the longest step allowed
    for _ in range(30):
        jacobian = dynamics.jacobian(x[active]) * scale / scale[:, None]
        drift = dynamics.drift(x[active]) / scale
        regular = np.isfinite(np.linalg.slogdet(jacobian)[1]) & np.isfinite(drift).all(axis=1)
        active = active[regular]
        step = np.linalg.solve(jacobian[regular], -drift[regular, :, None])[..., 0]
        length = norm(step)
        x[active] += scale * step / np.maximum(1, length / reach[active])[:, None]
        reach[active] *= 1.3
        found[active] = length < 1e-10 + 1e-14 * norm(x[active] / scale)
        active = active[~found[active]]
        if not active.size:
            break
    return x, found


def rest_states_from(
    dynamics: Dynamics, guesses: Array, scale: Array, rank: Callable[[Array], Array]
) -> list[RestState]:
    """The distinct rest states to which the guesses lead, in the order of their `rank`."""
    points, found = solve_for_rest(dynamics, guesses, scale)
    points, rests = points[found][rank(points[found]).argsort()], list[RestState]()
    while len(points) and len(rests) < _MOST_RESTS:
        rests.append(RestState(dynamics, points[0]))
        points = points[rests[-1].distance(points, scale) > 1e-4]
    return rests


def rest_states_on_nullcline(geometry: Geometry, slow: Family, shape: tuple[int, ...]) -> Array:
    """(state, x or y, *shape), in order of x; padded with NaN where a point has fewer states."""
    fast_members, slow_members = np.broadcast_arrays(geometry.fast.members, slow.members)
    threads = thread_count(None)

    def point_at(place: Array, pair: Indices) -> tuple[Array, Array]:
        member = fast_members.ravel()[pair]
        _, y_left, _, y_right = geometry.folds[member].T
        branch = (place >= 0).astype(int) + (place > 1)
        rise = np.choose(branch, [place**2, place**2 * (3 - 2 * place), 1 - (place - 1) ** 2])
        y = y_left * (1 - rise) + y_right * rise
        x = np.empty_like(y)
        for k in range(3):
            on = branch == k
            x[on] = _core.solve_branch(
                geometry.fast.core, geometry.folds, k, member[on], y[on], threads
            )
        return x, y

    def slow_drift(place: Array, pair: Indices) -> Array:
        return slow.core.evaluate(slow_members.ravel()[pair], *point_at(place, pair), threads)

    def zeros_of(some_pairs: Indices) -> tuple[Indices, Array]:
        pairs, places = np.meshgrid(some_pairs, _SAMPLES, indexing="ij")
        drift = slow_drift(places.ravel(), pairs.ravel()).reshape(pairs.shape)
        sign = np.sign(drift)
        # A zero right on a sample counts once, and a drift that is zero throughout not at all.
        row, sample = np.nonzero((sign[:, :-1] != 0) & (sign[:, :-1] * sign[:, 1:] <= 0))
        pair = some_pairs[row]
        roots = find_roots(slow_drift, _SAMPLES[sample], _SAMPLES[sample + 1], (pair,), 0.0)
        no_pole = abs(slow_drift(roots, pair)) <= abs(drift[row, sample])
        return pair[no_pole], roots[no_pole]

    batches = np.array_split(np.arange(fast_members.size), 1 + fast_members.size // _BATCH)
    pair, roots = map(np.concatenate, zip(*map(zeros_of, batches), strict=True))
    rank = np.arange(pair.size) - np.searchsorted(pair, pair)
    states = np.full((rank.max(initial=-1) + 1, 2, fast_members.size), np.nan)
    states[rank, 0, pair], states[rank, 1, pair] = point_at(roots, pair)
    padding = (1,) * (len(shape) - fast_members.ndim)
    states = states.reshape(len(states), 2, *padding, *fast_members.shape)
    return np.broadcast_to(states, (len(states), 2, *shape))
