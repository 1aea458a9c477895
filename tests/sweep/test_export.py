import csv
import dataclasses
import json
import re
import sys

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

import sisr
from sisr._answers.tables import csv_text
from sisr._archive import write_archive
from sweep_support import QUICK, numbers

GRID = {"sigma": [1, 0.1, 20], "a": [0.9, 0.95]}


@pytest.fixture(scope="module")
def result():
    options = {"paths": 4, "cycles": 2, "initial": {"y": [0, 1, 2, 3]}, "statistics": "hazard"}
    return sisr.sweep(QUICK, GRID, rng=2**63 + 1, **options)


def test_pandas_has_a_row_for_each_point(result):
    table = result.to_pandas().set_index(["sigma", "a"])
    assert len(table) == 6
    row = table.loc[0.1, 0.9]
    assert row["period_mean"] == result.period.mean[1, 0]
    assert row["y_right_sem"] == result.y_right.sem[1, 0]
    assert row["orbit_y_left"] == result.orbit.y_left[1, 0]
    assert row["statistics_period_cv"] == result.statistics.period.cv[1, 0]
    assert table.loc[20, 0.95]["orbit_status"] == "collapsed"


def test_csv_keeps_every_digit_and_needs_no_pandas(result, tmp_path, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setitem(sys.modules, "pandas", None)
        result.to_csv(tmp_path / "sweep.csv")
    read = pd.read_csv(tmp_path / "sweep.csv", float_precision="round_trip")
    pd.testing.assert_frame_equal(read, result.to_pandas(), check_exact=True)
    assert (read["y_left_mean"] < 0).any()  # numbers keep their sign


@pytest.mark.parametrize("name", ["=1+1", "+A1", "-A1", "@SUM(A1)", "\t=1", "\r=1", " =1"])
def test_the_name_of_a_model_cannot_become_a_formula(result, tmp_path, name):
    model = sisr.Model(QUICK.drift, QUICK.noise, QUICK.params, name=name)
    dataclasses.replace(result, system=model).to_csv(tmp_path / "sweep.csv")
    with open(tmp_path / "sweep.csv", newline="") as file:
        cell = next(csv.DictReader(file))["model"]
    assert cell.startswith("'")
    assert cell.replace("'", "") == name


@given(st.text('=+-@,;\t\r\n" a', max_size=8))
def test_no_separator_exposes_a_formula(text):
    for cell in re.split(r"[,;\t\r\n]", csv_text({text: text, "next": 1})):
        assert not cell.lstrip(' "').startswith(tuple("=+-@"))


@pytest.mark.parametrize("engine", ["scipy", "h5netcdf"])
def test_xarray_survives_netcdf(result, tmp_path, engine):
    pytest.importorskip(engine)
    dataset = result.to_xarray()
    assert dataset.period_mean.dims == ("sigma", "a")
    assert dataset.period_std.sel(sigma=0.1, a=0.95) == result.period.std[1, 1]
    dataset.to_netcdf(tmp_path / "sweep.nc", engine=engine)
    read = xr.load_dataset(tmp_path / "sweep.nc", engine=engine)
    xr.testing.assert_identical(read, dataset)
    assert int(read.attrs["seed"]) == result.seed
    assert json.loads(read.attrs["model"])["drift"] == QUICK.drift
    assert json.loads(read.attrs["options"])["initial"] == {"y": [0, 1, 2, 3]}


def test_an_export_is_a_copy(result):
    before = numbers(result)
    result.to_xarray().period_mean.values[:] = 0
    table = result.to_pandas()
    table.loc[:, "period_mean"] = 0.0
    assert numbers(result) == before


def test_a_parameter_may_have_the_name_of_a_column():
    model = sisr.Model({"x": "-status*x"}, params={"status": 1})
    result = sisr.sweep(model, {"status": [1, 2]}, paths=1, duration=1, rng=1)
    for table in (result.to_pandas(), result.to_xarray()):
        assert list(table["param_status"]) == [1, 2]
        assert list(table["status"]) == ["no-period"] * 2


@pytest.mark.parametrize("package", ["pandas", "xarray"])
def test_a_missing_package_is_named_with_its_extra(result, monkeypatch, package):
    monkeypatch.setitem(sys.modules, package, None)
    with pytest.raises(ImportError, match=rf'pip install {package}.*pip install "\.\[{package}\]"'):
        getattr(result, f"to_{package}")()


def test_plot_draws_on_the_axes_that_it_is_given(result):
    from matplotlib.figure import Figure

    ax = Figure().add_subplot()
    assert result.plot(ax) is ax
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("sigma", "period")


def test_a_saved_sweep_is_whole_and_can_be_repeated(result, tmp_path):
    result.save(tmp_path / "sweep.npz")
    loaded = sisr.load(tmp_path / "sweep.npz")
    assert (loaded.system, loaded.seed, repr(loaded)) == (QUICK, result.seed, repr(result))
    xr.testing.assert_identical(loaded.to_xarray(), result.to_xarray())
    again = sisr.sweep(loaded.system, loaded.coords, rng=loaded.seed, **loaded.options)
    assert numbers(again) == numbers(loaded) == numbers(result)


@pytest.mark.parametrize("damage", [{"dt": np.ones(5)}, {"period": None}, {"options": None}])
def test_a_saved_sweep_whose_parts_do_not_fit_is_refused(result, tmp_path, damage):
    write_archive(tmp_path / "odd.npz", "sweep", {**result._to_record(), **damage})
    with pytest.raises(ValueError, match=r"odd\.npz does not hold a valid sweep"):
        sisr.load(tmp_path / "odd.npz")
