"""How much longer paths take near a rest state than distance matching says.

The theory takes the slow drift on the branch. But x fluctuates in its well, and in a lopsided well
its mean lies off the branch. The averaged slow drift is then weaker, and comes to rest at another
y, where the barrier may be much higher.
"""

import numpy as np

from sisr._checks.arrays import Array
from sisr._flow.family import Indices
from sisr._methods.matching.profiles import SIDES, Batch, BranchProfiles, flattened


class Waiting:
    """For the points of a grid of this shape."""

    def __init__(self, branches: BranchProfiles, shape: tuple[int, ...]) -> None:
        self._branches, self._shape = branches, shape

    def extra_time(self, batch: Batch, depth: Array) -> Array:
        """For each point of the batch, whose paths jump at `depth` on the two sides."""
        profiles, time = batch.profiles, np.zeros(len(batch.points))
        rests = profiles.rest[batch.index]
        for side in np.flatnonzero((depth > rests).any(axis=1)).tolist():
            near = depth[side] > rests[side]
            index, jump, rest = batch.index[side, near], depth[side, near], rests[side, near]
            variance = self._at(self._branches.variance, batch.points[near])
            distance, barrier, _, speed = profiles.wells(index, jump)
            slowing = self._slowing(side, batch.points[near], jump, distance, barrier)
            # The slow drift falls about linearly from the jump to the rest state.
            approach = np.clip(slowing, 0, 1) * (jump - rest) / speed
            both = np.stack([rest, np.clip(rest + slowing * (jump - rest), rest, 1)])
            _, barriers, frequencies, _ = profiles.wells(np.stack([index, index]), both)
            kramers = np.exp(2 * barriers / variance) / frequencies
            time[near] += np.fmax(approach, 0) + np.fmax(kramers[1] - kramers[0], 0)
        return time

    def _slowing(
        self, side: int, points: Indices, depth: Array, distance: Array, barrier: Array
    ) -> Array:
        """The share by which the slow drift falls, if it is averaged over the well."""
        branches = self._branches
        fast, slow = branches.geometry.fast, branches.slow
        variance, of_fast, of_slow, fold, other = (
            self._at(values, points)
            for values in (
                branches.variance,
                fast.members,
                slow.members,
                *branches.folds_in_y(side),
            )
        )
        y = fold + (other - fold) * depth
        x = branches.geometry.branch(y, SIDES[side], of_fast)
        # The spread of x in a cubic well is the first guess. No well holds one beyond its barrier.
        spread = np.fmin(distance * np.sqrt(variance / (12 * barrier)), distance / 2)
        for _ in range(2):
            above, below = (fast.core.evaluate(of_fast, x + way * spread, y, 1) for way in (1, -1))
            stiffness = (below - above) / (2 * spread)
            mean = x + (above + below) / (2 * stiffness)
            spread = np.fmin(np.sqrt(variance / (2 * stiffness)), distance / 2)
        on_branch, *around = (
            slow.core.evaluate(of_slow, at, y, 1) for at in (x, mean + spread, mean - spread)
        )
        return np.asarray(1 - np.mean(around, axis=0) / on_branch)

    def _at(self, values: np.ndarray, points: Indices) -> np.ndarray:
        return flattened(values, self._shape)[points]
