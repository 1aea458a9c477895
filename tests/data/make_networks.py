"""Makes networks.csv: the answers for the networks of network_cases.py that have no exact one.

    python tests/data/make_networks.py > tests/data/networks.csv

It takes about ten minutes. Each network is run in Numba at a fine step and at four times that
step, and the two means are extrapolated to a step of zero by the order of the scheme. The standard
error is across paths, carried through the extrapolation. The table has the two means too.
"""

import math

import numba
import numpy as np
from scipy import linalg, sparse


def random_edges(n, one_in):
    """NumPy promises that the stream of RandomState never changes."""
    return np.random.RandomState(1).randint(one_in, size=(n, n), dtype=np.uint8) == 0


def compressed(matrix):
    rows = sparse.csr_array(matrix)
    return rows.indptr, rows.indices, rows.data


# Networks with pulses


@numba.njit(fastmath=True)
def cuba_spikes(rng, dt, propagator, starts, targets):
    """Exact between spikes. Spikes, releases and pulses are placed within the step: order 2.

    The voltage is counted from the leak's reversal, so the reset is -11 and the threshold -1.
    """
    n, spikes = starts.size - 1, 0
    leak, by_excitation, by_inhibition = propagator[0]
    excitation_left, inhibition_left = propagator[1, 1], propagator[2, 2]
    v, old = rng.uniform(-11, -1, n), np.empty(n)
    excitation, inhibition, release = np.zeros(n), np.zeros(n), np.full(n, -1e3)
    for step in range(1, round(1000 / dt) + 1):
        t = step * dt
        old, v = v, old
        for i in range(n):
            free = leak * old[i] + by_excitation * excitation[i] + by_inhibition * inhibition[i]
            since = max(t - release[i], 0.0)
            released = -11 + since * (excitation[i] + inhibition[i] + 11) / 20
            v[i] = free if since >= dt else released
            excitation[i] *= excitation_left
            inhibition[i] *= inhibition_left
        # In order of time, since inhibition can avert a later spike of the same step.
        above = np.flatnonzero(v > -1)
        past = np.where(old[above] < -1, (v[above] + 1) / (v[above] - old[above]), 1.0)
        for k in np.argsort(-past):
            i, ago = above[k], dt * past[k]
            if v[i] <= -1:
                continue
            v[i], release[i], spikes = -11, t - ago + 5, spikes + 1
            current, jump, tau = (excitation, 1.62, 5) if i < 3200 else (inhibition, -9.0, 10)
            left = jump * math.exp(-ago / tau)
            for j in targets[starts[i] : starts[i + 1]]:
                current[j] += left
                v[j] += (jump - left) * tau / 20
    return spikes


def cuba(dt):
    starts, targets, _ = compressed(random_edges(4000, 50).T)
    flow = np.array([[-1 / 20, 1 / 20, 1 / 20], [0, -1 / 5, 0], [0, 0, -1 / 10]])
    propagator = linalg.expm(flow * dt)
    return lambda rng: cuba_spikes(rng, dt, propagator, starts, targets) / 4000 / 1000


@numba.njit(fastmath=True)
def brunel_spikes(rng, dt, starts, targets):
    """Exact steps, with a Brownian bridge for the crossings. Spikes are on the grid: order 1."""
    n, lag, spikes = starts.size - 1, round(0.08 / dt), 0
    leak, spread = math.exp(-dt), 0.3 * math.sqrt(-math.expm1(-2 * dt) / 2)
    v, held_until, arriving = np.arange(n) / n, np.zeros(n), np.zeros((lag + 1, n))
    for step in range(1, round(24 / dt) + 1):
        now, later = arriving[step % (lag + 1)], arriving[(step + lag) % (lag + 1)]
        for i in range(n):
            if step <= held_until[i]:
                continue
            new = 2 + (v[i] - 2) * leak + spread * rng.standard_normal()
            exponent = 2 * (1 - v[i]) * (1 - new) / spread**2
            crossed = exponent < 20 and rng.random() < math.exp(-exponent)
            v[i] = new + now[i]
            if crossed or v[i] >= 1:
                v[i], held_until[i] = 0, step + lag
                spikes += step > round(4 / dt)
                for j in targets[starts[i] : starts[i + 1]]:
                    later[j] += 0.03 if i < 400 else -0.18
        now[:] = 0
    return spikes


def brunel(dt):
    starts, targets, _ = compressed(random_edges(500, 10).T)
    return lambda rng: brunel_spikes(rng, dt, starts, targets) / 500 / 20


