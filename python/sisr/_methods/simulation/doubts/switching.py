"""Whether noise switches a system between two states too rarely for a run to average over both."""

from functools import lru_cache

import numpy as np

from sisr._checks.arrays import Array
from sisr._defaults.passages import sides
from sisr._defaults.trial import Trial
from sisr._systems import System

_LANES = 128
_WORK = 2**17  # as `Trial.work` counts it
_SAMPLES, _BINS = 256, 24
_DEPTH = 4  # the lower of two peaks of a density, over the valley between them


@lru_cache(maxsize=64)
def switching_time(
    system: System, method: str, dt: float, variables: tuple[int, ...]
) -> tuple[str, float] | None:
    """A variable that has two states, and the time in which it forgets which it started in."""
    trial, paths = Trial(system, method), max(_LANES // system.nodes, 1)
    motion = trial.run(dt, dt * _WORK / trial.work(1, paths), paths=paths, samples=_SAMPLES)
    if motion is None:
        return None
    for k in variables:
        if samples := _memory(motion.trace[k, ..., 1:].reshape(paths * system.nodes, -1)):
            return system.model.variables[k], samples * float(motion.times[1])
    return None


def _memory(values: Array) -> float:
    """In samples, for values shaped (units, samples), or 0 if no start is seen to be remembered."""
    counts, edges = np.histogram(values, _BINS)
    below, above = np.maximum.accumulate(counts), np.maximum.accumulate(counts[::-1])[::-1]
    depths = np.minimum(below, above) / (counts + 2 * np.sqrt(counts) + 4)
    valley = int(depths.argmax())
    if depths[valley] < _DEPTH:
        return 0.0
    # A switch is a passage from halfway down one side of the valley to halfway up the other.
    low = edges[1 + (valley + counts[:valley].argmax()) // 2]
    high = edges[valley + (counts[valley:].argmax() + 1) // 2]
    states = sides(values, low, high)
    first = np.sign(states[:, 0].sum())
    switches, left = np.diff(states), (states == -first)
    stays = np.where(left.any(axis=1), left.argmax(axis=1), np.nan)
    # Paths that start in both states are a fair sample. Those that leave together oscillate.
    if (states[:, 0] == first).mean() < 0.75 or stays.std() < stays.mean() / 3:
        return 0.0
    # The rates of a chain of two states add up to the rate at which it forgets.
    rate = sum((switches == -2 * side).sum() / max((states == side).sum(), 1) for side in (1, -1))
    return float(1 / rate) if 0 < rate < 1 / 3 else 0.0
