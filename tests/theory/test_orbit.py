"""The orbit as a result: its curve, its printout and its file."""

import dataclasses
import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import sisr
from expected_doubts import beyond_the_theory
from sisr._archive import write_archive
from sisr.models import pwl_fhn


def test_the_curve_follows_the_closed_form_on_each_branch():
    orbit = sisr.predict(pwl_fhn())
    t, x, y = orbit.curve(50)
    left, right = slice(0, 50), slice(50, 100)
    since_jump = t[right] - orbit.time_left
    assert_allclose(y[left], -5.5 + (orbit.y_right + 5.5) * np.exp(-t[left] / 200), atol=1e-9)
    assert_allclose(y[right], 24.5 + (orbit.y_left - 24.5) * np.exp(-since_jump / 200), atol=1e-9)
    assert_allclose(x[left], -1.5 - y[left] / 10)
    assert_allclose(x[right], 1.5 - y[right] / 10)
    assert (t[0], x[-1], y[-1], y[49], y[50]) == (0, x[0], y[0], orbit.y_left, orbit.y_left)
    assert_allclose(t[-2:], orbit.period)


def test_a_grid_has_a_curve_for_each_point_with_an_orbit():
    orbit = sisr.predict(pwl_fhn(sigma=[0, 0.1, 5], a=[[0.95], [1.05]]))
    curves = np.array(orbit.curve())
    assert curves.shape == (3, 2, 3, 401)
    assert np.isnan(curves[:, orbit.status != "ok"]).all()
    assert_allclose(curves[0, ..., -1], orbit.period)
    assert_array_equal(curves[:, 1, 1], sisr.predict(pwl_fhn(a=1.05)).curve())


def test_the_ratios_have_their_closed_form():
    orbit = sisr.predict(pwl_fhn(sigma=0.1))
    assert_allclose(orbit.barrier_ratio_left, 3 * (orbit.y_left + 5) ** 2)
    assert_allclose(orbit.barrier_ratio_right, 3 * (5 - orbit.y_right) ** 2)
    assert_allclose(orbit.timescale_ratio, 1 / (np.sqrt(50) * orbit.time_right))


@beyond_the_theory
def test_a_grid_prints_as_a_table_of_bounded_length():
    lines = repr(sisr.predict(pwl_fhn(sigma=np.linspace(0.1, 5, 1000)))).splitlines()
    assert lines[1].split() == ["sigma", "status", "y_left", "y_right", "period"]
    assert lines[2].split() == ["0.1", "ok", "-3.98266", "4.39167", "444.579"]
    assert "collapsed at 463 of 1,000 points" in "".join(lines)
    assert len(lines) < 70


@pytest.mark.parametrize(
    ("sigma", "options"),
    [
        (0.1, {}),
        (5, {"method": "timescale"}),
        ([[0.1, 5]], {"method": "timescale", "separation": [[0.1], [0.2]]}),
        ([1], {"start": "self-consistent"}),
    ],
)
def test_an_orbit_is_saved_and_pickled_whole(tmp_path, sigma, options):
    orbit = sisr.predict(pwl_fhn(sigma=sigma), **options)
    orbit.save(tmp_path / "orbit.npz")
    for copy in (sisr.load(tmp_path / "orbit.npz"), pickle.loads(pickle.dumps(orbit))):
        for field in dataclasses.fields(orbit):
            assert type(getattr(copy, field.name)) is type(getattr(orbit, field.name))
            assert_array_equal(getattr(copy, field.name), getattr(orbit, field.name))
        assert_array_equal(copy.curve(), orbit.curve())
        assert repr(copy) == repr(orbit)


@pytest.mark.parametrize(
    ("key", "value"), [("period", np.zeros(7)), ("status", None), ("y_left", "low")]
)
def test_an_edited_file_is_refused(tmp_path, key, value):
    record = {**sisr.predict(pwl_fhn())._to_record(), key: value}
    write_archive(tmp_path / "orbit.npz", "orbit", record)
    with pytest.raises(ValueError, match=f"orbit.npz.*{key} has the wrong"):
        sisr.load(tmp_path / "orbit.npz")
