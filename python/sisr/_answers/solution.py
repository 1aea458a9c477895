"""What a method gives at one parameter point, and how that of many points becomes arrays."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sisr._checks.doubt import Doubt, NoAnswerError
from sisr._systems import Model, System
from sisr._systems.points import model_at

# Dicts within dicts, with numbers, text or arrays as leaves, and None for a part that is absent.
Tree = Mapping[str, Any]


@dataclass(frozen=True)
class Solution:
    quantities: Tree = field(default_factory=dict)
    error: float = math.nan  # the estimated relative numerical error
    doubts: tuple[Doubt, ...] = ()  # worst first
    status: str = ""  # if it is not that of the worst doubt

    @staticmethod
    def lacking(reason: Doubt) -> Solution:
        return Solution(doubts=(reason,))

    def tree(self) -> Tree:
        status = self.status or (self.doubts[0].status if self.doubts else "ok")
        return {**self.quantities, "status": status, "error": self.error}


def each_point(
    model: Model, solve: Callable[[Model, int], Solution]
) -> Iterator[Solution | NoAnswerError]:
    """`solve` gets the model with one value of each parameter, and the number of that point."""
    for point in range(math.prod(System.of(model).parameter_shape)):
        try:
            yield solve(model_at(model, point), point)
        except NoAnswerError as reason:
            yield reason


def stack(trees: Sequence[Tree], shape: tuple[int, ...], blank: Tree | None = None) -> Tree:
    """One tree whose leaves have the grid's axes in front, from a tree for each point.

    Where a point lacks a leaf, it gets that of `blank`, or else NaN or empty text. A leaf that is
    shorter at some points than at others is filled up likewise.
    """
    blank = blank or {}
    stacked: dict[str, Any] = {}
    for key in dict.fromkeys(key for tree in (blank, *trees) for key in tree):
        leaves = [tree.get(key, blank.get(key)) for tree in trees]
        example = next((leaf for leaf in (*leaves, blank.get(key)) if leaf is not None), None)
        if isinstance(example, Mapping):
            stacked[key] = stack([leaf or {} for leaf in leaves], shape, blank.get(key))
        elif example is not None:
            array = _padded(leaves) if leaves else np.asarray([example])[:0]
            stacked[key] = array.reshape((*shape, *array.shape[1:]))
    return stacked


def unstack(tree: Tree, point: int) -> Tree:
    """The tree of one point, where `stack` made a single axis."""
    return {
        key: unstack(leaf, point) if isinstance(leaf, Mapping) else leaf[point]
        for key, leaf in tree.items()
    }


def _padded(leaves: Sequence[Any]) -> NDArray[Any]:
    arrays = {point: np.asarray(leaf) for point, leaf in enumerate(leaves) if leaf is not None}
    shapes = {array.shape for array in arrays.values()}
    if len(shapes) == 1 and len(arrays) == len(leaves):
        return np.array(list(arrays.values()))
    axes = max(map(len, shapes))
    size = np.max([(1,) * (axes - len(shape)) + shape for shape in shapes], axis=0).astype(int)
    types = {array.dtype for array in arrays.values()}
    is_text = any(kind.kind == "U" for kind in types)
    kind = np.result_type(*types, "U1" if is_text else np.float64)
    padded = np.full((len(leaves), *size), "" if is_text else np.nan, kind)
    for point, array in arrays.items():
        array = np.array(array, ndmin=axes)
        padded[point : point + 1][:, *(slice(length) for length in array.shape)] = array
    return padded
