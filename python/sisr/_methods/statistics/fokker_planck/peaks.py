<<<<<<< Updated upstream
"""Stable rest states of the noise-free model, and how far weak noise spreads a path around them."""
=======
"""The narrow peaks that weak noise leaves in the density at stable rest states."""
>>>>>>> Stashed changes

from typing import NamedTuple

import numpy as np

from sisr._checks.arrays import Array
<<<<<<< Updated upstream
from sisr._methods.statistics.fokker_planck.cycle import Mesh
from sisr._methods.statistics.plane import Plane

_NEWTON_STEPS = 12
# The offsets for difference quotients, as shares of the domain.
_OFFSETS = 1e-7 * np.array([[0.0, 1.0, 0.0], [0.0, 0.0, 1.0]])


class RestState(NamedTuple):
    centre: Array  # x and y
    covariance: Array  # in the linear noise approximation
    rate: float  # at which paths close in on it


def stable_rest_states(plane: Plane, mesh: Mesh) -> list[RestState]:
    """They only guide the mesh, so one that is missed costs time and not accuracy.

    Newton's method starts from the corners of the mesh, in units of its extent.
    """
    x, y = np.union1d(mesh.x[0], -mesh.x[1]), mesh.y
    scale = np.array([np.ptp(x), np.ptp(y)])
    points = np.array(np.meshgrid(x[::2], y[::3])).reshape(2, -1) / scale[:, None]
    for _ in range(_NEWTON_STEPS):
        near = (points[:, None] + _OFFSETS[..., None]) * scale[:, None, None]
        values = np.array(plane.coefficients(*near))
        drift = values[:2] / scale[:, None, None]
        jacobian = (drift[:, 1:] - drift[:, :1]) / _OFFSETS.max()
        a, b, c, d = jacobian.reshape(4, -1)
        f, g = drift[:, 0]
        step = np.array([d * f - b * g, a * g - c * f]) / (a * d - b * c)
        points = points - np.clip(step, -0.2, 0.2)
    stable = (np.abs(step).max(axis=0) < 1e-8) & (a * d > b * c) & (a + d < 0)
    stable &= np.isfinite(values).all(axis=(0, 1))
    _, distinct = np.unique(points[:, stable].round(5), axis=1, return_index=True)
    found = []
    for k in np.flatnonzero(stable)[distinct]:
        centre = points[:, k] * scale
        units = np.outer(scale, scale)
        cross = float(plane.cross(*centre))
        diffusion = np.array([[values[2, 0, k], cross], [cross, values[3, 0, k]]]) / units
        # The solution of Lyapunov's equation, in two dimensions.
        trace, determinant = a[k] + d[k], a[k] * d[k] - b[k] * c[k]
        adjugate = np.array([[d[k], -b[k]], [-c[k], a[k]]])
        driven = determinant * diffusion + adjugate @ diffusion @ adjugate.T
        rate = -np.linalg.eigvals(jacobian[..., k]).real.max()
        found.append(RestState(centre, driven / (-trace * determinant) * units, rate))
    return found
=======
from sisr._flow.invariant_sets import RestState
from sisr._flow.rest_states import rest_states_from
from sisr._methods.statistics.fokker_planck.cycle import Mesh
from sisr._methods.statistics.plane import Plane

_REACH = 3  # from the middle of the mesh, in its own extent; beyond it a rest state is ignored


class Peak(NamedTuple):
    rest: RestState
    covariance: Array  # in the linear noise approximation

    def depth(self, x: Array, y: Array) -> Array:
        """The action to get from the rest state to (x, y), in the same approximation."""
        (a, b), (_, c) = np.linalg.inv(self.covariance)
        dx, dy = x - self.rest.point[0], y - self.rest.point[1]
        return np.asarray((a * dx**2 + 2 * b * dx * dy + c * dy**2) / 2)


def find_peaks(plane: Plane, mesh: Mesh) -> list[Peak]:
    """They only guide the mesh, so one that is missed costs time and not accuracy."""
    x, y = np.union1d(mesh.x[0], -mesh.x[1]), mesh.y
    middle, scale = np.array([x[[0, -1]].mean(), y[[0, -1]].mean()]), np.r_[np.ptp(x), np.ptp(y)]
    corners = np.reshape(np.meshgrid(x[::2], y[::3]), (2, -1)).T
    return [
        Peak(rest, rest.spread(noise))
        for rest in rest_states_from(plane.dynamics, corners, scale, lambda points: points[:, 0])
        if rest.rates[0] < 0 and (abs(rest.point - middle) < _REACH * scale).all()
        if np.isfinite(noise := plane.dynamics.covariance(rest.point)).all()
    ]
>>>>>>> Stashed changes
