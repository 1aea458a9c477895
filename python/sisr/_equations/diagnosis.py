"""Finding the expression that made a path NaN by leaving the domain of a function."""

import math
from collections.abc import Iterator, Mapping

from sisr._equations.domain import CAUSES, Labelled, at, origin, values_of
from sisr._equations.equations import Equations
from sisr._equations.graph import Node
from sisr._equations.notation import as_text
from sisr._equations.routine import evaluate_fixed

_REACH = 6.0  # of one step's noise, in standard deviations


def domain_fault(
    equations: Equations, point: Mapping[str, float], dt: float = 0.0, more: Labelled = ()
) -> str | None:
    """A sentence that names the expression with no value at a state, and says what to write.

    It is None if nothing is wrong there, or if a value only overflows, which a smaller step may
    cure.

    Parameters
    ----------
    point : dict of str to float
        One unit's parameters, its last finite variables, and "t". A past value that is not given
        is taken to be the present one.
    dt : float
        If given, the states that one step can reach are tried too, as a scheme's stages are.
    more
        Further labelled expressions in the model's names, such as those of couplings.
    """
    past = {d.symbol.name: point[equations.variables[d.variable]] for d in equations.delayed}
    point = {**past, **point}
    expressions = (*equations.expressions, *more)
    if any(not math.isfinite(v) for v in evaluate_fixed(tuple(e for _, e in expressions), point)):
        return _fault(expressions, point)
    if fault := _negative_rate(equations, point):
        return fault
    faults = (
        _fault(expressions, reached) or _negative_rate(equations, reached)
        for reached in _within_a_step(equations, point, dt)
    )
    fault = next(filter(None, faults), None) if dt else None
    return fault and f"within one step, {fault}"


def _negative_rate(equations: Equations, point: Mapping[str, float]) -> str | None:
    for source in (each for each in equations.sources if each.kind == "poisson"):
        if (value := float(evaluate_fixed(source.arguments, point)[0])) < 0:
            rate = source.arguments[0]
            return (
                f'sources["{source.name}"] has the negative rate {value:g}'
                f"{at(point, rate.symbols)}; write max({as_text(rate)}, 0)"
            )
    return None


def _within_a_step(
    equations: Equations, point: Mapping[str, float], dt: float
) -> Iterator[dict[str, float]]:
    names = equations.variables
    drift = evaluate_fixed(equations.drift, point)
    moved = {**point, "t": point["t"] + dt}
    moved |= {name: point[name] + dt * float(f) for name, f in zip(names, drift, strict=True)}
    yield moved
    for name, size in zip(names, evaluate_fixed(equations.noise, point), strict=True):
        for reach in (-_REACH, _REACH) if size else ():
            yield moved | {name: moved[name] + reach * math.sqrt(dt) * float(size)}


def _fault(expressions: Labelled, point: Mapping[str, float]) -> str | None:
    results = evaluate_fixed(tuple(node for _, node in expressions), point)
    for (label, root), result in zip(expressions, results, strict=True):
        if math.isfinite(result):
            continue
        values = values_of(root, point)
        part = origin(root, values)
        if found := _cause_and_remedy(part, [values.get(inner, 0.0) for inner in part.operands]):
            return f"{label} {found[0]}, in {as_text(part)}{at(point, part.symbols)}; {found[1]}"
    return None


def _cause_and_remedy(part: Node, operands: list[float]) -> tuple[str, str] | None:
    if part.op not in CAUSES:
        return None
    cause, inner = CAUSES[part.op], as_text(part.operands[0])
    if part.op == "sqrt" or (part.op == "pow" and operands[0] < 0 and operands[1] % 1):
        return cause, f"write max({inner}, 0) in place of {inner}"
    if part.op in ("log", "log10"):
        return cause, f"keep it positive, as in max({inner}, 1e-300)"
    if part.op in ("asin", "acos"):
        return cause, f"write clip({inner}, -1, 1) in place of {inner}"
    if part.op == "div" and operands == [0, 0]:
        return "is 0/0", "write u/(exp(u) - 1) as 1/exprel(u), or give the limit with where"
    if operands[0 if part.op == "pow" else 1] == 0:
        return CAUSES["div"], "keep the state away from there, or guard the term with where"
    return None
