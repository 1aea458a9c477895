"""The flow of a stiff system, by SciPy's backward differentiation formulas (VODE).

The core's solver is explicit, so no step of it is much longer than the fastest time of decay. One
period of Field and Noyes's reaction takes it two million steps, and this solver a few thousand.
"""

import threading
import warnings
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.integrate import ode

from sisr._checks.arrays import Array
from sisr._flow.dynamics import Dynamics

_MAX_STEPS = 50_000  # of one path; each calls back into Python
# The variables of a stiff model often span decades, so their error counts as absolute only below
# this fraction of their scale. VODE fails on Field and Noyes's model without it.
_FLOOR = 1e-3
_TOGETHER = 96  # short stretches that share their steps, which spreads the cost of Python
_LOCK = threading.Lock()  # VODE keeps its state in global variables


class StiffDynamics(Dynamics):
    """A path that blows up or runs out of steps ends as NaN."""

    is_stiff = True

    def advance(
        self,
        x: Array,
        durations: ArrayLike,
        scale: Array,
        tolerance: float,
        of: str = "drift",
        max_steps: int = _MAX_STEPS,
    ) -> Array:
        rows = x.reshape(-1, x.shape[-1])
        durations = np.broadcast_to(durations, x.shape[:-1]).reshape(-1, 1)
        ends = np.full(rows.shape, np.nan)
        size = _TOGETHER if of == "tangent" else 1
        for part in (slice(k, k + size) for k in range(0, len(rows), size)):
            t, states = self._steps(rows[part], durations[part], scale, tolerance, of)
            ends[part] = states[-1] if t[-1] == 1 else np.nan
        return ends.reshape(x.shape)

    def trace(
        self, x: Array, duration: float, scale: Array, tolerance: float, of: str = "drift"
    ) -> tuple[Array, Array]:
        t, states = self._steps(x[None], np.asarray(duration), scale, tolerance, of)
        distinct = np.diff(t * duration, prepend=-1) > 0
        return t[distinct] * duration, np.concatenate(states)[distinct]

    def _steps(
        self, rows: Array, durations: Array, scale: Array, tolerance: float, of: str
    ) -> tuple[Array, list[Array]]:
        """All rows as one banded system. The time is in units of each row's duration."""
        band, floor = rows.shape[1] - 1, np.where(np.arange(scale.size) < self.size, _FLOOR, 1)
        atol: Any = np.tile(tolerance * floor * scale, len(rows))  # SciPy's stubs allow no array
        times, states = [0.0], [rows]
        solver = ode(lambda _, x: (self._evaluate(of, x.reshape(rows.shape)) * durations).ravel())
        with _LOCK, warnings.catch_warnings():
            warnings.filterwarnings("ignore", "vode")  # a failure shows in the result
            solver.set_integrator(
                "vode", method="bdf", rtol=tolerance, atol=atol, lband=band, uband=band
            )
            solver.set_initial_value(rows.ravel())
            while times[-1] < 1 and len(times) <= _MAX_STEPS:
                x = solver.integrate(1, step=True)
                if solver.t > 1:
                    x = solver.integrate(1)  # interpolates back to the end
                if not (solver.successful() and np.isfinite(x).all()):
                    break
                times.append(solver.t)
                states.append(x.reshape(rows.shape).copy())
        return np.array(times), states
