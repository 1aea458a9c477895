"""Passages between two levels, in traces shaped (units, samples)."""

import numpy as np
from numpy.typing import NDArray

from sisr._checks.arrays import Array


def sides(values: Array, low: Array | float, high: Array | float) -> NDArray[np.int8]:
    """1 where a unit was last above `high`, -1 where it was last below `low`, and 0 before."""
    beyond = (values > high).astype(np.int8) - (values < low)
    latest = np.maximum.accumulate(np.where(beyond != 0, np.arange(values.shape[1]), 0), axis=1)
    return np.take_along_axis(beyond, latest, axis=1)


def turns(values: Array, low: Array | float, high: Array | float) -> NDArray[np.int8]:
    """2 where a unit arrives above `high` from below `low`, and -2 for the way back."""
    return np.diff(sides(values, low, high))


def count_passages(values: Array, low: float, high: float) -> int:
    return int((turns(values, low, high) == 2).sum())


def swings_per_unit(values: Array) -> float:
    """How often the median unit rises through the middle of its own range."""
    bottom, width = values.min(axis=1, keepdims=True), np.ptp(values, axis=1, keepdims=True)
    rises = turns(values, bottom + 0.35 * width, bottom + 0.65 * width) == 2
    return float(np.median(rises.sum(axis=1)))
