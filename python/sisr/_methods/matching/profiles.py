"""The core's profiles of the two outer branches, for the points of a parameter grid.

A place on a branch is its *depth*: the distance in y from the fold that ends the branch, as a
fraction of the distance between the folds. A path comes down from depth 1 towards depth 0, and
depth d on one branch is depth 1 - d on the other. cpp/src/theory/profile.hpp has the rest.
"""

import math
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sisr import _core
from sisr._checks.arrays import Array
from sisr._checks.doubt import Doubt
from sisr._flow.family import Family, Indices, Mask
from sisr._flow.geometry import rest_geometry
from sisr._flow.reduction import reduce_to_plane
from sisr._methods.matching.fast_subsystem import FastSubsystem
from sisr._methods.matching.scope import additive_variance, require_fast_slow
from sisr._systems import Model, System

SIDES = ("left", "right")

# A grid is worked through in batches, so that its profiles never take more than some 100 MB.
_BATCH = 16384


@dataclass(frozen=True)
class Batch:
    """Some points of a grid.

    Attributes
    ----------
    points : array of int
        Their places in the flattened grid.
    profiles : _core.Profiles
    index : array of int
        The profile of each point, in one row for each side.
    relaxation_time : array
        For each profile, that of `wells.Correction`; NaN in a planar model.
    doubts : set of Doubt
        Why some of the branches that were asked for have no barrier.
    """

    points: Indices
    profiles: _core.Profiles
    index: Indices
    relaxation_time: Array
    doubts: set[Doubt]


class BranchProfiles:
    """Builds one pair of profiles for each distinct pair of drifts in a model's grid.

    Raises ModelError, with the reason, for a model outside the theory.

    Attributes
    ----------
    reduction : PlanarReduction
    geometry : Geometry
    slow : Family
    variance : array
        The paper's sigma, in the units of which the barriers are given.
    subsystem : FastSubsystem or None
        None if the model is planar, but for variables that do not matter.
    """

    def __init__(self, model: Model, threads: int) -> None:
        require_fast_slow(model)
        self.reduction = reduction = reduce_to_plane(model)
        self.geometry = rest_geometry(model, threads)
        self.slow = Family((reduction.slow,), reduction.plane, model.params)
        self._threads = threads
        fast, slow = np.broadcast_arrays(self.geometry.fast.members, self.slow.members)
        self._fast_members, self._slow_members = fast.ravel(), slow.ravel()
        self._pairs = np.arange(fast.size).reshape(fast.shape)

        self.subsystem: FastSubsystem | None = None
        variance = additive_variance(model)
        if variance is None or len(reduction.variables) > 1:
            self.subsystem = FastSubsystem(model, reduction, self.geometry)
            variance = self.subsystem.variance
            shape = System.of(model).parameter_shape
            labels = self._pairs * math.prod(shape) + self.subsystem.kinds
            _, self._examples, pairs = np.unique(labels, return_index=True, return_inverse=True)
            self._pairs = pairs.reshape(shape)
            self._fast_members, self._slow_members = (
                flattened(members, shape)[self._examples] for members in (fast, slow)
            )
        self.variance: Array = variance

    def batches(self, shape: tuple[int, ...], sides: Collection[int] = (0, 1)) -> Iterator[Batch]:
        """Every point of a grid of this shape, to which the parameters must broadcast.

        Only on `sides` need the barriers and frequencies be right.
        """
        pairs = np.broadcast_to(self._pairs, shape).ravel()
        order = np.argsort(pairs, kind="stable")
        for start in range(0, order.size, _BATCH):
            points = order[start : start + _BATCH]
            first, last = pairs[points[0]], pairs[points[-1]]
            profiles = _core.Profiles(
                self.geometry.fast.core,
                self.slow.core,
                self.geometry.folds,
                self._fast_members[first : last + 1],
                self._slow_members[first : last + 1],
                self._threads,
            )
            count = 2 * (last + 1 - first)
            relaxation_time, doubts = np.full(count, np.nan), set[Doubt]()
            if self.subsystem is not None:
                for k in np.flatnonzero(~np.isnan(profiles.error)).tolist():
                    if k % 2 in sides:
                        found = self.subsystem.correct(profiles, k, self._examples[first + k // 2])
                        relaxation_time[k] = found.relaxation_time
                        doubts.update(found.doubts)
            index = 2 * (pairs[points] - first) + np.array([[0], [1]])
            yield Batch(points, profiles, index, relaxation_time, doubts)

    def doubts(self) -> dict[Doubt, Mask]:
        """Each reason why a branch has no barrier, and the parameter points at which it holds."""
        found: dict[Doubt, Mask] = {}
        if self.subsystem is not None:
            for batch in self.batches(self._pairs.shape, sides=()):
                exists = ~np.isnan(batch.profiles.error[batch.index])
                for side, k in zip(*np.nonzero(exists), strict=True):
                    index, point = int(batch.index[side, k]), batch.points[k]
                    for doubt in self.subsystem.doubts(batch.profiles, index, point):
                        where = found.setdefault(doubt, np.zeros(self._pairs.shape, bool))
                        where.flat[point] = True
        return found

    def folds_in_y(self, side: int) -> tuple[Array, Array]:
        """y at depth 0 and at depth 1."""
        ends = self.geometry.y_left, self.geometry.y_right
        return ends[side], ends[1 - side]

    def y_at(self, depth: Array, side: int) -> Array:
        fold, other = self.folds_in_y(side)
        return np.where(depth == 1, other, fold + (other - fold) * depth)

    def depth_at(self, y: Array, side: int) -> Array:
        """NaN for a y that is not between the folds, to within rounding."""
        fold, other = self.folds_in_y(side)
        depth = (y - fold) / (other - fold)
        slack = 8 * np.finfo(float).eps * (abs(fold) + abs(other)) / abs(other - fold)
        return np.where((depth >= -slack) & (depth <= 1 + slack), np.clip(depth, 0, 1), np.nan)


def flattened(values: NDArray[Any], shape: tuple[int, ...]) -> NDArray[Any]:
    return np.broadcast_to(values, shape).ravel()
