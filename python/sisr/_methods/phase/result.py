"""The result of `phase_response`."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sisr._answers.table import grid_table
from sisr._answers.text import paragraph
from sisr._archive import Saveable
from sisr._checks.alignment import align
from sisr._checks.arguments import one_of
from sisr._checks.arrays import Array, real_numbers
from sisr._checks.warn import warn
from sisr._methods.phase.methods import reduce_to_phase
from sisr._methods.phase.reduction import PHASE_TOLERANCE, PhaseReduction
from sisr._systems import Model, System
from sisr._systems.points import model_at, shape_of

# The solutions of so many points stay in memory; those of others are found again on use.
KEPT_POINTS = 64

_EXPLANATIONS = {
    "ok": "",
    "inaccurate": "the response did not converge; the field error has the estimate",
    "no-cycle": "without noise the initial state comes to no limit cycle",
    "not-bistable": "the model has no thresholds, and its fast nullcline no folds",
    "no-noise": "the noise is zero between the thresholds",
    "no-jumps": "the paths stop jumping",
    "failed": "the method cannot solve it; run that point alone for the reason",
}


class PhaseResponse(Saveable, kind="phase_response"):
    """The phase reduction of a model, from `phase_response`.

    With array parameters every field has their shape, and a curve adds an axis at the end.

    Attributes
    ----------
    period : float
        The mean period. Without noise it is that of the limit cycle, which may hold several spikes.
    status : str
        "ok", or "inaccurate" if the response did not converge. A point of an array that has no
        answer is NaN, and "no-cycle" or has a status of `Statistics`.
    error : float
        The estimated numerical error of the curves, relative to the peak of each.
    model : Model

    Examples
    --------
    >>> response = sisr.phase_response(sisr.models.pwl_fhn(sigma=1))
    >>> print(f"{response.period:.0f} {response.phase(-1.5, 0):.2f}")
    172 0.60
    """

    def __init__(
        self,
        model: Model,
        status: NDArray[np.str_],
        period: Array,
        error: Array,
        curves: Array,
        reductions: Mapping[int, PhaseReduction] | None = None,
    ) -> None:
        self.model = model
        self.status: Any = status if status.ndim else status.item()
        self.period: Any = period if period.ndim else period.item()
        self.error: Any = error if error.ndim else error.item()
        self._curves = curves  # the phases, then the response to each variable
        self._reductions = dict(reductions or {})

    def curve(self, variable: str) -> tuple[Array, Array]:
        """The phase response curve: the mean gain in phase per unit added to a variable.

        Parameters
        ----------
        variable : str

        Returns
        -------
        phase : array
            From 0 to 1. Without noise the points are dense where the curves bend.
        response : array
            In cycles per unit of the variable, for the paths that are at that phase.

        Examples
        --------
        >>> phase, response = sisr.phase_response(sisr.models.pwl_fhn(sigma=1)).curve("x")
        >>> print(f"{response[phase < 0.1].mean() < 0 < response[phase > 0.8].mean()}")
        True
        """
        index = self.model.variables.index(one_of("variable", variable, self.model.variables))
        return self._curves[0].copy(), self._curves[1 + index].copy()

    def phase(self, *state: ArrayLike, up: ArrayLike = False) -> Any:
        """The phase of a state, in cycles from 0 to 1, with 0 at the average spike.

        A limit cycle that makes no spike has the phase 0 where its first variable is largest.

        Parameters
        ----------
        *state : float or array
            A value for each variable, in the model's order. They broadcast against each other and
            against array parameters.
        up : bool or array of bool
            For a noisy state between the thresholds: whether the high one was passed last.

        Returns
        -------
        float or array
            NaN for a state that never comes to the limit cycle, or lies far off the mesh.

        Warns
        -----
        RuntimeWarning
            If a phase may be off by more than 0.001 cycles.

        Examples
        --------
        >>> response = sisr.phase_response(sisr.models.pwl_fhn(sigma=1))
        >>> response.phase(-1.5, [1, 0, -1]).round(2).tolist()
        [0.41, 0.6, 0.79]
        """
        *values, flags, points = self._broadcast(state, up)
        states = np.stack([each.ravel() for each in values], axis=1)
        phases, errors = np.full(points.size, np.nan), np.zeros(points.size)
        known = np.isfinite(states).all(axis=1)
        for point in np.flatnonzero(np.isfinite(self.period)).tolist():
            if (chosen := known & (points.ravel() == point)).any():
                with np.errstate(all="ignore"):
                    found = self._reduction(point).phase(states[chosen], flags.ravel()[chosen] != 0)
                phases[chosen], errors[chosen] = found
        _warn_of(errors, phases)
        # A tiny negative phase would round up to 1.
        phases = (phases % 1 % 1).reshape(points.shape)
        return phases if phases.ndim else phases.item()

    def _broadcast(self, state: tuple[ArrayLike, ...], up: ArrayLike) -> list[NDArray[Any]]:
        """The variables, `up`, and the number of each parameter point."""
        names, shape = self.model.variables, shape_of(self.model)
        if len(state) != len(names):
            raise TypeError(
                f"phase takes a value for each of {', '.join(names)}, and got {len(state)}"
            )
        given = {name: real_numbers(name, x) for name, x in zip(names, state, strict=True)}
        given["up="] = real_numbers("up", up, must="be True or False")
        if not np.isin(given["up="], (0, 1)).all():
            raise ValueError("up must be True or False")
        arrays = align(given, self.model.params)
        points = np.arange(math.prod(shape)).reshape(shape)
        try:
            return list(np.broadcast_arrays(*map(np.asarray, arrays.values()), points))
        except ValueError:
            shapes = ", ".join(f"{name} {each.shape}" for name, each in arrays.items() if each.ndim)
            raise ValueError(
                f"the shapes do not broadcast: {shapes}, parameters {shape}; to get every "
                f"combination, give the state axes of its own, as in {names[0]}[:, None]"
            ) from None

    def _reduction(self, point: int) -> PhaseReduction:
        found = self._reductions.get(point) or reduce_to_phase(model_at(self.model, point))
        if point < KEPT_POINTS:
            self._reductions[point] = found
        return found

    def __repr__(self) -> str:
        phases, status = self._curves[0], np.asarray(self.status)
        if status.ndim:
            columns = {"status": status, "period": self.period}
            lines = grid_table(self.model.params, columns, status.shape)
        else:
            lines = [f"period {self.period:.6g}"]
            lines += [
                f"response to {name}: from {row.min():.3g} at phase {phases[row.argmin()]:.2f} "
                f"to {row.max():.3g} at phase {phases[row.argmax()]:.2f}"
                for name, row in zip(self.model.variables, self._curves[1:], strict=True)
            ]
            lines.append(f"numerical error of the curves: {self.error:.1g} of their peaks")
        for word, explanation in _EXPLANATIONS.items():
            if word != "ok" and (status == word).any():
                lines += paragraph(f"{word}: {explanation}.")
        return "\n  ".join([f"Phase response of {self.model.name}", *lines])

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self)._from_record, (self._to_record(),)

    def _to_record(self) -> dict[str, Any]:
        return {
            **System.of(self.model).to_record(),
            **{name: getattr(self, name) for name in ("status", "period", "error")},
            "phase": self._curves[0],
            "response": dict(zip(self.model.variables, self._curves[1:], strict=True)),
        }

    @classmethod
    def _from_record(cls, record: dict[str, Any]) -> PhaseResponse:
        model = System.from_record({"model": record["model"]}).model
        status = np.asarray(record["status"], np.str_)
        period, error = (np.asarray(record[name], np.float64) for name in ("period", "error"))
        rows = [record["phase"], *(record["response"][name] for name in model.variables)]
        curves = np.array(rows, np.float64)
        shapes = {status.shape, period.shape, error.shape, curves.shape[1:-1]}
        if shapes != {shape_of(model)} or curves.ndim < 2 or curves.shape[-1] < 2:
            raise ValueError("its fields do not have the shape of its parameters")
        if not np.isin(status, [*_EXPLANATIONS]).all():
            raise ValueError("its status is not one that sisr gives")
        return cls(model, status, period, error, curves)


def _warn_of(errors: Array, phases: Array) -> None:
    if (doubtful := errors > PHASE_TOLERANCE).any():
        lost, worst = np.isnan(phases[doubtful]).sum(), errors[np.isfinite(phases)].max(initial=0)
        parts = [f"{lost} are NaN"] * bool(lost)
        if worst > PHASE_TOLERANCE:
            parts.append(f"some may be off by {min(worst, 0.5):.1g} cycles")
        warn(
            f"the phase did not converge at {doubtful.sum()} of {errors.size} states, and "
            f"{' and '.join(parts)}; they lie far from the orbit, or where the phase is steep"
        )
