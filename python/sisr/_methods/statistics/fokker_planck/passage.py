"""The way from one threshold to the other: the forward and backward equations, by one sparse LU."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csc_array
from scipy.sparse.linalg import splu

from sisr._checks.arrays import Array
from sisr._checks.doubt import NoAnswerError
from sisr._methods.statistics.fokker_planck.axis import MeshAxis
from sisr._methods.statistics.fokker_planck.elements import Elements
from sisr._methods.statistics.plane import Terms

# Rounding errors act as a leak. If it takes more than this share of the paths, jumps are rare.
_LARGEST_LEAK = 1e-8


@dataclass(frozen=True)
class MeshField:
    """A function on the mesh, in the layout of `Elements`."""

    inside: Array  # (rows, columns, order * order)
    traces: Array  # (rows, columns, 4 * order)


class Passage:
    """Paths enter on the face x = `entry` and leave at the top of x.

    Distributions over y are masses at the nodes of y. Where a path may wait 1e20 time units at a
    rest state, its rate of escape is lost in the rounding of the matrix. Paths are then taken out
    at the fullest point and put back there, which changes nothing, but lets the factorised matrix
    be well conditioned; how often they are put back follows from the outflow, with no subtraction.

    With `s`, paths decay at that rate, which gives Laplace transforms in time.
    """

    def __init__(
        self, terms: Terms, x: MeshAxis, y: MeshAxis, entry: float, s: float = 0.0
    ) -> None:
        self.x, self.y = x, y
        self.areas = (y.weights[:, None, :, None] * x.weights[:, None, :]).reshape(
            y.size, x.size, -1
        )
        self.loss = np.zeros_like(self.areas)
        if terms.loss:
            self.loss = terms.loss(*self.nodes())
        decay = (s + self.loss) * self.areas
        self.elements = Elements(terms, x, y, decay)
        self._index = _number_traces(y.size, x.size, x.order)
        self._size = int(self._index.max()) + 1
        self._entry = self._index[:, np.searchsorted(x.faces, entry), : x.order].ravel()
        self._exit = self._index[:, -1, x.order : 2 * x.order].ravel()
        self._sink: int | None = None
        # From the traces to the paths that end, by decay or at the exit.
        ending = self._gather(_apply(self.elements.from_traces.mT, decay))
        ending += self._at(self._exit, y.weights.ravel())

        blocks = self.elements.condensed
        kept = blocks != 0
        rows = np.broadcast_to(self._index[..., :, None], blocks.shape)[kept]
        columns = np.broadcast_to(self._index[..., None, :], blocks.shape)[kept]
        matrix = csc_array((blocks[kept], (rows, columns)), shape=(self._size, self._size))
        self._factorise(matrix)
        probe = self._solve(self._at(self._entry, y.weights.ravel() / y.weights.sum()))
        if not abs(ending @ probe - 1) < _LARGEST_LEAK:
            self._sink = int(np.argmax(np.abs(probe)))
            self._sink_rate = abs(matrix[self._sink, self._sink])
            matrix[self._sink, self._sink] += self._sink_rate
            self._factorise(matrix)
            self._returned = self._factors.solve(self._at(self._sink, 1.0))
            self._returned /= ending @ self._returned
            escape = self._solve_backward(ending)
            self._escape = escape / escape[self._sink]

    def nodes(self) -> tuple[Array, Array]:
        """x and y at the nodes, in the layout of `MeshField.inside`."""
        x, y = np.broadcast_arrays(self.x.nodes[:, None, :], self.y.nodes[:, None, :, None])
        return x.reshape(self.areas.shape), y.reshape(self.areas.shape)

    def transfer(self, entering: Array) -> Array:
        """The distribution of y on leaving."""
        return self._outflow(self._solve(self._at(self._entry, entering)))

    def occupy(self, entering: Array, inside: Array | None = None) -> tuple[MeshField, Array]:
        """The density that an inflow and a source density sustain, and the outflow."""
        load = self._at(self._entry, entering)
        mass = np.zeros_like(self.areas) if inside is None else inside * self.areas
        load += self._gather(_apply(self.elements.to_traces, mass))
        traces = self._solve(load)
        local = traces[self._index]
        density = _apply(self.elements.inverse, mass) + _apply(self.elements.from_traces, local)
        local[:, -1, self.x.order : 2 * self.x.order] = 0  # these held the outflow
        return MeshField(density, local), self._outflow(traces)

    def expect(self, per_time: Array | float, on_leaving: Array) -> tuple[MeshField, Array]:
        """The mean of `per_time` * (time to leave) + `on_leaving`(y), up to a constant.

        This is the backward equation. It gives that mean from every start, and from the entry.
        """
        mass = per_time * self.areas
        load = self._at(self._exit, on_leaving * self.y.weights.ravel())
        load += self._gather(_apply(self.elements.from_traces.mT, mass))
        traces = self._solve_backward(load)
        if self._sink is not None:
            # The constant is chosen to give 0 at the sink, so that small values there keep digits.
            traces -= traces[self._sink] * self._escape
        local = traces[self._index]
        inside = _apply(self.elements.inverse.mT, mass) + _apply(self.elements.to_traces.mT, local)
        return MeshField(inside, local), traces[self._entry]

    def integrate(self, field: MeshField) -> float:
        return float(np.vdot(field.inside, self.areas))

    def _factorise(self, matrix: "csc_array[np.float64]") -> None:
        # Pivots stay on the diagonal: that keeps the ordering, and the digits of tiny densities.
        try:
            self._factors = splu(
                matrix, "NATURAL", 0.0, panel_size=4, options={"SymmetricMode": True}
            )
        except RuntimeError as error:
            # SuperLU reports a lack of memory, among other faults, by the same exception.
            raise NoAnswerError("failed", f"the sparse factorisation failed ({error})") from None

    def _solve(self, load: Array) -> Array:
        traces = self._factors.solve(load)
        if self._sink is not None:
            traces += self._sink_rate * traces[self._sink] * self._returned
        return traces

    def _solve_backward(self, load: Array) -> Array:
        solve: Callable[..., Array] = self._factors.solve  # its annotation lacks `trans`
        return solve(load, trans="T")

    def _outflow(self, traces: Array) -> Array:
        return np.asarray(traces[self._exit] * self.y.weights.ravel())

    def _at(self, where: Any, values: Array | float) -> Array:
        vector = np.zeros(self._size)
        vector[where] = values
        return vector

    def _gather(self, local: Array) -> Array:
        return np.asarray(np.bincount(self._index.ravel(), local.ravel(), self._size), np.float64)


def _apply(matrices: NDArray[Any], vectors: Array) -> Array:
    return np.asarray(matrices @ vectors[..., None])[..., 0]


@lru_cache(maxsize=32)
def _number_traces(rows: int, columns: int, order: int) -> NDArray[np.int32]:
    """[row, column, trace]: its place among the unknowns, in nested dissection order.

    A line of sides that cuts a block of rectangles in two comes after both halves, which keeps the
    factors sparse.
    """
    across_x = np.empty((rows, columns + 1), np.int32)
    across_y = np.empty((rows + 1, columns), np.int32)
    count = 0

    def number(sides: NDArray[np.int32]) -> None:
        nonlocal count
        sides[:] = range(count, count + sides.size)
        count += sides.size

    def dissect(bottom: int, top: int, left: int, right: int) -> None:
        if top - bottom > right - left:
            cut = (bottom + top) // 2
            dissect(bottom, cut, left, right)
            dissect(cut, top, left, right)
            number(across_y[cut, left:right])
        elif right - left > 1:
            cut = (left + right) // 2
            dissect(bottom, top, left, cut)
            dissect(bottom, top, cut, right)
            number(across_x[bottom:top, cut])

    for wall in across_x[:, 0], across_x[:, -1], across_y[0], across_y[-1]:
        number(wall)
    dissect(0, rows, 0, columns)
    sides = np.stack([across_x[:, :-1], across_x[:, 1:], across_y[:-1], across_y[1:]], axis=-1)
    traces = sides[..., None] * order + np.arange(order)
    return traces.astype(np.int32).reshape(rows, columns, -1)
