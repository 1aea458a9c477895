"""The legs of one period, added up."""

import numpy as np

from sisr._answers.refinement import Estimate
from sisr._checks.arrays import Array
from sisr._checks.doubt import NoAnswerError
from sisr._methods.statistics.fokker_planck.axis import MeshAxis
from sisr._methods.statistics.fokker_planck.cycle import Mesh
from sisr._methods.statistics.fokker_planck.densities import sample_line
from sisr._methods.statistics.fokker_planck.journey import Journey
from sisr._methods.statistics.jump_statistics import (
    JUMP_POINTS,
    SPREAD_SLACK,
    JumpStatistics,
    missed_tolerance,
    only_the_mean_holds,
    point_by_point,
)
from sisr._methods.statistics.one_variable.line import Leg, LineProblem
from sisr._methods.statistics.one_variable.moments import leg_moments
from sisr._methods.statistics.plane import Terms
from sisr._systems.model import Model

_HEAVY_TAIL = "the mean period holds, but paths stray so far that its spread may be infinite"


@point_by_point
def solve_one_variable(model: Model, rtol: float) -> JumpStatistics:
    """The legs are independent, so their variances add."""
    line = LineProblem(model)
    legs = [leg_moments(leg) for leg in line.legs]
    mean = line.held + sum(leg.mean for leg in legs)
    variances = np.array([leg.cv_squared * (leg.mean / mean) ** 2 for leg in legs])
    error = sum(leg.error * leg.mean for leg in legs) / mean
    if not error < 0.2:
        raise NoAnswerError("no-jumps", "the paths stray so far that the mean period is infinite")
    spread_error = variances @ [leg.spread_error for leg in legs] / 2
    moments = np.full((3, 2), np.nan)
    moments[0] = mean, mean * np.sqrt(variances.sum())
    converged = error <= rtol and spread_error <= SPREAD_SLACK * rtol * variances.sum()
    doubts = Estimate(moments, error, converged).doubts(missed_tolerance(rtol, error))
    if error <= rtol and spread_error > 0.1 * variances.sum():
        doubts = only_the_mean_holds(_HEAVY_TAIL)
    return JumpStatistics(moments, error, np.full((2, 2, JUMP_POINTS), np.nan), doubts)


def line_journey(model: Model) -> Journey:
    """The period at one parameter point, as a planar problem in which y has no effect."""
    line = LineProblem(model)

    def terms(leg: Leg, wall: float) -> Terms:
        def coefficients(x: Array, y: Array) -> tuple[Array, ...]:
            length = leg.end - leg.start
            # The mesh may reach past the wall, where the model is not defined.
            drift, noise = leg.coefficients(np.maximum(x + 0 * y, wall + 1e-12 * length))
            # y mixes as fast as x moves, so that it adds no slow mode.
            return drift, 0 * drift, noise**2 / 2, np.abs(drift) / length + (noise / length) ** 2

        return Terms(coefficients)

    pairs = [(leg, leg_moments(leg).faces) for leg in line.legs]
    mesh = Mesh(tuple(_thinned(faces, leg.start) for leg, faces in pairs), np.array([0.0, 1.0]))
    entries = [leg.start for leg in line.legs]
    return Journey([terms(leg, faces[0]) for leg, faces in pairs], entries, mesh, line.held)


def _thinned(faces: Array, start: float) -> Array:
    """The faces without the very thin elements at kinks, and with a wall behind the start."""
    length = faces[-1] - start
    wall = min(faces[0], start - 1e-6 * length)
    _, kept = np.unique(np.round((faces - start) / length, 4), return_index=True)
    inner = faces[kept][np.abs(faces[kept] - start) > 1e-4 * length]
    return np.union1d(inner[1:-1], [wall, start, faces[-1]])


def line_density(model: Model) -> tuple[Array, Array]:
    """x and its stationary density, outside the refractory time."""
    journey = line_journey(model)
    parts: list[tuple[MeshAxis, float, Array]] = []
    for leg, passage, field in zip(LineProblem(model).legs, *journey.occupy(6), strict=True):
        values = field.inside.reshape(passage.x.size, passage.y.order, -1).mean(axis=1)
        parts.append((passage.x, leg.sign, values.ravel()))
    x, density = sample_line(parts)
    moving = sum(axis.weights.ravel() @ values for axis, _, values in parts)
    return x, density * moving / (moving + journey.held)
