"""Why there is no orbit, where there is none."""

from collections.abc import Iterator

import numpy as np

from sisr._answers.solution import Tree
from sisr._checks.doubt import Doubt
from sisr._equations import lower
from sisr._flow.family import Mask
from sisr._flow.geometry import no_folds, rest_geometry
from sisr._flow.reduction import reduce_to_plane
from sisr._methods.matching.profiles import BranchProfiles
from sisr._systems import Model, System


def reasons(model: Model, orbit: Tree) -> Iterator[tuple[Doubt, Mask]]:
    """Each with the points at which it holds. `orbit` has the quantities by name."""
    status = np.asarray(orbit["status"])
    yield (
        Doubt(
            "collapsed",
            "the noise is so strong that the two jump positions have crossed, so there "
            "is no orbit. Paths still jump, irregularly; predict_statistics or simulate gives "
            "their period",
        ),
        status == "collapsed",
    )
    for side, position in (("left", orbit["y_left"]), ("right", orbit["y_right"])):
        trapped = (status == "trapped") & np.isnan(position)
        if not trapped.any():
            continue
        leads_away = _leads_away(model, side)
        yield (
            Doubt(
                "trapped",
                f"on the {side} branch the path comes to rest before the noise makes it jump, so "
                "jumps are rare and irregular. noise_window gives the noise that an orbit needs",
            ),
            trapped & ~leads_away,
        )
        yield (
            Doubt(
                "trapped",
                f"all along the {side} branch the slow drift leads away from the fold, so no noise "
                "gives an orbit. If that is not meant, check the sign of that drift",
            ),
            trapped & leads_away,
        )
    unsolved = status == "not-bistable"
    if not unsolved.any():
        return
    has_folds = rest_geometry(model).bistable
    yield Doubt("not-bistable", no_folds(model)), unsolved & ~has_folds
    unexplained = unsolved & has_folds
    if unexplained.any() and len(model.variables) > 2:
        for doubt, where in BranchProfiles(model, 1).doubts().items():
            yield doubt, unsolved & where
            unexplained = unexplained & ~where
    yield (
        Doubt(
            "not-bistable",
            "there are two folds, but an outer branch does not reach from the y of "
            "one to that of the other: it ends at a third fold, or where a drift is not defined",
        ),
        unexplained,
    )


def _leads_away(model: Model, side: str) -> Mask:
    """Whether y moves away from the fold of this branch, all the way between the folds."""
    geometry = rest_geometry(model)
    fold, other = (geometry.y_left, geometry.y_right)[:: 1 if side == "left" else -1]
    depth = np.linspace(0, 1, 33).reshape(-1, *[1] * len(System.of(model).parameter_shape))
    y = fold + depth * (other - fold)
    reduction = reduce_to_plane(model)
    slow = lower((reduction.slow,), reduction.plane)
    (speed,) = slow(model.params, geometry.branch(y, side), y)
    return np.asarray((speed * (other - fold) > 0).all(axis=0))
