"""Networks against closed forms and a plain loop."""

import numpy as np
import pytest
from scipy import sparse
from scipy.linalg import expm, solve_continuous_lyapunov

import sisr
from same_bits import bits

PWL = sisr.models.pwl_fhn(sigma=2)
DIRECTED = np.array([[0, 0, 0, 0.5], [2.0, 0, 0, 0], [0.7, 1.0, 0, 0], [0, 0, 3.0, 0]])
LINEAR = 0.8 * (DIRECTED - np.diag(DIRECTED.sum(axis=1))) - np.eye(4)


def test_directed_linear_network_has_the_lyapunov_covariance():
    network = sisr.Network(sisr.Model({"x": "-x"}, {"x": "1"}), [sisr.Electrical(DIRECTED, 0.8)])
    x = sisr.simulate(network, paths=20_000, duration=6, dt=0.02, rng=1).final["x"]
    exact = solve_continuous_lyapunov(LINEAR, -np.eye(4))
    standard_error = np.sqrt((np.outer(np.diag(exact), np.diag(exact)) + exact**2) / len(x))
    assert np.all(np.abs(x.T @ x / len(x) - exact) < 4 * standard_error)


@pytest.mark.parametrize(("method", "order"), [("euler", 1), ("heun", 2)])
@pytest.mark.parametrize("delayed", [False, True])
def test_schemes_keep_their_order_with_coupling(method, order, delayed):
    if delayed:
        # x' = x(t - 1) - x + 1 from x = 0, solved one delay at a time.
        network = sisr.Network(sisr.Model({"x": "1"}), [sisr.Electrical([[1]], 1, delay=1)])
        exact = 2 - 2 * np.exp(-1) - np.exp(-2)
    else:
        model = sisr.Model({"x": "-x"}, initial={"x": [1, -2, 0, 3]})
        network = sisr.Network(model, [sisr.Electrical(DIRECTED, 0.8)])
        exact = expm(2 * LINEAR) @ [1, -2, 0, 3]
    steps = [0.02, 0.01, 0.005]
    ends = [sisr.simulate(network, duration=2, dt=dt, method=method).final["x"] for dt in steps]
    errors = [np.abs(end - exact).max() for end in ends]
    assert np.polyfit(np.log(steps), np.log(errors), 1)[0] == pytest.approx(order, abs=0.05)


@pytest.mark.parametrize("method", ["euler", "heun"])
@pytest.mark.parametrize("n", [7, 150])
def test_delayed_network_matches_a_plain_loop(n, method):
    rng, dt, steps = np.random.default_rng(1), 0.02, 120
    gaps, synapses = rng.uniform(size=(2, n, n)) * (rng.uniform(size=(2, n, n)) < 3 / n)
    lags = rng.integers(0, 9, (n, n))
    start, a = rng.uniform(-2, 2, (2, n)), rng.uniform(0.5, 1, n)

    def slope(states):
        x, y = states[-1]
        past = np.array([states[max(len(states) - 1 - lag, 0)] for lag in range(9)])
        electrical = (gaps * (past[lags, 0, np.arange(n)] - x[:, None])).sum(axis=1)
        chemical = (3 - x) * (synapses @ (1 / (1 + np.exp(-10 * (past[4, 0] + 0.25)))))
        mean_field = past[2, 1].mean() - y
        fast = x - x**3 / 3 - y + 0.5 * electrical + 0.2 * chemical - 0.1 * (-2 - x) * (y**2).mean()
        return np.array([fast, 0.1 * (x + a) + 0.3 * mean_field])

    states = [start]
    for _ in range(steps):
        first = slope(states)
        second = slope([*states, states[-1] + dt * first]) if method == "heun" else first
        states.append(states[-1] + dt / 2 * (first + second))

    network = sisr.Network(
        sisr.models.cubic_fhn(sigma=0, eps=0.1, a=a),
        [
            sisr.Electrical(gaps, 0.5, delay=lags * dt),
            sisr.Chemical(synapses, 0.2, delay=4 * dt),
            sisr.Electrical(sisr.AllToAll(n), 0.3, delay=2 * dt, on="y"),
            sisr.Chemical(sisr.AllToAll(n), -0.1, reversal=-2, activation="y^2"),
        ],
    )
    options = {"duration": steps * dt, "dt": dt, "record_dt": dt, "method": method}
    run = sisr.simulate(network, paths=3, initial=dict(zip("xy", start, strict=True)), **options)
    for k, name in enumerate("xy"):
        expected = np.broadcast_to(np.array(states)[:, k].T, (3, n, steps + 1))
        np.testing.assert_allclose(run.trace[name], expected, rtol=0, atol=1e-11)


@pytest.mark.parametrize("kind", [sisr.Electrical, sisr.Chemical])
@pytest.mark.parametrize("delay", [0, [[0, 9], [0.5, 0]]])
def test_source_of_a_single_edge_is_an_uncoupled_node(kind, delay):
    network = sisr.Network(PWL, [kind([[0, 0], [1, 0]], strength=1, delay=delay)])
    options = {"duration": 50, "dt": 0.01, "rng": 1}
    coupled = sisr.simulate(network, paths=3, first_path=2, **options).final["x"]
    alone = sisr.simulate(PWL, paths=6, first_path=4, **options).final["x"].reshape(3, 2)
    assert bits(coupled[:, 0]) == bits(alone[:, 0])
    assert np.all(coupled[:, 1] != alone[:, 1])


