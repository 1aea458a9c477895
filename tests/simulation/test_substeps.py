"""Steps that are too long for some lanes. Statistical bounds are 4 standard errors."""

import numpy as np
import pytest
from scipy import stats
from scipy.integrate import quad

import sisr
from documented_noise import documented_uniform

pytestmark = pytest.mark.parametrize("method", ["adaptive", "implicit"])

BIRTH_AND_DEATH = sisr.Model(
    {"n": "0"},
    {"n": {"birth": 1, "death": -1}},
    {"rate": 2},
    sources={"birth": "poisson(rate)", "death": "poisson(n)"},
)


def final(model, **options):
    return sisr.simulate(model, rng=1, **options).final


def mean_of(text, model, **options):
    return sisr.simulate(model, measure={"m": sisr.Average(text)}, rng=1, **options).measured["m"]


@pytest.mark.parametrize("start", [10, 1e4, 1e30])
def test_steep_start_relaxes_as_it_should(method, start):
    model = sisr.Model({"x": "-x^3"}, initial={"x": start})
    end = final(model, paths=1, duration=0.1, dt=0.1, method=method)["x"]
    assert end == pytest.approx((start**-2 + 0.2) ** -0.5, rel=1e-3)


@pytest.mark.parametrize("dt", [0.01, 10])
def test_runaway_upstroke_spikes_in_time(method, dt):
    """At the longer step, three spikes come within one."""
    model = sisr.Model({"v": "1 + v^2"}, spike="v > 1e6", reset={"v": "-1e6"}, initial={"v": 0})
    jumps = sisr.Stepper(model, dt=dt, method=method).advance(round(20 / dt))
    np.testing.assert_allclose(jumps["time"][jumps["up"]], np.pi * np.arange(0.5, 6), rtol=2e-3)


def test_upstroke_may_outrun_the_resolution_of_time(method):
    """From 40 on it takes less than 1e-17. The way there from 0 takes ln 2."""
    model = sisr.Model({"v": "1 + exp(v)"}, spike="v > 100", reset={"v": 0}, initial={"v": 0})
    jumps = sisr.Stepper(model, dt=0.02, method=method).advance(200)
    np.testing.assert_allclose(np.diff(jumps["time"][jumps["up"]]), np.log(2), rtol=2e-3)


def test_refractory_time_holds_within_substeps(method):
    model = sisr.Model(
        {"v": "100*(2 - v)"}, spike="v > 1", reset={"v": "0"}, refractory={"v": "0.03"}
    )
    jumps = sisr.Stepper(model, dt=0.1, method=method).advance(10)
    intervals = np.diff(jumps["time"][jumps["up"]])
    np.testing.assert_allclose(intervals, 0.03 + np.log(2) / 100, rtol=2e-3)


def test_path_that_has_its_cycles_ends_with_the_step(method):
    model = sisr.Model({"v": "1 + v^2", "clock": "1"}, spike="v > 100", reset={"v": "-100"})
    run = sisr.simulate(model, paths=1, cycles=1, discard=0, duration=20, dt=2, method=method)
    assert run.final["clock"] == pytest.approx(6)


def test_huge_kicks_come_at_random_times(method):
    """Each adds ln(1 + 10^2) / 2 to the integral of x^2. Few kicks overlap."""
    model = sisr.Model({"x": "-x - x^3"}, {"x": {"n": 10}}, sources={"n": "poisson(5e-3)"})
    found = mean_of("x^2", model, paths=1024, duration=1000, dt=0.1, method=method)
    assert found.sem < 0.025 * found.mean
    assert found.mean == pytest.approx(5e-3 * np.log(101) / 2, abs=4 * found.sem)


def test_cauchy_noise_on_a_cubic_drift(method):
    """The density is 1 / (pi (1 - x^2 + x^4)). As x^2 has no variance, it is cut off far out."""
    model = sisr.Model({"x": "-x^3"}, {"x": {"leap": 1}}, sources={"leap": "stable(1, 0)"})
    exact = 1 - 2 / np.pi * quad(lambda x: (x**2 - 400) / (1 - x**2 + x**4), 20, np.inf)[0]
    options = {"paths": 128, "duration": 1000, "transient": 5, "dt": 0.05, "method": method}
    found = mean_of("min(x^2, 400)", model, **options)
    assert found.sem < 0.005
    assert found.mean == pytest.approx(exact, abs=4 * found.sem)


