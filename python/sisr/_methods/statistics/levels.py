"""The levels at which a model spikes and is rearmed, read from its conditions."""

from functools import partial
from typing import NamedTuple

import numpy as np

from sisr._checks.arrays import Array
from sisr._checks.errors import ModelError
from sisr._equations import ZERO, Node, derivative, lower
from sisr._equations.conditions import Condition
from sisr._methods.statistics.singularities import continued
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
