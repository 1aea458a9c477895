"""The result of `escape`."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from sisr._answers.table import grid_table
from sisr._answers.text import paragraph
from sisr._archive import Saveable
from sisr._checks.arrays import Array
from sisr._systems import Model, System

# Those with one value for each point. The names are also the keys of a saved file.
FIELDS = {"status": str, "attractor": str, "action": float, "mean_time": float, "error": float}

_EXPLANATIONS = {
    "ok": "",
    "inaccurate": "the least action did not converge to 0.1%, so it is only a rough value; the "
    "field error has the estimate. The equations may be rough or singular along the path, the "
    "edge may have no regular saddle where it is cheapest, or the noise may vanish there",
    "no-noise": "the noise is zero on the attractor, so no path leaves it",
    "no-edge": "every state that was tried flows back to the attractor, so its basin seems to have "
    "no edge. For the spikes of an excitable model, use predict_statistics or predict",
    "no-saddle": "the basin has an edge, but no path to a rest state or a cycle on it was found. "
    "The edge may be chaotic, or lie where the equations are not defined",
    "on-edge": "the start flows to an unstable rest state, between basins; give a start inside the "
    "basin that is to be left",
    "unsettled": "without noise the start does not come to an isolated rest state or limit cycle. "
    "It may run away, or be chaotic, or the time scales may be too far apart; try another start",
    "stiff": "the time scales are too far apart to follow paths round the basin",
}


@dataclass(frozen=True, eq=False, repr=False)
class Escape(Saveable, kind="escape"):
    """The likeliest way in which weak noise takes a model out of a basin, from `escape`.

    With array parameters or starts, each field from `status` to `error` is an array of their
    common shape.

    Attributes
    ----------
    status : str
        "ok"; "inaccurate" if the action did not converge to 0.1%; "no-noise" if the noise is zero
        on the attractor. Otherwise there is no answer, and the printout says why: "no-edge",
        "no-saddle", "on-edge", "unsettled" or "stiff".
    attractor : str
        "rest" or "cycle"; empty if none was found.
    action : float
        The least of half the integral of the squared forcing, over the ways out of the basin. It is
        the barrier of the quasipotential: the time to leave grows as ``exp(action)``.
    mean_time : float
        The mean time to pass into the next basin, prefactor included, in the limit of a large
        action. NaN unless the way out leads from a rest state over a saddle point.
    error : float
        The estimated numerical error of the action, relative to it.
    path : dict of str to array
        Each variable along the likeliest way out, from the attractor to the basin's edge. The
        samples are along the last axis, and are not evenly spaced in time.
    model : Model

    Examples
    --------
    >>> well = sisr.Model({"x": "x - x^3"}, {"x": "sqrt(0.1)"}, initial={"x": -1})
    >>> result = sisr.escape(well)
    >>> result.status, result.attractor, round(result.action, 3)
    ('ok', 'rest', 5.0)
    >>> print(f"from {result.path['x'][0]:.1f} to {abs(result.path['x'][-1]):.1f}")
    from -1.0 to 0.0
    """

    status: Any
    attractor: Any
    action: Any
    mean_time: Any
    error: Any
    path: dict[str, Array]
    model: Model

    def __post_init__(self) -> None:
        for name in FIELDS:
            value = np.asarray(getattr(self, name))
            object.__setattr__(self, name, value if value.ndim else value.item())

    def __repr__(self) -> str:
        if shape := np.shape(self.status):
            columns = {name: getattr(self, name) for name in FIELDS if name != "error"}
            lines = grid_table(self.model.params, columns, shape)
        else:
            lines = [f"status     {self.status}", f"attractor  {self.attractor or 'none found'}"]
            if not np.isnan(self.action):
                lines += [f"action     {self.action:.5g}", f"mean time  {self.mean_time:.4g}"]
        notes = remarks(self, unless=("ok",))
        found = np.asarray(self.status) == "ok"
        if (found & np.isnan(self.mean_time)).any():
            notes.append(
                "the mean time is nan where it has no formula: from a cycle, over a cycle, where "
                "the path is not isolated, or where the equations are not smooth enough"
            )
        if (found & np.isfinite(self.mean_time) & (self.action < 3)).any():
            notes.append("caution: with an action below 3, the mean time is only a rough guide")
        lines += [line for note in notes for line in paragraph(f"{note}.")]
        return "\n  ".join([f"Escape of {self.model.name}", *lines])

    def _to_record(self) -> dict[str, Any]:
        fields = {name: getattr(self, name) for name in FIELDS}
        return {**System.of(self.model).to_record(), **fields, "path": self.path}

    @classmethod
    def _from_record(cls, record: Mapping[str, Any]) -> Escape:
        system = System.from_record({"model": record["model"]})
        fields = {name: np.asarray(record[name]) for name in FIELDS}
        path = {name: np.asarray(record["path"][name]) for name in system.model.variables}
        shape = np.broadcast_shapes(system.parameter_shape, fields["status"].shape)
        words = {"status": [*_EXPLANATIONS], "attractor": ["rest", "cycle", ""]}
        for name, value in fields.items():
            valid = np.isin(value, words[name]).all() if name in words else value.dtype.kind == "f"
            if not valid or value.shape != shape:
                raise ValueError(f"{name} has the wrong values or shape")
        shapes = {x.shape if x.dtype.kind == "f" else () for x in path.values()}
        if len(shapes) > 1 or not (first := shapes.pop()) or first[:-1] != shape:
            raise ValueError("path has the wrong values or shape")
        return cls(**fields, path=path, model=system.model)


def remarks(result: Escape, unless: Collection[str]) -> list[str]:
    """What each status that occurs means."""
    status = np.asarray(result.status)
    counts = {word: np.count_nonzero(status == word) for word in _EXPLANATIONS}
    return [
        f"{word}{f' ({count} of {status.size})' if status.ndim else ''}: {_EXPLANATIONS[word]}"
        for word, count in counts.items()
        if count and word not in unless
    ]
