"""The distribution of the period, against closed forms and simulation."""

import numpy as np
import pytest
from scipy import integrate, stats

import sisr
from expected_doubts import points_without_noise


def distribution(statistics):
    t, density = statistics.period_density
    assert (density >= 0).all()
    assert np.trapezoid(density, t) == pytest.approx(1)
    return t, integrate.cumulative_trapezoid(density, t, initial=0)


@pytest.mark.parametrize(("mu", "s"), [(0.5, 0.4), (2, 0.1), (0.1, 2)])
def test_a_perfect_neuron_has_inverse_gaussian_intervals_after_its_refractory_time(mu, s):
    model = sisr.Model({"v": mu}, {"v": s}, spike="v > 1", reset={"v": 0}, refractory={"v": 0.3})
    t, below = distribution(sisr.predict_statistics(model))
    exact = stats.invgauss(s**2 / mu, loc=0.3, scale=1 / s**2)
    assert below == pytest.approx(exact.cdf(t), abs=1e-3)


def test_a_period_may_start_where_the_model_ends():
    """This is the time that Brownian motion in space takes to leave the unit ball."""
    model = sisr.Model({"v": 3}, {"v": "2*sqrt(v)"}, spike="v > 1", reset={"v": 0})
    t, below = distribution(sisr.predict_statistics(model))
    k = np.arange(1, 100)[:, None]
    exact = 1 + 2 * ((-1.0) ** k * np.exp(-((k * np.pi) ** 2) * t / 2)).sum(axis=0)
    assert below == pytest.approx(exact, abs=1e-3)


def test_rare_switches_make_a_period_of_two_exponential_waits():
    result = sisr.predict_statistics(sisr.Model({"x": "x - x^3"}, {"x": 0.1}, thresholds=(-1, 1)))
    t, below = distribution(result)
    assert below == pytest.approx(stats.gamma(2, scale=result.period.mean / 2).cdf(t), abs=1e-3)


@points_without_noise
def test_the_density_in_the_plane_has_the_moments_that_were_solved_for():
    result = sisr.predict_statistics(sisr.models.pwl_fhn(sigma=[0, 1]))
    t, density = result.period_density
    assert np.isnan(density[0]).all()
    mean = np.trapezoid(t[1] * density[1], t[1])
    variance = np.trapezoid((t[1] - mean) ** 2 * density[1], t[1])
    assert mean == pytest.approx(result.period.mean[1], rel=1e-3)
    assert np.sqrt(variance) == pytest.approx(result.period.std[1], rel=1e-2)


@pytest.mark.slow
@pytest.mark.parametrize("sigma", [0.1, 5])
def test_the_distribution_is_that_of_a_simulation(sigma):
    model = sisr.models.pwl_fhn(sigma=sigma)
    t, below = distribution(sisr.predict_statistics(model))
    run = sisr.simulate(model, paths=4096, cycles=8, dt=0.005, keep_jumps=True, rng=1)
    gap = stats.ks_1samp(run.intervals, lambda period: np.interp(period, t, below)).statistic
    assert gap < 2 / np.sqrt(run.intervals.size)


def test_the_hazard_method_and_a_model_without_noise_have_none():
    assert sisr.predict_statistics(sisr.models.pwl_fhn(), method="hazard").period_density is None
    clock = sisr.predict_statistics(sisr.Model({"v": 1}, spike="v > 1", reset={"v": 0}))
    with pytest.raises(sisr.ModelError, match="all periods are equal"):
        _ = clock.period_density
