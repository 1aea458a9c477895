"""The orbit as a curve in time: the slow motion along the two branches, glued at the jumps."""

import numpy as np

from sisr._checks.arrays import Array
from sisr._methods.matching.profiles import SIDES, BranchProfiles
from sisr._platform.machine import require_memory, thread_count
from sisr._systems.model import Model

_BYTES_PER_SAMPLE = 160


def glue(model: Model, jumps: tuple[Array, Array], samples: int) -> tuple[Array, Array, Array]:
    """(t, x, y) from y at the left and at the right jump, with the samples along a last axis."""
    shape = jumps[0].shape
    require_memory(_BYTES_PER_SAMPLE * samples * jumps[0].size, "the curve", "take fewer samples")
    branches = BranchProfiles(model, thread_count(None))
    # Denser at the ends, where a branch curves and a path lingers.
    fraction = (1 - np.cos(np.linspace(0, np.pi, samples))).reshape(-1, *[1] * len(shape)) / 2
    y = np.stack([jumps[1 - k] * (1 - fraction) + jumps[k] * fraction for k in range(2)])
    x = np.stack([branches.geometry.branch(y[k], side) for k, side in enumerate(SIDES)])

    depth = np.stack([branches.depth_at(y[k], k) for k in range(2)]).reshape(2, samples, -1)
    steps = depth * 0  # NaN where there is no orbit
    for batch in branches.batches(shape, sides=()):
        here = depth[..., batch.points]
        earlier, later = here[:, :-1], np.minimum(here[:, :-1], here[:, 1:])
        index = np.broadcast_to(batch.index[:, None], later.shape)
        steps[:, 1:, batch.points] = batch.profiles.travel_time(index, earlier, later)[0]

    t, x, y = (values.reshape(2 * samples, *shape) for values in (steps, x, y))
    t = np.cumsum(t, axis=0)
    return _closed(t, t[-1:]), _closed(x, x[:1]), _closed(y, y[:1])


def _closed(values: Array, last: Array) -> Array:
    return np.moveaxis(np.concatenate([values, last]), 0, -1)
