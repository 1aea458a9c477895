"""The defaults of one run, and the doubts that arise in choosing them."""

import math
from dataclasses import dataclass, replace

from sisr._checks.doubt import Doubt
from sisr._defaults.folds import find_pace
from sisr._defaults.given_step import inputs_of, step_doubts
from sisr._defaults.representatives import representatives
from sisr._defaults.search import Finding, Question, search
from sisr._defaults.settling import CYCLES
from sisr._defaults.shared_start import shared_start_doubt
from sisr._defaults.spike_rule import SpikeRule, find_spike_rule
from sisr._defaults.step_grid import StepGrid, delays_of
from sisr._equations import Node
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
class Request:
    """The options that bear on the defaults. None stands for one that was not given."""

    method: str
    dt: float | None
    duration: float | None
    cycles: int | None
    discard: int | None
    transient: float | None
    spans: tuple[float, ...]  # times between samples
    measured: tuple[Node, ...]
    keep_jumps: bool

    @property
    def counts_cycles(self) -> bool:
        return self.cycles is not None or self.duration is None


@dataclass(frozen=True, kw_only=True)
class Choice:
    dt: float
    discard: int
    cycles: int | None
    cap: float  # the time allowed for the cycles
    expected: float  # about the time that they take
    rule: SpikeRule
    stationary: bool  # whether the periods are expected to be alike over time
    patterned: bool  # whether they were seen to vary in the same way on all paths
    doubts: tuple[Doubt, ...] = ()
    period_doubts: tuple[Doubt, ...] = ()  # which hold if any period is counted
    shared_start: Doubt | None = None  # which holds if the nodes turn out to be in step


def choose(system: System, request: Request) -> Choice:
    duration = math.inf if request.counts_cycles else request.duration or math.inf
    # The thresholds must be the same when a run is repeated with its own dt, and with any measure.
    stated = inputs_of(system, duration)
    inputs = inputs_of(system, duration, request.measured)
    rule = find_spike_rule(
        system,
        request.method,
        stated,
        duration,
        wanted=request.counts_cycles or request.keep_jumps,
        trial=request.dt is None or duration / request.dt >= SHORT_RUN,
    )
    grid = StepGrid(request.spans, None if request.counts_cycles else duration, delays_of(system))
    question = Question(
        request.method,
        rule.thresholds,
        rule.counts,
        duration,
        request.cycles,
        grid,
        inputs,
        request.measured,
    )
    if request.dt is None:
        tried = {own: search(own, question) for own in representatives(system)}
        dt = min(finding.step for finding in tried.values())
        doubts = _coarse(list(tried.values()), dt)
    else:
        tried, dt = {}, request.dt
        doubts = step_doubts(system, dt, request.method, inputs)

    settlings = [finding.settling for finding in tried.values() if finding.settling]
    pace = find_pace(system.model)
    stationary = not inputs.last_change
    discard = request.discard
    if discard is None:
        # The periods of a passing stimulus are all wanted, however they change.
        own = settlings if stationary or request.counts_cycles else []
        discard = max([pace.discard, *(settling.discard for settling in own)])
    cycles = request.cycles or _shared_cycles([(own.cycles, own.pattern) for own in settlings])
    spikes = 1 + discard + cycles
    period = max([own.period for own in settlings], default=pace.period)
    wait = max([finding.longest_wait for finding in tried.values()], default=0.0)
    cap = spikes * max(
        CAP_WAITS * max(pace.lap, period if settlings else 0), CAP_STEPS * dt, 4 * wait
    )
    choice = Choice(
        dt=dt,
        discard=discard,
        cycles=cycles if request.counts_cycles else None,
        cap=cap + (inputs.last_change if duration == math.inf else 0.0),
        expected=spikes * (period or CAP_STEPS * dt / 100),
        rule=rule,
        stationary=stationary,
        patterned=any(own.pattern > 1 or own.scatter or own.cycles > CYCLES for own in settlings),
        doubts=tuple(doubts),
        shared_start=shared_start_doubt(system, tried, question, request.transient or 0.0),
    )
    if not stationary and not request.counts_cycles:
        return choice
    found = (_period_doubts(finding, request, choice) for finding in tried.values())
    return replace(choice, period_doubts=tuple(doubt for own in found for doubt in own))


def _shared_cycles(wanted: list[tuple[int, int]]) -> int:
    """Enough for each representative, and whole bursts for all of them if that is not too many."""
    most = max((cycles for cycles, _ in wanted), default=CYCLES)
    if len(set(wanted)) <= 1:
        return most
    whole = math.lcm(*(pattern for _, pattern in wanted))
    # Paths between the representatives may have bursts of any size.
    return most if whole == 1 else max(most, min(100 * max(p for _, p in wanted), 2048))


def _coarse(findings: list[Finding], dt: float) -> list[Doubt]:
    if all(finding.error * dt / finding.step <= 3 for finding in findings):
        return []
    if any(finding.error == math.inf for finding in findings):
        message = (
            "pulses set off a spike every few steps, however short dt is, so the model has no "
            "finite rate; give the pulses a delay, or the model a refractory time"
        )
        return [Doubt("coarse-step", message)]
    message = (
        f"the result still changes with the step at dt = {dt:g}, and a default run is not made to "
        "take more steps; give a smaller dt and compare, or a shorter run"
    )
    return [Doubt("coarse-step", message)]


def _period_doubts(finding: Finding, request: Request, choice: Choice) -> list[Doubt]:
    settling = finding.settling
    if settling is None:
        return []
    if finding.fell_silent and choice.cycles:
        message = (
            f"in a trial a path stopped firing at t = {finding.fell_silent:.4g}, so these are the "
            "periods of a passing state; give more cycles or a long duration, or another initial"
        )
        return [Doubt("unsettled", message)]
    seen = settling.intervals.shape[1]
    if not settling.settled and (request.discard is None or request.discard < seen // 2):
        longer = "discard" if choice.cycles else "duration"
        message = (
            f"the model had not settled after {seen:,} periods of a trial, so the period is not "
            f"that of its final state; give a larger {longer}, or an initial nearer to that state"
        )
        return [Doubt("unsettled", message)] if choice.cycles or settling.drifting else []
    if choice.discard < settling.discard:
        cycles = choice.cycles or max(int((request.duration or 0) / settling.period), 1)
        bias = settling.bias(choice.discard, -(-cycles // settling.pattern) * settling.pattern)
        if bias > BIAS:
            message = (
                f"the model has not settled after discard = {choice.discard}, which puts the "
                f"period off by about {bias:.1%}; give a discard of {settling.discard}, or none"
            )
            return [Doubt("unsettled", message)]
    if choice.cycles and (settling.cycles != CYCLES or settling.pattern > 1):
        bias = settling.scatter * math.sqrt(settling.cycles / choice.cycles)
        if choice.cycles != settling.cycles:
            bias = max(bias, settling.bias(choice.discard, choice.cycles))
        if bias > BIAS:
            whole = f"a multiple of {settling.pattern}" if settling.pattern > 1 else "more"
            message = (
                f"the intervals vary in the same way on all paths, so cycles = {choice.cycles} "
                f"puts the period off by about {bias:.1%}; give {whole} cycles"
            )
            return [Doubt("few-cycles", message)]
    return []
