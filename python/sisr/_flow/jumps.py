"""The kinks and jumps of the equations, which their derivatives do not show."""

import numpy as np

from sisr._checks.arrays import Array
from sisr._flow.dynamics import Dynamics
from sisr._flow.family import Indices

_HALVINGS = 50
_GAP = 1e-5
_SAME = 1e-3  # a relative difference below this is no jump


def linearised_flow(
    dynamics: Dynamics, starts: Array, durations: Array, scale: Array, tolerance: float
) -> tuple[Array, Array]:
    """Where each start flows to, and the derivative of that by the start, in scaled variables.

    The starts follow each other round a loop, so each flows to a point near the next.
    """
    ends, maps = _smooth_flow(dynamics, starts, durations, scale, tolerance)
    if not dynamics.diffusion.switches or not np.isfinite(ends).all():
        return ends, maps
    for k, (start, duration) in enumerate(zip(starts, durations, strict=True)):
        t, x = dynamics.trace(start, duration, scale, tolerance)
        # A jump that falls between the end of this segment and the next start must count too.
        following = starts[(k + 1) % len(starts)]
        if abs((following - x[-1]) / scale).max() < _GAP:
            t, x = np.append(t, duration), np.vstack([x, following])
        steps, before, after = _crossings(dynamics, x)
        if not steps.size:
            continue
        jumps = _saltations(dynamics, before, after, scale)
        if not (real := abs(jumps).max(axis=(1, 2)) > 1e-9).any():
            continue
        # The solver's steps are very short at a jump, so the sample before it stands for it.
        cuts = np.append(0, steps[real])
        times = np.maximum(np.diff(t[cuts], append=duration), 0)
        first, *later = _smooth_flow(dynamics, x[cuts], times, scale, tolerance)[1]
        maps[k] = first
        for jump, piece in zip(jumps[real], later, strict=True):
            maps[k] = piece @ (maps[k] + jump @ maps[k])
    return ends, maps


def jumps_along(dynamics: Dynamics, x: Array, scale: Array) -> bool:
    """Whether the drift or the covariance has a jump between these successive states."""
    _, before, after = _crossings(dynamics, x)
    for field, unit in (dynamics.drift, scale), (dynamics.covariance, np.outer(scale, scale)):
        jump = abs(field(after) - field(before)) / unit
        if jump.max(initial=0) > _SAME * abs(field(x) / unit).max():
            return True
    return False


def has_kink_at(dynamics: Dynamics, point: Array, scale: Array) -> bool:
    """Whether the Jacobian depends on the side from which it is taken."""
    if not dynamics.diffusion.switches:
        return False
    sides = point + 1e-7 * np.concatenate([np.diag(scale), -np.diag(scale)])
    jacobians = dynamics.jacobian(sides) * scale / scale[:, None]
    return bool(
        (np.ptp(jacobians, axis=0) > _SAME * abs(jacobians).max(axis=(0, 2))[:, None]).any()
    )


def _smooth_flow(
    dynamics: Dynamics, starts: Array, durations: Array, scale: Array, tolerance: float
) -> tuple[Array, Array]:
    n = dynamics.size
    rows = np.concatenate(np.broadcast_arrays(starts[:, None], np.diag(scale)), axis=-1)
    ends = dynamics.advance(rows, durations[:, None], np.tile(scale, 2), tolerance, "tangent")
    return ends[:, 0, :n], (ends[..., n:] / scale).swapaxes(1, 2)


def _crossings(dynamics: Dynamics, x: Array) -> tuple[Indices, Array, Array]:
    """The steps in which a switch changes, and for each the states just before and after that."""
    switches = dynamics.switches(x)
    steps = np.flatnonzero(np.diff(switches, axis=0).any(axis=1))
    before, after = x[steps], x[steps + 1]
    for _ in range(_HALVINGS if steps.size else 0):
        middle = (before + after) / 2
        stays = (dynamics.switches(middle) == switches[steps]).all(axis=1, keepdims=True)
        before, after = np.where(stays, middle, before), np.where(stays, after, middle)
    # Step off the surface, on which a switch such as sign() has a third value.
    return steps, before, after + 1e-9 * (x[steps + 1] - x[steps])


def _saltations(dynamics: Dynamics, before: Array, after: Array, scale: Array) -> Array:
    """The saltation matrix of each crossing, less the identity."""
    changed = dynamics.switches(before) != dynamics.switches(after)
    normal = dynamics.normals(before)[np.arange(len(before)), changed.argmax(axis=1)] * scale
    old, new = dynamics.drift(before) / scale, dynamics.drift(after) / scale
    sooner = normal / (normal * old).sum(axis=1, keepdims=True)
    return np.asarray(np.nan_to_num((new - old)[:, :, None] * sooner[:, None]))
