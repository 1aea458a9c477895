"""Symbolic derivatives."""

import math
from collections.abc import Callable
from functools import lru_cache

from sisr._equations.graph import ONE, ZERO, Node, apply, number, walk

# Below this size of the argument, the closed form of exprel' cancels and its series takes over.
_SERIES_RADIUS = 0.25
_SERIES_TERMS = 13
_NEGLIGIBLE = 1e-290


@lru_cache(maxsize=256)
def derivative(root: Node, name: str, rough: bool = False) -> Node:
    """The partial derivative of `root` by the symbol `name`.

    At a kink it is one-sided: that of the first argument of ``min`` and ``max``, of the inside of
    ``clip``, of the positive side of ``abs``, and of the branch that ``where`` takes. The
    jumps of ``floor``, ``mod``, ``sign`` and ``heaviside`` add nothing to it.

    If it may be `rough`, a channel's rate ``a/exprel(u)`` has the slope of its asymptotes. The true
    one would cost more than all the rest of a neuron's drift.
    """
    slopes: dict[Node, Node] = {}
    for node in walk([root]):
        inner = [slopes[operand] for operand in node.operands]
        if all(slope is ZERO for slope in inner):
            slopes[node] = ONE if node.name == name else ZERO
        elif rough and node.op == "div" and node.operands[1].op == "exprel" and inner[0] is ZERO:
            above, (u,) = node.operands[0], node.operands[1].operands
            slopes[node] = -above * slopes[u] * apply("less", u, ZERO)
        else:
            slopes[node] = _chain_rule(node, inner)
    return slopes[root]


def _exprel_slope(u: Node, exprel: Node) -> Node:
    series = ZERO
    for k in reversed(range(_SERIES_TERMS)):
        series = series * u + (k + 1) / math.factorial(k + 2)
    near_zero = apply("less", apply("abs", u), number(_SERIES_RADIUS))
    return apply("select", near_zero, series, (apply("exp", u) - exprel) / u)


def _tanh_slope(u: Node, _: Node) -> Node:
    # 1 - tanh^2 would cancel in the tails.
    return apply("pow", ONE / apply("cosh", u), number(2))


# f'(u), from u and f(u).
_FUNCTION_SLOPES: dict[str, Callable[[Node, Node], Node]] = {
    "neg": lambda u, f: -ONE,
    "abs": lambda u, f: apply("select", apply("less", u, ZERO), -ONE, ONE),
    "sqrt": lambda u, f: 0.5 / f,
    "exp": lambda u, f: f,
    "exprel": _exprel_slope,
    "log": lambda u, f: ONE / u,
    "log10": lambda u, f: math.log10(math.e) / u,
    "sin": lambda u, f: apply("cos", u),
    "cos": lambda u, f: -apply("sin", u),
    "sinh": lambda u, f: apply("cosh", u),
    "cosh": lambda u, f: apply("sinh", u),
    "tanh": _tanh_slope,
    "asin": lambda u, f: ONE / apply("sqrt", (1 - u) * (1 + u)),
    "acos": lambda u, f: -ONE / apply("sqrt", (1 - u) * (1 + u)),
    "erf": lambda u, f: 2 / math.sqrt(math.pi) * apply("exp", -(u * u)),
}


def _times_inner(outer: Node, inner: Node) -> Node:
    """``outer*inner``, but 0 where `inner` is the flat side of a kink, even if `outer` is infinite.

    That is the case for ``sqrt(max(x, 0))`` at every negative x.
    """
    if inner.op == "select" and ZERO in inner.operands[1:]:
        condition, then, otherwise = inner.operands
        return apply("select", condition, outer * then, outer * otherwise)
    return outer * inner


def _quotient_slope(quotient: Node, du: Node, dv: Node) -> Node:
    divisor = quotient.operands[1]
    by_divisor = quotient * dv
    if dv is not ZERO and _grows_exponentially(divisor):
        # In the tail of a steep sigmoid that product is 0*inf.
        in_tail = apply("less", apply("abs", quotient), number(_NEGLIGIBLE))
        by_divisor = apply("select", in_tail, ZERO, by_divisor)
    return (du - by_divisor) / divisor


def _grows_exponentially(node: Node, depth: int = 3) -> bool:
    if node.op in ("exp", "exprel", "sinh", "cosh"):
        return True
    return depth > 0 and any(_grows_exponentially(inner, depth - 1) for inner in node.operands)


def _chain_rule(node: Node, inner: list[Node]) -> Node:
    op = node.op
    if op in _FUNCTION_SLOPES:
        return _times_inner(_FUNCTION_SLOPES[op](node.operands[0], node), inner[0])
    if op == "select":
        return apply("select", node.operands[0], inner[1], inner[2])
    (u, v), (du, dv) = node.operands, inner
    match op:
        case "table":
            return apply("table_slope", u, v) * du
        case "atan2":
            return (v * du - u * dv) / (u * u + v * v)
        case "mod":
            return du - apply("floor", u, v) * dv
        case "add" | "sub":
            return apply(op, du, dv)
        case "mul":
            return du * v + u * dv
        case "div":
            return _quotient_slope(node, du, dv)
        case "pow":
            by_base = _times_inner(v * apply("pow", u, v - 1), du)
            return by_base + node * apply("log", u) * dv
        case "min":
            return apply("select", apply("less_equal", u, v), du, dv)
        case "max":
            return apply("select", apply("less_equal", v, u), du, dv)
        case "less" | "less_equal" | "equal" | "floor" | "table_slope":
            return ZERO
    raise NotImplementedError(f"no derivative of {op}")
