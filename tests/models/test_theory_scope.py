"""Each part of the theory either honours an argument of a model, or refuses it with the reason."""

from functools import partial

import pytest

import sisr

THEORIES = {
    "predict": sisr.predict,
    "landscape": sisr.landscape,
    "noise_window": sisr.noise_window,
    "escape": sisr.escape,
    "phase_response": sisr.phase_response,
    "fokker-planck": sisr.predict_statistics,
    "hazard": partial(sisr.predict_statistics, method="hazard"),
}


def fhn(extra="", noise="sqrt(sigma)", sigma=0.05, **options):
    drift = {"x": f"x - x^3/3 - y{extra}", "y": "0.001*(x + 0.8)"}
    options = options if "spike" in options else {"thresholds": (-1, 1), **options}
    return sisr.Model(drift, {"x": noise}, {"sigma": sigma}, **options)


def with_source(kind):
    return fhn(noise={"own": "sqrt(sigma)", "more": 0.1}, sources={"more": kind})


OUTSIDE = {
    "a reset": fhn(spike="x > 1", reset={"x": "-2"}),
    "a refractory time": fhn(refractory={"x": "2"}),
    "a delay": fhn(" + 0.1*x(t - 3)"),
    '"more" is Poisson noise': with_source("poisson(2)"),
    '"more" is stable noise': with_source("stable(1.5, 0)"),
    "time": fhn(" + I(t)", tables={"I": ([0, 1], [0, 0.1])}),
}


@pytest.mark.parametrize("reason", OUTSIDE)
@pytest.mark.parametrize("theory", THEORIES.values(), ids=THEORIES)
def test_what_is_no_diffusion_is_refused_with_the_reason(theory, reason):
    with pytest.raises(sisr.ModelError, match=reason):
        theory(OUTSIDE[reason])


@pytest.mark.parametrize(
    "model",
    [
        fhn(noise={"a": "0.6*sqrt(sigma)", "b": "-0.8*sqrt(sigma)"}),
        fhn(calculus="stratonovich"),
        fhn(spike="x > 1", rearm="x < -1"),
        fhn(" + x - line(x)", tables={"line": ([-1e3, 0.3, 1e3], [-1e3, 0.3, 1e3])}),
    ],
    ids=["two sources", "stratonovich", "spike and rearm", "table"],
)
def test_another_way_to_write_a_model_has_the_same_period(model):
    assert sisr.predict(model).period == pytest.approx(sisr.predict(fhn()).period, rel=1e-6)
    found, expected = (THEORIES["hazard"](m).period.mean for m in (model, fhn()))
    assert found == pytest.approx(expected, rel=1e-5)


def test_a_slow_variable_that_is_listed_first_gets_the_advice_to_change_the_order():
    drift = dict(reversed(fhn().drift.items()))
    with pytest.raises(sisr.ModelError, match=r"x is fast, list it first.*predict_statistics"):
        sisr.predict(sisr.Model(drift, {"x": 0.1}))
    with pytest.raises(sisr.ModelError, match="If x is the fast variable, list it first"):
        sisr.landscape(sisr.Model(drift, {"y": 0.1}))
