"""The theory against simulation, and the limits of its cautions.

`pytest -m slow -s tests/theory/test_validity.py` prints the table of docs/theory.md.
"""

import functools
import re
from collections import defaultdict

import numpy as np
import pytest

import sisr
from expected_doubts import beyond_the_theory
from sisr.models import cubic_fhn, morris_lecar, pwl_fhn

LEAKY = sisr.Model(
    drift={"x": "x - x^3/3 - y", "y": "eps*(x + 0.7 - 0.8*y)"},
    noise={"x": "sqrt(sigma)"},
    params={"eps": 3e-4, "sigma": 0.08},
)
SURVEY = [
    *(pwl_fhn(eps=eps) for eps in (0.005, 0.05, 0.2, 1)),
    *(pwl_fhn(a=a) for a in (1.05, 1.2)),
    *(cubic_fhn(eps=eps) for eps in (2e-4, 1e-3, 3e-3, 0.01, 0.03)),
    cubic_fhn(a=1.2, eps=5e-4),
    *(morris_lecar(current=70, eps=eps) for eps in (1e-4, 3e-4, 1e-3, 3e-3)),
    LEAKY,
]
SHARES_OF_COLLAPSE = np.array([0.003, 0.01, 0.03, 0.1, 0.2, 0.35, 0.5, 0.75])


@pytest.mark.parametrize("model", [morris_lecar(sigma=8, eps=2e-4, current=70), LEAKY])
def test_the_prediction_is_within_a_few_per_cent_of_the_simulation(model):
    orbit, run = sisr.predict(model), sisr.simulate(model, paths=64, cycles=2, rng=1)
    assert "caution" not in repr(orbit)
    assert abs(orbit.period - run.period.mean) < 0.03 * orbit.period + 3 * run.period.sem
    height = orbit.y_right - orbit.y_left
    for predicted, simulated in ((orbit.y_left, run.y_left), (orbit.y_right, run.y_right)):
        assert abs(predicted - simulated.mean) < 0.03 * height + 3 * simulated.sem


@pytest.mark.parametrize(
    ("model", "expected"),
    [
        (pwl_fhn(), []),
        (cubic_fhn(), []),
        (morris_lecar(), []),
        (pwl_fhn(sigma=0), []),
        (pwl_fhn(sigma=5), []),
        (pwl_fhn(sigma=0.01), ["low barrier"]),
        (pwl_fhn(sigma=0.5, eps=0.1), ["slow jumps"]),
        (cubic_fhn(sigma=0.2), ["near collapse"]),
        (cubic_fhn(a=1.2, eps=5e-4, sigma=0.008), ["low barrier", "near rest"]),
    ],
)
@beyond_the_theory
def test_the_printout_flags_what_is_out_of_range(model, expected):
    lines = repr(sisr.predict(model)).splitlines()
    flagged = [line.split(":")[0] for line in lines if line.startswith("  caution")]
    assert flagged == [f"  caution, {label}" for label in expected]


@functools.cache
def survey():
    """The errors of the period by caution, and those of a jump's depth by its barrier ratio."""
    periods, depths = defaultdict(list), defaultdict(list)
    for base in SURVEY:
        window, folds = sisr.noise_window(base), sisr.landscape(base).folds
        levels = window.upper * SHARES_OF_COLLAPSE
        for sigma in levels[levels > 1.2 * window.lower]:
            model = base.with_params(sigma=sigma)
            orbit, run = sisr.predict(model), sisr.simulate(model, paths=256, cycles=4, rng=1)
            labels = set(re.findall(r"caution, ([a-z ]+):", repr(orbit)))
            error = abs(orbit.period / run.period.mean - 1), run.period.sem / run.period.mean
            about_period = labels - {"low barrier"}
            periods["several" if len(about_period) > 1 else "".join(about_period)].append(error)
            for ratio, y, jumps, fold in (
                (orbit.barrier_ratio_left, orbit.y_left, run.y_left, folds[0, 1]),
                (orbit.barrier_ratio_right, orbit.y_right, run.y_right, folds[1, 1]),
            ):
                depths[ratio >= 1].append(np.abs([y - jumps.mean, jumps.sem]) / abs(y - fold))
    groups = {f"period, {label or 'no caution'}": errors for label, errors in periods.items()}
    groups |= {"depth, low barrier": depths[False], "depth, no caution": depths[True]}
    for name, errors in groups.items():
        sizes, sems = np.transpose(errors)
        print(
            f"{name}: {sizes.size} cases, median {np.median(sizes):.1%}, largest {sizes.max():.1%}"
            f" (sem {sems[sizes.argmax()]:.1%})"
        )
    return {name: np.transpose(errors) for name, errors in groups.items()}


@pytest.mark.slow
@beyond_the_theory
def test_without_a_caution_the_period_is_within_five_per_cent():
    error, sem = survey()["period, no caution"]
    assert error.size > 30
    assert (error < 0.05 + 3 * sem).all()


