"""Networks with answers that do not come from sisr.

`CASES` maps a name to a function that builds a `Case`. Most answers are exact, or come from SciPy.
The others are in data/networks.csv, which data/make_networks.py makes.
"""

import functools
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import integrate, linalg, optimize, sparse, special, stats

import sisr
from reference_values import DATA, read_table

RTOL = 0.005


class Estimate(NamedTuple):
    value: float | np.ndarray
    sem: float = 0.0


class Quantity(NamedTuple):
    read: Callable[[sisr.Run], Estimate]
    tolerance: float = RTOL


def _estimate(summary):
    """A single path is used only where there is no randomness, and has no standard error."""
    return Estimate(summary.mean, np.nan_to_num(summary.sem))


PERIOD = Quantity(lambda run: _estimate(run.period))
NODE_PERIODS = Quantity(lambda run: Estimate(run.node_period.mean))
RATE = Quantity(lambda run: _estimate(run.rate))
AVERAGE = Quantity(lambda run: _estimate(run.measured["average"]))
VARIANCE = Quantity(AVERAGE.read, 4 * RTOL)  # the average of a square about the exact mean
END_STATE = Quantity(lambda run: Estimate(np.concatenate([*run.final.values()])), 2 * RTOL)


@dataclass(frozen=True)
class Case:
    network: sisr.Network
    options: dict
    quantity: Quantity
    answer: Estimate
    resolution: float | None = None  # the standard error, where it cannot be below the tolerance

    def run(self, **options):
        return sisr.simulate(self.network, **{"rng": 1} | self.options | options)

    def one_path(self):
        starts = {name: rows[:1] for name, rows in self.options.get("initial", {}).items()}
        return replace(self, options=self.options | {"paths": 1, "initial": starts or None})

    def bias(self, run):
        """The relative error of a run. For an array, the largest error over the largest value."""
        found, scale = self.quantity.read(run), np.max(np.abs(self.answer.value))
        worst = max(np.ravel(found.value - self.answer.value), key=lambda x: (np.isnan(x), abs(x)))
        return Estimate(worst / scale, np.hypot(found.sem, self.answer.sem) / scale)


CASES: dict[str, Callable[[], Case]] = {}
SLOW: set[str] = set()


def case(build):
    CASES[build.__name__] = functools.cache(build)
    return CASES[build.__name__]


def slow_case(build):
    SLOW.add(build.__name__)
    return case(build)


def stored(name):
    rows = read_table((DATA / "networks.csv").read_text())
    return next(Estimate(row["value"], row["sem"]) for row in rows if row["model"] == name)


def averaging(expression, *, paths, transient, duration):
    measure = {"average": sisr.Average(expression)}
    return {"paths": paths, "transient": transient, "duration": duration, "measure": measure}


def random_starts(low, high, paths, nodes):
    return np.random.default_rng(1).uniform(low, high, (paths, nodes))


# Weights


def one_way_ring(n):
    return np.roll(np.eye(n), 1, axis=0)


def ring(n):
    return one_way_ring(n) + one_way_ring(n).T


def chain(n):
    return np.eye(n, k=1) + np.eye(n, k=-1)


def star(n):
    """Node 0 is the hub, and all others act on it."""
    weights = np.zeros((n, n))
    weights[0, 1:] = 1
    return weights


def torus(side):
    return sparse.kronsum(ring(side), ring(side), format="csr")


def random_edges(n, one_in):
    """The same edges as in data/make_networks.py."""
    return np.random.RandomState(1).randint(one_in, size=(n, n), dtype=np.uint8) == 0


def signed_edges(n, one_in, excitation, inhibition):
    """Random edges, of which those from the last fifth of the nodes inhibit."""
    strengths = np.where(np.arange(n) < 0.8 * n, excitation, inhibition)
    return random_edges(n, one_in) * strengths


def laplacian(weights):
    return np.diag(weights.sum(axis=1)) - weights


def ring_modes(n):
    """The eigenvalues of the Laplacian of a ring, in the order of the Fourier transform."""
    return 2 - 2 * np.cos(2 * np.pi * np.arange(n) / n)


def torus_modes(side):
    return np.add.outer(ring_modes(side), ring_modes(side))


# End states without noise


