"""The density of the period, on a mesh that is refined until two degrees agree on it."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.interpolate import PchipInterpolator
from scipy.optimize import isotonic_regression

from sisr._answers.refinement import Estimate, first_converged
from sisr._checks.arrays import Array
from sisr._methods.statistics.fokker_planck.cycle import Mesh
from sisr._methods.statistics.fokker_planck.journey import Journey
from sisr._methods.statistics.fokker_planck.passage import Passage
from sisr._methods.statistics.fokker_planck.survival import PeriodDistribution

PERIOD_POINTS = 513
# The largest gap allowed between the distribution functions of two polynomial degrees.
_TOLERANCE = 0.005
_MOST_RECTANGLES = 3000
_MOST_ROUNDS = 5
# The grid leaves out this share of the periods at either end.
_TAIL = 2e-5


def period_density(journey: Journey, mean: float, std: float) -> tuple[Array, Array, float]:
    """Times, the density, and the estimated error of its distribution function."""
    mean -= journey.held
    # Rare long waits among short periods make a long tail, so the range grows with the cv.
    longest = mean + 11 * std * max(1, std / (2 * mean))
    found = first_converged(_distributions(journey, mean, longest))
    times, density = _sample(found.answer.times, found.answer.below)
    return journey.held + times, density, found.error


def _distributions(
    journey: Journey, mean: float, longest: float
) -> Iterator[Estimate[PeriodDistribution]]:
    size = 0
    for _ in range(_MOST_ROUNDS):
        rough = PeriodDistribution(journey, 4, longest, size)
        fine = PeriodDistribution(journey, 5, longest, size := rough.size)
        gap = np.abs(np.interp(fine.times, rough.times, rough.below) - fine.below).max()
        on_mesh = sum(map(Passage.integrate, fine.passages, fine.occupations))
        gap = max(gap, abs(on_mesh / mean - 1))
        yield Estimate(fine, max(gap / 2, fine.error), gap < _TOLERANCE)
        journey = replace(journey, mesh=_finer(journey.mesh, fine))
        if journey.mesh.rectangles > _MOST_RECTANGLES:
            return


def _finer(mesh: Mesh, solved: PeriodDistribution) -> Mesh:
    """Halve the elements in which a period spends most time."""
    along_x, along_y = [], np.zeros(mesh.y.size - 1)
    for passage, field in zip(solved.passages, solved.occupations, strict=True):
        time = np.abs((field.inside * passage.areas).sum(axis=-1))
        along_x.append(time.sum(axis=0))
        along_y += time.sum(axis=1)
    return mesh.divided([1 + (each > each.mean()) for each in (*along_x, along_y)])


def _sample(times: Array, below: Array) -> tuple[Array, Array]:
    """The density on a grid that is dense where the periods are, as means round each point."""
    rising = np.clip(isotonic_regression(np.nan_to_num(below)).x, 0, 1)
    # A tail that is no larger than the numerical ripples cannot be told from them, and is cut.
    tail = np.clip(np.nanmax(np.abs(below - rising)), _TAIL, _TOLERANCE / 5)
    below = rising / rising[-1]
    first, last = np.searchsorted(below, [tail, 1 - tail])
    times, below = times[first - 1 : last + 1], below[first - 1 : last + 1]
    effort = np.append(0, np.cumsum(np.diff(times) ** (2 / 3) * np.diff(below) ** (1 / 3)))
    effort = effort / effort[-1] + below + 0.2 * (times - times[0]) / np.ptp(times)
    grid = np.interp(np.linspace(effort[0], effort[-1], PERIOD_POINTS), effort, times)
    edges = np.concatenate([grid[:1], (grid[1:] + grid[:-1]) / 2, grid[-1:]])
    density = np.maximum(np.diff(PchipInterpolator(times, below)(edges)), 0) / np.diff(edges)
    return grid, density / np.trapezoid(density, grid)