# Networks without pulses


@numba.njit(fastmath=True)
def heun_average(rng, dt, drift, edges, state, noise, transient, duration, variable, power):
    """The average of a power of one variable, by Heun steps: order 2. The noise is on the first."""
    slope, trial, trial_slope = np.empty_like(state), np.empty_like(state), np.empty_like(state)
    first, last, total = round(transient / dt), round(duration / dt), 0.0
    kick = np.zeros_like(state)
    for step in range(1, last + 1):
        if noise:
            kick[0] = rng.standard_normal(state.shape[1]) * (noise * math.sqrt(dt))
        drift(state, edges, slope)
        for k, i in np.ndindex(state.shape):
            trial[k, i] = state[k, i] + dt * slope[k, i] + kick[k, i]
        drift(trial, edges, trial_slope)
        for k, i in np.ndindex(state.shape):
            state[k, i] = trial[k, i] + dt / 2 * (trial_slope[k, i] - slope[k, i])
        if step >= first:
            total += (0.5 if step in (first, last) else 1) * np.mean(state[variable] ** power)
    return total / (last - first)


@numba.njit(fastmath=True)
def barkley_drift(state, _, slope):
    u, v = state[0], state[1]
    for i in range(1024):
        row = i & ~31
        around = u[row + (i + 1 & 31)] + u[row + (i - 1 & 31)] + u[i + 32 & 1023] + u[i - 32 & 1023]
        reaction = u[i] * (1 - u[i]) * (u[i] - (v[i] + 0.04) / 0.75) / 0.05
        slope[0, i], slope[1, i] = reaction + 4 * (around - 4 * u[i]), u[i] - v[i]


def barkley(dt, noise=0.33, duration=40):
    return lambda rng: heun_average(
        rng, dt, barkley_drift, 0, np.zeros((2, 1024)), noise, 0, duration, 0, 1
    )


def noisy_barkley(dt):
    return barkley(dt, noise=1.0, duration=20)


@numba.njit(fastmath=True)
def rate_drift(state, edges, slope):
    starts, sources, weights = edges
    output = np.tanh(state[0])
    for i in range(output.size):
        total = -state[0, i]
        for edge in range(starts[i], starts[i + 1]):
            total += weights[edge] * output[sources[edge]]
        slope[0, i] = total


def random_rates(dt):
    signs = np.random.RandomState(2).choice([-1.0, 1.0], (400, 400))
    edges = compressed(0.7 * signs * random_edges(400, 20))
    return lambda rng: heun_average(
        rng, dt, rate_drift, edges, rng.uniform(-1, 1, (1, 400)), 0.0, 50, 250, 0, 2
    )


@numba.njit(fastmath=True)
def lorenz_drift(state, _, slope):
    x, y, z = state[0], state[1], state[2]
    for i in range(x.size):
        slope[0, i] = 10 * (y[i] - x[i]) + x[i - 1] + x[(i + 1) % x.size] - 2 * x[i]
        slope[1, i] = x[i] * (28 - z[i]) - y[i]
        slope[2, i] = x[i] * y[i] - 8 / 3 * z[i]


def lorenz(dt):
    def path(rng):
        start = np.stack([rng.uniform(-10, 10, 40), np.zeros(40), np.full(40, 25.0)])
        return heun_average(rng, dt, lorenz_drift, 0, start, 0.0, 10, 50, 2, 1)

    return path


# The network, the order of its scheme, the fine step, and the paths at each step.
CASES = [
    (lorenz, 2, 0.0025, 600),
    (brunel, 1, 0.001, 200),
    (random_rates, 2, 0.1, 120),
    (barkley, 2, 0.004, 64),
    (noisy_barkley, 2, 0.005, 300),
    (cuba, 2, 0.2, 400),
]


def row(network, order, dt, paths):
    rng = np.random.default_rng(1)
    samples = np.array([[path(rng) for _ in range(paths)] for path in map(network, (dt, 4 * dt))])
    means, weights = samples.mean(axis=1), np.array([4**order, -1]) / (4**order - 1)
    sem = math.sqrt(weights**2 @ samples.var(axis=1, ddof=1) / paths)
    return ",".join([network.__name__, *(f"{x:.7g}" for x in (weights @ means, sem, *means))])


if __name__ == "__main__":
    print("model,value,sem,fine,coarse")
    for case in CASES:
        print(row(*case), flush=True)
