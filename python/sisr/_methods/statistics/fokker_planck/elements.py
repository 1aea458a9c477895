"""The hybridised discontinuous Galerkin form of the stationary Fokker-Planck equation,

    d/dx (F p - d/dx (Dx p) - d/dy (Dxy p)) + d/dy (G p - d/dy (Dy p) - d/dx (Dxy p)) + decay p
        = source.

The density is a polynomial in each rectangle, and has a further value, its trace, on each side.
Rectangles meet only through the traces, so their insides are eliminated one by one, and the sparse
system holds the traces alone. Fluxes are upwinded, which keeps the scheme stable with no diffusion
in one direction, and they cancel exactly between neighbours, which conserves probability.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from sisr._checks.arrays import Array
from sisr._checks.doubt import NoAnswerError
from sisr._methods.statistics.fokker_planck.axis import MeshAxis
from sisr._methods.statistics.plane import Function, Terms

# Where neither drift nor noise crosses a side, this share of the typical speed defines its trace.
_LEAST_COUPLING = 1e-10


@dataclass(frozen=True)
class Lines:
    """The flux along one axis, on each line of nodes. Shapes begin (lines, elements)."""

    matrix: Array  # (order + 2, order + 2): the nodes, then the two traces
    speed: Array  # how fast drift and diffusion cross the element
    wall_speed: Array  # (lines, 2): how fast they would leave by either end of the axis


def discretise_lines(axis: MeshAxis, drift: Array, diffusion: Array, *, absorbing: bool) -> Lines:
    """`drift` and `diffusion` are given at `sample_points(axis)` on each line.

    The lower end of the axis reflects. The upper end does too, unless it is `absorbing`.
    """
    if not (np.isfinite(drift).all() and np.isfinite(diffusion).all()):
        raise NoAnswerError("failed", "the drift or the noise is not finite where the paths go")
    n, basis, width = axis.order, axis.basis, axis.widths[:, None]
    velocity, face_velocity = _nodes_and_faces(axis, drift)
    spread, face_spread = _nodes_and_faces(axis, diffusion)
    normal = np.array([-1.0, 1.0])
    outward = face_velocity * normal
    conductance = np.maximum(spread.max(-1), face_spread.max(-1))[..., None] / width
    speed = np.abs(velocity).max(-1) + n * conductance[..., 0]
    penalty = np.maximum(outward, 0) + conductance
    wall_speed = np.stack([penalty[:, 0, 0], penalty[:, -1, 1]], axis=-1)
    outward[:, 0, 0] = 0
    if not absorbing:
        outward[:, -1, 1] = 0
    penalty = np.maximum(outward, 0) + conductance + _LEAST_COUPLING * speed.mean()

    # Each of these maps the nodes and traces of an element to a quantity at its nodes or sides.
    weak_slope = basis.slopes.T * basis.weights
    gradient = _gradient(axis, diffusion)
    flux = velocity[..., None] * np.eye(n, n + 2) - gradient
    outflow = (
        outward[..., None] * np.eye(2, n + 2, n)
        - (normal[:, None] * basis.ends) @ gradient
        + penalty[..., None] * np.concatenate([basis.ends, -np.eye(2)], axis=1)
    )
    matrix = np.concatenate([basis.ends.T @ outflow - weak_slope @ flux, -outflow], axis=-2)
    if absorbing:
        # The trace is zero there, so its place among the unknowns goes to the flux that leaves.
        matrix[:, -1, :, -1] = 0
        matrix[:, -1, -1, -1] = 1
    return Lines(matrix, speed, wall_speed)


def _gradient(axis: MeshAxis, factor: Array) -> Array:
    """From the nodes and traces of p on each line to the slope of `factor` * p at its nodes."""
    local = np.concatenate(_nodes_and_faces(axis, factor), axis=-1) / axis.widths[:, None]
    return np.asarray(axis.basis.gradient * local[..., None, :])


def _cross_diffusion(cross: Function, x: MeshAxis, y: MeshAxis) -> Array:
    """What Dxy adds to each rectangle's matrix: a slope in y is a flux in x, and vice versa."""
    n, basis = x.order, x.basis
    sides = basis.ends * np.array([[-1], [1]])
    # From a flux at the nodes of a line to the balances of those nodes and of its two traces.
    balance = np.vstack([basis.ends.T @ sides - basis.slopes.T * basis.weights, -sides])
    in_x = _gradient(x, cross(sample_points(x), y.nodes.reshape(-1, 1)))
    in_x = in_x.reshape(y.size, n, x.size, n, n + 2).transpose(1, 3, 0, 2, 4)
    in_x[..., -1, -1] = 0  # the top of x absorbs
    in_y = _gradient(y, cross(x.nodes.reshape(-1, 1), sample_points(y)))
    in_y = in_y.reshape(x.size, n, y.size, n, n + 2).transpose(3, 1, 2, 0, 4)
    matrix = np.zeros((y.size, x.size, n * n + 4 * n, n * n + 4 * n))
    for j, i in np.ndindex(n, n):
        row, column = _lines(n, j)[0], _lines(n, i)[1]
        flux_x = in_y[j, i] * y.weights[:, j, None, None]
        flux_y = in_x[j, i] * x.weights[:, i, None]
        matrix[..., row[:, None], column] -= balance[:, i, None] * flux_x[..., None, :]
        matrix[..., column[:, None], row] -= balance[:, j, None] * flux_y[..., None, :]
    return matrix