@pytest.mark.parametrize("dt", [0.02, 0.5, 4])
def test_birth_and_death_have_their_law_at_any_step(method, dt):
    paths, mean = 20_000, 2 * (1 - np.exp(-4))
    n = final(BIRTH_AND_DEATH, paths=paths, duration=4, dt=dt, method=method)["n"]
    assert np.all(n == np.round(n))
    counts = np.bincount(np.minimum(n, 8).astype(int))
    expected = paths * np.append(stats.poisson.pmf(range(8), mean), stats.poisson.sf(7, mean))
    assert stats.chisquare(counts, expected).pvalue > 1e-4


def test_large_counts_are_taken_in_leaps(method):
    """Event by event, one step would need more substeps than it may have."""
    paths, model = 2000, BIRTH_AND_DEATH.with_params(rate=1e7)
    n = final(model, paths=paths, duration=6, dt=1, initial={"n": 1e7}, method=method)["n"]
    assert np.all(n == np.round(n))
    assert n.mean() == pytest.approx(1e7, abs=4 * np.sqrt(1e7 / paths))
    assert n.var() == pytest.approx(1e7, rel=4 * np.sqrt(2 / paths))


@pytest.mark.parametrize(
    ("factor", "source", "law"),
    [
        ("-1", "poisson(max(n, 0))", stats.binom(5, 1 - np.exp(-2))),
        ("-1", "poisson(2*heaviside(n - 0.5))", stats.poisson(4)),
        ("-heaviside(n - 0.5)", "poisson(2)", stats.poisson(4)),
    ],
)
def test_count_that_runs_out_stops_at_zero(method, factor, source, law):
    model = sisr.Model({"n": "0"}, {"n": {"loss": factor}}, sources={"loss": source})
    n = final(model, paths=20_000, duration=2, dt=0.5, initial={"n": 5}, method=method)["n"]
    counts = np.bincount((5 - n).astype(int))
    assert stats.chisquare(counts, n.size * np.append(law.pmf(range(5)), law.sf(4))).pvalue > 1e-4


def test_queue_has_its_law_with_many_events_in_a_step(method):
    """Its length is geometric, with the mean 1 and the variance 2."""
    model = sisr.Model(
        {"n": "0"},
        {"n": {"arrival": 1, "service": "-heaviside(n - 0.5)"}},
        sources={"arrival": "poisson(50)", "service": "poisson(100)"},
    )
    n = final(model, paths=4000, duration=1, dt=0.5, method=method)["n"]
    assert n.min() == 0
    assert n.mean() == pytest.approx(1, abs=4 * np.sqrt(2 / n.size))


def test_flips_at_a_rate_that_depends_on_the_state_are_all_counted(method):
    model = sisr.Model(
        {"s": "0", "rate": "0", "n": "0"},
        {"s": {"flip": "-2*s"}, "n": {"flip": 1}},
        sources={"flip": "poisson(rate)"},
        initial={"s": 1, "rate": 2},
    )
    end = final(model, paths=10_000, duration=2, dt=0.5, method=method)
    np.testing.assert_array_equal(end["s"], (-1) ** end["n"])
    assert end["n"].mean() == pytest.approx(4, abs=4 * np.sqrt(4 / 10_000))


def test_count_spikes_at_the_time_of_its_event(method):
    """Each interval is the sum of three waits, with the rates 1, 2 and 3."""
    model = sisr.Model(
        {"n": "0"},
        {"n": {"gain": 1}},
        sources={"gain": "poisson(1 + n)"},
        spike="n > 2.5",
        reset={"n": 0},
    )
    options = {"paths": 1000, "cycles": 8, "discard": 0, "duration": 100, "dt": 2}
    period = sisr.simulate(model, method=method, rng=1, **options).period
    assert period.mean == pytest.approx(11 / 6, abs=4 * period.sem)


def test_held_variable_needs_no_substeps(method):
    """Its drift is so steep that the refractory time would else take more than a step may have."""
    model = sisr.Model({"v": "1 + v^2"}, spike="v > 1e8", reset={"v": "-1e8"}, refractory={"v": 1})
    jumps = sisr.Stepper(model, dt=0.05, method=method).advance(150)
    assert np.diff(jumps["time"][jumps["up"]]) == pytest.approx(1 + np.pi, rel=2e-3)


