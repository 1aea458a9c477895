"""Choosing between the asymptotic phase and the mean-return-time phase."""

from sisr._checks.doubt import NoAnswerError
from sisr._equations import ZERO, number, substitute
from sisr._flow.dynamics import Dynamics, StiffError
from sisr._flow.stiff import StiffDynamics
from sisr._methods.phase.asymptotic import AsymptoticPhase
from sisr._methods.phase.mean_return import MeanReturnPhase
from sisr._methods.phase.reduction import PhaseReduction
from sisr._systems import Model, System


def reduce_to_phase(model: Model) -> PhaseReduction:
    """The reduction of a model that has one value of each parameter."""
    values = {name: number(float(value)) for name, value in model.params.items()}
    if all(substitute(node, values) is ZERO for node in System.of(model).equations.noise):
        try:
            return AsymptoticPhase(model, Dynamics)
        except StiffError:
            return AsymptoticPhase(model, StiffDynamics)
    if (count := len(model.variables)) != 2:
        raise NoAnswerError(
            "failed",
            f"with noise it takes two variables, and this model has {count}; set the noise to "
            "zero for the phase of its limit cycle",
        )
    return MeanReturnPhase(model)