def springs(weights, start):
    masses = sisr.Model({"q": "p", "p": "0"}, initial={"q": start, "p": 0})
    return sisr.Network(masses, [sisr.Coupling(weights, "q_pre - q_post", on="p")])


def swing(modes, start, time):
    """The positions and the momenta of springs that start at rest, as sums of Fourier modes."""
    frequency, amplitude = np.sqrt(modes), np.fft.fftn(start)
    factors = np.cos(frequency * time), -frequency * np.sin(frequency * time)
    return Estimate(np.array([np.fft.ifftn(amplitude * f).real.ravel() for f in factors]))


@case
def ring_of_springs():
    start = np.eye(17)[0]
    answer = swing(ring_modes(17), start, 200)
    return Case(springs(ring(17), start), {"duration": 200}, END_STATE, answer)


@case
def membrane():
    start = np.zeros((63, 63))
    start[20:23, 30:32] = 1
    answer = swing(torus_modes(63), start, 40)
    return Case(springs(torus(63), start.ravel()), {"duration": 40}, END_STATE, answer)


@case
def chain_of_filters():
    """What starts in the first node is a Poisson distribution over the nodes at any time."""
    filters = sisr.Model({"x": "-x"}, initial={"x": np.eye(120)[0]})
    network = sisr.Network(filters, [sisr.Coupling(np.eye(120, k=-1), "x_pre")])
    answer = Estimate(stats.poisson.pmf(np.arange(120), 80))
    return Case(network, {"duration": 80}, END_STATE, answer)


@case
def hub_on_springs():
    """The hub swings 17 times as fast as a leaf, as it has 299 springs."""
    weights, start = star(300) + star(300).T, np.eye(300)[0]
    flow = np.block([[0 * weights, np.eye(300)], [-laplacian(weights), 0 * weights]])
    answer = (linalg.expm(10 * flow) @ np.r_[start, 0 * start]).reshape(2, -1)
    return Case(springs(weights, start), {"duration": 10}, END_STATE, Estimate(answer))


# Periods without noise


def last_period(flow, start, duration):
    """The time between the last two rises of the first component through zero."""

    def level(t, state):
        return state[0]

    level.direction = 1
    accuracy = {"method": "DOP853", "rtol": 1e-7, "atol": 1e-9}
    solution = integrate.solve_ivp(flow, (0, duration), start, events=level, **accuracy)
    return Estimate(np.diff(solution.t_events[0])[-1])


def inverters(thresholds):
    start = (-1.0) ** np.arange(17)
    gates = sisr.Model({"x": "-x"}, initial={"x": start}, thresholds=thresholds)
    network = sisr.Network(gates, [sisr.Coupling(one_way_ring(17), "-tanh(4*x_pre)")])
    answer = last_period(lambda t, x: -x - np.tanh(4 * np.roll(x, 1)), start, 100)
    return Case(network, {}, PERIOD, answer)


@case
def ring_of_inverters():
    return inverters((-0.5, 0.5))


@case
def ring_of_inverters_without_thresholds():
    return inverters(None)


@case
def wave_around_a_ring():
    """FitzHugh-Nagumo cells. The wave goes one way, as the cells behind it are recovering."""
    start = np.array([np.full(100, -1.2), np.full(100, -0.62)])
    start[0, 10:15], start[1, :10] = 2, 1
    cells = sisr.Model(
        {"v": "v - v^3/3 - w", "w": "0.08*(v + 0.7 - 0.8*w)"},
        initial=dict(zip("vw", start, strict=True)),
        thresholds=(-1, 1),
    )

    def flow(t, state):
        v, w = state.reshape(2, -1)
        gaps = np.roll(v, 1) + np.roll(v, -1) - 2 * v
        return np.concatenate([v - v**3 / 3 - w + gaps, 0.08 * (v + 0.7 - 0.8 * w)])

    network = sisr.Network(cells, [sisr.Electrical(ring(100), strength=1)])
    return Case(network, {}, PERIOD, last_period(flow, start.ravel(), 400))


def phases(weights, rates, start, strength, delay=0.0):
    rotators = sisr.Model(
        {"theta": "omega"},
        params={"omega": rates},
        initial={"theta": start},
        spike="theta > pi",
        reset={"theta": "theta - 2*pi"},
    )
    sine = sisr.Coupling(weights, "sin(theta_pre - theta_post)", strength=strength, delay=delay)
    return sisr.Network(rotators, [sine])


