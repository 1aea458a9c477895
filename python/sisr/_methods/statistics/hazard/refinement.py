"""Doubling every grid of the hazard method until two results agree."""

from collections.abc import Iterator

import numpy as np

from sisr._checks.arrays import Array
from sisr._checks.doubt import NoAnswerError
from sisr._checks.errors import ModelError
from sisr._methods.matching.printout import no_folds
from sisr._methods.statistics.hazard.chain import Chain, Track
from sisr._methods.statistics.hazard.frozen import FrozenEscape
from sisr._methods.statistics.hazard.table import BranchTable
from sisr._methods.statistics.hazard.validity import LARGEST_ERROR, neglected
from sisr._methods.statistics.plane import Plane
from sisr._methods.statistics.solution import JUMP_POINTS, Solution, disagreement
from sisr._systems.model import Model
from sisr._systems.points import model_at

# The first grids: rows of each table, cells in each stretch of x, and cells of the chain.
_ROWS, _X_CELLS, _Y_CELLS = 28, 6, JUMP_POINTS - 1
_MOST_DOUBLINGS = 5
# So many points are solved at once: enough to hide Python's overhead, few enough for the cache.
_BATCH = 16
# A larger share of the paths may not run off the end of the tables.
_LARGEST_LOSS = 1e-4

Outcome = Solution | NoAnswerError


def solve_hazard(model: Model, rtol: float) -> Iterator[Outcome]:
    """One outcome for each parameter point, in flat order."""
    plane = Plane(model)
    _, _, on_x, on_y = plane.coefficients(plane.x_folds, plane.y_folds)
    if (on_y > 0).any():
        raise ModelError(
            f"the hazard method needs noise on {model.variables[0]} alone, and this model has "
            f'noise on {model.variables[1]}; use method="fokker-planck"'
        )
    bistable = np.isfinite(plane.x_folds[0]).ravel()
    noisy = (on_x > 0).all(axis=0).ravel()
    for first in range(0, bistable.size, _BATCH):
        batch = np.arange(first, min(first + _BATCH, bistable.size))
        usable = batch[bistable[batch] & noisy[batch]]
        solved = iter(_refine(model_at(model, usable), rtol) if usable.size else [])
        for point in batch:
            if not bistable[point]:
                yield NoAnswerError(
                    "not-bistable",
                    f'{no_folds(model)}. Without folds, use thresholds and method="fokker-planck"',
                )
            elif not noisy[point]:
                yield NoAnswerError("no-noise", "the noise is zero; use predict for that limit")
            else:
                yield next(solved)


def _refine(model: Model, rtol: float) -> list[Outcome]:
    outcomes: dict[int, Outcome] = {}
    plane = Plane(model)
    points = np.arange(np.size(plane.low))
    escapes = FrozenEscape(plane), FrozenEscape(plane.mirrored)
    chain = _chain(escapes, 1, None)
    rough, last_y, last_gap = chain.moments(), chain.y, np.zeros(points.size)
    for doublings in range(1, _MOST_DOUBLINGS + 1):
        chain = _chain(escapes, 2**doublings, last_y)
        fine, densities = chain.moments(), chain.jump_densities()
        # From a rest state the spread is next to nothing, and made by the end of the grid.
        _, gap = disagreement(rough, fine, 1e-3 * np.ptp(plane.y_folds, axis=0))
        # Every grid is of second order or better, which leaves at most a third of the gap. The
        # errors of the grids can cancel in one moment, so the worst of all stands for the period.
        # None is above fourth order, so a gap that shrinks much faster does so by chance.
        error = np.maximum(gap, np.fmin(last_gap, 1) / 32) / 2
        done = (error <= rtol) | (doublings == _MOST_DOUBLINGS)
        done |= ~np.isfinite(error)
        # Rare jumps magnify the error of the first tables, which may then agree by chance.
        done &= (doublings > 1) | (np.isfinite(error) & (chain.waiting.max(axis=0) < 0.99))
        own_error = neglected(escapes, chain, fine) if done.any() else error
        for k in np.flatnonzero(done).tolist():
            outcomes[points[k]] = _fault(chain, k) or Solution(
                fine[..., k], error[k], error[k] <= rtol, densities[..., k], _doubt(own_error[k])
            )
        if done.all():
            break
        points, rough, last_y = points[~done], fine[..., ~done], chain.y[:, ~done]
        last_gap = gap[~done]
        if done.any():
            plane = Plane(model_at(model, points))
            escapes = FrozenEscape(plane), FrozenEscape(plane.mirrored)
    return [outcomes[point] for point in range(len(outcomes))]


def _chain(escapes: tuple[FrozenEscape, ...], fineness: int, last_y: Array | None) -> Chain:
    """A trial on the last grid finds where the jumps happen, and the new grid is made for that."""
    left, right = (BranchTable(each, _ROWS * fineness, _X_CELLS * fineness) for each in escapes)
    track = Track(left, right)
    trial = Chain(track, track.places(track.first_y if last_y is None else last_y))
    return Chain(track, trial.better_places(_Y_CELLS * fineness))


def _doubt(error: float) -> str:
    if not error > LARGEST_ERROR:
        return ""
    return (
        "the slow variable is not slow enough, so the mean period may be off by "
        f'{min(error, 1):.0%} or more; use method="fokker-planck"'
    )


def _fault(chain: Chain, k: int) -> NoAnswerError | None:
    track = chain.track
    if track.heading[k] == 0:
        reason = "the two branches do not carry the slow variable in opposite directions"
    elif (chain.waiting[:, k] > _LARGEST_LOSS)[~track.rests[::-1, k]].any():
        reason = "paths run far past the folds, or to where a branch cannot take them back"
    elif chain.period[k] > 1e300:
        return NoAnswerError("no-jumps", "the mean time between jumps is beyond 1e300")
    elif not np.isfinite(chain.period[k]):
        reason = "the drift or the noise is not finite, or the noise is zero, where the paths go"
    else:
        return None
    return NoAnswerError("failed", f'{reason}; try method="fokker-planck"')
