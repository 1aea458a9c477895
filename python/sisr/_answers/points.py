"""The points of a grid of parameters. A point is known by its number, in C order."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sisr._checks.labels import axes_of
from sisr._systems.points import values_at

Coords = Mapping[str, NDArray[Any]]  # a name and a flat array for each axis


@dataclass(frozen=True, eq=False)
class Grid:
    """With no axes it has one point."""

    shape: tuple[int, ...] = ()
    varied: Mapping[str, NDArray[Any]] = field(default_factory=dict)  # these broadcast to it

    @staticmethod
    def spanning(coords: Coords) -> Grid:
        """Every combination of the values."""
        axes = np.meshgrid(*coords.values(), indexing="ij", sparse=True)
        grid = Grid(tuple(map(len, coords.values())), dict(zip(coords, axes, strict=True)))
        vars(grid)["coords"] = coords
        return grid

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    def at(self, point: int) -> dict[str, Any]:
        """In Python's own types."""
        found = values_at(self.varied, self.shape, point)
        return {name: np.asarray(value).item() for name, value in found.items()}

    def describe(self, point: int) -> str:
        return describe_values(self.at(point)) or f"point {point}"

    @cached_property
    def coords(self) -> Coords:
        """For each axis, the first parameter that varies along it alone, or else a numbering."""
        coords: dict[str, NDArray[Any]] = {}
        for axis, length in enumerate(self.shape):
            lines = {k: self._along(axis, v) for k, v in self.varied.items() if k not in coords}
            found = [(name, line) for name, line in lines.items() if line is not None]
            name, line = found[0] if found else (self._dimension(axis), np.arange(length))
            coords[name] = line
        return coords

    def _along(self, axis: int, values: NDArray[Any]) -> NDArray[Any] | None:
        lines = np.moveaxis(np.broadcast_to(values, self.shape), axis, -1)
        line = lines[(0,) * (lines.ndim - 1)]
        varies = line.size == 1 or (line != line[0]).any()
        return np.array(line) if varies and (lines == line).all() else None

    def _dimension(self, axis: int) -> str:
        """The name that xarray gave this axis in some parameter, if it did."""
        place = axis - len(self.shape)
        axes = [axes_of(values) for values in self.varied.values()]
        names = [own[place].dimension for own in axes if len(own) >= -place]
        return next((name for name in names if name and name not in self.varied), f"axis_{axis}")


def describe_values(values: Mapping[str, Any], form: str = "g") -> str:
    return ", ".join(f"{name} = {value_text(value, form)}" for name, value in values.items())


def value_text(value: Any, form: str = "g") -> str:
    return format(value, form) if isinstance(value, float | complex) else str(value)
