"""Piecewise polynomials in one variable, held by their values at Gauss nodes."""

from functools import cache
from typing import Any

import numpy as np
from numpy.polynomial import legendre
from numpy.typing import NDArray

from sisr._checks.arrays import Array


class Basis:
    """The Lagrange polynomials through the Gauss nodes of [0, 1]. The last index picks one.

    Attributes
    ----------
    to_legendre
        Their Legendre coefficients.
    ends, slopes
        Their values at 0 and 1, and their derivatives at the nodes.
    gradient
        From the values at the nodes and traces at 0 and 1 to the weak derivative at the nodes.
    """

    def __init__(self, order: int) -> None:
        nodes, weights = legendre.leggauss(order)
        self.nodes: Array = np.asarray((nodes + 1) / 2, np.float64)
        self.weights: Array = weights / 2
        self.to_legendre = np.asarray(np.linalg.inv(legendre.legvander(nodes, order - 1)), float)
        self.ends: Array = legendre.legval(np.array([-1.0, 1.0]), self.to_legendre).T
        slopes = legendre.legval(nodes, legendre.legder(self.to_legendre))
        self.slopes = np.asarray(2 * slopes.T, np.float64)
        by_parts = np.concatenate([-self.slopes.T * self.weights, self.ends.T * [-1, 1]], axis=1)
        self.gradient: Array = by_parts / self.weights[:, None]


_basis = cache(Basis)


class MeshAxis:
    """An interval cut into elements at `faces`, each with `order` nodes."""

    def __init__(self, faces: Array, order: int) -> None:
        self.faces = faces
        self.order = order
        self.basis = _basis(order)
        self.widths = np.diff(faces)
        self.size = self.widths.size
        self.nodes = faces[:-1, None] + self.widths[:, None] * self.basis.nodes
        self.weights = self.widths[:, None] * self.basis.weights

    def integration(self, points: Array) -> Array:
        """The matrix from values at the nodes to the integral up to each of `points`."""
        covered = np.clip((points[:, None] - self.faces[:-1]) / self.widths, 0, 1)
        primitive = legendre.legint(self.basis.to_legendre, lbnd=-1) / 2
        integrals = legendre.legvander(2 * covered - 1, self.order) @ primitive
        return np.asarray(integrals * self.widths[:, None]).reshape(points.size, -1)

    def interpolation(self, points: Array) -> tuple[NDArray[np.intp], Array]:
        """The element of each point, and the weights of that element's nodes in its value."""
        element = np.clip(np.searchsorted(self.faces, points, "right") - 1, 0, self.size - 1)
        local = 2 * (points - self.faces[element]) / self.widths[element] - 1
        return element, legendre.legvander(local, self.order - 1) @ self.basis.to_legendre


def subdivide(faces: Array, parts: NDArray[Any]) -> Array:
    """Cut each element into so many equal parts."""
    return np.interp(np.arange(parts.sum() + 1), np.append(0, np.cumsum(parts)), faces)
