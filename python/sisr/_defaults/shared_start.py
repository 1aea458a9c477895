"""Whether a network's synchrony only remembers that its nodes started alike."""

import math
from dataclasses import replace

import numpy as np

from sisr._checks.doubt import Doubt
from sisr._defaults.search import SearchResult, SearchTask
from sisr._defaults.structure import acting_links
from sisr._defaults.trial import GOLDEN, Motion, Trial
from sisr._systems import System

# The synchrony that a shared start must add to be worth a doubt.
EXCESS = 0.2

_DOUBT = Doubt(
    "shared-start",
    "the nodes start alike, and much of their synchrony only remembers that; give each node its "
    "own initial, or a transient that is long enough to forget it",
    about="synchrony",
)


def shared_start_doubt(
    system: System, tried: dict[System, SearchResult], task: SearchTask, transient: float
) -> Doubt | None:
    if system.nodes < 2:
        return None
    if any(np.ptp(np.atleast_1d(value), axis=-1).any() for value in system.model.initial.values()):
        return None
    coupled = bool(acting_links(system))
    forced = task.inputs.period or task.inputs.last_change
    if not (coupled or system.common or forced):
        return _DOUBT
    for own, found in tried.items():
        if (
            found.motion
            and _excess(Trial(own, found.method, task.thresholds), found.motion, transient) > EXCESS
        ):
            return _DOUBT
    return None


def _excess(trial: Trial, shared: Motion, transient: float) -> float:
    """By how much the synchrony falls if the nodes start at scattered points of their motion."""
    if not shared.counts.min() > 1 or transient > shared.duration * 0.75:
        return 0.0
    together = _synchrony(shared, transient)
    if not together > 1 / math.sqrt(trial.system.nodes) + EXCESS:
        return 0.0
    _, paths, nodes, samples = shared.trace.shape
    shares = np.arange(paths * nodes).reshape(paths, nodes, 1) * GOLDEN % 1
    picks = ((1 + shares) / 2 * (samples - 1)).astype(int)
    starts = np.take_along_axis(shared.trace, picks[None], axis=-1)[..., 0]
    scattered = replace(trial, starts=starts).run(shared.dt, shared.duration)
    if scattered is None:
        return 0.0
    # Nodes that come into step by themselves do so by the second half.
    late = max(transient, shared.duration / 2)
    gap = _synchrony(shared, late) - _synchrony(scattered, late)
    return min(gap, together - _synchrony(scattered, transient))


def _synchrony(motion: Motion, start: float) -> float:
    values = motion.trace[0][..., motion.times >= start]
    single = values.var(axis=-1).mean()
    return math.sqrt(values.mean(axis=1).var(axis=-1).mean() / single) if single > 0 else 0.0
