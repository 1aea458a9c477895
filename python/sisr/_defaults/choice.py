"""The defaults of one run, and the doubts that arise in choosing them."""

import math
from dataclasses import dataclass, replace

from sisr._checks.doubt import Doubt
from sisr._defaults.folds import find_pace
from sisr._defaults.inputs import Inputs, inputs_of
from sisr._defaults.representatives import representatives
from sisr._defaults.search import RTOL, SearchResult, SearchTask, search
from sisr._defaults.settling import CYCLES
from sisr._defaults.shared_start import shared_start_doubt
from sisr._defaults.spike_rule import SpikeRule, find_spike_rule
from sisr._defaults.step_grid import StepGrid, delays_of
from sisr._engine.schemes import alternatives, scheme_for
from sisr._measures import Average, Measure, Spectrum
from sisr._systems import System

# Without a duration, a path has this many of the longest waits for each spike that it needs, or
# this many steps if that is longer.
CAP_WAITS = 20
CAP_STEPS = 200_000
# With a given step, a run of fewer steps than this has no trial for its thresholds.
SHORT_RUN = 500
# The bias of the period that is worth a doubt.
BIAS = 0.005


@dataclass(frozen=True, kw_only=True)
class RunOptions:
    """The options that bear on the defaults. None stands for one that was not given."""

    method: str | None
    dt: float | None
    rtol: float | None
    duration: float | None
    cycles: int | None
    discard: int | None
    transient: float | None
    spans: tuple[float, ...]  # times between samples
    traced: bool
    measures: tuple[Measure, ...]
    keep_jumps: bool

    @property
    def counts_cycles(self) -> bool:
        return self.cycles is not None or self.duration is None


@dataclass(frozen=True, kw_only=True)
class Defaults:
    method: str
    dt: float
    error: float  # the measured bias of that step, plus its uncertainty, or NaN
    discard: int
    cycles: int | None
    cap: float  # the time allowed for the cycles
    expected: float  # about the time that they take
    rule: SpikeRule
    inputs: Inputs
    step_given: bool
    patterned: bool  # whether the periods were seen to vary in the same way on all paths
    doubts: tuple[Doubt, ...] = ()
    period_doubts: tuple[Doubt, ...] = ()  # which hold if any period is counted
    shared_start: Doubt | None = None  # which holds if the nodes turn out to be in step

    @property
    def stationary(self) -> bool:
        """Whether the statistics are expected to be alike over time."""
        return not self.inputs.last_change


def choose(system: System, options: RunOptions) -> Defaults:
    duration = math.inf if options.counts_cycles else options.duration or math.inf
    measured = tuple(system.parse(own.expression, "measure") for own in options.measures)
    method = options.method or (scheme_for(system, options.dt) if options.dt else None)
    # The thresholds must be the same when a run is repeated with its own dt, and with any measure.
    stated = inputs_of(system, duration)
    inputs = inputs_of(system, duration, measured)
    rule = find_spike_rule(
        system,
        method,
        stated,
        duration,
        wanted=options.counts_cycles or options.keep_jumps,
        trial=options.dt is None or duration / options.dt >= SHORT_RUN,
    )
    rtol = options.rtol or RTOL
    timed = None if options.counts_cycles else duration
    task = SearchTask(
        method,
        rtol,
        rule.thresholds,
        rule.counts,
        duration,
        options.cycles,
        options.transient or 0.0,
        # A spectrum is judged by its integral, the variance.
        tuple(Average(m.expression) if isinstance(m, Spectrum) else m for m in options.measures),
        options.traced or not options.counts_cycles,
        StepGrid(options.spans, timed, delays_of(system), 0.4 * rtol),
        inputs,
    )
    tried = {}
    if options.dt is None or options.rtol:
        tried = {own: search(own, task, options.dt) for own in representatives(system)}
    if method is None:
        # Of the schemes that the representatives need, the most robust suits them all.
        method = min((found.method for found in tried.values()), key=lambda k: len(alternatives(k)))
        for own in [own for own, found in tried.items() if found.method != method]:
            tried[own] = search(own, replace(task, method=method))
    dt = options.dt or min(found.step for found in tried.values())
    biases = [found.bias.at(dt) for found in tried.values() if found.bias]
    doubts = _coarse(list(tried.values()), dt, rtol, given=bool(options.dt))
    if options.dt:  # which is only checked, so that the run is the same as without rtol
        tried = {}

    settlings = [found.settling for found in tried.values() if found.settling]
    pace = find_pace(system.model)
    stationary = not inputs.last_change
    discard = options.discard
    if discard is None:
        # The periods of a passing stimulus are all wanted, however they change.
        waited = settlings if stationary or options.counts_cycles else []
        discard = max([pace.discard, *(settling.discard for settling in waited)])
    cycles = options.cycles or _shared_cycles([(own.cycles, own.pattern) for own in settlings])
    spikes = 1 + discard + cycles
    period = max([own.period for own in settlings], default=pace.period)
    wait = max([found.longest_wait for found in tried.values()], default=0.0)
    cap = spikes * max(
        CAP_WAITS * max(pace.lap, period if settlings else 0), CAP_STEPS * dt, 4 * wait
    )
    defaults = Defaults(
        method=method,
        dt=dt,
        error=max((bias.bound for bias in biases), default=math.nan),
        discard=discard,
        cycles=cycles if options.counts_cycles else None,
        cap=cap + (inputs.last_change if duration == math.inf else 0.0),
        expected=spikes * (period or CAP_STEPS * dt / 100),
        rule=rule,
        inputs=inputs,
        step_given=bool(options.dt),
        patterned=any(own.pattern > 1 or own.scatter or own.cycles > CYCLES for own in settlings),
        doubts=tuple(doubts),
        shared_start=shared_start_doubt(system, tried, task, options.transient or 0.0),
    )
    if not stationary and not options.counts_cycles:
        return defaults
    lists = (_period_doubts(found, options, defaults) for found in tried.values())
    return replace(defaults, period_doubts=tuple(doubt for own in lists for doubt in own))