def locked_period(strength, delay, twist=0.0):
    """Of rotators at the rate 1, each of which is `twist` ahead of its sources."""
    rate = optimize.brentq(lambda w: 1 - strength * np.sin(w * delay + twist) - w, 0.1, 2)
    return Estimate(2 * np.pi / rate)


@case
def slowly_locking_ring():
    """The coupling cancels in the sum of the phases, so they lock at the mean of their rates."""
    rates = 1 + 0.02 * np.cos(2 * np.pi * np.arange(64) / 64)
    return Case(phases(ring(64), rates, 0, 0.5), {}, NODE_PERIODS, Estimate(2 * np.pi))


@case
def twisted_ring_with_delay():
    start = np.angle(np.exp(2j * np.pi * np.arange(30) / 30))
    network = phases(one_way_ring(30), 1, start, 0.6, delay=0.737)
    return Case(network, {}, PERIOD, locked_period(0.6, 0.737, twist=2 * np.pi / 30))


@case
def tiny_delay_that_is_negligible():
    """The delay lengthens the period by 0.1%."""
    network = phases(sisr.AllToAll(64), 1, np.linspace(-1, 1, 64), 1, delay=0.001)
    return Case(network, {}, PERIOD, locked_period(1, 0.001))


@case
def tiny_delay_that_matters():
    """The delay lengthens the period by 2%."""
    network = phases(sisr.AllToAll(64), 1, np.linspace(-1, 1, 64), 4, delay=0.005)
    return Case(network, {}, PERIOD, locked_period(4, 0.005))


# Pulses without noise


def neurons(drift, noise=None, **options):
    return sisr.Model(drift, noise, spike="v > 1", reset={"v": "0"}, **options)


@case
def pair_without_delay():
    """Two cells that inhibit each other take turns, each half a period after the other."""
    cells = neurons({"v": "1.5 - v"}, initial={"v": [0, 0.5]})
    network = sisr.Network(cells, [sisr.Pulse(chain(2), strength=-0.2)])
    half = optimize.brentq(lambda t: 0.5 - 1.5 * np.exp(-2 * t) - 0.2 * np.exp(-t), 0, 5)
    return Case(network, {}, PERIOD, Estimate(2 * half))


@case
def synchrony_by_delayed_inhibition():
    """All cells spike at once and get one volley. Such a period can lock onto a grid of steps."""
    cells = neurons({"v": "1.5 - v"}, initial={"v": np.linspace(0, 0.02, 100)})
    network = sisr.Network(cells, [sisr.Pulse(sisr.AllToAll(100), strength=-0.6, delay=0.23)])
    return Case(network, {}, PERIOD, Estimate(np.log((1.5 + 0.6 * np.exp(0.23)) / 0.5)))


@case
def loop_of_delays():
    """Each pulse fires the next cell at once, so the period is the sum of the delays."""
    delays = np.random.RandomState(1).uniform(0.02, 0.2, 50)
    cells = neurons(
        {"v": "push - v", "push": "-10*push"}, initial={"v": 0, "push": 15 * np.eye(50)[0]}
    )
    network = sisr.Network(cells, [sisr.Pulse(one_way_ring(50), strength=1.5, delay=delays)])
    return Case(network, {}, PERIOD, Estimate(delays.sum()))


# Linear networks with noise


@case
def noisy_lattice():
    """Each Fourier mode is an Ornstein-Uhlenbeck process."""
    network = sisr.Network(
        sisr.Model({"x": "-x"}, {"x": "1"}, initial={"x": 0}), [sisr.Electrical(torus(24), 4)]
    )
    answer = Estimate(np.mean(0.5 / (1 + 4 * torus_modes(24))))
    return Case(network, averaging("x^2", paths=16, transient=4, duration=30), VARIANCE, answer)


@case
def noisy_hub():
    """The variance of the hub alone, which relaxes 14 times as fast as a leaf."""
    weights = star(40) + star(40).T
    cells = sisr.Model({"x": "-x"}, {"x": "1"}, {"hub": 40 * np.eye(40)[0]}, initial={"x": 0})
    network = sisr.Network(cells, [sisr.Electrical(weights, 0.5)])
    covariance = linalg.solve_continuous_lyapunov(np.eye(40) + 0.5 * laplacian(weights), np.eye(40))
    options = averaging("hub*x^2", paths=32, transient=4, duration=400)
    return Case(network, options, VARIANCE, Estimate(covariance[0, 0]))


