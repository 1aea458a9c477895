"""The fast equation with y held still: how soon x escapes, and how y would drift meanwhile.

With phi(x) = -integral of F/D, a path from the fold's x to the threshold spends the time

    rho(x) dx = exp(-phi(x)) / D(x) * integral from max(x, fold) to threshold of exp(phi) * dx

at x. The integral of rho is the exact mean first-passage time. Unlike Kramers' formula it holds for
a low barrier, and past the fold, where there is none.
"""

import numpy as np

from sisr._checks.arrays import Array
from sisr._methods.statistics.plane import Plane

# The grid ends where the density has fallen by this many powers of e.
_DEPTH = 25.0


class FrozenEscape:
    """Escape from the branch of low x.

    Attributes
    ----------
    noise_share
        How far from the fold in y the barrier is as high as the noise, roughly, as a share of the
        distance between the folds.
    """

    def __init__(self, plane: Plane) -> None:
        self.plane = plane
        fold, gap = plane.x_folds[0], plane.x_folds[1] - plane.x_folds[0]
        depths = np.geomspace(1e-7, 30, 100)[:, None] * gap
        f, _, diffusion, _ = plane.coefficients(fold - depths, plane.y_folds[0])
        climb = np.cumsum(f / diffusion * np.diff(depths, axis=0, prepend=0), axis=0)
        highest = np.maximum.accumulate(climb, axis=0)  # far out, the potential may fall again
        self._width = np.where(highest < 0.5, depths, depths[0]).max(axis=0)
        self._reach = 1.3 * np.where(highest < _DEPTH, depths, depths[0]).max(axis=0)
        pull, _, diffusion, _ = plane.coefficients(fold, plane.y_folds[1])
        self.noise_share = np.abs(diffusion / (self._width * pull))

    def solve(self, y: Array, cells: int) -> Array:
        """The logarithm of the escape rate, and the mean of G within the well, stacked.

        Each of four stretches of x gets `cells` cells, and half as many for the extrapolation.
        """
        x = self._grid(y, cells)
        f, g, diffusion, _ = self.plane.coefficients(x, y)
        slope = -f / diffusion
        results = []
        for part in slice(None), slice(None, None, 2):
            log_rate, in_well, _ = _escape(x[part], slope[part], diffusion[part])
            results.append(np.array([log_rate, _mean(g[part], in_well)]))
        fine, rough = results
        return np.asarray(fine + (fine - rough) / 3)

    def fluctuations(self, y: Array, cells: int) -> Array:
        """The time to settle in the well, that past the barrier, and G's variance in the well."""
        x = self._grid(y, cells)
        f, g, diffusion, _ = self.plane.coefficients(x, y)
        log_rate, in_well, beyond = _escape(x, -f / diffusion, diffusion)
        of_x, of_g = (_mean((each - _mean(each, in_well)) ** 2, in_well) for each in (x, g))
        return np.array([of_x / _mean(diffusion, in_well), np.exp(np.log(beyond) - log_rate), of_g])

    def _grid(self, y: Array, cells: int) -> Array:
        """The faces and midpoints of cells that crowd round the well and the barrier."""
        plane = self.plane
        fold = np.minimum(plane.x_folds[0], plane.high)
        past = (y - plane.y_folds[0]) * (plane.y_folds[0] - plane.y_folds[1]) >= 0
        well, barrier = plane.well_and_barrier(y)
        well = np.where(past, fold, np.minimum(well, fold))
        barrier = np.where(past, fold, np.fmin(barrier, plane.high))
        steps = np.linspace(0, 1, 2 * cells + 1)[:, None, None]

        def outward(start: Array, distance: Array) -> Array:
            stretch = np.arcsinh(distance / self._width)
            return np.asarray(start + self._width * np.sinh(steps * stretch))

        return np.concatenate(
            [
                outward(well, -self._reach)[:0:-1],
                outward(well, fold - well)[:-1],
                outward(barrier, fold - barrier)[:0:-1],
                outward(barrier, plane.high - barrier),
            ]
        )


def _mean(values: Array, in_well: Array) -> Array:
    return np.asarray((values[1::2][: len(in_well)] * in_well).sum(axis=0))


def _escape(x: Array, slope: Array, diffusion: Array) -> tuple[Array, Array, Array]:
    """The log of the rate, the distribution of time in the well, and the fraction beyond it.

    It integrates exactly for a phi that is linear in each cell, in logarithms against overflow.
    """
    width = np.maximum(x[2::2] - x[:-2:2], 0)
    rise = width * (slope[:-2:2] + 4 * slope[1::2] + slope[2::2]) / 6
    start, barrier = len(width) // 2, 3 * len(width) // 4
    top = np.cumsum(rise, axis=0)
    top -= top[start]
    size = np.maximum(np.abs(rise), 1e-6)
    mean = -np.expm1(-size) / size  # of exp(phi) in a cell, over its largest value
    log_width = np.log(width * mean + 1e-300)
    log_up = top + np.maximum(-rise, 0) + log_width
    log_down = -top + np.maximum(rise, 0) + log_width

    ahead = np.logaddexp.accumulate(log_up[: start - 1 : -1], axis=0)[::-1]
    log_time = log_down
    log_time[:start] += ahead[0]
    log_time[start:-1] += ahead[1:]
    log_time[-1] = -np.inf
    # The part of the double integral in which both variables lie in one cell.
    uphill = np.maximum(rise[start:], 0)
    own = np.where(uphill > 0, mean[start:] - np.exp(-size[start:]), 1 - mean[start:])
    log_own = uphill + np.log(width[start:] ** 2 * own / size[start:] + 1e-300)

    scale = np.maximum(log_time.max(axis=0), log_own.max(axis=0))
    time = np.exp(log_time - scale)
    time[start:] += np.exp(log_own - scale)
    time /= diffusion[1::2]
    in_well, beyond = time[:barrier].sum(axis=0), time[barrier:].sum(axis=0)
    total = in_well + beyond
    return -scale - np.log(total), time[:barrier] / in_well, beyond / total