@pytest.mark.parametrize("delay", [0.3, [[0, 0.7], [0.3, 0]]])
def test_delay_is_rounded_to_the_nearest_step(delay):
    """Node 0 first moves in step 1, so node 1 does in step 1 + 3 + 1."""
    model = sisr.Model({"x": "speed"}, params={"speed": [1, 0]})
    network = sisr.Network(model, [sisr.Electrical([[0, 0], [1, 0]], 1, delay=delay)])
    run = sisr.simulate(network, duration=1, dt=0.1, record_dt=0.1, method="euler")
    assert np.flatnonzero(run.trace["x"][0, 1])[0] == 5


def test_x_in_an_activation_is_the_fast_variable_whatever_its_name():
    model = sisr.Model({"V": "0"}, params={"gain": 2}, initial={"V": [4, 1]})
    synapse = sisr.Chemical([[0, 0], [1, 0]], 1, reversal=3, activation="gain*x + V")
    run = sisr.simulate(sisr.Network(model, synapse), duration=0.5, dt=0.5, method="euler")
    assert run.final["V"].tolist() == [[4, 1 + 0.5 * (3 - 1) * 12]]


def test_default_step_is_stable_under_strong_coupling():
    network = sisr.Network(PWL, [sisr.Electrical([[0, 1], [1, 0]], strength=500)])
    x = sisr.simulate(network, duration=5, rng=1).final["x"][0]
    assert abs(x[0] - x[1]) < 5 * np.sqrt(2 * 2 / (4 * 500))


def test_node_statistics_are_those_of_the_jump_list():
    network = sisr.Network(PWL.with_params(sigma=[1, 2, 3]), [sisr.Electrical(np.ones((3, 3)))])
    run = sisr.simulate(network, paths=4, cycles=3, discard=1, keep_jumps=True, rng=1)
    spikes = run.jumps[run.jumps["up"]]
    periods = np.empty((4, 3, 3))
    for path, node in np.ndindex(4, 3):
        times = spikes["time"][(spikes["path"] == path) & (spikes["node"] == node)]
        assert times.size == run.spike_count[path, node]
        np.testing.assert_array_equal(run.to_neo()[3 * path + node].magnitude, times)
        periods[path, node] = np.diff(times)[1:4]
    np.testing.assert_allclose(run.node_period.mean, periods.mean(axis=(0, 2)))
    np.testing.assert_allclose(run.node_period.std, periods.std(axis=(0, 2), ddof=1))
    assert run.period.cv == pytest.approx(periods.std(ddof=1) / periods.mean())
    assert run.period.sem == pytest.approx(periods.mean(axis=(1, 2)).std(ddof=1) / 2)
    assert np.all(run.spike_count.min(axis=1) == 5)


def test_synchrony_is_that_of_the_trace():
    def run(strength):
        network = sisr.Network(PWL, sisr.Electrical(sisr.AllToAll(16), strength))
        network = network.with_params(sigma=0.1 if strength else 5)
        return sisr.simulate(network, paths=2, duration=640, dt=0.01, record_dt=0.01, rng=1)

    apart, together = run(0), run(5)
    span = np.arange(1000)
    x = apart.trace["x"][..., 64 * span + (64 * ((span + 1) * (5**0.5 - 1) / 2 % 1)).astype(int)]
    expected = np.sqrt(x.mean(axis=1).var(axis=1) / x.var(axis=2).mean(axis=1))
    np.testing.assert_allclose(apart.synchrony, expected)
    assert np.all(apart.synchrony < 0.35)
    assert np.all(together.synchrony > 0.99)


def test_synchrony_sees_a_period_of_64_steps():
    model = sisr.Model({"x": "-20*x + 20*sin(2*pi*t/0.64)"}, {"x": "0.05"})
    run = sisr.simulate(sisr.Network(model, size=40), duration=200, transient=1, dt=0.01, rng=1)
    assert run.synchrony[0] > 0.999


def test_divergence_names_the_node():
    model = sisr.Model({"x": "x^2"}, initial={"x": [[0, 0, 0], [0, 0, 1]]})
    with pytest.raises(sisr.DivergenceError, match="node 2 of path 1") as caught:
        sisr.simulate(sisr.Network(model), duration=2, dt=0.01)
    assert (caught.value.path, caught.value.node) == (1, 2)


@pytest.mark.parametrize("nodes", [2**16, 2**16 + 1])
def test_pulses_reach_the_last_node_of_a_large_network(nodes):
    speed = np.zeros(nodes)
    speed[3] = 1
    model = sisr.Model({"v": "speed"}, params={"speed": speed}, spike="v > 1", reset={"v": 0})
    targets = [7, nodes - 2, nodes - 1]
    weights = sparse.coo_array(([0.25, 0.5, 0.25], (targets, [3] * 3)), shape=(nodes, nodes))
    network = sisr.Network(model, sisr.Pulse(weights, delay=0.2))
    v = sisr.simulate(network, paths=1, duration=1.5, dt=0.1, rng=1).final["v"][0]
    assert np.flatnonzero(v).tolist() == [3, *targets]
    assert v[targets].tolist() == [0.25, 0.5, 0.25]
