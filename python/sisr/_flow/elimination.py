"""Equations solved within the graph, so that the core can evaluate their solution anywhere."""

from collections.abc import Collection, Iterable, Mapping, Sequence

from sisr._equations import ONE, ZERO, Node, derivative, number, symbol
from sisr._equations.graph import apply, rebuild

_NEWTON_STEPS = 24
_SOLVED = 1e-8  # the largest last step, relative to the size of the solution


class SingularError(Exception):
    """None of the remaining equations contains this unknown. The argument is its name."""


def upstream(names: Iterable[str], inputs: Mapping[str, Collection[str]]) -> set[str]:
    """Those keys of `inputs` that are among `names`, or act on them through any chain of keys."""
    found: set[str] = set()
    while new := {name for name in names if name in inputs} - found:
        found |= new
        names = [each for name in new for each in inputs[name]]
    return found


def solve(residuals: Mapping[str, Node], guesses: Mapping[str, float]) -> dict[str, Node]:
    """Each unknown where all residuals vanish, as an expression in the other symbols.

    The unknowns are the keys. They are taken in the smallest groups that can be solved in turn.
    """
    solved: dict[str, Node] = {}
    while left := {name: node.symbols for name, node in residuals.items() if name not in solved}:
        group = min((sorted(upstream([name], left)) for name in left), key=len)
        nodes = evaluated([residuals[name] for name in group], solved)
        solved.update(zip(group, _solve_together(nodes, group, guesses), strict=True))
    return solved


def evaluated(nodes: Sequence[Node], at: Mapping[str, Node]) -> list[Node]:
    return rebuild(nodes, {symbol(name): node for name, node in at.items()})


def newton_step(
    residuals: Sequence[Node], names: Sequence[str], sides: Sequence[Node]
) -> list[Node]:
    """The change of the unknowns that cancels `sides` to first order, by Gaussian elimination."""
    rows = [
        [*(derivative(residual, name) for name in names), -side]
        for residual, side in zip(residuals, sides, strict=True)
    ]
    for k, name in enumerate(names):
        holding = [j for j in range(k, len(rows)) if rows[j][k] is not ZERO]
        if not holding:
            raise SingularError(name)
        rows[k], rows[holding[0]] = rows[holding[0]], rows[k]
        pivot = [entry / rows[k][k] for entry in rows[k]]
        rows = [
            pivot if j == k else [a - row[k] * b for a, b in zip(row, pivot, strict=True)]
            for j, row in enumerate(rows)
        ]
    return [row[-1] for row in rows]


def _solve_together(
    residuals: Sequence[Node], names: Sequence[str], guesses: Mapping[str, float]
) -> list[Node]:
    step = newton_step(residuals, names, residuals)
    slopes = (derivative(residual, name) for residual in residuals for name in names)
    if all(slope.symbols.isdisjoint(names) for slope in slopes):
        return evaluated(step, dict.fromkeys(names, ZERO))
    misfit = sum((residual * residual for residual in residuals), ZERO)
    return _damped_newton(misfit, step, {name: number(guesses[name]) for name in names})


def _damped_newton(misfit: Node, step: Sequence[Node], start: Mapping[str, Node]) -> list[Node]:
    """A fixed number of steps, each shortened after a failure; NaN if they do not converge."""
    n = len(start)
    unknowns = [*map(symbol, start)]
    # The least misfit so far, the unknowns that gave it, and the Newton step from there.
    best, length = evaluated([misfit, *unknowns, *step], start), ONE
    for _ in range(_NEWTON_STEPS):
        place = {name: best[1 + k] + length * best[1 + n + k] for k, name in enumerate(start)}
        trial = evaluated([misfit, *unknowns, *step], place)
        better = apply("less", trial[0], best[0])
        best = [apply("select", better, new, old) for new, old in zip(trial, best, strict=True)]
        length = apply("select", better, apply("min", 4 * length, ONE), length / 4)
    not_a_number = apply("sqrt", -1 - best[0])
    solution = []
    for guess, z, last in zip(start.values(), best[1 : 1 + n], best[1 + n :], strict=True):
        size = apply("abs", z) + apply("abs", guess)
        converged = apply("less_equal", apply("abs", last), _SOLVED * size)
        solution.append(apply("select", converged, z + last, not_a_number))
    return solution
