"""The narrow peaks that weak noise leaves in the density at stable rest states."""

from typing import NamedTuple

import numpy as np

from sisr._checks.arrays import Array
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
    x, y = mesh.all_x, mesh.y
    middle, scale = np.array([x[[0, -1]].mean(), y[[0, -1]].mean()]), np.r_[np.ptp(x), np.ptp(y)]
    corners = np.reshape(np.meshgrid(x[::2], y[::3]), (2, -1)).T
    return [
        Peak(rest, rest.spread(noise))
        for rest in rest_states_from(plane.dynamics, corners, scale, lambda points: points[:, 0])
        if rest.rates[0] < 0 and (abs(rest.point - middle) < _REACH * scale).all()
        if np.isfinite(noise := plane.dynamics.covariance(rest.point)).all()
    ]
