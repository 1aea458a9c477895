"""The folds and branches of the fast nullcline, and the defaults that follow from them.

`find_geometry` works for every model, also one that the theory refuses: variables past the second
are held at their initial values and time at zero, and delays and noise are ignored. In
`rest_geometry` the further fast variables are at rest instead.
"""

from contextlib import suppress
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import ArrayLike

from sisr import _core
from sisr._checks.arguments import one_of
from sisr._checks.arrays import Array
from sisr._checks.errors import ModelError
from sisr._equations import derivative, lower
from sisr._flow.family import Family, Indices, Mask
from sisr._flow.reduction import PlanarReduction, reduce_to_plane
from sisr._platform.machine import thread_count
from sisr._systems import Model, System

BRANCHES = ("left", "middle", "right")


class Geometry:
    """All arrays broadcast against the model's parameters, and are NaN where it is not bistable.

    Attributes
    ----------
    bistable : array of bool
    x_left, y_left, x_right, y_right : array
        The folds that end the left and the right branch.
    folds : array
        Those four numbers, in one row for each member of `fast`.
    fast : Family
        The fast drift and its two derivatives.
    """

    def __init__(
        self, model: Model, threads: int | None, reduction: PlanarReduction | None = None
    ) -> None:
        if reduction is None:
            x, y = (*model.variables, "no slow variable")[:2]
            frozen = {name: model.initial.get(name, 0.0) for name in model.variables[2:]}
            equations = System.of(model).equations
            drift = equations.without_delays(equations.drift[0])
            by_x, by_y = derivative(drift, x), derivative(drift, y)
        else:
            (x, y), (drift, by_x, by_y), frozen = reduction.plane, reduction.fast, {}
        self.fast = Family((drift, by_x, by_y), (x, y), {**model.params, **frozen, "t": 0.0})
        members = self.fast.members
        if x in by_x.symbols and y in drift.symbols:
            self.folds = _core.find_folds(
                self.fast.core,
                x_guess=_guess(model, x),
                y_guess=_guess(model, y),
                affine=y not in by_y.symbols,
                x_range=model.fast_range,
                threads=thread_count(threads),
            )
        else:
            self.folds = np.full((members.size, 4), np.nan)
        self.folds.flags.writeable = False
        self.x_left, self.y_left, self.x_right, self.y_right = (
            column.reshape(members.shape) for column in self.folds.T
        )
        self.bistable: Mask = np.asarray(~np.isnan(self.x_left))

    def branch(self, y: ArrayLike, which: str, members: Indices | None = None) -> Array:
        """x on the "left", "middle" or "right" branch, or NaN where it does not reach `y`."""
        members = self.fast.members if members is None else members
        branch = BRANCHES.index(one_of("which", which, BRANCHES))
        members, y = np.broadcast_arrays(members, np.asarray(y, np.float64))
        x = _core.solve_branch(
            self.fast.core, self.folds, branch, members.ravel(), y.ravel(), thread_count(None)
        )
        return x.reshape(y.shape)


def _guess(model: Model, variable: str) -> float:
    """Where to start looking. Starts that differ from path to path do not steer the search."""
    start = model.initial.get(variable)
    return start if isinstance(start, float) else 0.0


_FOUND: WeakKeyDictionary[Model, dict[bool, Geometry]] = WeakKeyDictionary()


def find_geometry(model: Model, threads: int | None = None, *, at_rest: bool = False) -> Geometry:
    found = _FOUND.setdefault(model, {})
    if at_rest not in found:
        found[at_rest] = Geometry(model, threads, reduce_to_plane(model) if at_rest else None)
    return found[at_rest]


def rest_geometry(model: Model, threads: int | None = None) -> Geometry:
    return find_geometry(model, threads, at_rest=len(model.variables) != 2)


def named_plane(model: Model) -> PlanarReduction | None:
    """The reduction, if the model has several fast variables, names the slow one, and has folds."""
    if model.slow and len(model.variables) > 2:
        with suppress(ModelError):
            if rest_geometry(model).bistable.any():
                return reduce_to_plane(model)
    return None


def no_folds(model: Model) -> str:
    """Why a model counts as not bistable, and what to do."""
    x = model.variables[0]
    if model.fast_range is None:
        where, advice = "", "give fast_range=(low, high)"
    else:
        where, advice = f" in fast_range={model.fast_range}", "widen fast_range"
    if len(model.variables) > 2:
        y = reduce_to_plane(model).plane[1]
        return (
            f"no two folds were found{where}, so with {y} as the slow variable the rest states of "
            f"the others do not seem to form an S in {x} and {y}. If another is slow, name it with "
            f"slow=; if there is an S, {advice}, the range of {x} that holds the folds"
        )
    return (
        f"no two folds were found{where}, with three branches between them, so the nullcline of "
        f"{x} (the first variable, which is taken as the fast one) does not seem to be S-shaped. "
        f"If it is, {advice}, the range of {x} that holds the folds. If {model.variables[-1]} is "
        "the fast variable, list it first in drift"
    )


def default_thresholds(model: Model) -> tuple[Array, Array]:
    """The model's own thresholds, else the x of its folds, else NaN."""
    if model.thresholds is not None:
        return np.asarray(model.thresholds[0]), np.asarray(model.thresholds[1])
    geometry = find_geometry(model, at_rest=bool(named_plane(model)))
    return geometry.x_left, geometry.x_right


def default_initial(model: Model) -> dict[str, Array]:
    """The model's own start, else the left branch midway in y between the folds, else 0."""
    start = {name: np.asarray(model.initial.get(name, 0.0)) for name in model.variables}
    if len(model.variables) < 2 or model.initial.keys() >= set(model.variables):
        return start
    reduction = named_plane(model)
    x, y = reduction.plane if reduction else model.variables[:2]
    if not reduction and model.initial.keys() >= {x, y}:
        return start
    geometry = find_geometry(model, at_rest=bool(reduction))
    if y not in model.initial:
        start[y] = np.where(geometry.bistable, (geometry.y_left + geometry.y_right) / 2, 0.0)
    if x not in model.initial:
        on_branch = geometry.branch(start[y], "left")
        if y in model.initial:  # it may lie past the end of the left branch
            on_branch = np.where(np.isnan(on_branch), geometry.branch(start[y], "right"), on_branch)
        start[x] = np.where(np.isnan(on_branch), 0.0, on_branch)
    if reduction:
        at_rest = lower(reduction.state, (x, y))({**model.params, "t": 0.0}, start[x], start[y])
        for name, value in zip(reduction.variables[1:], at_rest[1:], strict=True):
            if name not in model.initial:
                start[name] = np.where(np.isfinite(value), value, 0.0)
    return start
