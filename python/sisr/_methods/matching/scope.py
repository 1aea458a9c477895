"""Which models distance matching takes: those with a slow variable that has no noise."""

import numpy as np

from sisr._checks.arrays import Array
from sisr._checks.errors import ModelError
from sisr._equations import ZERO, Node, lower
from sisr._flow.scope import STILL_SIMULATES, equations_of
from sisr._systems import Model, System


def require_fast_slow(model: Model) -> None:
    """Raises ModelError, with the reason, for a model outside the theory of distance matching."""
    equations = equations_of(model, spikes=False)
    if equations.slow is None:
        raise ModelError(
            f"the theory takes two variables or more, one of them slow, but this model has 1 "
            f"({model.variables[0]}); {STILL_SIMULATES}"
        )
    x, y = model.variables[0], model.variables[equations.slow]
    fast_noise, slow_noise = equations.noise[0], equations.noise[equations.slow]
    state = set(model.variables)
    if slow_noise is not ZERO and (slow_noise.symbols & state or _value(slow_noise, model).any()):
        fast, unless, advice = "variables", "" if model.slow else " unless slow= names another", ""
        if len(state) == 2:
            fast, unless = f"variable {x}", ""
            advice = f"if {y} is fast, list it first in drift, and if not, use predict_statistics; "
        raise ModelError(
            f"the theory takes noise on the fast {fast} only, but this model has noise on "
            f"{y}, the slow variable{unless}; {advice}{STILL_SIMULATES}"
        )
    if len(state) == 2 and (used := sorted(fast_noise.symbols & state)):
        raise ModelError(
            f'in the plane the theory takes additive noise only, but noise["{x}"] is '
            f"multiplicative: it depends on {' and '.join(used)}; {STILL_SIMULATES}"
        )


def additive_variance(model: Model) -> Array | None:
    """The paper's sigma: the square of the factor in front of dW; None if the state enters it."""
    noise = System.of(model).equations.noise[0]
    if not noise.symbols.isdisjoint(model.variables):
        return None
    with np.errstate(over="ignore", under="ignore"):
        return np.asarray(np.square(_value(noise, model)))


def _value(node: Node, model: Model) -> Array:
    return lower((node,), ())(model.params)[0]