@pytest.mark.slow
@pytest.mark.parametrize("label", ["slow jumps", "near collapse", "near rest"])
@beyond_the_theory
def test_each_caution_on_its_own_catches_larger_errors(label):
    error, sem = survey()[f"period, {label}"]
    assert (error > 0.05 + 3 * sem).any()


@pytest.mark.slow
@beyond_the_theory
def test_the_barrier_ratio_tells_whether_the_depth_of_a_jump_is_right():
    assert np.median(survey()["depth, no caution"][0]) < 0.15
    assert np.median(survey()["depth, low barrier"][0]) > 0.3


def test_a_period_that_is_far_off_is_warned_of():
    model = cubic_fhn(sigma=0.02, eps=0.08, a=0.7)
    with pytest.warns(RuntimeWarning, match="off by more than 10%.*jumps take time") as seen:
        orbit = sisr.predict(model)
    assert (orbit.status, orbit.doubts) == ("ok", (str(seen[0].message),))
    assert seen[0].filename == __file__
    result = sisr.sweep(model, {"sigma": [0.02]}, paths=64, rng=1)
    assert orbit.period < 0.8 * result.period.mean[0]
    assert result.doubts == ()  # the simulation stands beside it


@pytest.mark.parametrize(("a", "eps", "sigma"), [(0.95, 0.003, 0.08), (0.85, 0.005, 0.05)])
def test_a_wait_at_rest_in_a_lopsided_well_is_warned_of(a, eps, sigma):
    model = typed("x - x^5 - y", f"{eps}*(x + {a})").with_params(sigma=sigma)
    with pytest.warns(RuntimeWarning, match="off by more than 10%.*rest state"):
        orbit = sisr.predict(model)
    assert orbit.period < 0.9 * sisr.predict_statistics(model).period.mean


@pytest.mark.parametrize("method", ["distance", "frequency", "barrier", "timescale"])
def test_the_cases_of_the_paper_up_to_sigma_1_are_in_no_doubt(method):
    sigma = np.array([0.02, 0.05, 0.1, 0.2, 0.5, 1])
    models = [
        pwl_fhn(sigma=[0, 0.01, *sigma]),
        pwl_fhn(sigma=[0.001, *sigma], a=1.05),
        cubic_fhn(sigma=[0.005, 0.01, 0.05, 0.1]),
    ]
    assert [sisr.predict(model, method=method).doubts for model in models] == [(), (), ()]


def typed(fast, slow):
    return sisr.Model({"x": fast, "y": slow}, {"x": "sqrt(sigma)"}, {"sigma": 0.1})


# None of these had a part in setting the limits.
FRESH = [
    *(typed("2*tanh(x) - x - y", f"{eps}*(x + 0.3)") for eps in (3e-4, 3e-3, 0.03)),
    *(typed("3*x - x^3 - y", f"{eps}*(x + 1.1 - 0.1*y)") for eps in (3e-3, 0.03, 0.3)),
    *(typed("x - x^5/5 - y", f"{eps}*(x - 0.5)") for eps in (1e-3, 0.02)),
    *(typed("x^2 - x^3 - y", f"{eps}*(x - 0.05)") for eps in (1e-4, 2e-3)),
    typed("x - x^7 - y", "0.002*(x + 0.9)"),
    typed("sin(x) - x^3/8 - y", "0.002*(x + 1.3 - 0.2*y)"),
    morris_lecar(current=100, eps=0.002),
]


@pytest.mark.slow
@beyond_the_theory
def test_on_fresh_models_the_warning_tells_large_errors_from_small_ones():
    errors = {True: [], False: []}
    for base in FRESH:
        window = sisr.noise_window(base)
        levels = window.upper * SHARES_OF_COLLAPSE
        near_rest = window.lower * np.array([1.3, 1.6, 2]) if window.lower else []
        for sigma in [*near_rest, *levels[levels > 1.2 * window.lower]]:
            model = base.with_params(sigma=sigma)
            if (orbit := sisr.predict(model)).status != "ok":
                continue
            run = sisr.simulate(model, paths=256, cycles=4, rng=1)
            sem = run.period.sem / run.period.mean
            errors[bool(orbit.doubts)].append((abs(orbit.period / run.period.mean - 1), sem))
    (warned, _), (quiet, sem) = np.transpose(errors[True]), np.transpose(errors[False])
    for name, sizes in (("warned", warned), ("quiet", quiet)):
        counts = [int((sizes > limit).sum()) for limit in (0.05, 0.1)]
        print(f"{name}: {sizes.size} cases, {counts} above 5% and 10%, largest {sizes.max():.1%}")
    assert (quiet < 0.1 + 3 * sem).all()
    assert np.median(warned) > 0.1
