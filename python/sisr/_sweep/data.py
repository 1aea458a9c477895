"""The fields of a sweep's result, which its printout and its tables read."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from sisr._checks.doubt import Doubt
from sisr._measures.summary import Summary
from sisr._sweep.grid import Coords
from sisr._systems import Model, Network

if TYPE_CHECKING:
    from sisr import Orbit, Statistics


@dataclasses.dataclass(frozen=True)
class Remarks:
    """What is said of each point, by its number in C order."""

    doubts: Mapping[int, Sequence[Doubt]]
    spike_rules: Mapping[int, str]

    def by_status(self) -> dict[str, dict[int, str]]:
        """The message of each point that has a doubt, under that doubt's status."""
        grouped: dict[str, dict[int, str]] = {}
        for point in sorted(self.doubts):
            for doubt in self.doubts[point]:
                grouped.setdefault(doubt.status, {})[point] = doubt.message
        return grouped

    def to_record(self) -> dict[str, Any]:
        return {
            "doubts": {str(k): [*map(vars, found)] for k, found in self.doubts.items() if found},
            "spike_rules": {str(k): rule for k, rule in self.spike_rules.items()},
        }

    @staticmethod
    def from_record(record: Mapping[str, Any]) -> Remarks:
        return Remarks(
            {int(k): [Doubt(**doubt) for doubt in found] for k, found in record["doubts"].items()},
            {int(k): rule for k, rule in record["spike_rules"].items()},
        )


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class SweepData:
    """`Sweep` describes each."""

    coords: Coords
    period: Summary
    y_left: Summary
    y_right: Summary
    rate: Summary
    synchrony: Summary | None
    measured: Mapping[str, Any]
    orbit: Orbit | None
    statistics: Statistics | None
    status: NDArray[np.str_]
    unfinished: NDArray[np.int64]
    dt: NDArray[np.float64]
    discard: NDArray[np.int64]
    system: Model | Network
    options: Mapping[str, Any]
    seed: int
    _remarks: Remarks


def remarks_of(result: SweepData) -> Remarks:
    return result._remarks
