"""What the defaults cannot make right is said, and a sound run is left in peace."""

import math

import numpy as np
import pytest

import sisr
from textbook import OSCILLATORS

DOUBLE_WELL = sisr.Model({"x": "x - x^3"}, {"x": "0.4"}, thresholds=(-0.9, 0.9))


def with_period_read(system, **options):
    """A run with a duration warns of its period only when that is read."""
    run = sisr.simulate(system, **options)
    _ = run.period
    return run


def doubted(status, advice, system, **options):
    with pytest.warns(RuntimeWarning, match=advice):
        run = with_period_read(system, rng=1, **options)
    assert run.status == status
    return run


@pytest.mark.parametrize("duration", [500, 1000, 5000])
def test_a_duration_that_cuts_off_the_long_periods(duration):
    doubted("too-short", "give cycles", DOUBLE_WELL, duration=duration)


@pytest.mark.parametrize("duration", [300, 500, 1000])
def test_a_few_paths_do_not_excuse_a_short_duration(duration):
    doubted("too-short", "give cycles", DOUBLE_WELL, duration=duration, paths=32)


def test_thresholds_that_are_never_passed_are_named():
    model = sisr.Model({"x": "-x"}, {"x": "0.1"}, thresholds=(-5, 5))
    doubted("unfinished", "no spike at all.*thresholds", model, cycles=1, duration=100, paths=2)


def test_a_duration_of_many_periods_is_sound():
    run = sisr.simulate(DOUBLE_WELL, duration=40_000, paths=16, rng=1)
    assert run.period.mean == pytest.approx(237.166, abs=1.2 + 3 * run.period.sem)


def test_firing_that_gives_way_to_a_long_rest():
    built_in = sisr.models.morris_lecar(sigma=0.03, eps=0.04, current=90)
    model = sisr.Model(
        built_in.drift,
        built_in.noise,
        built_in.params,
        definitions=built_in.definitions,
        initial={"v": 20, "w": 0.15},
        thresholds=(-30, 15),
    )
    with pytest.warns(RuntimeWarning, match="duration|initial"):
        run = with_period_read(model, duration=2e5, paths=16, rng=1)
    assert run.status in ("too-short", "unsettled")


def test_a_discard_that_leaves_the_start_in():
    model = OSCILLATORS["Hindmarsh-Rose, tonic"].model(thresholds=(0, 1))
    doubted("unsettled", "give a discard of", model, discard=1, paths=1)


def test_periods_that_still_grow_under_a_given_step():
    model = OSCILLATORS["Hindmarsh-Rose, tonic"].model(thresholds=(0, 1))
    doubted("unsettled", "give a larger discard", model, dt=0.01, paths=1)


def test_a_start_that_only_many_paths_show_under_a_given_step():
    model = sisr.models.hindmarsh_rose(sigma=0.05)
    doubted("unsettled", "still remember the start", model, dt=0.01, paths=256)


def test_cycles_that_end_within_a_burst():
    model = OSCILLATORS["Hindmarsh-Rose, bursting"].model(thresholds=(0, 1))
    doubted("few-cycles", "a multiple of 9", model, cycles=4, paths=1)


def test_a_point_of_a_sweep_with_no_spikes():
    model = sisr.models.pwl_fhn(sigma=0.01)
    result = sisr.sweep(model, {"a": [0.5, 2]}, duration=3000, paths=8, rng=1)
    with pytest.warns(RuntimeWarning, match=r"a = 2"):
        assert np.isnan(result.period.mean[1])
    assert list(result.status) == ["ok", "no-period"]


@pytest.mark.parametrize("strength", [0, 1e-5])
def test_synchrony_that_only_remembers_a_shared_start(strength):
    coupling = sisr.Electrical(sisr.AllToAll(100), strength=strength)
    doubted("shared-start", "its own initial", sisr.Network(sisr.models.pwl_fhn(), [coupling]))


def test_synchrony_that_the_coupling_makes_is_sound():
    coupling = sisr.Electrical(sisr.AllToAll(20), strength=2)
    network = sisr.Network(sisr.models.pwl_fhn(a=0.5), [coupling])
    assert sisr.simulate(network, cycles=3, rng=1).synchrony[0] > 0.95


