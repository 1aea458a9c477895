"""The noisy Brusselator in Numba, by Heun steps whose length follows the state."""

import numba
import numpy as np

jit = numba.njit(fastmath=True)


@jit
def _drift(u, v, alpha):
    return 1 + 0.7 * u * u * v - 1.7 * u, alpha * (u - u * u * v)


@jit
def periods(rng, alpha, longest, paths, cycles):
    """The step is the `longest`, or less where u changes fast or v is stiff."""
    found = np.empty((paths, cycles))
    for path in range(paths):
        u, v, time, last, armed, count = 0.7, 0.3, 0.0, 0.0, True, -1
        while count < cycles:
            du, dv = _drift(u, v, alpha)
            dt = min(longest, 0.05 * (1 + abs(u)) / (abs(du) + 1e-9), 1 / (alpha * u * u + 1e-9))
            noise = np.sqrt(0.1 * dt) * rng.standard_normal()
            du_end, dv_end = _drift(u + dt * du + noise, v + dt * dv, alpha)
            u += 0.5 * dt * (du + du_end) + noise
            v += 0.5 * dt * (dv + dv_end)
            time += dt
            if armed and u > 20:
                if count >= 0:
                    found[path, count] = time - last
                last, armed, count = time, False, count + 1
            armed |= u < 1.5
    return found
