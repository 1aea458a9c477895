"""Rest states and limit cycles, stable or not, and Newton's method for a cycle.

Distances are taken with each variable divided by its `scale`, so that no unit matters.
"""

from abc import ABC, abstractmethod
from contextlib import suppress

import numpy as np

from sisr._checks.arrays import Array
from sisr._flow.dynamics import Dynamics
from sisr._flow.jumps import linearised_flow

_TOLERANCE = 1e-10  # of the flow along a cycle
_SEGMENTS = 24  # into which a cycle is cut, so that an unstable one can be followed


def norm(x: Array) -> Array:
    return np.asarray(np.sqrt(np.einsum("...i,...i", x, x)))


class InvariantSet(ABC):
    """A set that the flow maps to itself. A state on it is given by its phase, which is a time.

    Attributes
    ----------
    period : float
        0 for a rest state.
    phases, points : array
        Samples, which are dense where a cycle bends.
    rates : array
        The growth rates of perturbations across the set, the largest first.
    """

    kind: str
    period: float
    phases: Array
    points: Array
    rates: Array

    @abstractmethod
    def at(self, phase: Array, order: int = 0) -> Array:
        """The state, or its derivative by time."""

    @abstractmethod
    def nearest_phase(self, x: Array, scale: Array) -> Array: ...

    def distance(self, x: Array, scale: Array) -> Array:
        return norm((x - self.at(self.nearest_phase(x, scale))) / scale)

    @property
    def slowest_rate(self) -> float:
        return float(abs(self.rates).min())

    @property
    def unstable_directions(self) -> int:
        return int(np.count_nonzero(self.rates > 0))

    def is_same(self, other: "InvariantSet", scale: Array) -> bool:
        return self.kind == other.kind and bool(self.distance(other.points, scale).max() < 1e-4)


class SingleState(InvariantSet):
    """A rest state, or a state that stands in for one as the end of a path."""

    kind = "state"
    period = 0.0

    def __init__(self, point: Array, rates: Array) -> None:
        self.point, self.points, self.phases, self.rates = point, point[None], np.zeros(1), rates

    def at(self, phase: Array, order: int = 0) -> Array:
        return np.broadcast_to(self.point * (order == 0), (*np.shape(phase), self.point.size))

    def nearest_phase(self, x: Array, scale: Array) -> Array:
        return np.zeros(x.shape[:-1])


class RestState(SingleState):
    kind = "rest"

    def __init__(self, dynamics: Dynamics, point: Array) -> None:
        self.jacobian = dynamics.jacobian(point)
        super().__init__(point, np.sort(np.linalg.eigvals(self.jacobian).real)[::-1])

    def sides(self, distance: float, scale: Array) -> Array:
        """The two states at this scaled distance along the most unstable direction."""
        direction = self.leading_vector()
        return self.point + np.outer([distance, -distance], direction / norm(direction / scale))

    def leading_vector(self, left: bool = False) -> Array:
        """The eigenvector of the largest rate. At a saddle the left one is normal to the edge."""
        values, vectors = np.linalg.eig(self.jacobian.T if left else self.jacobian)
        return np.asarray(vectors[:, values.real.argmax()].real)

    def spread(self, covariance: Array) -> Array:
        """The stationary covariance of the linearised motion round a stable rest state."""
        from scipy.linalg import matrix_balance, solve_continuous_lyapunov

        reached = np.diag(covariance) > 0
        for _ in self.point:
            reached = reached | (self.jacobian[:, reached] != 0).any(axis=1)
        # The solver's error is absolute, so each pass scales the variables by the last result.
        unit = matrix_balance(self.jacobian, permute=False, separate=True)[1][0]
        for _ in range(3):
            units = np.outer(unit, unit)
            jacobian = self.jacobian * unit / unit[:, None]
            spread = solve_continuous_lyapunov(jacobian, -covariance / units) * units
            variance = abs(np.diag(spread))
            unit = np.sqrt(np.where(reached & (variance > 0), variance, variance.max() or 1))
        return np.asarray((spread + spread.T) / 2 * np.outer(reached, reached))


class LimitCycle(InvariantSet):
    kind = "cycle"

    def __init__(self, dynamics: Dynamics, times: Array, states: Array, rates: Array) -> None:
        from scipy.interpolate import CubicHermiteSpline, PPoly

        self.period, self.rates = float(times[-1]), rates
        self.phases, self.points = times[:-1], states[:-1]
        self._curve = CubicHermiteSpline(
            times, states, dynamics.drift(states), extrapolate="periodic"
        )
        slopes = np.pad(self._curve.derivative().c, [(1, 0), (0, 0), (0, 0)])
        self._with_velocity = PPoly(np.dstack([self._curve.c, slopes]), times, "periodic")
        self._offsets = np.ascontiguousarray((self.points - self.points[0]).T)
        self._squares = self._offsets**2
        self._longest_move = np.maximum(np.diff(times), np.roll(np.diff(times), 1))

    def at(self, phase: Array, order: int = 0) -> Array:
        return np.asarray(self._curve(phase, order))

    def nearest_phase(self, x: Array, scale: Array) -> Array:
        weights, n = scale**-2.0, len(scale)
        pull = 2 * (x - self.points[0]) * weights
        sample = np.argmin(weights @ self._squares - pull @ self._offsets, axis=-1)
        phase, limit = self.phases[sample], self._longest_move[sample]
        for _ in range(3):
            both = self._with_velocity(phase)
            offset, velocity = x - both[..., :n], both[..., n:]
            move = (offset * velocity) @ weights / (velocity**2 @ weights)
            phase, limit = phase + np.minimum(np.maximum(move, -limit), limit), limit / 2
        return np.asarray(phase)


