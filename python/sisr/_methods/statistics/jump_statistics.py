"""What a solver gives for one parameter point, and how its error is judged."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from sisr._checks.arrays import Array
from sisr._checks.doubt import Doubt, NoAnswerError
from sisr._systems import Model
from sisr._systems.points import model_at, shape_of

# The spreads, and the mean positions in units of their spreads, may err by this many times `rtol`.
SPREAD_SLACK = 10.0
# The size of a jump density is fixed, so that those of many points stack into one array.
JUMP_POINTS = 257


@dataclass(frozen=True)
class JumpStatistics:
    moments: Array  # [period, y_left, y_right] by [mean, standard deviation]
    error: float  # of the mean period, relative
    jump_densities: Array  # [y_left, y_right] by [y, density] by JUMP_POINTS
    doubts: tuple[Doubt, ...]  # "inaccurate", then "out-of-range"


def point_by_point(
    solve: Callable[[Model, float], JumpStatistics],
) -> Callable[[Model, float], Iterator[JumpStatistics | NoAnswerError]]:
    """Turns a solver for one parameter point into one for all of them, in flat order."""

    def solve_all(model: Model, rtol: float) -> Iterator[JumpStatistics | NoAnswerError]:
        for point in range(math.prod(shape_of(model))):
            try:
                yield solve(model_at(model, point), rtol)
            except NoAnswerError as error:
                yield error.with_traceback(None)  # its frames would keep large matrices alive

    return solve_all


def missed_tolerance(rtol: float, error: float) -> str:
    return (
        f"the finest grid does not meet rtol={rtol:g}: the mean period may be off by {error:.1g} "
        "of its value, and the spreads by more"
    )


def only_the_mean_holds(reason: str) -> tuple[Doubt, ...]:
    return (Doubt("inaccurate", f'method "fokker-planck" is inaccurate: {reason}'),)


def disagreement(rough: Array, fine: Array, least_spread: Array | float) -> tuple[Array, Array]:
    """The relative gap in the mean period, and the largest gap in any moment, on the scale of rtol.

    A spread in y below `least_spread` counts as that much, since it may be zero.
    """
    rough, fine = np.array(rough), np.array(fine)
    for spreads in rough[1:, 1], fine[1:, 1]:
        spreads[...] = np.where(np.abs(spreads) < least_spread, least_spread, spreads)
    gap = np.abs(rough - fine)
    period, period_std = gap[0] / np.abs(fine[0])
    in_y = (gap[1:] / np.abs(fine[1:, 1:])).max(axis=(0, 1))
    return period, np.maximum(period, np.maximum(period_std, in_y) / SPREAD_SLACK)
