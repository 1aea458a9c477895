"""Folds and branches, against closed forms."""

import math
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import optimize, special

import sisr
from sisr._flow.geometry import Geometry, default_initial, default_thresholds, find_geometry


def planar(drift, **keywords):
    return sisr.Model(drift={"x": drift, "y": "x"}, **keywords)


def folds_of(model):
    return find_geometry(model).folds[0]


def logit(p):
    return math.log(p / (1 - p))


@pytest.mark.parametrize(
    "hints",
    [{"initial": {"x": x}} for x in (-80, -60, -35, 0)] + [{"fast_range": (-80, 20)}],
    ids=str,
)
def test_rate_that_is_zero_over_zero_at_a_round_number_makes_no_fold(hints):
    def nullcline(x):
        opening = 1 / special.exprel(-(x + 40) / 10)
        return -(x + 65) - 30 * (opening / (opening + 4 * np.exp(-(x + 65) / 18))) ** 3 * (x - 50)

    definitions = {
        "opening": "0.1*(x + 40)/(1 - exp(-(x + 40)/10))",
        "m": "opening/(opening + 4*exp(-(x + 65)/18))",
    }
    model = planar("-(x + 65) - 30*m^3*(x - 50) - y", definitions=definitions, **hints)
    left = optimize.minimize_scalar(nullcline, bounds=(-80, -45)).x
    right = optimize.minimize_scalar(lambda x: -nullcline(x), bounds=(-45, 20)).x
    assert_allclose(folds_of(model)[::2], [left, right], atol=1e-4)


RATE = (1 - math.sqrt(0.5)) / 2  # where 8 x (1 - x) = 1
TURN = 1 + math.sqrt(3)  # y = 4/x + 6 x - x^2 turns here and at 1
SHAPES = {
    "cubic": ("x - x^3/3 - y", (-1, -2 / 3, 1, 2 / 3)),
    "kinked": ("-10*x + 15*clip(x, -1, 1) - y", (-1, -5, 1, 5)),
    "in cases": ("where(x < -1, -x - 2, where(x > 1, 2 - x, x)) - y", (-1, -1, 1, 1)),
    "half kinked": ("where(x < 1, x + x^2, 4 - 2*x) - y", (-0.5, -0.25, 1, 2)),
    "y reversed": ("x - x^3/3 + y", (-1, 2 / 3, 1, -2 / 3)),
    "fold at zero": ("3*x^2 - x^3 - y", (0, 0, 2, 4)),
    "near the cusp": ("1e-4*(x - 3) - (x - 3)^3/3 - y", (2.99, -2e-6 / 3, 3.01, 2e-6 / 3)),
    "exponential in y": ("x - x^3/3 + 1 - exp(y)", (-1, math.log(1 / 3), 1, math.log(5 / 3))),
    "logarithm of y": ("x - x^3/3 - log(y)", (-1, math.exp(-2 / 3), 1, math.exp(2 / 3))),
    "fourth power of y": ("x - x^3/3 + 1 - y^4", (-1, 3**-0.25, 1, (5 / 3) ** 0.25)),
    "inverse of y": ("x - x^3/3 + 1 - 1/y", (-1, 3, 1, 0.6)),
    "with a pole": ("4 + 6*x^2 - x^3 - y*x", (1, 9, TURN, 4 / TURN + 6 * TURN - TURN**2)),
    "sigmoid rate": (
        "-x + 1/(1 + exp(y - 8*x))",
        (RATE, 8 * RATE - logit(RATE), 1 - RATE, 8 * (1 - RATE) + logit(RATE)),
    ),
    "threshold-linear rate": ("-x + clip(3*x - y, 0, 1)", (0, 0, 1, 2)),
}


@pytest.mark.parametrize("shape", SHAPES)
def test_folds_are_found_without_a_hint(shape):
    drift, expected = SHAPES[shape]
    assert_allclose(folds_of(planar(drift)), expected, rtol=1e-11, atol=1e-13)


@settings(max_examples=200)
@given(
    shape=st.sampled_from(sorted(set(SHAPES) - {"near the cusp"})),
    x_unit=st.floats(-6, 6).map(lambda power: 10**power),
    y_unit=st.floats(-4, 4).map(lambda power: 10**power),
    x_shift=st.floats(-1000, 1000),
)
def test_folds_are_found_in_any_units_and_at_any_offset(shape, x_unit, y_unit, x_shift):
    drift, (x_left, y_left, x_right, y_right) = SHAPES[shape]
    model = sisr.Model(
        drift={"v": f"x_unit*({drift})", "w": "v"},
        definitions={"x": "v/x_unit - x_shift", "y": "w/y_unit"},
        params={"x_unit": x_unit, "y_unit": y_unit, "x_shift": x_shift},
    )
    found = folds_of(model) / [x_unit, y_unit, x_unit, y_unit] - [x_shift, 0, x_shift, 0]
    assert_allclose(found, (x_left, y_left, x_right, y_right), atol=1e-9)


def test_a_narrow_bump_on_a_millivolt_scale_is_found():
    model = planar("3*max(3 - abs(x + 57), 0) - x - y")
    assert_allclose(folds_of(model), (-60, 60, -57, 66))


def test_folds_at_round_numbers_are_exact():
    assert_array_equal(folds_of(sisr.models.pwl_fhn()), [-1, -5, 1, 5])
    assert_array_equal(folds_of(sisr.models.cubic_fhn())[::2], [-1, 1])


