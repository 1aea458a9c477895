"""What is known so far at each point of a sweep."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sisr._checks.doubt import Doubt
from sisr._checks.errors import DivergenceError
from sisr._measures import blank_row, pool
from sisr._methods.simulation import Observations, Plan
from sisr._sweep.rows import ROW, empty_row, full_row, point_doubts
from sisr._sweep.schedule import Task


class PartialSweep:
    """A row of results for each closed point, and the observations of the points under way.

    A point closes in one assignment, after all else is noted and before its observations are
    dropped, so this can be saved wherever Ctrl-C strikes.
    """

    def __init__(self, points: int, plans: Mapping[int, Plan], skipped: Mapping[int, str]) -> None:
        """`skipped` gives the reason for each point that has no plan."""
        self.plans = plans
        self.rows: NDArray[Any] = np.zeros(points, ROW)
        self.measures = plans[min(plans)].measures
        self.measured = {name: np.full(points, blank_row(m)) for name, m in self.measures.items()}
        self.doubts: dict[int, list[Doubt]] = {}
        self.spike_rules = {point: plan.spike_rule for point, plan in plans.items()}
        self.divergences: set[int] = set()
        self.revision = 0  # rises with each change
        self._parts: dict[int, list[Observations | None]] = {}
        for point, reason in skipped.items():
            self._close(point, [Doubt("not-bistable", reason)], empty_row("not-bistable"))

    def open_plans(self) -> dict[int, Plan]:
        return {k: self.plans[k] for k in np.flatnonzero(self.rows["status"] == "").tolist()}

    def cuts(self) -> dict[int, int]:
        """Into how many parts each point under way was cut."""
        return {point: len(parts) for point, parts in self._parts.items()}

    def needs(self, task: Task) -> bool:
        parts = self._parts.get(task.point)
        return self._is_open(task.point) and (parts is None or parts[task.part] is None)

    def enter(self, task: Task, outcome: Observations | DivergenceError) -> None:
        self.revision += 1
        if isinstance(outcome, DivergenceError):
            self.divergences.add(task.point)
            row = empty_row("diverged", task.plan.dt, task.plan.discard)
            self._close(task.point, [Doubt("diverged", str(outcome))], row)
        else:
            self._parts.setdefault(task.point, [None] * task.parts)[task.part] = outcome
            self._close_if_whole(task.point)

    def _is_open(self, point: int) -> bool:
        return not self.rows["status"][point]

    def _close_if_whole(self, point: int) -> None:
        parts = [part for part in self._parts[point] if part is not None]
        if len(parts) < len(self._parts[point]):
            return
        plan, observations = self.plans[point], Observations.join(parts)
        for name, measure in self.measures.items():
            self.measured[name][point] = pool(measure, observations.measured[name])
        doubts = point_doubts(plan, observations)
        self._close(
            point, doubts, full_row(doubts[0].status if doubts else "ok", plan, observations)
        )

    def _close(self, point: int, doubts: Sequence[Doubt], row: Any) -> None:
        self.doubts[point] = list(doubts)
        self.rows[point] = row
        self._parts.pop(point, None)

    def to_record(self) -> dict[str, Any]:
        closed = np.flatnonzero(self.rows["status"]).tolist()
        return {
            "rows": self.rows,
            "measured": [self.measured[name] for name in sorted(self.measured)],
            "doubts": {str(k): [*map(vars, self.doubts[k])] for k in closed if self.doubts[k]},
            "parts": {
                str(point): [None if part is None else part._to_record() for part in parts]
                for point, parts in self._parts.items()
                if self._is_open(point)
            },
        }

    def restore(self, record: Mapping[str, Any]) -> None:
        """Take in the closed points and the parts that `record` has."""
        rows, measured = record["rows"], [self.measured[name] for name in sorted(self.measured)]
        for saved, own in zip([rows, *record["measured"]], [self.rows, *measured], strict=True):
            if (saved.dtype, saved.shape) != (own.dtype, own.shape):
                raise ValueError("its table of points does not fit the grid")
        for saved, own in zip(record["measured"], measured, strict=True):
            own[...] = saved
        for point in np.flatnonzero(rows["status"]).tolist():
            doubts = [Doubt(**doubt) for doubt in record["doubts"].get(str(point), ())]
            self._close(point, doubts, rows[point])
        for point, parts in record["parts"].items():
            self._parts[int(point)] = [part and Observations._from_record(part) for part in parts]
            self._close_if_whole(int(point))
