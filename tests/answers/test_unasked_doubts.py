"""A run of a set duration warns of its period or its synchrony only once that is read."""

import pickle

import pytest

import sisr

# The duration is three periods, so it cuts off the long ones.
NEURON = sisr.Model({"v": "mu - v"}, {"v": "0.5"}, {"mu": 0.8}, spike="v > 1", reset={"v": 0})
SHORT = {"duration": 7, "paths": 512, "rng": 1}


def test_the_rate_and_the_end_state_come_without_a_warning_and_the_status_tells():
    run = sisr.simulate(NEURON, **SHORT)
    assert run.rate.mean > 0
    assert (run.final["v"] < 1).all()
    assert run.status == run.to_pandas()["status"][0] == "too-short"
    assert "cuts off the long periods" in run.doubts[0]
    assert "too-short" in repr(run)


@pytest.mark.parametrize("name", ["period", "path_period", "y_left"])
def test_the_first_reading_of_the_period_warns_at_its_own_line(name):
    run = sisr.simulate(NEURON, **SHORT)
    with pytest.warns(RuntimeWarning, match="cuts off") as seen:
        getattr(run, name)
    assert [(str(w.message), w.filename) for w in seen] == [(run.doubts[0], __file__)]
    assert run.period.count


def test_a_warning_that_is_still_to_come_is_saved(tmp_path):
    run = sisr.simulate(NEURON, **SHORT)
    run.save(tmp_path / "run.npz")
    for copy in sisr.load(tmp_path / "run.npz"), pickle.loads(pickle.dumps(run)):
        with pytest.warns(RuntimeWarning, match="cuts off"):
            assert copy.period.count
        assert pickle.loads(pickle.dumps(copy)).period.count


def test_the_synchrony_has_a_warning_of_its_own():
    network = sisr.Network(sisr.models.pwl_fhn(eps=0.5, sigma=0.01), [], size=20)
    run = sisr.simulate(network, duration=1000, rng=1)
    assert run.period.count
    with pytest.warns(RuntimeWarning, match="start alike"):
        assert run.synchrony[0] > 0.5


def test_a_sweep_waits_as_a_run_does():
    result = sisr.sweep(NEURON, {"mu": [0.8, 0.9]}, **SHORT)
    assert (result.rate.mean > 0).all()
    assert "too-short" in repr(result)
    with pytest.warns(RuntimeWarning, match="too-short at 2 of 2 points"):
        assert result.period.count.all()


def test_a_sweep_of_computed_runs_waits_too():
    result = sisr.sweep(NEURON, {"mu": [0.8]}, compute=lambda m: sisr.simulate(m, **SHORT))
    assert result.computed["rate_mean"] > 0
    with pytest.warns(RuntimeWarning, match="too-short at 1 of 1 points"):
        assert result.computed["period_mean"] > 0


def test_a_function_that_reads_the_period_brings_the_warning_about():
    def compute(model):
        return {"mean": sisr.simulate(model, **SHORT).period.mean}

    with pytest.warns(RuntimeWarning, match="too-short at 1 of 1 points"):
        assert sisr.sweep(NEURON, {"mu": [0.8]}, compute=compute).status == "too-short"


def test_a_computed_jump_position_counts_as_the_period():
    result = sisr.sweep(NEURON, {"mu": [0.8]}, compute=lambda m: sisr.simulate(m, **SHORT))
    with pytest.warns(RuntimeWarning, match="too-short at 1 of 1 points"):
        assert result.computed["y_left_count"].shape == (1,)
