"""All that the method gives at one parameter point."""

import math
from collections.abc import Iterator
from contextlib import suppress

from sisr._checks.arrays import Array
from sisr._checks.doubt import NoAnswerError
from sisr._methods.statistics.fokker_planck.cycle import Cycle
from sisr._methods.statistics.fokker_planck.densities import sample_jumps, sample_stationary
from sisr._methods.statistics.fokker_planck.domain import first_mesh
from sisr._methods.statistics.fokker_planck.indicators import density_roughness
from sisr._methods.statistics.fokker_planck.journey import Journey
from sisr._methods.statistics.fokker_planck.refinement import (
    MOST_RECTANGLES,
    MOST_ROUNDS,
    Refined,
    count_parts,
    refine,
)
from sisr._methods.statistics.fokker_planck.trap import RESOLVABLE_ACTION, find_trap
from sisr._methods.statistics.plane import Plane
from sisr._methods.statistics.solution import SPREAD_SLACK, Solution
from sisr._systems.model import Model
from sisr._systems.points import model_at, shape_of

# The error of the stationary density is some ten to a hundred times less than its roughness.
_STATIONARY_ROUGHNESS = 0.05


def solve_fokker_planck(model: Model, rtol: float) -> Iterator[Solution | NoAnswerError]:
    """One outcome for each parameter point, in flat order."""
    for point in range(math.prod(shape_of(model))):
        try:
            cycle, error, converged, doubt = _solve(model_at(model, point), rtol)
            yield Solution(cycle.moments, error, converged, sample_jumps(cycle), doubt)
        except NoAnswerError as fault:
            yield fault.with_traceback(None)  # whose frames hold the factors


def stationary_density(model: Model, rtol: float) -> tuple[Array, Array, Array]:
    """x, y and the density, which needs a finer mesh than the moments."""
    cycle = _solve(model, rtol).cycle
    for _ in range(MOST_ROUNDS):
        mesh = cycle.mesh.divided(count_parts(density_roughness(cycle), _STATIONARY_ROUGHNESS))
        if not cycle.mesh.rectangles < mesh.rectangles <= MOST_RECTANGLES:
            break
        cycle = Cycle(cycle.plane, mesh, max(cycle.y.order, 5))
    return sample_stationary(cycle)


def plane_journey(model: Model, rtol: float) -> Journey:
    """The period, on the mesh that gave its moments."""
    return Journey.of(_solve(model, rtol).cycle)


def _solve(model: Model, rtol: float) -> Refined:
    plane = Plane(model)
    mesh = first_mesh(plane)
    trap = find_trap(plane, mesh)
    if trap is None:
        return refine(plane, mesh, rtol)
    mean_holds = trap.log_share(1) < math.log(rtol / 2)
    beyond = f"{trap}, which no mesh resolves"
    firing = refine(Plane(model, loss=trap.loss), mesh, rtol)
    period, spread = firing.cycle.moments[0]
    allowed = SPREAD_SLACK * rtol * max(spread / period, 1e-6) ** 2
    if mean_holds:
        firing = firing._replace(error=firing.error + math.exp(trap.log_share(1)))
        if trap.log_share(2) < math.log(allowed):
            return firing
    if trap.action_in < RESOLVABLE_ACTION:
        with suppress(NoAnswerError):
            whole = refine(plane, firing.cycle.mesh, rtol)
            if not mean_holds or whole.error < rtol:
                return whole
    if not mean_holds:
        raise NoAnswerError("failed", f"{beyond}; escape gives both actions")
    doubt = f"{beyond}; the mean period holds, but its spread leaves those stays out"
    return firing._replace(converged=False, doubt=doubt)