@case
def noisy_ring_with_delay():
    """The variance is the integral of the spectrum of the modes."""
    cells = sisr.Model({"x": "-2*x"}, {"x": "1"}, initial={"x": 0})
    network = sisr.Network(cells, [sisr.Coupling(ring(33), "-0.8*x_pre", delay=0.33)])
    gains = 0.8 * (2 - ring_modes(33))

    def spectrum(w):
        return np.mean(np.abs(1j * w + 2 + gains * np.exp(-0.33j * w)) ** -2.0)

    variance = (integrate.quad(spectrum, 0, 500, limit=500)[0] + 1 / 500) / np.pi
    options = averaging("x^2", paths=32, transient=15, duration=400)
    return Case(network, options, VARIANCE, Estimate(variance))


@case
def ring_with_multiplicative_noise():
    """The noise has the power 0.49 (1 + variance), and each mode takes it as additive noise."""
    cells = sisr.Model({"x": "1 - x"}, {"x": "0.7*x"}, initial={"x": 1})
    network = sisr.Network(cells, [sisr.Electrical(ring(200), 1)])
    gain = 0.49 * np.mean(0.5 / (1 + ring_modes(200)))
    options = averaging("(x - 1)^2", paths=32, transient=5, duration=110)
    return Case(network, options, VARIANCE, Estimate(gain / (1 - gain)))


# Networks in thermal equilibrium


@case
def ring_of_double_wells():
    """The ring is far longer than its correlations, so one mode of the transfer matrix counts."""
    wells = sisr.Model({"x": "x - x^3"}, {"x": "1"}, initial={"x": 0})
    network = sisr.Network(wells, [sisr.Electrical(ring(128), 0.5)])
    x = np.linspace(-4, 4, 201)
    site = np.exp(x**2 / 2 - x**4 / 4)
    transfer = np.outer(site, site) * np.exp(-0.5 * np.subtract.outer(x, x) ** 2)
    density = linalg.eigh(transfer)[1][:, -1] ** 2
    options = averaging("x^2", paths=32, transient=20, duration=420)
    return Case(network, options, AVERAGE, Estimate(density @ x**2))


@case
def noisy_kuramoto():
    """The mean square of the order parameter r, under the density exp(4 n r^2 / 2).

    A Gaussian field h of mean 4 r decouples the nodes. That leaves one integral, for any n.
    """
    rotators = sisr.Model({"theta": "1"}, {"theta": "sqrt(0.5)"}, initial={"theta": 0})
    sine = sisr.Coupling(sisr.AllToAll(1000), "sin(theta_pre - theta_post)")
    h = np.linspace(0, 6, 6001)
    density = h * special.softmax(1000 * (np.log(special.i0(h)) - h**2 / 8))
    answer = Estimate((np.average(h**2, weights=density) - 8 / 1000) / 16)
    order = "mean(cos(theta))^2 + mean(sin(theta))^2"
    options = averaging(order, paths=16, transient=20, duration=140)
    return Case(sisr.Network(rotators, [sine]), options, AVERAGE, answer)


# Pulses with noise


def replayed_spikes(arrivals, jump):
    """The spikes of a cell dv = -v dt that gets a pulse at each of these times."""
    v, spikes = 0.0, 0
    for leak in np.exp(-np.diff(np.sort(arrivals), prepend=0)):
        v = v * leak + jump
        if v > 1:
            v, spikes = 0.0, spikes + 1
    return spikes


@case
def hub_of_pulses():
    """The hub's spikes, over those in a replay of its sources' spikes one by one.

    A step that holds several pulses loses those that follow the hub's spike.
    """
    source = 1 - np.eye(401)[0]
    cells = neurons({"v": "1.5*on - v"}, {"v": "0.5*on"}, params={"on": source}, initial={"v": 0})
    network = sisr.Network(cells, [sisr.Pulse(star(401), strength=0.15, delay=0.1)])

    def read(run):
        arrivals = run.jumps["time"][run.jumps["up"] & (run.jumps["node"] > 0)] + 0.1
        replayed = replayed_spikes(arrivals[arrivals <= run.duration], 0.15)
        return Estimate(run.spike_count[0, 0] / replayed, 1 / replayed)

    return Case(network, {"duration": 50, "keep_jumps": True}, Quantity(read), Estimate(1.0))


