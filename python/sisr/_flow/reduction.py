"""A model with several fast variables, as one in the plane of the first and the slow variable.

Each further fast variable is put at its rest value for the given x and y. That keeps the rest
states of the fast subsystem, and so the folds, the branches and the slow motion along them. It does
not keep the barriers, which `fast_subsystem` supplies.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from sisr._checks.errors import ModelError
from sisr._equations import ZERO, Equations, Node, derivative, symbol
from sisr._flow.elimination import SingularError, evaluated, newton_step, solve, upstream
from sisr._systems import Model, System


@dataclass(frozen=True)
class PlanarReduction:
    """The expressions are in x, y and the parameters.

    Attributes
    ----------
    plane : (str, str)
        The names of x and y.
    fast : (Node, Node, Node)
        The drift of x, and its derivatives by x and by y.
    slow : Node
        The drift of y.
    variables : tuple of str
        The fast variables that act on x or on y. The others do not matter to the theory.
    coupled : int
        The number of those that act on x. They come first.
    state : tuple of Node
        The value of each.
    """

    plane: tuple[str, str]
    fast: tuple[Node, Node, Node]
    slow: Node
    variables: tuple[str, ...]
    coupled: int
    state: tuple[Node, ...]


def reduce_to_plane(model: Model) -> PlanarReduction:
    """For a model with a slow variable. Raises ModelError if x and y do not fix the others."""
    equations = System.of(model).equations
    others = [name for k, name in enumerate(model.variables) if k not in (0, equations.slow)]
    starts = (np.ravel(model.initial.get(name, 0.0)) for name in others)
    guesses = (float(start[0]) if start.size else 0.0 for start in starts)
    return _reduce(equations, tuple(zip(others, guesses, strict=True)))


@lru_cache(maxsize=32)
def _reduce(equations: Equations, guesses: tuple[tuple[str, float], ...]) -> PlanarReduction:
    names = equations.variables
    x, y = names[0], names[equations.slow or 1]
    drift = dict(zip(names, map(equations.without_delays, equations.typed_drift), strict=True))
    inputs = {
        name: drift[name].symbols | equations.noise[k].symbols
        for k, name in enumerate(names)
        if name != y
    }
    coupled = upstream([x], inputs)
    relevant = upstream([x, *drift[y].symbols], inputs)
    others = sorted(
        (name for name in names[1:] if name in relevant), key=lambda z: z not in coupled
    )

    residuals = {name: drift[name] for name in others}
    try:
        rest = solve(residuals, dict(guesses))
    except SingularError:
        # As in dx = z - x, dz = f(x), it may be the drift of x that fixes z. Taking a multiple of
        # it from another drift changes neither the rest states nor the Jacobian's determinant.
        for name in (name for name in others if name not in drift[name].symbols):
            residuals[name] -= derivative(drift[x], name) * drift[x]
        try:
            rest = solve(residuals, dict(guesses))
        except SingularError as error:
            raise ModelError(
                f"the theory takes every variable but {y} as fast, and needs each to have one rest "
                f"value for given {x} and {y}, but {error} has none. If {error} is the slow "
                f'variable, give slow="{error}"'
            ) from None

    def slope(by: str) -> Node:
        """Along the rest values, by the implicit function theorem."""
        sides = [derivative(residual, by) for residual in residuals.values()]
        follow = zip(others, newton_step([*residuals.values()], others, sides), strict=True)
        return derivative(drift[x], by) + sum(
            (derivative(drift[x], z) * d for z, d in follow), ZERO
        )

    fast, by_x, by_y, slow = evaluated([drift[x], slope(x), slope(y), drift[y]], rest)
    state = symbol(x), *(rest[name] for name in others)
    return PlanarReduction((x, y), (fast, by_x, by_y), slow, (x, *others), len(coupled), state)