@pytest.mark.parametrize(
    "drift",
    [
        "-x - y",
        "x - y",
        "-x^3 - y",
        "-x^3 + 3*x^2 - 3*x - y",
        "x^2 - y",
        "x^3/3 - x - y",
        "x - x^3/3",
        "-x - tanh(x) - y^3",
        "exp(x) - x - y",
        "-x - 1/x - y",
        "where(x > 0, 1, 0) - x - y",
        "1 + x^2 + y^2",
    ],
)
def test_other_shapes_are_not_bistable(drift):
    geometry = find_geometry(planar(drift))
    assert not geometry.bistable
    assert np.isnan([*geometry.folds[0], geometry.branch(0, "left")]).all()


def test_fast_range_picks_one_s_of_many():
    nearest = folds_of(planar("sin(x) - x/2 - y"))
    chosen = folds_of(planar("sin(x) - x/2 - y", fast_range=(4, 9)))
    assert_allclose(nearest[::2], [-math.pi / 3, math.pi / 3])
    assert_allclose(chosen[::2], [5 * math.pi / 3, 7 * math.pi / 3])


def test_folds_outside_fast_range_are_not_found():
    assert not find_geometry(planar("x - x^3/3 - y", fast_range=(2, 3))).bistable
    assert find_geometry(planar("x - x^3/3 - y", fast_range=(-1, 1))).bistable


def test_initial_y_picks_the_sheet_of_the_nullcline():
    model = planar("x - x^3/3 + 1 - (y - 70)^2", initial={"y": 71})
    assert_allclose(folds_of(model), (-1, 70 + 3**-0.5, 1, 70 + (5 / 3) ** 0.5))


def test_branches_are_the_roots_of_the_cubic():
    geometry = find_geometry(sisr.models.cubic_fhn())
    y = np.linspace(-0.66, 0.66, 301)
    angle = np.arccos(-1.5 * y) / 3
    for which, turns in (("left", 1), ("middle", 2), ("right", 0)):
        expected = 2 * np.cos(angle + 2 * np.pi * turns / 3)
        assert_allclose(geometry.branch(y, which), expected, atol=1e-13)


def test_a_branch_runs_on_outward_and_ends_at_its_fold():
    geometry = find_geometry(sisr.models.pwl_fhn())
    y = [-1e9, -5.001, -5, 5, 5.001, 1e9, np.nan, np.inf]
    nan = np.nan
    left = [nan, nan, -1, -2, -2.0001, -1e8 - 1.5, nan, nan]
    assert_allclose(geometry.branch(y, "left"), left)
    assert_allclose(geometry.branch(y, "middle"), [nan, nan, -1, 1, nan, nan, nan, nan])
    assert_allclose(geometry.branch(np.negative(y), "right"), np.negative(left))


def test_each_point_of_a_grid_has_the_bits_that_it_has_alone():
    gain = np.linspace(-1, 3, 1001)
    model = planar("gain*x - x^3/3 - y - y^3", params={"gain": gain})
    grid = Geometry(model, threads=3)
    assert_array_equal(grid.bistable, gain > 0)
    assert_allclose(grid.x_right[gain > 0], np.sqrt(gain[gain > 0]))
    assert_array_equal(grid.folds, Geometry(model, threads=1).folds)
    for k in (0, 251, 500, 1000):
        assert_array_equal(grid.folds[k], folds_of(model.with_params(gain=gain[k])))


def test_parameters_outside_the_fast_drift_add_no_work():
    assert find_geometry(sisr.models.pwl_fhn(sigma=[1, 2], a=[[0], [1]])).folds.shape == (1, 4)


def test_further_variables_and_time_are_frozen():
    drift = {"x": "x - x^3/3 - y + z + sin(t)", "y": "x", "z": "-z"}
    assert_allclose(folds_of(sisr.Model(drift, initial={"z": 2})), (-1, 4 / 3, 1, 8 / 3))


def test_defaults_come_from_the_geometry():
    model = planar("x - x^3/3 - y + current", params={"current": [0, 2]})
    assert_allclose(default_thresholds(model), [[-1, -1], [1, 1]])
    start = default_initial(model)
    assert_allclose(start["x"], -math.sqrt(3))
    assert_allclose(start["y"], [0, 2], atol=1e-15)


def test_a_given_y_starts_on_a_branch_that_reaches_it():
    start = default_initial(planar("x - x^3/3 - y", initial={"y": [6, -6]}))
    assert_allclose(start["x"], [-3, 3])


def test_a_model_without_folds_starts_at_zero_and_has_no_thresholds():
    for model in (sisr.Model({"x": "x - x^3"}), planar("-x - y")):
        assert np.isnan(default_thresholds(model)).all()
        assert all(value == 0 for value in default_initial(model).values())


def test_the_geometry_does_not_import_scipy():
    script = (
        "import sys, sisr; sisr.landscape(sisr.models.pwl_fhn()).folds; "
        "assert 'scipy' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", script], check=True)


def test_double_pole_of_the_nullcline_is_no_fold():
    """y = (x - b)(1 + x^2)/x^2 has a double pole at 0, and turns where x^3 - x + 2 b = 0."""
    x = np.sort(np.roots([1, 0, -1, 0.04]))[1:]
    expected = np.column_stack([x, (x - 0.02) * (1 + x**2) / x**2]).ravel()
    assert_allclose(folds_of(planar("0.02 + y*x^2/(1 + x^2) - x")), expected, rtol=1e-11)
