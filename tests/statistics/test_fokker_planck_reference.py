"""The Fokker-Planck method against Monte Carlo, and its error against finer meshes."""

from functools import cache

import numpy as np
import pytest
from scipy.integrate import cumulative_trapezoid
from scipy.stats import kstest

import sisr
from reference_values import MONTE_CARLO, row_id
from sisr._methods.statistics.fokker_planck import refinement

QUANTITIES = ("period", "y_left", "y_right")
every_row = pytest.mark.parametrize("row", MONTE_CARLO, ids=row_id)


@cache
def solved(name, a, sigma, rtol=1e-3):
    return sisr.predict_statistics(getattr(sisr.models, name)(a=a, sigma=sigma), rtol=rtol)


def fhn(noise, slow="0.01*(x + 1.05)", **options):
    return sisr.Model({"x": "x - x^3/3 - y", "y": slow}, noise, **options)


def slow(*values):
    return pytest.param(*values, marks=pytest.mark.slow)


@every_row
def test_moments_match_the_monte_carlo_table(row):
    result = solved(row["model"], row["a"], row["sigma"])
    assert result.status == "ok"
    assert abs(result.period.mean - row["period"]) < 0.003 * row["period"] + row["period_sem"]
    for name in QUANTITIES:
        assert getattr(result, name).std == pytest.approx(row[f"{name}_std"], rel=0.04)
    for name in QUANTITIES[1:]:
        assert getattr(result, name).mean == pytest.approx(row[name], abs=4 * row[f"{name}_sem"])


@every_row
def test_jump_densities_are_distributions_with_the_reported_moments(row):
    result = solved(row["model"], row["a"], row["sigma"])
    for name in QUANTITIES[1:]:
        (y, density), summary = getattr(result, f"{name}_density"), getattr(result, name)
        assert (np.diff(y) > 0).all()
        assert (density >= 0).all()
        assert np.trapezoid(density, y) == pytest.approx(1)
        # Ripples of any size would show here, since removing them moves the moments.
        assert np.trapezoid(y * density, y) == pytest.approx(summary.mean, abs=0.005 * summary.std)
        variance = np.trapezoid((y - summary.mean) ** 2 * density, y)
        assert np.sqrt(variance) == pytest.approx(summary.std, rel=0.01)


@pytest.mark.parametrize(
    ("name", "a", "sigma"),
    [
        (pytest.param if row["sigma"] in (0.1, 5) and row["a"] < 1 else slow)(
            row["model"], row["a"], row["sigma"]
        )
        for row in MONTE_CARLO
    ],
)
def test_reported_error_covers_the_distance_to_a_much_finer_mesh(name, a, sigma):
    result = solved(name, a, sigma)
    fine = solved(name, a, sigma, rtol=result.error / 10)
    assert abs(result.period.mean / fine.period.mean - 1) + fine.error < result.error <= 1e-3
    for quantity in QUANTITIES:
        assert getattr(result, quantity).std == pytest.approx(getattr(fine, quantity).std, rel=0.01)


def test_missed_tolerance_is_warned_of_and_the_error_still_holds(monkeypatch):
    exact = solved("pwl_fhn", 0.95, 0.1).period.mean
    monkeypatch.setattr(refinement, "MOST_RECTANGLES", 300)
    monkeypatch.setattr(refinement, "_HIGHEST_ORDER", 4)
    with pytest.warns(RuntimeWarning, match="does not meet rtol=0.001"):
        result = sisr.predict_statistics(sisr.models.pwl_fhn(sigma=0.1))
    assert result.status == "inaccurate"
    assert "inaccurate" in repr(result)
    assert result.error > max(1e-3, abs(result.period.mean / exact - 1))


@pytest.mark.parametrize(
    ("model", "dt"),
    [
        pytest.param(
            sisr.models.morris_lecar(sigma=4, eps=0.02, current=85), 0.1, id="morris-lecar"
        ),
        slow(fhn({"y": "0.006"}), None),
        pytest.param(fhn({"x": "0.2", "y": "0.01"}, "0.08*(x + 0.7 - 0.5*y)"), 0.02, id="on-both"),
        slow(sisr.models.morris_lecar(), None),
        slow(fhn({"x": "0.2*(1 + 0.3*x^2)", "y": "0.01*(1 + y)"}), 0.02),
        slow(fhn({"x": "0.2"}, thresholds=(-0.5, 0.3)), 0.02),
        slow(fhn({"x": "0.2"}, thresholds=(-1.5, 1.5)), 0.02),
        slow(fhn({"x": "0.3"}, "0.01*(x - 3*y)"), 0.02),
        slow(sisr.Model({"x": "y", "y": "x - x^3 - y"}, {"y": "0.7"}, thresholds=(-1, 1)), 0.005),
    ],
)
def test_moments_and_jump_distribution_match_simulation(model, dt):
    result = sisr.predict_statistics(model)
    run = sisr.simulate(
        model, paths=2048, cycles=8, discard=2, dt=dt, keep_jumps=True, rng=1, threads=1
    )
    assert abs(result.period.mean - run.period.mean) < 0.003 * run.period.mean + 3 * run.period.sem
    for name in QUANTITIES:
        assert getattr(result, name).std == pytest.approx(getattr(run, name).std, rel=0.04)
    for name, up in ("y_left", True), ("y_right", False):
        # The last jump of each path, so that the sample is independent.
        jumps = np.sort(run.jumps[run.jumps["up"] == up], order=["path", "time"])
        sample = jumps["y"][np.diff(jumps["path"].astype(int), append=-1) != 0]
        y, density = getattr(result, f"{name}_density")
        below = np.interp(sample, y, cumulative_trapezoid(density, y, initial=0))
        assert kstest(below, "uniform").pvalue > 1e-3


@pytest.mark.slow
def test_stationary_density_matches_the_states_of_an_ensemble():
    result = solved("pwl_fhn", 0.95, 2.0)
    x, y, density = result.stationary_density
    assert (density >= 0).all()
    assert np.trapezoid(np.trapezoid(density, x), y) == pytest.approx(1)
    run = sisr.simulate(result.model, paths=4096, duration=300, dt=0.005, rng=1, threads=1)
    for name, grid, marginal in (
        ("x", x, np.trapezoid(density, y, axis=0)),
        ("y", y, np.trapezoid(density, x)),
    ):
        below = np.interp(run.final[name], grid, cumulative_trapezoid(marginal, grid, initial=0))
        assert kstest(below, "uniform").pvalue > 1e-3
