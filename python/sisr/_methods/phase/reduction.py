"""The phase reduction at one point of the parameters, whichever method gives it."""

from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from sisr._checks.arrays import Array
from sisr._checks.doubt import Doubt

# The size of a curve is fixed, so that those of many points stack into one array.
CURVE_POINTS = 1025
# The error that a phase may have, in cycles.
PHASE_TOLERANCE = 1e-3


class PhaseReduction(Protocol):
    period: float
    phases: Array  # CURVE_POINTS of them, from 0 to 1
    responses: Array  # a row for each variable
    error: float  # of the responses, relative to the largest of each
    doubts: tuple[Doubt, ...]

    def phase(self, states: Array, up: NDArray[np.bool_]) -> tuple[Array, Array]:
        """The phase of each row, up to whole cycles, and its error. NaN where there is none."""


def not_converged(error: float) -> Doubt:
    return Doubt(
        "inaccurate",
        f"the phase response did not converge: a curve may be off by {error:.1g} of its peak",
    )
