"""The result of a simulation."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sisr._answers.text import counted, paragraph
from sisr._archive import Saveable
from sisr._checks.arrays import Array
from sisr._checks.doubt import Doubt
from sisr._checks.warn import warn
from sisr._defaults.doubts import after_run
from sisr._engine.observations import QUANTITIES, Observations
from sisr._measures import pool, results_of, results_to_record
from sisr._measures.summary import Summary
from sisr._methods.simulation.firing import count_unfinished, counted_intervals, firing_rate
from sisr._methods.simulation.plan import Plan
from sisr._methods.simulation.spike_trains import spike_trains
from sisr._methods.simulation.trace import Trace
from sisr._systems import Model, Network, System
from sisr._systems.model_arguments import Value


class Run(Saveable, kind="run"):
    """What `simulate` returns. For a network, arrays have a node axis after the path axis.

    Attributes
    ----------
    status : str
        "ok", or a word for the worst doubt about the result. The printout explains each doubt.
    period, y_left, y_right : Summary
        The time between upward jumps, and y at upward and at downward jumps, over the counted
        periods of all paths and nodes.
    rate : Summary
        Spikes per unit time of one path or node, from `transient` on. With `cycles`, it is
        taken over the counted periods, where those begin after `transient`.
    measured : dict
        The result of each `Average`, `Histogram` and `Spectrum`, under its name in `measure`.
    path_period : Summary
        The period of each path, as arrays shaped (paths,).
    node_period : Summary or None
        The period of each node of a network, as arrays shaped (nodes,).
    synchrony : array or None
        For each path of a network, from 1 for nodes in step down to about ``1 / sqrt(nodes)``.
    final : dict of str to array
        Each variable at the end of each path.
    spike_count : array
        The upward jumps of each path, counted or dropped.
    unfinished : int
        The number of paths that reached `duration` before all their cycles.
    trace : mapping or None
        With `record_dt`: ``trace.t``, and ``trace[name]`` shaped (paths, samples).
    jumps : structured array or None
        With `keep_jumps`: the fields ``path``, ``node``, ``time``, ``up`` and ``y``, in order of
        path and time.
    intervals : array or None
        With `keep_jumps`: the periods that `period` sums up, in order of path, node and time.
    system, paths, first_path, cycles, duration, discard, transient, dt, method, initial, seed
        The arguments, with their defaults filled in. They repeat the run.

    Examples
    --------
    >>> run = sisr.simulate(sisr.models.pwl_fhn(sigma=0.1), paths=64, cycles=2, rng=1)
    >>> round(run.period.mean, -1), run.final["x"].shape, run.status
    (440.0, (64,), 'ok')
    """

    def __init__(
        self, plan: Plan, observations: Observations, doubts: Sequence[Doubt], spike_rule: str
    ) -> None:
        self._plan = plan
        self._observations = replace(observations, measured={})  # pooled below, and far larger
        self._doubts = tuple(doubts)
        self._spike_rule = spike_rule
        self._system = System.of(plan.system)
        self.status: str = doubts[0].status if doubts else "ok"
        self.system: Model | Network = plan.system
        self.paths: int = plan.paths
        self.first_path: int = plan.first_path
        self.cycles: int | None = plan.cycles
        self.duration: float = plan.duration
        self.discard: int = plan.discard
        self.transient: float = plan.transient * plan.dt
        self.dt: float = plan.dt
        self.method: str = plan.method
        self.initial: dict[str, Value] = plan.initial
        self.seed: int = plan.seed

        names = self._system.model.variables
        self.final: dict[str, Array] = dict(zip(names, observations.final, strict=True))
        self.spike_count: NDArray[np.int64] = observations.spikes
        self.synchrony: Array | None = observations.synchrony
        self.jumps: NDArray[np.void] | None = observations.jumps
        self.measured: dict[str, Any] = {}
        if sums := observations.measured:
            rows = {name: pool(measure, sums[name]) for name, measure in plan.measures.items()}
            self.measured = results_of(plan.measures, rows)
        self.trace: Trace | None = None
        if (samples := observations.trace) is not None and plan.record_every:
            t = np.arange(samples.shape[-1], dtype=np.float64) * plan.record_every * plan.dt
            self.trace = Trace(t, dict(zip(names, samples, strict=True)))

    # Summaries wait until they are asked for, since they take longer than a short run does.

    @cached_property
    def period(self) -> Summary:
        return self._observations.pooled("period")

    @cached_property
    def y_left(self) -> Summary:
        return self._observations.pooled("y_left")

    @cached_property
    def y_right(self) -> Summary:
        return self._observations.pooled("y_right")

    @cached_property
    def path_period(self) -> Summary:
        return self._observations.by_path("period")

    @cached_property
    def node_period(self) -> Summary | None:
        return self._observations.by_node("period") if self._system.is_network else None

    @cached_property
    def unfinished(self) -> int:
        return count_unfinished(self._plan, self._observations)

    @cached_property
    def rate(self) -> Summary:
        return firing_rate(self._plan, self._observations)

    @cached_property
    def intervals(self) -> Array | None:
        jumps = self.jumps
        return None if jumps is None else counted_intervals(jumps, self.discard, self.cycles)

    def to_neo(self, units: str = "ms") -> list[Any]:
        """Every upward jump, as a ``neo.SpikeTrain`` for each path, or each node of each path.

        The run must have been made with ``keep_jumps=True``. The trains are annotated with their
        ``path`` and ``node``.

        Parameters
        ----------
        units : str
            What one unit of the model's time is.

        Examples
        --------
        >>> run = sisr.simulate(sisr.models.pwl_fhn(), paths=3, cycles=2, keep_jumps=True, rng=1)
        >>> [len(train) for train in run.to_neo()]
        [4, 4, 4]
        """
        return spike_trains(self._plan, self._observations, units)

    def _to_record(self) -> dict[str, Any]:
        return {
            **self._plan._to_record(),
            **self._observations._to_record(),
            "results": results_to_record(self.measured),
            "doubts": [*map(vars, self._doubts)],
            "spike_rule": self._spike_rule,
        }

    @classmethod
    def _from_record(cls, record: Mapping[str, Any]) -> Run:
        plan, seen = Plan._from_record(record), Observations._from_record(record)
        shapes = {seen.periods.shape, seen.spikes.shape}
        shapes |= {array.shape[1:] for array in (seen.means, seen.squares, seen.final)}
        if seen.trace is not None:
            shapes.add(seen.trace.shape[1:-1])
        if shapes != {plan.shape}:
            raise ValueError(f"the arrays do not have the run's shape, {plan.shape}")
        if "doubts" in record:
            doubts = [Doubt(**doubt) for doubt in record["doubts"]]
        else:  # format 1
            doubts = [doubt for doubt in after_run(plan, seen) if doubt.status == "unfinished"]
        run = cls(plan, seen, doubts, record.get("spike_rule", plan.spike_rule))
        run.measured = results_of(plan.measures, record.get("results", {}))
        repr(run)  # makes every summary, so that a damaged file fails as it is loaded
        return run

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self)._from_record, (self._to_record(),)

    def __setstate__(self, state: Mapping[str, Any]) -> None:
        """A pickle of the first release holds the attributes, and no record."""
        record = vars(state["_plan"]) | vars(state["_tally"])
        record["system"] = System.of(state["system"]).to_record()
        vars(self).update(vars(self._from_record(record)))

    def __repr__(self) -> str:
        name = self._system.model.name
        if self._system.is_network:
            name = f"a network of {self._system.nodes:,} nodes of {name}"
        length = f"{self.cycles:,} cycles each" if self.cycles else f"up to t = {self.duration:g}"
        transient = f"transient = {self.transient:g}, " if self.transient else ""
        lines = [
            f"Run of {name}: {counted(self.paths, 'path')}, {length}",
            f"{self.method}, dt = {self.dt:g}, discard = {self.discard}, {transient}"
            f"seed = {self.seed}",
            *paragraph(self._spike_rule),
            *self._findings(),
        ]
        for doubt in self._doubts:
            lines += paragraph(f"{doubt.status}: {doubt.message}")
        return "\n  ".join(lines)

    def _findings(self) -> Iterator[str]:
        summaries = [(name, getattr(self, name)) for name in QUANTITIES]
        summaries = [(name, s) for name, s in summaries if s.count and not np.isnan(s.mean)]
        if self.rate.mean > 0:
            summaries.append(("rate", self.rate))
        summaries += [(name, s) for name, s in self.measured.items() if isinstance(s, Summary)]
        width = max([8, *(len(name) for name, _ in summaries)])
        if summaries:
            yield f"{'':{width}}{'mean':>12}{'sem':>10}{'std':>12}{'cv':>10}"
        for name, s in summaries:
            yield f"{name:{width}}{s.mean:12.6g}{s.sem:10.2g}{s.std:12.4g}{s.cv:10.3g}"
        yield from (f"{k}: {v!r}" for k, v in self.measured.items() if not isinstance(v, Summary))
        if not self.period.count:
            yield f"no period was counted ({self.spike_count.sum():,} upward jumps in all)"
        elif self.measured and not self.cycles:
            yield "the period of a run with measures is not checked; for that, give cycles"
        if self.synchrony is not None:
            yield f"synchrony {self.synchrony.mean():.3f}"


def warned_run(plan: Plan, observations: Observations, doubts: Sequence[Doubt]) -> Run:
    for doubt in doubts:
        warn(doubt.message)
    return Run(plan, observations, doubts, plan.spike_rule)