def test_rate_follows_a_variable_that_drifts(method):
    """With the rate x (1 - n) and x = e^t, the chance of no event by t is exp(1 - e^t)."""
    model = sisr.Model(
        {"n": "0", "x": "x"},
        {"n": {"on": 1}},
        sources={"on": "poisson(x*(1 - n))"},
        initial={"x": 1},
    )
    n = final(model, paths=200_000, duration=1, dt=0.1, method=method)["n"]
    assert set(n) == {0, 1}
    assert 1 - n.mean() == pytest.approx(np.exp(1 - np.e), abs=4 * n.std() / np.sqrt(n.size))


def test_substeps_keep_the_counts_and_the_wiener_path(method):
    """The variable x is so fast that each step needs substeps, which the others must not notice."""

    def ends(method, rate):
        noise = {"x": {"n": 1}, "count": {"n": 1}, "w": {"w": 1}}
        drift = {"x": f"-{rate}*x", "count": "0", "w": "0"}
        model = sisr.Model(drift, noise, sources={"n": "poisson(mean)"}, params={"mean": means})
        return final(model, duration=3, dt=1, method=method)

    means = np.geomspace(0.1, 1000, 40)
    plain, stiff = ends("euler", 0), ends(method, 20)
    np.testing.assert_array_equal(stiff["count"], plain["count"])
    np.testing.assert_allclose(stiff["w"], plain["w"], atol=1e-12)


def test_stream_of_event_times_is_as_documented(method, isa):
    """A clock stops at the first event, or at the second, and so tells when that came."""
    model = sisr.Model(
        {"n": "0", "first": "where(n < 1, 1, 0)", "second": "where(n < 2, 1, 0)"},
        {"n": {"gain": 1}},
        sources={"gain": "poisson(where(n < 2, 4, 0))"},
    )
    stepper = sisr.Stepper(model, paths=11, dt=1, method=method, rng=9)
    for step in range(3):
        stepper.state["n"] = stepper.state["first"] = stepper.state["second"] = 0
        stepper.advance(1)
        for path in range(11):
            drawn = documented_uniform(9, path, step, "gain", 0)
            fresh = documented_uniform(9, path, 0, "gain", 2, key_step=step)
            times = np.minimum(np.cumsum(-np.log(np.array([drawn, fresh]) / 2 % 1)) / 4, 1)
            found = [stepper.state[name][path] for name in ("first", "second")]
            np.testing.assert_allclose(found, times, atol=1e-9)


def test_huge_pulse_lands_halfway_through_its_step(method):
    model = sisr.Model(
        {"v": "rate", "x": "-x^3"}, params={"rate": [1, 0]}, spike="v > 0.95", reset={"v": "-9"}
    )
    pulse = sisr.Pulse(np.array([[0, 0], [1, 0]]), 1000, delay=0.1, on="x")
    end = final(sisr.Network(model, [pulse]), duration=1.1, dt=0.1, method=method)["x"][0, 1]
    assert end == pytest.approx((1e-6 + 2 * 0.05) ** -0.5, rel=1e-3)


def test_wild_guess_does_not_reach_the_neighbours(method):
    """One node falls from 1e4 within a small part of the first step."""
    model = sisr.Model({"x": "-x^3", "y": "0"}, initial={"x": [1e4, 0]})
    coupling = sisr.Coupling(np.array([[0, 0], [1, 0]]), "tanh(x_pre)", on="y")
    end = final(sisr.Network(model, [coupling]), duration=0.01, dt=0.01, method=method)["y"][0, 1]
    assert end == pytest.approx(0.01, rel=1e-3)


def test_rate_that_drifts_below_zero_is_told(method):
    model = sisr.Model({"x": "-1", "n": "0"}, {"n": {"gain": 1}}, sources={"gain": "poisson(x)"})
    with pytest.raises(sisr.DivergenceError, match="negative rate"):
        final(model, paths=3, duration=2, dt=0.03, initial={"x": 1}, method=method)


@pytest.mark.parametrize(
    ("drift", "cause"),
    [({"x": "x^2"}, "blow up"), ({"x": "-1", "y": "sqrt(x)"}, r"in sqrt\(x\)")],
)
def test_equations_that_fail_are_told(method, drift, cause):
    with pytest.raises(sisr.DivergenceError, match=cause) as caught:
        final(sisr.Model(drift, initial={"x": 1}), paths=3, duration=2, dt=0.03, method=method)
    assert caught.value.time == pytest.approx(1, abs=0.06)
