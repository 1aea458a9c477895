"""The results at one point of a sweep, as a row of a structured array."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sisr._checks.arrays import Array
from sisr._checks.doubt import Doubt
from sisr._engine.observations import QUANTITIES, Observations
from sisr._measures.summary import NO_VALUES, SUMMARY_ROW, Summary, as_row
from sisr._methods.simulation import Plan
from sisr._methods.simulation.doubts import find_doubts
from sisr._methods.simulation.firing import count_unfinished, firing_rate

ARRAYS = ("status", "dt", "discard", "unfinished")
SUMMARIES = (*QUANTITIES, "synchrony", "rate")
# A point is open while its status is empty.
ROW = np.dtype(
    [*zip(ARRAYS, ("U12", "f8", "i8", "i8"), strict=True), *((k, SUMMARY_ROW) for k in SUMMARIES)]
)

NO_PERIOD = "no-period"


def point_doubts(plan: Plan, observations: Observations) -> list[Doubt]:
    """Those of a run. A sweep that measures nothing else is also for nothing without a period."""
    doubts = list(find_doubts(plan, observations))
    if not observations.periods.any() and not plan.cycles and not plan.measures:
        message = (
            f"no period was counted: there were {observations.spikes.sum():,} spikes in all, with "
            f"discard = {plan.discard}; give a longer duration, or give the model other thresholds"
        )
        doubts.append(Doubt(NO_PERIOD, message))
    return doubts


def full_row(status: str, plan: Plan, observations: Observations) -> tuple[Any, ...]:
    summaries = [observations.pooled(name) for name in QUANTITIES]
    summaries += [_across_paths(observations.synchrony), firing_rate(plan, observations)]
    unfinished = count_unfinished(plan, observations)
    return (status, plan.dt, plan.discard, unfinished, *map(as_row, summaries))


def empty_row(status: str, dt: float = math.nan, discard: int = 0) -> tuple[Any, ...]:
    return (status, dt, discard, 0, *(as_row(NO_VALUES) for _ in SUMMARIES))


def _across_paths(values: Array | None) -> Summary:
    """For one independent value from each path."""
    if values is None or not (values := values[~np.isnan(values)]).size:
        return NO_VALUES
    mean = float(values.mean())
    std = float(values.std(ddof=1)) if values.size > 1 else math.nan
    cv = std / abs(mean) if mean else math.nan
    return Summary(values.size, mean, std, std / math.sqrt(values.size), cv)


def rate_from_period(period: Any, unfinished: NDArray[Any], cycles: int | None) -> NDArray[Any]:
    """Format 1 has no rate. Where every path finished its cycles, it follows from the period."""
    rate = np.full(unfinished.shape, as_row(NO_VALUES))
    if cycles:
        known = (period["count"] > 0) & (unfinished == 0)
        rate["count"][known] = period["count"][known] // cycles
        rate["mean"][known] = 1 / period["mean"][known]
        rate["sem"][known] = period["sem"][known] / period["mean"][known] ** 2
    return rate
