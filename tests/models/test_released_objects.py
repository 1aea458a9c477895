"""What the releases pickled or saved opens whole. pickle_samples.py says how it was made."""

import json
import pickle
import subprocess
import sys

import numpy as np
import pytest

import sisr
from pickle_samples import FILES, FIRST, NODES, SAVED, SECOND, put_to_use, words
from public_state import assert_holds

RELEASES = {1: FIRST, 2: SECOND}
PICKLES = [f"format{k}_pickles/{name}" for k, samples in RELEASES.items() for name in samples]
RESULTS = ("run", "sweep", "stepper", "orbit", "statistics", "escape", "phase_response")


def unpickle(sample):
    return pickle.loads((FILES / f"{sample}.pkl").read_bytes())


def expected(sample):
    return json.loads((FILES / f"{sample}.json").read_text())


def assert_whole(found, sample):
    known, printout = expected(sample), words(found)
    assert_holds(found, known["holds"])
    for message, status in known["doubts"].items():
        assert status in printout
        assert message in printout
    # A stepper's arithmetic may change in its last bits. The others solve a problem again, and may
    # differ by their own error: 0.001 for a phase, and 0.01 for the distribution of the period.
    tolerance = {"Statistics": 1e-2, "PhaseResponse": 1e-3}.get(known["holds"].get(":class"), 1e-6)
    assert_holds(put_to_use(found), known["computes"], rtol=tolerance, atol=1e-9)


@pytest.mark.parametrize("sample", PICKLES)
def test_a_pickle_opens_whole(sample):
    assert_whole(unpickle(sample), sample)


@pytest.mark.parametrize("sample", PICKLES)
def test_a_pickle_can_be_pickled_again(sample):
    assert_holds(pickle.loads(pickle.dumps(unpickle(sample))), expected(sample)["holds"])


@pytest.mark.parametrize("sample", [p for p in PICKLES if p.split("/")[1].startswith(RESULTS)])
def test_a_pickled_result_can_be_saved(sample, tmp_path):
    result = unpickle(sample)
    result.save(tmp_path / "result.npz")
    saved = sisr.load(tmp_path / "result.npz")
    assert repr(saved) == repr(result)
    assert_whole(saved, sample)


@pytest.mark.parametrize("name", SAVED)
def test_a_saved_result_opens_whole(name):
    saved = sisr.load(FILES / "format2_results" / f"{name}.npz")
    assert repr(saved) == repr(unpickle(f"format2_pickles/{name}"))
    assert_whole(saved, f"format2_pickles/{name}")


def test_pickles_open_in_a_new_process_with_no_optional_package():
    script = (
        "import pickle, sys\n"
        "sys.modules.update(dict.fromkeys(['pandas', 'xarray', 'networkx', 'matplotlib']))\n"
        "print(len([pickle.loads(open(path, 'rb').read()) for path in sys.argv[1:]]))"
    )
    paths = [FILES / f"{sample}.pkl" for sample in PICKLES]
    assert int(subprocess.check_output([sys.executable, "-c", script, *paths])) == len(PICKLES)


@pytest.mark.parametrize("release", RELEASES)
def test_a_pickled_state_can_be_written(release):
    state = unpickle(f"format{release}_pickles/state")
    state["x"] = [1, 2, 3]
    assert state["x"].tolist() == [[1, 2, 3]] * 2


@pytest.mark.parametrize("release", RELEASES)
def test_pickled_couplings_make_a_network_that_runs(release):
    ring = np.roll(np.eye(3), 1, axis=0)
    typed = [
        sisr.Electrical(ring, 0.3, delay=ring * [0.1, 0.2, 0.3], on="y"),
        sisr.Chemical(sisr.AllToAll(3), 0.2, 0.5, -3, "where(x > 0, 1, 0)"),
    ]
    pickled = [unpickle(f"format{release}_pickles/{name}") for name in ("electrical", "chemical")]
    assert pickled == typed
    found, wanted = (put_to_use(sisr.Network(sisr.models.pwl_fhn(), c)) for c in (pickled, typed))
    np.testing.assert_array_equal(found["state"]["x"], wanted["state"]["x"])


@pytest.mark.parametrize(
    ("name", "with_values"),
    [
        ("labelled_array", lambda sigma, a: sisr.models.pwl_fhn(sigma=sigma, a=a)),
        ("model_labelled", lambda model, a: model.with_params(a=a)),
        ("network_labelled", lambda network, a: network.with_params(a=a).model),
        ("electrical_labelled", lambda c, a: sisr.Network(sisr.models.pwl_fhn(a=a), [c]).model),
    ],
)
def test_pickled_labels_still_put_new_values_in_order(name, with_values):
    backwards = pytest.importorskip("pandas").Series([0.3, 0.2, 0.1], NODES[::-1])
    model = with_values(unpickle(f"format2_pickles/{name}"), backwards)
    assert model.params["a"].tolist() == [0.1, 0.2, 0.3]
