"""Roots of many functions at once."""

from collections.abc import Callable
from typing import Any

import numpy as np

from sisr._checks.arrays import Array


def find_roots(
    function: Callable[..., Array], low: Array, high: Array, args: tuple[Any, ...], zero: float
) -> Array:
    """A root in each bracket, where values within `zero` count as zero; NaN if SciPy fails."""
    if low.size == 0:
        return low
    from scipy.optimize.elementwise import find_root

    with np.errstate(all="ignore"):
        result = find_root(
            function,
            (low, high),
            args=args,
            tolerances={"xatol": 1e-20, "xrtol": 1e-14, "fatol": zero},
        )
    return np.where(result.success, result.x, np.nan)