@case
def balanced_integrators():
    """Cells with no leak turn all their input into spikes, so the rates solve a linear system."""
    weights = signed_edges(500, 10, 0.02, -0.1) / 0.1
    drive = 1 - 0.1 * weights.sum(axis=1)  # which makes each rate 1
    cells = neurons(
        {"v": "drive + g", "g": "-g/0.1"},
        {"v": "0.3"},
        params={"drive": drive},
        initial={"v": np.linspace(0, 1, 500), "g": 1 - drive},
    )
    network = sisr.Network(cells, [sisr.Pulse(weights, delay=0.05, on="g")])
    return Case(network, {"paths": 24, "transient": 10, "duration": 60}, RATE, Estimate(1.0))


@slow_case
def brunel():
    """Sparse excitation and inhibition by pulses, after Brunel (2000)."""
    cells = neurons(
        {"v": "2 - v"}, {"v": "0.3"}, refractory={"v": "0.08"}, initial={"v": np.arange(500) / 500}
    )
    network = sisr.Network(cells, [sisr.Pulse(signed_edges(500, 10, 0.03, -0.18), delay=0.08)])
    return Case(network, {"paths": 128, "transient": 4, "duration": 24}, RATE, stored("brunel"))


# Chaos and waves


@slow_case
def cuba():
    """The benchmark with current synapses of Brette and others (2007), in ms and mV."""
    cells = sisr.Model(
        {"v": "(ge + gi - (v + 49))/20", "ge": "-ge/5", "gi": "-gi/10"},
        initial={"v": -60, "ge": 0, "gi": 0},
        spike="v > -50",
        reset={"v": "-60"},
        refractory={"v": "5"},
    )
    edges, excites = random_edges(4000, 50), np.arange(4000) < 3200
    synapses = [
        sisr.Pulse(sparse.csr_array(edges & excites, dtype=float), strength=1.62, on="ge"),
        sisr.Pulse(sparse.csr_array(edges & ~excites, dtype=float), strength=-9, on="gi"),
    ]
    options = {"duration": 1000, "paths": 128, "initial": {"v": random_starts(-60, -50, 128, 4000)}}
    return Case(sisr.Network(cells, synapses), options, RATE, stored("cuba"))


def barkley_lattice(noise):
    cells = sisr.Model(
        {"u": "u*(1 - u)*(u - (v + 0.04)/0.75)/0.05", "v": "u - v"},
        {"u": noise},
        initial={"u": 0, "v": 0},
    )
    return sisr.Network(cells, [sisr.Electrical(torus(32), 4)])


@slow_case
def barkley():
    """Noise starts a few waves in each path, so the mean is known to some percent only."""
    options = averaging("u", paths=32, transient=0, duration=40)
    return Case(barkley_lattice(0.33), options, AVERAGE, stored("barkley"), resolution=0.04)


@slow_case
def noisy_barkley():
    options = averaging("u", paths=96, transient=0, duration=20)
    return Case(barkley_lattice(1.0), options, AVERAGE, stored("noisy_barkley"))


@slow_case
def random_rates():
    """Chaos from random signs, after Sompolinsky, Crisanti and Sommers (1988)."""
    signs = np.random.RandomState(2).choice([-1.0, 1.0], (400, 400))
    synapses = sisr.Coupling(0.7 * signs * random_edges(400, 20), "tanh(x_pre)")
    network = sisr.Network(sisr.Model({"x": "-x"}, initial={"x": 0}), [synapses])
    options = averaging("x^2", paths=48, transient=50, duration=250)
    options["initial"] = {"x": random_starts(-1, 1, 48, 400)}
    return Case(network, options, VARIANCE, stored("random_rates"))


@case
def ring_of_lorenz_systems():
    cells = sisr.Model(
        {"x": "10*(y - x)", "y": "x*(28 - z) - y", "z": "x*y - 8/3*z"},
        initial={"x": 1, "y": 0, "z": 25},
    )
    options = averaging("z", paths=128, transient=10, duration=50)
    options["initial"] = {"x": random_starts(-10, 10, 128, 40)}
    network = sisr.Network(cells, [sisr.Electrical(ring(40), 1)])
    return Case(network, options, AVERAGE, stored("lorenz"))
