"""The passages from one spike to the next, on meshes that can be made finer."""

from collections.abc import Sequence
from dataclasses import dataclass

from sisr._checks.arrays import Array
from sisr._methods.statistics.fokker_planck.axis import MeshAxis
from sisr._methods.statistics.fokker_planck.cycle import Mesh, stationary_entry
from sisr._methods.statistics.fokker_planck.passage import MeshField, Passage
from sisr._methods.statistics.plane import Terms


@dataclass(frozen=True)
class Journey:
    """Each passage has its own terms, an x in the mesh, and an x at which paths enter."""

    terms: Sequence[Terms]
    entries: Sequence[float]
    mesh: Mesh
    held: float = 0.0  # the refractory time, which comes before the first passage

    def passages(self, order: int, s: float = 0.0) -> list[Passage]:
        y, parts = (
            MeshAxis(self.mesh.y, order),
            zip(self.terms, self.mesh.x, self.entries, strict=True),
        )
        return [Passage(terms, MeshAxis(x, order), y, entry, s) for terms, x, entry in parts]

    def occupy(self, order: int) -> tuple[list[Passage], list[MeshField]]:
        """The time that one period spends per unit area."""
        passages = self.passages(order)
        return passages, follow(passages, stationary_entry(passages))


def follow(
    passages: Sequence[Passage], entering: Array, sources: Sequence[Array] | None = None
) -> list[MeshField]:
    """The densities that an inflow to the first passage, and a source in each, sustain."""
    fields = []
    for k, passage in enumerate(passages):
        field, entering = passage.occupy(entering, sources[k] if sources else None)
        fields.append(field)
    return fields
