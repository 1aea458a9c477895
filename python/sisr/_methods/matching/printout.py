"""An orbit in words: its numbers, why there are none, and when to doubt them."""

from __future__ import annotations

import textwrap
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from sisr._answers.table import grid_table
from sisr._equations import lower
from sisr._flow.family import Mask
from sisr._flow.geometry import no_folds, rest_geometry
from sisr._flow.reduction import reduce_to_plane
from sisr._methods.matching.profiles import BranchProfiles
from sisr._methods.matching.validity import Remark, cautions
from sisr._systems import Model, System

if TYPE_CHECKING:
    from sisr._methods.matching.orbit import Orbit

_WIDTH = 86


def describe_orbit(orbit: Orbit) -> str:
    title = f"Orbit of {orbit.model.name}, by {orbit.method} matching"
    if orbit.start != "fold":
        title += f" with a {orbit.start} start"
    lines = _table(orbit) if np.ndim(orbit.status) else _fields(orbit)
    for prefix, remarks in (("", _reasons(orbit)), ("caution, ", cautions(orbit))):
        for remark in remarks:
            if count := np.count_nonzero(remark.applies):
                where = f" ({count} of {remark.applies.size})" if remark.applies.ndim else ""
                text = f"{prefix}{remark.label}{where}: {remark.text}."
                lines += textwrap.wrap(text, _WIDTH, subsequent_indent="  ")
    return "\n  ".join([title, *lines])


def _fields(orbit: Orbit) -> list[str]:
    def by_side(left: float, right: float) -> str:
        return f"{left:.4g} left, {right:.4g} right"

    fields = {
        "status": orbit.status,
        "y_left": f"{orbit.y_left:.6g}",
        "y_right": f"{orbit.y_right:.6g}",
        "period": f"{orbit.period:.6g}",
    }
    if orbit.status == "ok":
        fields["period"] += f" ({by_side(orbit.time_left, orbit.time_right)})"
        if not np.isnan(orbit.barrier_ratio_left):
            fields["barrier ratio"] = by_side(orbit.barrier_ratio_left, orbit.barrier_ratio_right)
        fields["timescale ratio"] = f"{orbit.timescale_ratio:.2g}"
    width = max(map(len, fields))
    return [f"{name:<{width}}  {text}" for name, text in fields.items()]


def _table(orbit: Orbit) -> list[str]:
    """One row for each point, after the parameters that vary."""
    varied = dict(orbit.model.params)
    if np.ndim(orbit.separation) > 0 and np.ndim(varied.get("eps", 0)) == 0:
        varied["separation"] = orbit.separation
    results = {name: getattr(orbit, name) for name in ("status", "y_left", "y_right", "period")}
    doubts = {remark.label: remark.applies for remark in cautions(orbit)}
    return grid_table(varied, results, orbit.status.shape, doubts)


def _reasons(orbit: Orbit) -> Iterator[Remark]:
    status = np.asarray(orbit.status)
    yield Remark(
        "collapsed",
        status == "collapsed",
        "the noise is so strong that the two jump positions have crossed, so there is no orbit. "
        "Paths still jump, irregularly; predict_statistics or simulate gives their period",
    )
    for side, position in (("left", orbit.y_left), ("right", orbit.y_right)):
        trapped = (status == "trapped") & np.isnan(position)
        if not trapped.any():
            continue
        leads_away = _leads_away(orbit.model, side)
        yield Remark(
            "trapped",
            trapped & ~leads_away,
            f"on the {side} branch the path comes to rest before the noise makes it jump, so "
            "jumps are rare and irregular. noise_window gives the noise that an orbit needs",
        )
        yield Remark(
            "trapped",
            trapped & leads_away,
            f"all along the {side} branch the slow drift leads away from the fold, so no noise "
            "gives an orbit. If that is not meant, check the sign of that drift",
        )
    unsolved = status == "not-bistable"
    if not unsolved.any():
        return
    has_folds = rest_geometry(orbit.model).bistable
    yield Remark("not-bistable", unsolved & ~has_folds, no_folds(orbit.model))
    unexplained = unsolved & has_folds
    if unexplained.any() and len(orbit.model.variables) > 2:
        for doubt, where in BranchProfiles(orbit.model, 1).doubts().items():
            yield Remark(doubt.status, unsolved & where, doubt.message)
            unexplained = unexplained & ~where
    yield Remark(
        "not-bistable",
        unexplained,
        "there are two folds, but an outer branch does not reach from the y of one to that of the "
        "other: it ends at a third fold, or where a drift is not defined",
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