def _lines(order: int, k: int) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """Within a rectangle, the nodes and traces of the kth line along x, and of that along y."""
    inner, line = order * order, np.arange(order)
    return (
        np.append(k * order + line, [inner + k, inner + order + k]),
        np.append(line * order + k, [inner + 2 * order + k, inner + 3 * order + k]),
    )


def sample_points(axis: MeshAxis) -> Array:
    return np.concatenate([axis.nodes.ravel(), axis.faces])


def _nodes_and_faces(axis: MeshAxis, values: Array) -> tuple[Array, Array]:
    nodes, faces = values[:, : axis.nodes.size], values[:, axis.nodes.size :]
    return nodes.reshape(-1, *axis.nodes.shape), np.stack([faces[:, :-1], faces[:, 1:]], axis=-1)


class Elements:
    """The equations of every rectangle, with its inside eliminated. The top of x absorbs.

    Rectangles are indexed [row in y, column in x], and the nodes in one likewise. The traces of a
    rectangle run over its sides: low x, high x, low y, high y. An equation is a balance of
    probability per unit time, so sources are masses at the nodes, and solutions are densities.
    """

    def __init__(self, terms: Terms, x: MeshAxis, y: MeshAxis, decay: Array) -> None:
        """`decay` is the rate times the area, at each node."""
        n, coefficients = x.order, terms.coefficients
        f, _, dx, _ = coefficients(sample_points(x), y.nodes.reshape(-1, 1))
        _, g, _, dy = coefficients(x.nodes.reshape(-1, 1), sample_points(y))
        self.along_x = discretise_lines(x, f, dx, absorbing=True)
        self.along_y = discretise_lines(y, g, dy, absorbing=False)
        in_x = self.along_x.matrix * y.weights.reshape(-1, 1, 1, 1)
        in_y = self.along_y.matrix * x.weights.reshape(-1, 1, 1, 1)
        in_x = in_x.reshape(y.size, n, x.size, n + 2, n + 2).transpose(1, 0, 2, 3, 4)
        in_y = in_y.reshape(x.size, n, y.size, n + 2, n + 2).transpose(1, 2, 0, 3, 4)

        inner = n * n
        if terms.cross:
            matrix = _cross_diffusion(terms.cross, x, y)
        else:
            matrix = np.zeros((y.size, x.size, inner + 4 * n, inner + 4 * n))
        matrix[..., range(inner), range(inner)] += decay
        for k in range(n):
            row, column = _lines(n, k)
            matrix[..., row[:, None], row] += in_x[k]
            matrix[..., column[:, None], column] += in_y[k]
        try:
            self.inverse = np.linalg.inv(matrix[..., :inner, :inner])
        except np.linalg.LinAlgError:
            raise NoAnswerError("no-jumps", "paths come to rest where no noise acts") from None
        self.from_traces = -self.inverse @ matrix[..., :inner, inner:]
        self.to_traces = -matrix[..., inner:, :inner] @ self.inverse
        self.condensed = (
            matrix[..., inner:, inner:] + matrix[..., inner:, :inner] @ self.from_traces
        )
