"""The passages from one spike to the next, on meshes that can be made finer."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from sisr._checks.arrays import Array
from sisr._methods.statistics.fokker_planck.axis import Axis, subdivide
from sisr._methods.statistics.fokker_planck.cycle import StationaryCycle, stationary_entry
from sisr._methods.statistics.fokker_planck.passage import Field, Passage
from sisr._methods.statistics.plane import Terms


class PassageMesh(NamedTuple):
    """What makes one `Passage`."""

    terms: Terms
    x: Array
    entry: float


@dataclass(frozen=True)
class Journey:
    meshes: Sequence[PassageMesh]
    y: Array
    held: float = 0.0  # a time that passes before the first

    @staticmethod
    def of(cycle: StationaryCycle) -> Journey:
        plane, mesh = cycle.plane, cycle.mesh
        down = PassageMesh(plane.mirrored.terms, mesh.x[1], -plane.high)
        return Journey([down, PassageMesh(plane.terms, mesh.x[0], plane.low)], mesh.y)

    @property
    def rectangles(self) -> int:
        return sum(mesh.x.size - 1 for mesh in self.meshes) * (self.y.size - 1)

    def passages(self, order: int, s: float = 0.0) -> list[Passage]:
        y = Axis(self.y, order)
        return [Passage(terms, Axis(x, order), y, entry, s) for terms, x, entry in self.meshes]

    def occupy(self, order: int) -> tuple[list[Passage], list[Field]]:
        """The time that one period spends per unit area."""
        passages = self.passages(order)
        return passages, follow(passages, stationary_entry(passages))

    def divided(self, x_parts: Sequence[Array], y_parts: Array) -> Journey:
        pairs = zip(self.meshes, x_parts, strict=True)
        meshes = [mesh._replace(x=subdivide(mesh.x, parts)) for mesh, parts in pairs]
        return replace(self, meshes=meshes, y=subdivide(self.y, y_parts))


def follow(
    passages: Sequence[Passage], entering: Array, sources: Sequence[Array] | None = None
) -> list[Field]:
    """The densities that an inflow to the first passage, and a source in each, sustain."""
    fields = []
    for k, passage in enumerate(passages):
        field, entering = passage.occupy(entering, sources[k] if sources else None)
        fields.append(field)
    return fields
