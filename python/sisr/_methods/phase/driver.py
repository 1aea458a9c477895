"""`phase_response`: checks the model, and gathers the reductions of all points."""

import math

import numpy as np

from sisr._checks.doubt import NoAnswerError
from sisr._checks.errors import ModelError
from sisr._checks.warn import warn
from sisr._flow.scope import equations_of
from sisr._methods.phase.methods import reduce_to_phase
from sisr._methods.phase.reduction import CURVE_POINTS
from sisr._methods.phase.result import KEPT_POINTS, PhaseResponse
from sisr._platform.machine import require_memory
from sisr._systems import Model
from sisr._systems.points import model_at, shape_of


def phase_response(model: Model) -> PhaseResponse:
    """The phase of an oscillation at any state, and how a small perturbation shifts it.

    With noise this is the mean-return-time phase, which also exists where the noise alone makes the
    oscillation. Without noise it is the asymptotic phase of a limit cycle, and the response is the
    solution of the adjoint equation.

    Parameters
    ----------
    model : Model
        With noise, two variables, as for `predict_statistics`. Without noise any number, and the
        initial state must flow to a limit cycle. Array parameters are broadcast.

    Returns
    -------
    PhaseResponse

    Raises
    ------
    ModelError
        If the model has no phase, or the methods cannot take it; the message says why. With array
        parameters such a point is NaN instead, and its `status` says why.

    Warns
    -----
    RuntimeWarning
        If the response did not converge.

    Examples
    --------
    >>> response = sisr.phase_response(sisr.models.hodgkin_huxley(sigma=0))
    >>> phase, gain = response.curve("v")
    >>> print(f"{response.period:.2f} ms; most sensitive at the phase {phase[gain.argmax()]:.2f}")
    14.64 ms; most sensitive at the phase 0.80
    """
    equations = equations_of(model, "phase_response")
    if (size := len(equations.variables)) == 1:
        raise ModelError("phase_response needs two variables or more, and this model has 1")
    count = math.prod(shape := shape_of(model))
    what = f"the phase response of {count} points"
    require_memory(8 * CURVE_POINTS * (size + 1) * count, what, "use a smaller grid")

    status = np.full(count, "ok", "U12")
    period, error = np.full((2, count), np.nan)
    curves = np.full((1 + size, count, CURVE_POINTS), np.nan)
    kept = {}
    for point in range(count):
        try:
            # Both methods probe where a model may overflow or be undefined.
            with np.errstate(all="ignore"):
                reduction = reduce_to_phase(model_at(model, point))
        except NoAnswerError as fault:
            if not shape:
                raise ModelError(f"phase_response cannot take this model: {fault}") from None
            status[point] = fault.doubt.status
            continue
        status[point] = reduction.doubts[0].status if reduction.doubts else "ok"
        period[point], error[point] = reduction.period, reduction.error
        curves[0, point], curves[1:, point] = reduction.phases, reduction.responses
        if point < KEPT_POINTS:
            kept[point] = reduction

    if (missed := status == "inaccurate").any():
        where = f" at {missed.sum()} of {count} points" if shape else ""
        warn(
            f"the phase response did not converge{where}: a curve may be off by "
            f"{error[missed].max():.1g} of its peak"
        )
    return PhaseResponse(
        model,
        status.reshape(shape),
        period.reshape(shape),
        error.reshape(shape),
        curves.reshape(1 + size, *shape, CURVE_POINTS),
        kept,
    )
