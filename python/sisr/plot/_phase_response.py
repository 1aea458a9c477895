"""Phase response curves."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from sisr.plot._axes import add_legend, labelled_axes
from sisr.plot._family import family
from sisr.plot._subjects import require_kind

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from sisr import PhaseResponse


def phase_response(
    response: PhaseResponse, variable: str | None = None, *, ax: Axes | None = None
) -> Axes:
    """The gain in phase per unit kick to a variable, against the phase at which the kick comes.

    With array parameters each point gets a curve.

    Parameters
    ----------
    response : PhaseResponse
        What `sisr.phase_response` returned.
    variable : str, optional
        By default the first.
    ax : matplotlib.axes.Axes, optional
        By default those of a new figure.

    Examples
    --------
    >>> response = sisr.phase_response(sisr.models.hodgkin_huxley(sigma=0, current=[10, 20]))
    >>> sisr.plot.phase_response(response).get_ylabel()
    'gain in phase per unit of v (cycles)'
    """
    require_kind("response", response, "PhaseResponse")
    model = response.model
    variable = model.variables[0] if variable is None else variable
    phases, gains = response.curve(variable)
    if np.isnan(gains).all():
        raise ValueError("no point of response has a curve; its status says why")

    ax = labelled_axes(
        ax, model, "phase (cycles)", f"gain in phase per unit of {variable} (cycles)"
    )
    ax.axhline(0, color="0.8", lw=0.8)
    for member in family(response._grid.varied, alone=None):
        status = np.asarray(response.status)[member.index]
        label = member.label
        if status != "ok":
            label = f"{label}: {status}" if label else str(status)
        ax.plot(phases[member.index], gains[member.index], color=member.colour, label=label)
    ax.set_xlim(0, 1)
    add_legend(ax)
    return ax
