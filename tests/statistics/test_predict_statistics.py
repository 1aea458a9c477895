"""What both methods share: units, arrays, refusals, printing and files."""

import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import sisr
from expected_doubts import points_without_noise

both_methods = pytest.mark.parametrize("method", ["fokker-planck", "hazard"])
QUANTITIES = ("period", "y_left", "y_right")
FHN = {"x": "x - x^3/3 - y", "y": "0.01*(x + 0.8)"}
powers = st.integers(-4, 4).map(lambda exponent: 10.0**exponent)


def in_units(x_unit=1.0, y_unit=1.0, y_zero=0.0, time_unit=1.0):
    return sisr.Model(
        {"v": "p*(x - x^3/3 - y)/r", "w": "q*0.01*(x + 0.7 - 0.5*y)/r"},
        {"v": "p*0.3/sqrt(r)"},
        {"p": x_unit, "q": y_unit, "c": y_zero, "r": time_unit},
        definitions={"x": "v/p", "y": "w/q - c"},
    )


@both_methods
@settings(max_examples=4)
@given(powers, powers, st.sampled_from([-1, 1]), st.sampled_from([3, -40]), powers)
def test_a_change_of_units_changes_only_the_units(method, x_unit, size, sign, y_zero, time_unit):
    plain = sisr.predict_statistics(in_units(), method=method)
    model = in_units(x_unit, sign * size, y_zero, time_unit)
    result = sisr.predict_statistics(model, method=method)
    assert result.period.mean / time_unit == pytest.approx(plain.period.mean, rel=1e-3)
    assert result.period.cv == pytest.approx(plain.period.cv, rel=1e-2)
    for name in QUANTITIES[1:]:
        ours, theirs = getattr(result, name), getattr(plain, name)
        assert ours.mean / (sign * size) - y_zero == pytest.approx(
            theirs.mean, abs=theirs.std / 100
        )
        assert ours.std / size == pytest.approx(theirs.std, rel=1e-2)
        assert (np.diff(getattr(result, f"{name}_density")[0]) > 0).all()


@both_methods
def test_a_bad_point_of_a_grid_spoils_no_other(method):
    model = sisr.Model(
        {"x": "b*x - x^3/3 - y", "y": "eps*(x + 0.8)"},
        {"x": "sqrt(sigma)"},
        {"b": [[1], [-1]], "sigma": [0.1, 0, 0.1, 0.2], "eps": [0.01, 0.01, 0, 0.01]},
    )
    with pytest.warns(RuntimeWarning, match="(no-noise|failed|not-bistable) at . of 8 points"):
        grid = sisr.predict_statistics(model, method=method)
    assert grid.status.tolist() == [["ok", "no-noise", "failed", "ok"], ["not-bistable"] * 4]
    bad = grid.status != "ok"
    for values in grid.period.mean, grid.period.cv, grid.y_left.std, grid.error:
        assert (np.isnan(values) == bad).all()
    assert np.isnan(grid.y_left_density[1][bad]).all()
    alone = sisr.predict_statistics(model.with_params(b=1, sigma=0.2, eps=0.01), method=method)
    assert grid.period.std[0, 3] == pytest.approx(alone.period.std, rel=1e-9)
    assert grid.y_right_density[1][0, 3] == pytest.approx(alone.y_right_density[1], abs=1e-6)
    assert "no-noise at 1 of 8 points" in repr(grid)


@points_without_noise
def test_hazard_keeps_the_order_of_many_points_that_converge_at_different_rounds():
    sigmas = np.tile([1e-6, 0.1, 0, 3, 1e-4], 4)
    grid = sisr.predict_statistics(sisr.models.pwl_fhn(sigma=sigmas, a=0.9), method="hazard")
    for k in 0, 1, 3, 4:
        alone = sisr.predict_statistics(grid.model.with_params(sigma=sigmas[k]), method="hazard")
        assert grid.period.std[k::5] == pytest.approx(alone.period.std, rel=1e-9)


@points_without_noise
def test_stationary_densities_of_a_grid_stack():
    x, y, density = sisr.predict_statistics(sisr.models.pwl_fhn(sigma=[0, 3])).stationary_density
    assert density.shape == (2, y.shape[1], x.shape[1])
    assert np.isnan(density[0]).all()
    assert np.trapezoid(np.trapezoid(density[1], x[1]), y[1]) == pytest.approx(1)


