"""The result of `predict_statistics`."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sisr._archive import Saveable
from sisr._checks.arrays import Array
from sisr._checks.doubt import NoAnswerError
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
from sisr._methods.statistics.one_variable import line_density, line_journey
from sisr._platform.machine import require_memory
from sisr._systems.model import Model
from sisr._systems.points import model_at, shape_of

_QUANTITIES = ("period", "y_left", "y_right")
_DISTRIBUTION_ERROR = 0.01
_EXPLANATIONS = {
    "out-of-range": 'the time scales are too close for this method; use method="fokker-planck"',
    "inaccurate": "the finest grid does not meet rtol",
    "not-bistable": "the fast nullcline has no folds",
    "no-noise": "the noise is zero",
    "no-jumps": "the paths stop jumping",
    "failed": "the method cannot solve it; run that point alone for the reason",
}


class Statistics(Saveable, kind="statistics"):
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
        "not-bistable", "no-noise", "no-jumps" or "failed".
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

    def __init__(
        self,
        model: Model,
        method: str,
        rtol: float,
        status: NDArray[np.str_],
        error: Array,
        moments: Array,
        jump_densities: Array,
    ) -> None:
        self.model, self.method, self.rtol = model, method, rtol
        self.status, self.error = _plain(status), _plain(error)
        self.period, self.y_left, self.y_right = (_summary(*pair) for pair in moments)
        self.y_left_density, self.y_right_density = ((y, p) for y, p in jump_densities)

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
        shape, solved = shape_of(self.model), np.isfinite(self.error).ravel()
        size = 8 * solved.size * sum(map(math.prod, shapes))
        require_memory(size, f"{what} of {solved.size} points", "use a smaller grid")
        arrays = [np.full((solved.size, *each), np.nan) for each in shapes]
        for point in np.flatnonzero(solved).tolist():
            try:
                with np.errstate(all="ignore"):
                    found = solve(model_at(self.model, point), point)
            except NoAnswerError as fault:
                if not shape:
                    raise ModelError(f"{what} cannot be found: {fault}") from None
                warn(f"{what} is NaN at some points: {fault}")
                continue
            for array, values in zip(arrays, found, strict=True):
                array[point] = values
        return tuple(array.reshape(*shape, *array.shape[1:]) for array in arrays)

    def __repr__(self) -> str:
        lines = [f"Statistics of {self.model.name}, by {self.method}"]
        if shape_of(self.model):
            lines[0] += f", at {'x'.join(map(str, shape_of(self.model)))} points"
        for name in _QUANTITIES if len(self.model.variables) > 1 else _QUANTITIES[:1]:
            summary = getattr(self, name)
            line = f"{name:<8} mean {_show(summary.mean, 5)}, std {_show(summary.std, 4)}"
            lines.append(f"{line}, cv {_show(summary.cv, 3)}" if name == "period" else line)
        lines.append(f"numerical error of the mean period: {_show(self.error, 1)}")
        if self.method == "hazard":
            lines.append(
                "The method's own error adds to that, unless the time scales are far apart."
            )
        for status, count in Counter(np.ravel(self.status).tolist()).items():
            if status != "ok":
                where = (
                    f" at {count} of {np.size(self.status)} points" if shape_of(self.model) else ""
                )
                lines.append(f"{status}{where}: {_EXPLANATIONS.get(status, 'no answer')}")
        return "\n  ".join(lines)

    def _to_record(self) -> dict[str, Any]:
        record = {
            "model": self.model._to_record(),
            "options": {"method": self.method, "rtol": self.rtol},
            "status": self.status,
            "error": self.error,
        }
        for name in _QUANTITIES:
            summary = getattr(self, name)
            record[name] = {"mean": summary.mean, "std": summary.std}
        for name in _QUANTITIES[1:]:
            y, density = getattr(self, f"{name}_density")
            record[f"{name}_density"] = {"y": y, "density": density}
        return record

    @classmethod
    def _from_record(cls, record: dict[str, Any]) -> Statistics:
        densities = [record[f"{name}_density"] for name in _QUANTITIES[1:]]
        return cls(
            Model._from_record(record["model"]),
            record["options"]["method"],
            record["options"]["rtol"],
            np.asarray(record["status"], np.str_),
            np.asarray(record["error"], np.float64),
            np.array([[record[name]["mean"], record[name]["std"]] for name in _QUANTITIES], float),
            np.array([[each["y"], each["density"]] for each in densities], float),
        )


def _plain(values: NDArray[Any]) -> Any:
    return values if values.ndim else values.item()


def _summary(mean: Array, std: Array) -> Summary:
    with np.errstate(all="ignore"):
        cv = std / np.abs(mean)
    fields = np.zeros(mean.shape, np.int64), mean, std, np.full(mean.shape, np.nan), cv
    return Summary(*map(_plain, fields))


def _show(values: Array, digits: int) -> str:
    finite = np.ravel(values)[np.isfinite(values).ravel()]
    if not finite.size:
        return "nan"
    least, most = (f"{value:.{digits}g}" for value in (finite.min(), finite.max()))
    return least if least == most else f"{least} to {most}"
