"""The levels at which a model spikes and is rearmed, read from its conditions."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from sisr._checks.arrays import Array
from sisr._checks.errors import ModelError
from sisr._equations import ZERO, Node, derivative, lower
from sisr._equations.conditions import Condition
from sisr._systems.model import Model


class Level(NamedTuple):
    """A condition that holds where ``sign * x > sign * value``."""

    value: Array
    sign: Array


def level_of(model: Model, label: str, condition: Condition, variable: str) -> Level:
    """Where a condition turns true, if it compares `variable` with a level."""
    excess = condition.left - condition.right
    slope = derivative(excess, variable)
    variables = set(model.variables)
    if slope is ZERO or slope.symbols & variables or excess.symbols & variables != {variable}:
        raise ModelError(
            f'without sampling, {label} must compare {variable} with a level, as in "{variable} '
            f'{">" if label == "spike" else "<"} 1"; use simulate for other conditions'
        )
    at_zero, rise = evaluate(model, (excess, slope), variable, 0.0)
    return Level(-at_zero / rise + 0.0, np.sign(rise))


def evaluate(model: Model, nodes: tuple[Node, ...], variable: str, x: Array | float) -> list[Array]:
    """Expressions in one variable and the parameters."""
    return list(continued(partial(lower(nodes, (variable,)), model.params), x))


def continued(
    function: Callable[[Array], tuple[Array, ...]], x: Array | float
) -> tuple[Array, ...]:
    """The values, with a lone 0/0 replaced by its limit.

    Rates such as (v + 40)/(1 - exp(-(v + 40)/10)) have one at a round number, as a threshold is.
    """
    x = np.asarray(x)
    values = function(x)
    if not any(np.isnan(own).any() for own in values):
        return values
    with np.errstate(all="ignore"):
        shift = 1e-6 * np.where(x != 0, np.abs(x), 1.0)
        sides = zip(values, function(x - shift), function(x + shift), strict=True)
        return tuple(
            np.where(np.isnan(own) & np.isclose(a, b, rtol=0.01, atol=0), (a + b) / 2, own)
            for own, a, b in sides
        )