@both_methods
@pytest.mark.parametrize(
    ("model", "reason"),
    [
        (sisr.models.hodgkin_huxley(), "two variables, and this model has 4"),
        (sisr.Model({"x": "x - x^3"}, {"x": 1}), "has 1;|give thresholds"),
        (sisr.Model({**FHN, "y": "x(t - 1)"}, {"x": 1}), "it has a delay"),
        (sisr.Model(FHN, {"x": {"n": 1}}, sources={"n": "poisson(2)"}), "Poisson noise"),
        (sisr.Model(FHN, {"x": {"n": 1}}, sources={"n": "stable(1.5, 0)"}), "stable noise"),
        (sisr.Model(FHN, {"x": 1}, spike="x > 1", reset={"x": 0}), "a reset and more than one"),
        (sisr.Model(FHN, {"x": 1}, spike="x + y > 1"), "compare x with a level"),
        (sisr.Model(FHN, {"x": 1}, spike="x > 1"), 'rearm="x < low"'),
        (sisr.Model({**FHN, "y": "sin(t)"}, {"x": 1}), "the time t"),
        (sisr.Model(FHN, {"x": "1 + sin(t)"}), "the time t"),
        (sisr.Model(FHN), "needs noise"),
        (sisr.models.pwl_fhn(sigma=0), "the noise is zero"),
        (sisr.Model({"x": "-x - y", "y": "x"}, {"x": 1}), "no two folds"),
        (sisr.models.pwl_fhn(eps=0), "slow variable"),
    ],
)
def test_a_model_that_cannot_be_taken_is_refused_with_the_reason(method, model, reason):
    with pytest.raises(sisr.ModelError, match=reason):
        sisr.predict_statistics(model, method=method)


def test_hazard_refuses_noise_on_y_but_takes_a_term_that_is_zero():
    model = sisr.Model(FHN, {"x": 0.3, "y": "s"}, {"s": 0.01})
    with pytest.raises(sisr.ModelError, match=r"noise on y.*fokker-planck"):
        sisr.predict_statistics(model, method="hazard")
    assert sisr.predict_statistics(model.with_params(s=0), method="hazard").status == "ok"


def test_hazard_refuses_a_period_beyond_the_floats():
    with pytest.raises(sisr.ModelError, match="beyond 1e300"):
        sisr.predict_statistics(sisr.models.cubic_fhn(a=1.5, sigma=1e-4), method="hazard")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("model", "reason"),
    [
        (sisr.Model({"x": "x - x^3", "y": 0}, {"x": 0.5, "y": 1}, thresholds=(-1, 1)), "wander"),
        (sisr.Model({**FHN, "y": 0.01}, {"x": 0.2}), "wander"),
        (sisr.Model(FHN, {"x": 0.1}, thresholds=(-1, 3)), "check the thresholds"),
    ],
)
def test_fokker_planck_refuses_a_model_with_no_stationary_cycle(model, reason):
    with pytest.raises(sisr.ModelError, match=reason):
        sisr.predict_statistics(model)


@pytest.mark.parametrize(
    ("options", "kind", "words"),
    [
        ({"method": "fp"}, ValueError, 'method must be one of "fokker-planck", "hazard"'),
        ({"rtol": 0}, ValueError, "rtol must be positive"),
        ({"rtol": 2}, ValueError, "rtol must lie between"),
        ({"rtol": "1e-3"}, TypeError, "rtol must be a number"),
        ({"model": "pwl_fhn"}, TypeError, "model must be a sisr.Model"),
    ],
)
def test_a_bad_argument_is_named(options, kind, words):
    with pytest.raises(kind, match=words):
        sisr.predict_statistics(**{"model": sisr.models.pwl_fhn(), **options})


def test_printout_has_the_model_the_method_and_the_moments():
    text = repr(sisr.predict_statistics(sisr.models.pwl_fhn(sigma=1)))
    for words in "pwl_fhn", "fokker-planck", "mean 172.", "cv 0.19", "y_right", "error":
        assert words in text


@pytest.mark.parametrize(("method", "sigma"), [("fokker-planck", 3), ("hazard", [[0, 0.1, 1]])])
@points_without_noise
def test_saving_and_pickling_keep_everything(method, sigma, tmp_path):
    result = sisr.predict_statistics(sisr.models.pwl_fhn(sigma=sigma), method=method, rtol=2e-3)
    result.save(tmp_path / "statistics.npz")
    for copy in sisr.load(tmp_path / "statistics.npz"), pickle.loads(pickle.dumps(result)):
        assert (copy.model, copy.method, copy.rtol) == (result.model, method, 2e-3)
        assert type(copy.status) is type(result.status)
        for name in "status", "error", "y_left_density", "y_right_density", "stationary_density":
            np.testing.assert_equal(getattr(copy, name), getattr(result, name))
        for name in QUANTITIES:
            np.testing.assert_equal(vars(getattr(copy, name)), vars(getattr(result, name)))


def test_fokker_planck_stops_at_a_pole_that_no_path_reaches():
    oregonator = sisr.Model(
        {"u": "(u - u^2 - v*(u - 0.01)/(u + 0.01))/1e-3", "v": "u - v"}, {"u": 0.1}
    )
    sampled = sisr.simulate(oregonator, paths=64, cycles=4, rng=1).period
    solved = sisr.predict_statistics(oregonator).period
    assert solved.mean == pytest.approx(sampled.mean, abs=4 * sampled.sem + 1e-3 * sampled.mean)