@pytest.mark.parametrize("steps", [64, 32, 128])
def test_nodes_in_step_have_a_synchrony_of_one_at_any_period(steps):
    model = sisr.Model({"x": "-y", "y": "x"}, initial={"x": -1}, thresholds=(-0.5, 0.5))
    network = sisr.Network(model, [sisr.Electrical(sisr.AllToAll(40), strength=0.1)])
    run = sisr.simulate(network, dt=math.tau / steps, duration=10 * math.tau)
    assert run.synchrony == pytest.approx(np.ones(1))


RESONATOR = sisr.Model({"x": "v", "v": "-(2*pi*40)^2*x - 20*v"}, {"v": "1"})


@pytest.mark.parametrize("dt", [None, 1e-4])
@pytest.mark.parametrize("every", [0.02, 0.1])
def test_a_spectrum_whose_samples_alias_a_peak(every, dt):
    measure = {"power": sisr.Spectrum("x", every=every, segment=64)}
    options = {"duration": 10, "dt": dt, "measure": measure, "paths": 2}
    doubted("aliased", r"frequencies of (39|40|41),", RESONATOR, **options)


def test_a_spectrum_whose_samples_resolve_the_peak_is_sound():
    measure = {"power": sisr.Spectrum("x", every=0.01, segment=100)}
    run = sisr.simulate(RESONATOR, duration=10, measure=measure, paths=16, rng=1)
    power = run.measured["power"]
    assert (run.status, power.frequency[power.density.argmax()]) == ("ok", 40)


def escape_noise(refractory):
    return sisr.Model(
        {"v": "-v", "n": "0"},
        {"n": {"event": "1"}},
        sources={"event": "poisson(exp(v))"},
        spike="n > 0.5",
        reset={"v": "0", "n": "0"},
        refractory=refractory,
    )


def test_a_refractory_time_that_does_not_stop_poisson_spikes():
    doubted("thresholds", 'dead time, add "n" to refractory', escape_noise({"v": "1"}), paths=8)


def test_the_advised_dead_time_acts():
    run = sisr.simulate(escape_noise({"v": "1", "n": "1"}), keep_jumps=True, rng=1)
    assert run.status == "ok"
    assert run.intervals.min() > 1 - run.dt
    assert run.period.mean == pytest.approx(2, abs=0.01 + 3 * run.period.sem)


SCHLOGL = sisr.Model(
    {"n": "0.015*n^2 - n^3/60000 + 200 - 3.5*n"},
    {"n": "sqrt(max(0.015*n^2 + n^3/60000 + 200 + 3.5*n, 0))"},
    initial={"n": 560},
)
# The model, and a duration far below its time to switch.
BISTABLE = {
    "Schlogl": (SCHLOGL, 100),
    "double well": (sisr.Model({"x": "x - x^3"}, {"x": "0.27"}, initial={"x": 1}), 200),
    "shallow well": (sisr.Model({"x": "x - x^3"}, {"x": "0.33"}, initial={"x": -1}), 50),
}


@pytest.mark.parametrize("name", BISTABLE)
def test_an_average_over_one_well_of_two(name):
    model, duration = BISTABLE[name]
    measure = {"it": sisr.Average(model.variables[0])}
    doubted("unsettled", "has two states", model, duration=duration, measure=measure, paths=8)


def test_an_average_over_many_switches_is_sound():
    model = sisr.Model({"x": "x - x^3"}, {"x": "0.4"}, initial={"x": 1})
    measure = {"x": sisr.Average("x")}
    run = sisr.simulate(model, duration=3000, transient=300, measure=measure, paths=64, rng=1)
    assert run.status == "ok"
    assert abs(run.measured["x"].mean) < 3 * run.measured["x"].sem


def test_the_period_of_a_run_with_measures_is_doubted_when_it_is_read():
    run = sisr.simulate(DOUBLE_WELL, duration=1000, measure={"x": sisr.Average("x")}, rng=1)
    with pytest.warns(RuntimeWarning, match="cuts off the long periods"):
        assert run.period.mean < 0.9 * 237.166


def test_the_few_paths_with_most_periods_make_no_trend():
    model = sisr.Model({"v": "0.75 - v"}, {"v": "0.25"}, spike="v > 1", reset={"v": "0"})
    runs = (sisr.simulate(model, paths=400, duration=15, dt=0.005, rng=k) for k in range(24))
    assert {run.status for run in runs} == {"too-short"}
