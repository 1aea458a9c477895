"""When to doubt an orbit.

The limits come from the survey in tests/theory/test_validity.py, which docs/theory.md summarises.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from sisr._flow.family import Mask
from sisr._systems import Model

if TYPE_CHECKING:
    from sisr._methods.matching.orbit import Orbit

MIN_BARRIER_RATIO = 1.0
MAX_TIMESCALE_RATIO = 0.003
MIN_HEIGHT_RATIO = 0.55
MIN_REST_RATIO = 1.0
ERROR_LIMIT = 1e-6  # the relative error past which an integral counts as not converged
PATH_ERROR_LIMIT = 1e-3  # the same, where the barriers come from likeliest paths


def error_limit(model: Model) -> float:
    return ERROR_LIMIT if len(model.variables) == 2 else PATH_ERROR_LIMIT


@dataclass(frozen=True)
class Remark:
    label: str
    applies: Mask  # to which points of the grid
    text: str


def cautions(orbit: Orbit) -> list[Remark]:
    ok = np.asarray(orbit.status) == "ok"
    lowest = np.minimum(orbit.barrier_ratio_left, orbit.barrier_ratio_right)
    return [
        Remark(
            "low barrier",
            ok & (lowest < MIN_BARRIER_RATIO),
            f"a barrier ratio is below {MIN_BARRIER_RATIO:g}, where Kramers' formula fails. That "
            "jump lies near its fold, but how near is unreliable",
        ),
        Remark(
            "slow jumps",
            ok & (orbit.timescale_ratio > MAX_TIMESCALE_RATIO),
            f"the timescale ratio is above {MAX_TIMESCALE_RATIO:g}, so the jumps take time that "
            "the theory leaves out, and the period is unreliable",
        ),
        Remark(
            "near collapse",
            ok & (orbit._height_ratio < MIN_HEIGHT_RATIO),
            f"the orbit spans less than {MIN_HEIGHT_RATIO:.0%} of the way between the folds, so "
            "small errors in the jumps make the period unreliable",
        ),
        Remark(
            "near rest",
            ok & (orbit._rest_ratio < MIN_REST_RATIO),
            "a jump lies so close to a rest state that many paths wait there, and the period is "
            "unreliable",
        ),
        Remark(
            "not converged",
            np.asarray(orbit.error > error_limit(orbit.model)),
            "the integrals did not converge; the field error has their estimated relative error",
        ),
    ]