def _shared_cycles(wanted: list[tuple[int, int]]) -> int:
    """Enough for each representative, and whole bursts for all of them if that is not too many."""
    most = max((cycles for cycles, _ in wanted), default=CYCLES)
    if len(set(wanted)) <= 1:
        return most
    whole = math.lcm(*(pattern for _, pattern in wanted))
    # Paths between the representatives may have bursts of any size.
    return most if whole == 1 else max(most, min(100 * max(p for _, p in wanted), 2048))


def _coarse(results: list[SearchResult], dt: float, rtol: float, given: bool) -> list[Doubt]:
    seen = max((found.bias.at(dt).seen for found in results if found.bias), default=0.0)
    least = max((found.bias.at(dt).least for found in results if found.bias), default=0.0)
    if any(found.endless for found in results):
        message = (
            "pulses set off a spike every few steps, however short dt is, so the model has no "
            "finite rate; give the pulses a delay, or the model a refractory time"
        )
    elif (seen + least) / 2 <= rtol:
        return []
    else:
        advice = (
            "give a smaller dt, or none"
            if given
            else (
                "no shorter step is affordable by default, so give a smaller dt, or a shorter run"
            )
        )
        message = (
            f"dt = {dt:g} leaves a bias of about {(seen + least) / 2:.2g}, which is more than "
            f"rtol = {rtol:g}; {advice}"
        )
    return [Doubt("coarse-step", message)]


def _period_doubts(found: SearchResult, options: RunOptions, defaults: Defaults) -> list[Doubt]:
    settling = found.settling
    if settling is None:
        return []
    if found.fell_silent and defaults.cycles:
        message = (
            f"in a trial a path stopped firing at t = {found.fell_silent:.4g}, so these are the "
            "periods of a passing state; give more cycles or a long duration, or another initial"
        )
        return [Doubt("unsettled", message)]
    seen = settling.intervals.shape[1]
    if not settling.settled and (options.discard is None or options.discard < seen // 2):
        longer = "discard" if defaults.cycles else "duration"
        message = (
            f"the model had not settled after {seen:,} periods of a trial, so the period is not "
            f"that of its final state; give a larger {longer}, or an initial nearer to that state"
        )
        return [Doubt("unsettled", message)] if defaults.cycles or settling.drifting else []
    if defaults.discard < settling.discard:
        cycles = defaults.cycles or max(int((options.duration or 0) / settling.period), 1)
        bias = settling.bias(defaults.discard, -(-cycles // settling.pattern) * settling.pattern)
        if bias > BIAS:
            message = (
                f"the model has not settled after discard = {defaults.discard}, which puts the "
                f"period off by about {bias:.1%}; give a discard of {settling.discard}, or none"
            )
            return [Doubt("unsettled", message)]
    if defaults.cycles and (settling.cycles != CYCLES or settling.pattern > 1):
        bias = settling.scatter * math.sqrt(settling.cycles / defaults.cycles)
        if defaults.cycles != settling.cycles:
            bias = max(bias, settling.bias(defaults.discard, defaults.cycles))
        if bias > BIAS:
            whole = f"a multiple of {settling.pattern}" if settling.pattern > 1 else "more"
            message = (
                f"the intervals vary in the same way on all paths, so cycles = {defaults.cycles} "
                f"puts the period off by about {bias:.1%}; give {whole} cycles"
            )
            return [Doubt("few-cycles", message)]
    return []
