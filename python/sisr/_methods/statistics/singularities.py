"""The removable singularities and the poles of a drift."""

from collections.abc import Callable

import numpy as np

from sisr._checks.arrays import Array
from sisr._flow.family import Mask


def continued(
    function: Callable[[Array], tuple[Array, ...]], x: Array | float
) -> tuple[Array, ...]:
    """The values, with an isolated 0/0 replaced by its limit.

    Rates such as (v + 40)/(1 - exp(-(v + 40)/10)) have one at a round number, as a threshold is.
    """
    x = np.asarray(x)
    values = function(x)
    if not any(np.isnan(own).any() for own in values):
        return values
    with np.errstate(all="ignore"):
        shift = 1e-6 * np.where(x != 0, np.abs(x), 1.0)
        sides = zip(values, function(x - shift), function(x + shift), strict=True)
        return tuple(
            np.where(np.isnan(own) & np.isclose(a, b, rtol=0.01, atol=0), (a + b) / 2, own)
            for own, a, b in sides
        )


def passes_pole(values: Array) -> Mask:
    """For each step along the first axis, but the first and last: whether it crosses a pole.

    A value that changes sign through a pole grows towards it from both sides.
    """
    grows = np.diff(np.abs(values), axis=0) > 0
    return np.asarray((values[1:-2] * values[2:-1] < 0) & grows[:-2] & ~grows[2:])
