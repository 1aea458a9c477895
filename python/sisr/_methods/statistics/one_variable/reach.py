"""How far behind the start of a leg its paths stray."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sisr._checks.arrays import Array
from sisr._checks.doubt import NoAnswerError
from sisr._methods.statistics.fokker_planck.axis import subdivide
from sisr._methods.statistics.one_variable.line import Leg
from sisr._methods.statistics.singularities import passes_pole

# The wall stands where the potential, in units of the noise, lies this far above its least value.
DEPTH = 45.0
# In the variance, the weight of a place grows at most as this power of its distance.
_TAIL_POWER = 3
# Places behind the start: in lengths of the leg, and as shares of the way to an edge.
_DISTANCES = np.geomspace(1e-5, 1e12, 400)
_SHARES = np.concatenate([np.geomspace(1e-5, 0.5, 110), 1 - np.geomspace(0.5, 1e-14, 320)[1:]])
_SAMPLES_PER_ELEMENT = 8
_MOST_SAMPLES, _MOST_ROUNDS = 100_000, 60
_BEYOND = 10  # a deeper well is looked for up to so many times the distance of a wall
_GAUSS = 0.5 + np.array([[-1], [0], [1]]) * np.sqrt(0.15)
_ZOOMS, _MOST_SUSPECTS = 12, 6
TOO_FAR = "the paths stray too far to be followed, so the mean period may be infinite"


class Reach(NamedTuple):
    faces: Array  # from the wall up to the start, which is the last
    closed: bool  # whether it is certain that nothing behind the wall matters


def find_reach(leg: Leg) -> Reach:
    length = leg.end - leg.start
    x = leg.start - length * _DISTANCES
    edge = _edge(leg, np.append(leg.start, x))
    if edge is not None:
        if not leg.start - edge > 1e-12 * abs(leg.start) + 1e-16 * length:
            return Reach(np.array([leg.start]), closed=True)
        x = leg.start + (edge - leg.start) * _SHARES
    x, potential, walled = _survey(leg, np.append(leg.start, x))
    if walled[-1]:
        wall = np.flatnonzero(~walled)[-1] + 1
    elif walled.any():
        # The potential falls again for good, behind a barrier that almost no path crosses.
        wall = walled.argmax()
    elif edge is not None or potential[-1] > potential[-2]:
        wall = x.size - 1
    else:
        raise NoAnswerError("no-jumps", "the paths wander off, so the mean period is infinite")
    faces = np.unique(np.append(x[:wall:_SAMPLES_PER_ELEMENT], x[wall]))
    return Reach(faces, closed=bool(walled.any()))


def _survey(leg: Leg, x: Array) -> tuple[Array, Array, NDArray[np.bool_]]:
    """Places from the start backwards, the potential there, and where it is as high as a wall.

    Places are added where they are too sparse, as for a periodic drift.
    """
    for _ in range(_MOST_ROUNDS):
        steps, distance = np.diff(x), leg.start - x
        drift, noise = leg.coefficients(x[:-1] + _GAUSS * steps)
        climbs = np.nan_to_num(2 * drift / noise**2, nan=0.0).clip(-1e200, 1e200) * -steps
        climb = np.array([5, 8, 5]) / 18 @ climbs
        potential = np.append(0, np.cumsum(climb))
        height = potential - np.minimum.accumulate(potential)
        walled = height > DEPTH + _TAIL_POWER * np.log1p(distance / (leg.end - leg.start))
        sparse = np.abs(climb - climbs[1]) > 0.1 + 0.01 * (height[:-1] + np.abs(climb))
        sparse[:-2] |= sparse[1:-1] | sparse[2:]  # samples of a wave may agree by chance
        if not sparse.any():
            return x, potential, walled
        known = sparse.argmax() + 1
        wall = distance[:known][walled[:known]].min(initial=np.inf)
        if distance[known] > _BEYOND * wall or x.size > _MOST_SAMPLES:
            break
        x = subdivide(x, 1 + 3 * (sparse & (distance[1:] <= 4 * distance[known])))
    if wall == np.inf:
        raise NoAnswerError("no-jumps", TOO_FAR)
    return leg.start - distance[:known], potential[:known], walled[:known]


def _edge(leg: Leg, x: Array, zooms: int = 0) -> float | None:
    """The first place along `x` where the model ends, has a pole, or its noise vanishes."""
    drift, noise = leg.coefficients(x)
    ends = ~(np.isfinite(drift) & np.isfinite(noise) & (noise * np.sign(noise[0]) > 0))
    size, suspect = np.abs(noise), np.zeros(x.size, bool)
    suspect[2:-1] = passes_pole(drift)
    lower, higher = np.minimum(size[:-2], size[2:]), np.maximum(size[:-2], size[2:])
    suspect[1:-1] |= (size[1:-1] <= lower) & (size[1:-1] < 0.8 * higher)
    first_end = np.flatnonzero(ends)[:1]
    suspects = np.flatnonzero(suspect[: first_end.min(initial=x.size)])
    # An undersampled wave also looks like an edge, but stops doing so when it is magnified.
    for k in [*suspects[: 1 if zooms else _MOST_SUSPECTS], *first_end]:
        last = max(k - 1, 0)
        if k == 0 or zooms == _ZOOMS:
            return float(x[last])
        window = np.linspace(x[max(last - 1, 0)], x[min(last + 2, x.size - 1)], 100)
        if (edge := _edge(leg, window, zooms + 1)) is not None:
            return edge
        if ends[k] or x[last] - x[k] < 1e-13 * abs(x[k]):
            return float(x[last])
    return None
