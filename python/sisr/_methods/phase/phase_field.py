"""The mean-return-time phase on one mesh.

It grows on average at the rate 1/period, so in each passage it solves the backward equation with
that source. It is continuous at the low threshold, and starts a new cycle at the high one.
"""

from __future__ import annotations

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from sisr._checks.arrays import Array
from sisr._methods.statistics.fokker_planck.axis import MeshAxis
from sisr._methods.statistics.fokker_planck.cycle import StationaryCycle, solve_on_threshold
from sisr._methods.statistics.fokker_planck.passage import MeshField, Passage

# The next mesh and degree reduce the error by at least this factor.
GAIN = 3.0


def solve_phase(cycle: StationaryCycle) -> tuple[MeshField, MeshField]:
    """The phase in the upward passage, then in the other. It is 0 at the average spike."""
    rate = 1 / cycle.moments[0, 0]

    def one_round(growth: float, at_spike: Array) -> tuple[list[MeshField], Array]:
        """Solve backwards through both passages, subtracting the mean over the entering paths."""
        fields, values = [], at_spike
        for passage, entering in zip(cycle.passages, cycle.jumps[::-1], strict=True):
            field, values = passage.expect(-growth, values)
            mean = entering @ values
            fields.append(MeshField(field.inside - mean, field.traces - mean))
            values = values - mean
        return fields, values

    _, driven = one_round(rate, np.zeros_like(cycle.jumps[0]))
    at_spike = solve_on_threshold(lambda values: values - one_round(0, values)[1], driven)
    (rising, falling), _ = one_round(rate, at_spike)
    elapsed = rate * cycle.passages[1].integrate(cycle.occupations[1])
    return MeshField(rising.inside + elapsed, rising.traces + elapsed), falling


class PhaseField:
    """The phase in one passage, without the factorisation that gave it.

    Its error in a rectangle is judged from the largest difference there to a `rougher` one.
    """

    def __init__(self, passage: Passage, field: MeshField, rougher: PhaseField | None) -> None:
        self._x, self._y, self._rougher = passage.x, passage.y, rougher
        self._values = field.inside.reshape(self._y.size, self._x.size, self._y.order, -1)

    def __call__(self, x: Array, y: Array) -> tuple[Array, Array]:
        """The phase and its error; NaN and infinite off the mesh."""
        column, in_x = self._x.interpolation(x)
        row, in_y = self._y.interpolation(y)
        phases = np.einsum("pj,pji,pi->p", in_y, self._values[row, column], in_x)
        covered = _covers(self._x, x) & _covers(self._y, y)
        errors = np.where(covered, self._errors[row, column], np.inf)
        return np.where(covered, phases, np.nan), errors

    @cached_property
    def _errors(self) -> Array:
        if self._rougher is None:
            return np.full(self._values.shape[:2], np.inf)
        rough = self._rougher._on_grid(self._x.nodes.ravel(), self._y.nodes.ravel())
        rough = rough.reshape(*self._y.nodes.shape, *self._x.nodes.shape).swapaxes(1, 2)
        gaps: Array = np.abs(rough - self._values).max(axis=(2, 3)) / GAIN
        return np.nan_to_num(gaps, nan=np.inf)

    def _on_grid(self, x: Array, y: Array) -> Array:
        (column, in_x), (row, in_y) = self._x.interpolation(x), self._y.interpolation(y)
        lines = np.einsum("pj,pcji->pci", in_y, self._values[row])
        phases = np.einsum("pqi,qi->pq", lines[:, column], in_x)
        return np.where(np.outer(_covers(self._y, y), _covers(self._x, x)), phases, np.nan)


def _covers(axis: MeshAxis, values: Array) -> NDArray[np.bool_]:
    return np.asarray((values >= axis.faces[0]) & (values <= axis.faces[-1]))
