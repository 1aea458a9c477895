"""The rest states of a model: the zeros of the slow drift along the fast nullcline."""

import numpy as np

from sisr import _core
from sisr._checks.arrays import Array
from sisr._flow.family import Family, Indices
from sisr._flow.geometry import Geometry
from sisr._flow.roots import find_roots
from sisr._platform.machine import thread_count

# One coordinate runs along the whole nullcline: below 0 on the left branch, from 0 to 1 on the
# middle one, above 1 on the right one. Near a fold y changes as its square, and so x as itself.
_OUTWARD = np.concatenate([np.linspace(0, 1.5, 97)[1:], np.geomspace(1.5, 1e3, 65)[1:]])
_SAMPLES = np.concatenate([-_OUTWARD[::-1], np.linspace(0, 1, 129), 1 + _OUTWARD])
_BATCH = 1024  # parameter points whose samples are in memory at once


def find_rest_states(geometry: Geometry, slow: Family, shape: tuple[int, ...]) -> Array:
    """(state, x or y, *shape), in order of x; NaN fills up where a point has fewer states."""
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
