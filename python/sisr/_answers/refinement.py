"""Refining a calculation until its answer has converged.

A method gives its answer as a function of a fineness, such as a number of cells. The gap between
the answers at two successive finenesses is the error of the finer one.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

import numpy as np
from numpy.typing import NDArray

from sisr._checks.doubt import Doubt

Answer = TypeVar("Answer")
Fineness = TypeVar("Fineness")


@dataclass(frozen=True)
class Estimate(Generic[Answer]):
    """An answer, with its estimated numerical error."""

    answer: Answer
    error: float
    converged: bool

    def doubts(self, message: str) -> tuple[Doubt, ...]:
        """The doubt "inaccurate", with this message, unless the answer has converged."""
        return () if self.converged else (Doubt("inaccurate", message),)


def relative_gap(rough: Any, fine: Any) -> float:
    """The largest relative difference between two numbers, arrays, or dicts of them."""
    if isinstance(fine, dict):
        return float(np.max([relative_gap(rough[name], fine[name]) for name in fine]))
    gap = np.max(np.abs(np.subtract(rough, fine)))
    with np.errstate(all="ignore"):
        return float(gap and gap / np.max(np.abs(fine)))


def refine(
    solve: Callable[[Fineness], Answer],
    finenesses: Iterable[Fineness],
    tolerance: float,
    gap: Callable[[Answer, Answer], float] = relative_gap,
) -> Estimate[Answer]:
    """The first answer that is within `tolerance` of the one before it, or else the last.

    ``gap(rough, fine)`` is the error of the finer of two answers. NaN ends the refinement.

    Examples
    --------
    >>> from sisr._answers.refinement import refine
    >>> def area(cells):
    ...     x = np.linspace(0, np.pi, cells + 1)
    ...     return np.trapezoid(np.sin(x), x)
    >>> found = refine(area, [16, 32, 64, 128, 256], tolerance=1e-3)
    >>> print(f"{found.answer:.4f} {found.error:.0e} {found.converged}")
    1.9996 6e-04 True
    """
    return refine_points(lambda fineness, _: [solve(fineness)], 1, finenesses, tolerance, gap)[0]


def refine_points(
    solve: Callable[[Fineness, NDArray[np.intp]], Sequence[Answer]],
    count: int,
    finenesses: Iterable[Fineness],
    tolerance: float,
    gap: Callable[[Answer, Answer], float] = relative_gap,
) -> list[Estimate[Answer]]:
    """`refine`, for a method that takes `count` parameter points at once.

    ``solve(fineness, points)`` gets the indices of the points that have not yet converged, and
    gives an answer for each. So no point's answer depends on the others.
    """
    latest: dict[int, Estimate[Answer]] = {}
    points = list(range(count))
    for fineness in finenesses:
        for point, answer in zip(points, solve(fineness, np.array(points, np.intp)), strict=True):
            error = gap(latest[point].answer, answer) if point in latest else np.inf
            latest[point] = Estimate(answer, error, error <= tolerance)
        if not (points := [point for point in points if latest[point].error > tolerance]):
            break
    return list(latest.values())


def first_converged(estimates: Iterable[Estimate[Answer]]) -> Estimate[Answer]:
    """The first estimate that has converged, or else the last.

    This serves an adaptive method, which estimates its own error and uses it to choose the next
    mesh. Such a method is a generator of estimates, and is run no further than is needed.
    """
    for estimate in estimates:
        if estimate.converged:
            break
    return estimate
