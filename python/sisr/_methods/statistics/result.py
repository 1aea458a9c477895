"""The result of `predict_statistics`."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from sisr._answers.answer import Answer
from sisr._answers.doubts import Doubts
from sisr._answers.fields import Density, Spread, Word, option, quantity
from sisr._answers.printout import Printout, Row
from sisr._checks.arrays import Array
from sisr._checks.doubt import Doubt, NoAnswerError
from sisr._checks.errors import ModelError
from sisr._checks.warn import warn
from sisr._measures.summary import Summary
from sisr._methods.statistics.fokker_planck import (
    PERIOD_POINTS,
    STATIONARY_POINTS,
    period_density,
    plane_journey,
    stationary_density,
)
from sisr._methods.statistics.jump_statistics import JUMP_POINTS
from sisr._methods.statistics.one_variable import line_density, line_journey
from sisr._platform.machine import require_memory
from sisr._systems.model import Model
from sisr._systems.points import model_at

METHODS = ("fokker-planck", "hazard")
UNSOLVED = ("not-bistable", "no-noise", "no-jumps", "failed")

_DISTRIBUTION_ERROR = 0.01


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Statistics(Answer, kind="statistics"):
    """The stationary statistics of the jumps of a model, from `predict_statistics`.

    With array parameters every field has their shape, and the densities add axes at the end.

    Attributes
    ----------
    period, y_left, y_right : Summary
        Each has `mean`, `std` and `cv`, as in a run. Nothing is sampled, so `count` is 0 and `sem`
        is NaN. With one variable `y_left`, `y_right` and their densities are NaN.
    error : float
        The estimated numerical error of the mean period, relative to it. It does not include the
        approximation that the hazard method makes.
    status : str
        "ok"; "inaccurate" if `rtol` was not met; or "out-of-range" if the hazard method's
        assumptions do not hold. A point of an array that has no answer is NaN, and
        "not-bistable", "no-noise", "no-jumps" or "failed". `doubts` gives the reasons.
    y_left_density, y_right_density : (y, density)
        The distribution of y at the jumps, on an increasing, uneven grid. The trapezoid rule
        integrates it to 1.
    model, method, rtol
        The arguments that gave this result.

    Examples
    --------
    >>> statistics = sisr.predict_statistics(sisr.models.pwl_fhn(sigma=1))
    >>> y, density = statistics.y_left_density
    >>> print(f"{np.trapezoid(y * density, y):.2f} {statistics.y_left.mean:.2f}")
    -1.50 -1.50
    """

    status: Any = quantity(Word("ok", "inaccurate", "out-of-range", *UNSOLVED))
    period: Summary = quantity(Spread())
    y_left: Summary = quantity(Spread())
    y_right: Summary = quantity(Spread())
    y_left_density: tuple[Array, Array] = quantity(Density("y_sample", JUMP_POINTS))
    y_right_density: tuple[Array, Array] = quantity(Density("y_sample", JUMP_POINTS))
    method: str = option(*METHODS)
    rtol: float = option(shown=False)

    _printed = ("status", "period_mean", "period_cv", "error")

    @cached_property
    def stationary_density(self) -> tuple[Array, ...] | None:
        """``(x, y, density)``, with ``density[j, i]`` at ``(x[i], y[j])``; None for "hazard".

        With one variable it is ``(x, density)``, and leaves out the share
        of the time that is refractory. It needs a finer mesh than the other fields, so it is
        computed on first use, and not saved.

        Examples
        --------
        >>> x, y, density = sisr.predict_statistics(sisr.models.pwl_fhn(sigma=2)).stationary_density
        >>> print(f"{np.trapezoid(np.trapezoid(density, x), y):.3f}")
        1.000
        """
        if self.method == "hazard":
            return None
        axis, what = (STATIONARY_POINTS,), "the stationary density"
        if len(self.model.variables) == 1:
            return self._at_points(what, [axis, axis], lambda model, _: line_density(model))
        shapes = [axis, axis, axis * 2]
        return self._at_points(what, shapes, lambda model, _: stationary_density(model, self.rtol))

    @cached_property
    def period_density(self) -> tuple[Array, Array] | None:
        """``(t, density)``: the distribution of the period, on an uneven grid; None for "hazard".

        The trapezoid rule integrates it to 1. It is computed on first use, and not saved. A
        RuntimeWarning says if its distribution function may be off by more than 0.01.

        Examples
        --------
        >>> t, density = sisr.predict_statistics(sisr.models.pwl_fhn(sigma=1)).period_density
        >>> print(f"{np.trapezoid(t * density, t):.0f}")
        172
        """
        if self.method == "hazard":
            return None
        errors = [0.0]

        def solve(model: Model, point: int) -> tuple[Array, Array]:
            mean, std = (np.ravel(each)[point] for each in (self.period.mean, self.period.std))
            if not std > 0:
                raise NoAnswerError("no-noise", "without noise all periods are equal")
            one = len(model.variables) == 1
            journey = line_journey(model) if one else plane_journey(model, self.rtol)
            times, density, error = period_density(journey, mean, std)
            errors.append(error)
            return times, density

        times, density = self._at_points("the density of the period", [(PERIOD_POINTS,)] * 2, solve)
        if not np.max(errors) < _DISTRIBUTION_ERROR:
            warn(
                "the finest mesh does not resolve the density of the period: its distribution "
                f"function may be off by {np.max(errors):.1g}; simulate gives Run.intervals"
            )
        return times, density

    def _at_points(
        self,
        what: str,
        shapes: Sequence[tuple[int, ...]],
        solve: Callable[[Model, int], Sequence[Array]],
    ) -> tuple[Array, ...]:
        """The arrays that `solve` gives at each point, stacked; NaN where there is no answer."""
        grid, solved = self._grid, np.isfinite(self.error).ravel()
        size = 8 * grid.size * sum(map(math.prod, shapes))
        require_memory(size, f"{what} of {grid.size} points", "use a smaller grid")
        arrays = [np.full((grid.size, *each), np.nan) for each in shapes]
        doubts: list[list[Doubt]] = [[] for _ in range(grid.size)]
        for point in np.flatnonzero(solved).tolist():
            try:
                with np.errstate(all="ignore"):
                    found = solve(model_at(self.model, point), point)
            except NoAnswerError as reason:
                if not grid.shape:
                    raise ModelError(f"{what} cannot be found: {reason}") from None
                doubts[point] = [Doubt(reason.doubt.status, f"{what} is NaN: {reason}")]
                continue
            for array, values in zip(arrays, found, strict=True):
                array[point] = values
        Doubts.by_point(doubts).warn(grid)
        return tuple(array.reshape(*grid.shape, *array.shape[1:]) for array in arrays)

    def _title(self) -> str:
        return f"Statistics of {self.model.name}, by {self.method}"

    def _rows(self) -> Sequence[Row]:
        def spread(name: str) -> str:
            return f"mean {getattr(self, name).mean:.5g}, std {getattr(self, name).std:.4g}"

        jumps = ("y_left", "y_right") if len(self.model.variables) > 1 else ()
        return [
            ("period", f"{spread('period')}, cv {self.period.cv:.3g}"),
            *((name, spread(name)) for name in jumps),
            (f"numerical error of the mean period: {self.error:.1g}",),
        ]

    def _describe(self, most_rows: int | None) -> Printout:
        printout = super()._describe(most_rows)
        if self.method != "hazard":
            return printout
        note = "The method's own error adds to that, unless the time scales are far apart."
        return replace(printout, below=[note])
