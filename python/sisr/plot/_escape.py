"""The likeliest way out of a basin."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from sisr._answers.points import Grid
from sisr._checks.arguments import one_of
from sisr._equations import lower
from sisr._systems import System
from sisr.plot._axes import add_legend, labelled_axes
from sisr.plot._family import family
from sisr.plot._subjects import require_kind

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from sisr import Escape


def escape(result: Escape, variable: str | None = None, *, ax: Axes | None = None) -> Axes:
    """The likeliest way out of a basin, from a dot on the attractor to a ring on the edge.

    With array parameters each point gets a path.

    Parameters
    ----------
    result : Escape
        What `sisr.escape` returned.
    variable : str, optional
        What is drawn against the first variable; by default the second. A model with one variable
        shows its drift.
    ax : matplotlib.axes.Axes, optional
        By default those of a new figure.

    Examples
    --------
    >>> drift = {"x": "x - x^3 - 10*x*y^2", "y": "-(1 + x^2)*y"}
    >>> model = sisr.Model(drift, {"x": 0.3, "y": 0.3}, initial={"x": -1, "y": 0})
    >>> sisr.plot.escape(sisr.escape(model)).get_ylabel()
    'y'
    """
    require_kind("result", result, "Escape")
    model, first = result.model, result.model.variables[0]
    across = result.path[first]
    if np.isnan(across).all():
        raise ValueError("no point of result has a path; its status says why")
    if variable is None and len(model.variables) == 1:
        params = {name: np.asarray(value)[..., None] for name, value in model.params.items()}
        drift = lower(System.of(model).equations.typed_drift, model.variables)
        label, (up,) = f"drift of {first}", drift(params, across)
    else:
        label = one_of("variable", variable or model.variables[1], model.variables)
        up = result.path[label]

    ax = labelled_axes(ax, model, first, label)
    grid = result._grid
    # A file of an earlier release lacks the starts, so its points are numbered.
    named = grid.varied or Grid.spanning(grid.coords).varied
    varied = {name: np.broadcast_to(values, grid.shape) for name, values in named.items()}
    for member in family(varied, alone="black"):
        x, y = across[member.index], up[member.index]
        status, action = (np.asarray(each)[member.index] for each in (result.status, result.action))
        found = f"action {action:.4g}" if status == "ok" else str(status)
        name = f"{member.label}: {found}" if member.label else None if varied else found
        ax.plot(x, y, color=member.colour, label=name)
        ax.plot(x[0], y[0], "o", color=member.colour)
        ax.plot(x[-1], y[-1], "o", color=member.colour, mfc="white")
    add_legend(ax)
    return ax
