"""Which models the theory takes: diffusions with fixed rules, and no noise on a slow variable."""

import itertools
from functools import lru_cache

import numpy as np

from sisr._checks.arrays import Array
from sisr._checks.errors import ModelError
from sisr._equations import ZERO, Equations, Node, lower
from sisr._flow.dynamics import Diffusion
from sisr._systems import Model, System

_STILL_SIMULATES = "simulate and sweep still take it"


def read_diffusion(model: Model) -> Diffusion:
    return _diffusion(_autonomous_equations(model))


def _autonomous_equations(model: Model) -> Equations:
    """Raises ModelError, with the reason, for a model that is no diffusion with fixed rules."""
    if not isinstance(model, Model):
        raise TypeError(f"model must be a sisr.Model, not a {type(model).__name__}")
    equations = System.of(model).equations
    if reason := equations.refusal():
        raise ModelError(f"the theory cannot take this model: {reason}; {_STILL_SIMULATES}")
    for label, nodes in (("drift", equations.typed_drift), ("noise", equations.noise)):
        for name, node in zip(model.variables, nodes, strict=True):
            if "t" in node.symbols:
                raise ModelError(
                    f'the theory takes no explicit time, but {label}["{name}"] depends on t; '
                    f"{_STILL_SIMULATES}"
                )
    return equations


@lru_cache(maxsize=32)
def _diffusion(equations: Equations) -> Diffusion:
    pairs = itertools.product(range(len(equations.variables)), repeat=2)
    covariance = tuple(equations.covariance(*sorted(pair)) for pair in pairs)
    return Diffusion(equations.variables, equations.typed_drift, covariance, equations.noise_drift)


def require_fast_slow(model: Model) -> None:
    """Raises ModelError, with the reason, for a model outside the theory of distance matching."""
    equations = _autonomous_equations(model)
    if equations.slow is None:
        raise ModelError(
            f"the theory takes two variables or more, one of them slow, but this model has 1 "
            f"({model.variables[0]}); {_STILL_SIMULATES}"
        )
    x, y = model.variables[0], model.variables[equations.slow]
    fast_noise, slow_noise = equations.noise[0], equations.noise[equations.slow]
    state = set(model.variables)
    if slow_noise is not ZERO and (slow_noise.symbols & state or _value(slow_noise, model).any()):
        fast = f"variable {x}" if len(state) == 2 else "variables"
        advice = "" if len(state) == 2 or model.slow else " unless slow= names another"
        raise ModelError(
            f"the theory takes noise on the fast {fast} only, but this model has noise on "
            f"{y}, the slow variable{advice}; {_STILL_SIMULATES}"
        )
    if len(state) == 2 and (used := sorted(fast_noise.symbols & state)):
        raise ModelError(
            f'in the plane the theory takes additive noise only, but noise["{x}"] is '
            f"multiplicative: it depends on {' and '.join(used)}; {_STILL_SIMULATES}"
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
