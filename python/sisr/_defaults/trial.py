"""Short runs of a fixed seed, from which the defaults are read."""

import copy
import math
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import cast

import numpy as np
from numpy.typing import NDArray

from sisr._checks.arrays import Array
from sisr._checks.errors import DivergenceError
from sisr._defaults.rates import Rates, evaluate_measured, find_rates, least_size
from sisr._defaults.step_grid import round_down
from sisr._defaults.structure import noise_kinds
from sisr._engine import Job, execute
from sisr._equations import Node
from sisr._equations.graph import walk
from sisr._flow.geometry import default_initial, default_thresholds
from sisr._systems import System

Thresholds = tuple[float, float]

# Without noise a trial has two paths, whose starts differ by this share.
TWIN_OFFSET = 1e-10
# For equations that set no time scale, such as dx = dW, in a run that has no duration.
FALLBACK_STEP = 0.01
SAMPLES = 1024

_LANES = 16
_SEED = 0x5EED
_PROBE_STEPS = 512
_STATES = 192  # at which the rates are taken
_MOST_VALUES = 2**21  # in a trace
# Trials are measured in steps of 16 lanes of a model with this many operations, or fewer.
_SMALL_MODEL = 64


@dataclass(frozen=True, eq=False)
class Motion:
    """What a trial saw. A unit is one node of one path."""

    dt: float
    times: Array  # (samples,)
    trace: Array  # (variables, paths, nodes, samples)
    spikes: Array  # (paths, nodes, most): their times, then NaN

    @property
    def duration(self) -> float:
        return float(self.times[-1])

    @cached_property
    def counts(self) -> Array:
        """(paths, nodes)"""
        return np.asarray(np.isfinite(self.spikes).sum(axis=-1))

    @property
    def time_per_spike(self) -> float:
        """Over all units, of which one at least must have spiked."""
        return self.duration / float(self.counts.mean())

    @cached_property
    def ranges(self) -> Array:
        """(variables,)"""
        return np.asarray(np.ptp(self.trace, axis=(1, 2, 3)))

    @cached_property
    def moving(self) -> NDArray[np.bool_]:
        """(variables,): those whose range is not negligible."""
        return np.asarray(self.ranges >= least_size(self.ranges))

    def of(self, variables: NDArray[np.bool_]) -> "Motion":
        return replace(self, trace=self.trace[variables])

    def thinned(self) -> "Motion":
        """With about as many samples as a trial has by default."""
        every = max(self.times.size // SAMPLES, 1)
        return replace(self, times=self.times[::every], trace=self.trace[..., ::every])

    def until(self, time: float) -> "Motion":
        count = max(int(np.searchsorted(self.times, time, side="right")), 64)
        times = self.times[:count]
        spikes = np.where(self.spikes <= times[-1], self.spikes, np.nan)
        return Motion(self.dt, times, self.trace[..., :count], spikes)

    def states(self, count: int = _STATES) -> Array:
        """Some after the start, and the extremes of the first variables, as `rates` takes them."""
        variables, paths, nodes, samples = self.trace.shape
        count = max(16, count // max(nodes // 2, variables // 8, 1))
        path = np.arange(count) % paths
        # Multiples of the golden ratio are in step with no oscillation.
        sample = 1 + (np.arange(count) * 0.6180339887 % 1 * (samples - 1)).astype(int)
        for values in self.trace[:4, ..., 1:]:
            for pick in (np.argmin, np.argmax):
                at, _, when = np.unravel_index(pick(values), values.shape)
                path, sample = np.append(path, at), np.append(sample, when + 1)
        states = self.trace[:, path, :, sample].transpose(1, 0, 2)
        return np.concatenate([states, np.tile(self.times[sample, None], (1, 1, nodes))])


class Trial:
    """Runs of one representative."""

    def __init__(
        self,
        system: System,
        method: str,
        thresholds: Thresholds | None = None,
        measured: tuple[Node, ...] = (),
    ) -> None:
        self.system, self.method, self.thresholds = system, method, thresholds
        if thresholds is None and system.equations.spike is None:
            # Folds depend on the start of the later variables, which a trial may move.
            self.thresholds = cast("Thresholds", default_thresholds(system.model))
        self.noise = noise_kinds(system)
        self.paths = max(2, _LANES // system.nodes) if self.noise else 2
        self.distinct_paths = self.paths if self.noise else 1
        self._measured = measured
        self._noiseless = False
        self._started = system
        self._start = np.array(
            [np.broadcast_to(v, system.nodes) for v in default_initial(system.model).values()]
        )
        operations = len(walk(system.equations.drift))
        lanes = self.paths * system.nodes
        self._cost = max(operations / _SMALL_MODEL, 1) * max(lanes / _LANES, 0.25)
        self._cost *= 2 if system.links else 1

    def affordable(self, work: int) -> int:
        """The steps that cost as much as `work` steps of a small model with noise."""
        return max(_PROBE_STEPS, int(work / self._cost))

    def length(self, dt: float, wanted: float, duration: float, work: int) -> float:
        """The time to run, for `work` at most. Most of a run's `duration` is taken as all of it."""
        return min(duration if 2 * wanted > duration else wanted, dt * self.affordable(work))

    def rates(self, states: Array) -> Rates:
        # Stable noise takes a path anywhere. The scheme bears that, but its returns are brief.
        leaps = "stable" in self.noise
        share = 0.9 if leaps else 1.0
        found = find_rates(
            self.system, states, self.method, self._measured, share, bool(self.noise)
        )
        return replace(found, usual=found.usual * (3 if leaps else 1))

    def measured_along(self, motion: Motion) -> Motion | None:
        """With the measured expressions in place of the variables, if there are any."""
        if not self._measured:
            return None
        by_time = motion.trace.swapaxes(2, 3)
        times = np.broadcast_to(motion.times[:, None], by_time[:1].shape)
        values = evaluate_measured(self.system, self._measured, np.concatenate([by_time, times]))
        return replace(motion, trace=values.swapaxes(2, 3))

    def first_step(self, longest: float, duration: float) -> float:
        """A step up to `longest` that suits the start of the motion."""
        step, ranges = _first_step(self.system, self.method, longest, duration)
        if ranges is not None and not self.noise:
            self._part_twins(ranges)
        return step

    def start_state(self) -> Array:
        return np.concatenate([self._start, np.zeros_like(self._start[:1])])[:, None]

    def _part_twins(self, ranges: Array) -> None:
        sizes = np.where(self._start != 0, np.abs(self._start), ranges[:, None])
        signs = np.cos(np.arange(sizes.size)).reshape(sizes.shape)
        starts = np.stack([self._start, self._start + TWIN_OFFSET * sizes * signs], axis=1)
        self.start_at(starts)

    def start_at(self, starts: Array) -> None:
        """From now on, at `starts`, shaped (variables, paths, nodes)."""
        shaped = starts.reshape(len(starts), self.paths, *self.system.node_axis)
        initial = dict(zip(self.system.model.variables, shaped, strict=True))
        self._started = self.system.starting_at(initial)

    def coasting_from(self, motion: Motion) -> "Trial":
        """A trial that goes on from the end of `motion`, without the noise."""
        coasting = copy.copy(self)
        coasting.start_at(motion.trace[..., -1])
        coasting._noiseless = True
        return coasting

    def run(
        self, dt: float, duration: float, *, samples: int = SAMPLES, doubled: bool = False
    ) -> Motion | None:
        """The motion, or None if it diverged. `doubled` takes the same noise at twice the step."""
        variables, nodes = self._start.shape
        samples = min(samples, max(64, _MOST_VALUES // (variables * self.paths * nodes)))
        pairs = max(int(duration / dt / 2 + 1e-6), 1)
        every = -(-pairs // samples)
        per_pair = 1 if doubled else 2
        job = Job(
            self._started.given,
            {},
            paths=self.paths,
            first_path=0,
            dt=2 * dt if doubled else dt,
            method=self.method,
            seed=_SEED,
            thresholds=self.thresholds,
            noise_steps=2 if doubled else 1,
            noiseless=self._noiseless,
            cycles=None,
            discard=0,
            steps=pairs // every * every * per_pair,
            record_every=every * per_pair,
            keep_jumps=True,
        )
        try:
            seen = execute(job, threads=1)
        except DivergenceError:
            return None
        assert seen.trace is not None
        assert seen.jumps is not None
        trace = seen.trace.reshape(variables, self.paths, nodes, -1)
        if not np.abs(trace).max() < 1e150:  # its squares would overflow
            return None
        up = seen.jumps[seen.jumps["up"]]
        units = (up["path"] * nodes + up["node"]).astype(np.int64)
        counts = np.bincount(units, minlength=self.paths * nodes)
        spikes = np.full((counts.size, counts.max()), np.nan)
        spikes[np.arange(counts.max()) < counts[:, None]] = up["time"][
            np.argsort(units, kind="stable")
        ]
        return Motion(
            job.dt,
            np.arange(trace.shape[-1], dtype=np.float64) * (2 * every * dt),
            trace,
            spikes.reshape(self.paths, nodes, counts.max()),
        )


@lru_cache(maxsize=32)
def _first_step(
    system: System, method: str, longest: float, duration: float
) -> tuple[float, Array | None]:
    """The step, and the range of each variable in a brief run."""
    trial = Trial(system, method)
    fallback = duration / 1000 if duration < math.inf else FALLBACK_STEP
    step = trial.rates(trial.start_state()).step
    step = round_down(min(step if step < math.inf else fallback, longest))
    ceiling, motion = longest, None
    for _ in range(12):
        motion = trial.run(step, min(step * _PROBE_STEPS, duration), samples=_PROBE_STEPS // 2)
        if motion is None:
            ceiling = step = round_down(step / 8)
            continue
        wanted = trial.rates(motion.states()).step
        wanted = min(wanted if wanted < math.inf else fallback, ceiling, 64 * step)
        before, step = step, round_down(max(wanted, step / 64))
        if step < before:
            ceiling = min(ceiling, before)
        if before / 6 < step < 8 * before:
            break
    return step, None if motion is None else motion.ranges
