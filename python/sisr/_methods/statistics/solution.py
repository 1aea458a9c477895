"""What a method hands back for one parameter point, and how its error is judged."""

from dataclasses import dataclass

import numpy as np

from sisr._checks.arrays import Array

# The spreads, and the mean positions in units of their spreads, may err by this many times `rtol`.
SPREAD_SLACK = 10.0
# The size of a jump density is fixed, so that those of many points stack into one array.
JUMP_POINTS = 257


@dataclass(frozen=True)
class Solution:
    moments: Array  # [period, y_left, y_right] by [mean, standard deviation]
    error: float  # of the mean period, relative
    converged: bool
    jump_densities: Array  # [y_left, y_right] by [y, density] by JUMP_POINTS
    doubt: str = ""  # why the method falls short here, if not for its grid

    @property
    def status(self) -> str:
        return "inaccurate" if not self.converged else "out-of-range" if self.doubt else "ok"


def disagreement(rough: Array, fine: Array, least_spread: Array | float) -> tuple[Array, Array]:
    """Between two sets of moments: that of the mean period, and the worst, to compare with rtol.

    A spread in y below `least_spread` counts as that much, since it may be zero.
    """
    rough, fine = np.array(rough), np.array(fine)
    for spreads in rough[1:, 1], fine[1:, 1]:
        spreads[...] = np.where(np.abs(spreads) < least_spread, least_spread, spreads)
    gap = np.abs(rough - fine)
    period, period_std = gap[0] / np.abs(fine[0])
    in_y = (gap[1:] / np.abs(fine[1:, 1:])).max(axis=(0, 1))
    return period, np.maximum(period, np.maximum(period_std, in_y) / SPREAD_SLACK)
