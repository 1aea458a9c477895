"""Checkpoints of format 2 must resume in every later version, whatever its defaults are."""

import json
import shutil

import numpy as np
import pytest

import sisr
from checkpoint_samples_2 import EXPLICIT, FOLDER, SWEEPS, by_point, numbers_at
from pickle_samples import measures, mixed_network
from public_state import assert_holds, public_state
from sweep_support import QUICK, InlineExecutor

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")  # of the points in doubt

# For paths that a release began or ran. The last bits of the drift may have changed since, while
# another step or noise would move a mean by its standard error, which is a hundred times this.
SAME_PATHS = 1e-5


def copy_of(name, folder):
    return shutil.copy(FOLDER / f"{name}.npz", folder)


def expected(name):
    return json.loads((FOLDER / f"{name}.json").read_text())


def no_work():
    return InlineExecutor(fail_at=0, error=AssertionError)


def points(sweep):
    return enumerate(np.ndindex(sweep.status.shape))


def simulate_at(name, index):
    options = dict(SWEEPS[name])
    system, over = options.pop("system"), options.pop("over")
    point = {key: over[key][k] for key, k in zip(over, index, strict=True)}
    return sisr.simulate(system.with_params(**point), rng=1, threads=1, **options)


@pytest.mark.parametrize("name", SWEEPS)
def test_a_finished_one_gives_its_own_numbers_with_no_work(name, tmp_path):
    path = copy_of(f"{name}_whole", tmp_path)
    for _ in range(2):  # the first call may write the file anew
        result = sisr.sweep(**SWEEPS[name], checkpoint=path, executor=no_work())
        assert result.seed == 1
        for k, index in points(result):
            assert_holds(numbers_at(result, index), expected(name)[str(k)], rtol=0)
        assert all(status in repr(result) for status in result.status.flat if status != "ok")


@pytest.mark.parametrize("name", SWEEPS)
def test_a_half_finished_one_keeps_its_points_and_simulates_the_others(name, tmp_path):
    path, known = copy_of(f"{name}_half", tmp_path), expected(name)
    result = sisr.sweep(**SWEEPS[name], checkpoint=path, threads=1)
    for k, index in points(result):
        found = numbers_at(result, index)
        if k in known["half"]["finished"]:
            assert_holds(found, known[str(k)], rtol=0)
        elif found["status"] != "diverged":
            rtol = SAME_PATHS if k in known["half"]["begun"] else 0
            assert_holds(found, public_state(numbers_at(simulate_at(name, index))), rtol)
        else:
            assert known[str(k)]["[status]"] == "diverged"
    again = sisr.sweep(**SWEEPS[name], checkpoint=path, executor=no_work())
    np.testing.assert_equal(by_point(again), by_point(result))


@pytest.mark.parametrize("name", EXPLICIT)
def test_with_explicit_options_a_half_finished_one_ends_as_the_release_did(name, tmp_path):
    result = sisr.sweep(**SWEEPS[name], checkpoint=copy_of(f"{name}_half", tmp_path), threads=1)
    for k, index in points(result):
        known = expected(name)[str(k)]
        if k not in expected(name)["half"]["finished"]:
            del known["[status]"]  # a later version may have other doubts about the same numbers
        assert_holds(numbers_at(result, index), known, SAME_PATHS)


@pytest.mark.parametrize(
    ("name", "change", "aspect"),
    [
        ("default", {"system": QUICK.with_params(a=0.9)}, "the model"),
        ("default", {"over": {"sigma": [0.1, 0.4, 1.1]}}, "the grid"),
        ("default", {"rng": 2}, "seed"),
        ("default", {"paths": 255}, "paths"),
        ("default", {"cycles": 3}, "cycles"),
        ("default", {"duration": 5000}, "duration"),
        ("default", {"transient": 10}, "transient"),
        ("default", {"dt": 0.0123}, "dt"),
        ("default", {"discard": 7}, "discard"),
        ("default", {"method": "euler"}, "method"),
        ("default", {"initial": {"x": 2}}, "initial"),
        ("default", {"measure": {"x": sisr.Average("x")}}, "measure"),
        ("duration", {"duration": 334}, "duration"),
        ("measured", {"transient": 4}, "transient"),
        ("measured", {"measure": measures("2*v")}, "measure"),
        ("explicit", {"dt": 0.01}, "dt"),
        ("explicit", {"discard": 2}, "discard"),
        ("explicit", {"first_path": 0}, "first_path"),
        ("unfinished", {"method": "heun"}, "method"),
        ("network_measured", {"system": mixed_network().with_params(lag=0.5)}, "the model"),
    ],
)
@pytest.mark.parametrize("state", ["half", "whole"])
def test_that_of_a_different_sweep_is_refused_and_left_alone(name, change, aspect, state, tmp_path):
    path = copy_of(f"{name}_{state}", tmp_path)
    with pytest.raises(ValueError, match=f"different sweep.* in {aspect}"):
        sisr.sweep(**SWEEPS[name] | change, checkpoint=path, executor=no_work())
    file = f"{name}_{state}.npz"
    assert (tmp_path / file).read_bytes() == (FOLDER / file).read_bytes()