def last_loop(dynamics: Dynamics, t: Array, x: Array, scale: Array, gap: float) -> int | None:
    """The sample that starts a path's last loop, if that closes to within `gap` of its size."""
    offset = (x - x[-1]) / scale
    height = offset @ (dynamics.drift(x[-1]) / scale)
    size = np.maximum.accumulate(norm(offset)[::-1])[::-1]
    before = np.flatnonzero((height[:-2] < 0) & (height[1:-1] >= 0))
    share = (height[before] / (height[before] - height[before + 1]))[:, None]
    miss = norm(offset[before] * (1 - share) + offset[before + 1] * share)
    loops = before[miss < gap * size[before]]
    return int(loops[-1]) if loops.size else None


def solve_for_cycle(dynamics: Dynamics, t: Array, x: Array, scale: Array) -> LimitCycle | None:
    """Multiple shooting, from the samples of a path that nearly closes."""
    if len(t) < 8:
        return None
    cuts = np.unique(np.linspace(0, len(t) - 1, _SEGMENTS + 1).astype(int))
    nodes, durations = x[cuts[:-1]], np.diff(t[cuts])
    size = norm(np.ptp(nodes, axis=0) / scale)
    for _ in range(20):
        ends, maps = linearised_flow(dynamics, nodes, durations, scale, _TOLERANCE)
        step = _shooting_step(dynamics, nodes, ends, maps, durations, scale)
        moves, stretch = step[: nodes.size].reshape(nodes.shape), step[nodes.size :]
        move = norm(moves).max() / size
        length = max(move, abs(stretch).max())
        if not np.isfinite(length):
            return None
        damping = max(1, length / 0.15)
        nodes, durations = nodes + moves / damping * scale, durations * (1 + stretch / damping)
        if norm(np.ptp(nodes, axis=0) / scale) < 0.2 * size:  # it shrinks to a rest state
            return None
        if max(move, abs((stretch * durations).sum()) / durations.sum()) < 1e-7:
            rates = _floquet_rates(dynamics.drift(nodes) / scale, maps, durations.sum())
            return LimitCycle(dynamics, *_join(dynamics, nodes, durations, scale), rates)
    return None


def _shooting_step(
    dynamics: Dynamics, nodes: Array, ends: Array, maps: Array, durations: Array, scale: Array
) -> Array:
    """The change of the scaled nodes, and then the relative change of the durations."""
    count, n = nodes.shape
    blocks, k = np.zeros((count, n, count, n)), np.arange(count)
    blocks[k, :, k] = maps
    blocks[k, :, (k + 1) % count] = -np.eye(n)
    by_time = np.zeros((count * n, count))
    by_time.reshape(count, n, count)[k, :, k] = dynamics.drift(ends) * durations[:, None] / scale
    # As a rule all durations change by one factor. A relaxation oscillation needs one for each,
    # since a small shift in time would carry a node through a whole jump.
    if not dynamics.is_stiff:
        by_time = by_time.sum(axis=1, keepdims=True)
    # The last rows are the phase conditions: the nodes do not slide along the cycle.
    along, zeros = np.roll(by_time, n, axis=0).T, np.zeros((by_time.shape[1],) * 2)
    matrix = np.block([[blocks.reshape(count * n, -1), by_time], [along, zeros]])
    mismatch = np.append((np.roll(nodes, -1, axis=0) - ends) / scale, zeros[0])
    with suppress(np.linalg.LinAlgError):
        return np.asarray(np.linalg.solve(matrix, mismatch))
    return np.full(mismatch.shape, np.nan)


def _floquet_rates(velocities: Array, maps: Array, period: float) -> Array:
    """By orthogonal iteration, since the product of the maps would lose all but the largest."""
    n, turns = maps.shape[-1], 4
    frame = np.linalg.qr(
        np.column_stack([velocities[0], np.cos(np.outer(*[1 + np.arange(n)] * 2))])
    )[0]
    growth = np.zeros(n)
    for turn in range(2 * turns):
        for velocity, matrix in zip(np.roll(velocities, -1, axis=0), maps, strict=True):
            image = matrix @ frame
            image[:, 0] = velocity
            frame, triangle = np.linalg.qr(image)
            growth += np.log(np.maximum(abs(np.diag(triangle)), 1e-300)) * (turn >= turns)
    return np.sort(growth[1:] / (turns * period))[::-1]


def _join(dynamics: Dynamics, nodes: Array, durations: Array, scale: Array) -> tuple[Array, Array]:
    starts = np.cumsum(durations) - durations
    pieces = [
        dynamics.trace(node, duration, scale, _TOLERANCE)
        for node, duration in zip(nodes, durations, strict=True)
    ]
    times = [start + t[:-1] for start, (t, _) in zip(starts, pieces, strict=True)]
    states = [x[:-1] for _, x in pieces]
    return np.concatenate([*times, [durations.sum()]]), np.concatenate([*states, nodes[:1]])
