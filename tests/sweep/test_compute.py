"""Sweeps of any function, and over systems that a function builds."""

import functools
import multiprocessing
import pickle
import threading
import types
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import networkx as nx
import numpy as np
import pytest
from matplotlib.figure import Figure

import sisr
from sisr._checks.warn import warn
from sweep_support import QUICK, InlineExecutor, assert_point_equals_run, numbers

WELL = sisr.Model({"x": "b*x - x^3"}, {"x": "sqrt(D)"}, {"b": 1, "D": 0.1}, initial={"x": 1})
GRID = {"b": [1, 2, 3], "D": [0.1, 0.2]}
ACTION = np.array([[1], [4], [9]]) / (2 * np.array([0.1, 0.2]))  # b^2 / 2D
BRIEF = {"paths": 4, "cycles": 2, "rng": 1}


def ring(n, lag=0.0):
    weights = np.roll(np.eye(n), 1, 0)
    return sisr.Network(QUICK.with_params(sigma=0.5), [sisr.Electrical(weights, delay=lag)])


def powers(model, most=2):
    if model.params["b"] == 2:
        raise ZeroDivisionError("no two")
    return {"b": 2 * model.params["b"], "powers": model.params["b"] ** np.arange(most + 1)}


@pytest.fixture
def path(tmp_path):
    return tmp_path / "sweep.checkpoint"


def test_each_column_of_a_result_gets_the_axes_of_the_grid():
    result = sisr.sweep(WELL, GRID, compute=sisr.escape)
    np.testing.assert_allclose(result.computed["action"], ACTION, rtol=1e-3)
    assert (result.computed["attractor"] == "rest").all()
    assert (result.error < 1e-3).all()
    assert (result.period, result.orbit, result.seed) == (None, None, None)
    table = result.to_pandas()
    assert list(table)[:6] == ["b", "D", "status", "attractor", "action", "mean_time"]
    assert not any(name.startswith("computed_") for name in table)
    assert result.plot(Figure().add_subplot()).get_ylabel() == "action"
    with pytest.raises(KeyError, match="action"):
        result.computed["actoin"]


def test_a_computed_run_has_the_bits_of_a_simulated_point():
    computed = sisr.sweep(QUICK, {"sigma": [0.1, 1]}, compute=lambda m: sisr.simulate(m, **BRIEF))
    simulated = sisr.sweep(QUICK, {"sigma": [0.1, 1]}, **BRIEF)
    assert computed.computed["period_mean"].tolist() == simulated.period.mean.tolist()
    assert simulated.computed == {}


def test_a_failed_point_is_marked_and_spoils_no_other():
    with pytest.warns(RuntimeWarning, match=r"failed at 1 of 3 points \(b = 2\).*no two") as seen:
        result = sisr.sweep(WELL, {"b": [1, 2, 3]}, compute=powers)
    assert [warning.filename for warning in seen] == [__file__]
    assert result.status.tolist() == ["ok", "failed", "ok"]
    np.testing.assert_array_equal(result.computed["powers"], [[1, 1, 1], [np.nan] * 3, [1, 3, 9]])
    np.testing.assert_array_equal(result.to_pandas()["computed_b"], [2, np.nan, 6])
    assert result.plot(Figure().add_subplot()).get_legend_handles_labels()[1] == ["failed"]
    assert result.to_xarray()["powers"].sel(b=3).values.tolist() == [1, 3, 9]


def test_if_every_point_fails_the_error_is_raised():
    with pytest.raises(sisr.ModelError, match="two variables"):
        sisr.sweep(WELL, GRID, compute=sisr.predict)


def test_the_warnings_of_all_points_become_one():
    with pytest.warns(RuntimeWarning, match="no-edge at 2 of 3 points") as seen:
        result = sisr.sweep(WELL, {"b": [-1, 1, -2]}, compute=sisr.escape, threads=2)
    assert (len(seen), result.status.tolist()) == (1, ["no-edge", "ok", "no-edge"])


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"compute": "escape"}, "compute must be a function"),
        ({"compute": lambda model: 1.0}, "a dict from names"),
        ({"compute": lambda model: {"model": model}}, '"model" is Model'),
        ({"compute": sisr.escape, "paths": 4}, "cannot use paths"),
        ({"compute": sisr.escape, "statistics": "hazard"}, "cannot use statistics"),
        ({"system": lambda b: WELL}, "must take b, D by name"),
        ({"system": lambda b, D: None}, "at b = 1, D = 0.1 it returned None"),
    ],
)
def test_a_function_of_the_wrong_kind_is_refused(arguments, words):
    with pytest.raises(TypeError, match=words):
        sisr.sweep(**{"system": WELL, "over": GRID} | arguments)


def test_threads_processes_and_dask_give_the_same_numbers():
    distributed = pytest.importorskip("distributed")
    expected = sisr.sweep(WELL, GRID, compute=sisr.escape).computed["action"]
    for make in (
        lambda: ProcessPoolExecutor(2, multiprocessing.get_context("spawn")),
        lambda: ThreadPoolExecutor(2),
        lambda: distributed.Client(processes=False, n_workers=1, dashboard_address=None),
    ):
        with make() as executor:
            result = sisr.sweep(WELL, GRID, compute=sisr.escape, executor=executor)
            built = sisr.sweep(lambda n: ring(n), {"n": [2, 3]}, executor=executor, **BRIEF)
        np.testing.assert_array_equal(result.computed["action"], expected)
        assert numbers(built) == numbers(sisr.sweep(ring, {"n": [2, 3]}, **BRIEF))


def test_progress_is_shown(capsys):
    sisr.sweep(ring, {"n": [2, 3]}, compute=lambda network: {"n": network.size}, progress=True)
    assert "100%" in capsys.readouterr().err


@pytest.mark.parametrize("stop", [0, 2])
def test_a_checkpoint_resumes_and_repeats_only_what_failed(path, stop):
    calls = []

    def compute(model):
        calls.append(model.params["b"])
        if len(calls) == stop + 1:
            raise KeyboardInterrupt
        return powers(model)

    over = {"b": [1, 2, 3]}
    with pytest.raises(KeyboardInterrupt):
        sisr.sweep(WELL, over, compute=compute, checkpoint=path)
    with pytest.warns(RuntimeWarning, match="failed at 1 of 3"):
        result = sisr.sweep(WELL, over, compute=compute, checkpoint=path)
    assert calls == ([1, 2, 3, 2, 3] if stop else [1, 1, 2, 3])
    np.testing.assert_array_equal(result.computed["powers"][:, 2], [1, np.nan, 9])


def test_a_finished_checkpoint_of_a_method_gives_the_same_result_with_no_work(path):
    first = sisr.sweep(WELL, GRID, compute=sisr.escape, checkpoint=path)
    idle = InlineExecutor(fail_at=0, error=AssertionError)
    again = sisr.sweep(WELL, GRID, compute=sisr.escape, checkpoint=path, executor=idle)
    assert again.to_pandas().equals(first.to_pandas())


def scaled(factor):
    return lambda model: {"value": factor * model.params["b"]}


def with_options(options):
    return lambda model: powers(model, **options)


class Scaling:
    def __init__(self, factor):
        self.factor = factor

    def __call__(self, model):
        return {"value": self.factor}


def from_a_class(factor):
    class Settings:
        scale = factor

    return lambda model: {"value": Settings.scale}


def from_a_property(factor):
    class Study:
        @property
        def scale(self):
            return factor

        def __call__(self, model):
            return {"value": self.scale}

    return Study()


def from_a_cache(factor):
    scale = functools.cache(lambda: factor)
    return lambda model: {"value": scale()}


def from_beside_a_lock(factor):
    settings = types.SimpleNamespace(scale=factor, lock=threading.Lock())
    return lambda model: {"value": settings.scale}


@pytest.mark.parametrize("make", [from_a_class, from_a_property, from_a_cache, from_beside_a_lock])
def test_a_value_is_recognised_wherever_the_function_keeps_it(path, make):
    sisr.sweep(WELL, GRID, compute=make(1), checkpoint=path)
    idle = InlineExecutor(fail_at=0, error=AssertionError)
    sisr.sweep(WELL, GRID, compute=make(1), checkpoint=path, executor=idle)
    with pytest.raises(ValueError, match="differs in compute"):
        sisr.sweep(WELL, GRID, compute=make(2), checkpoint=path)


@pytest.mark.parametrize(
    ("first", "second"),
    [
        (sisr.escape, sisr.predict_statistics),
        (sisr.escape, None),
        (lambda model: {"value": 1}, lambda model: {"value": 2}),
        (lambda model, k=1: {"value": k}, lambda model, k=2: {"value": k}),
        (scaled(1), scaled(2)),
        (scaled(np.zeros(3)), scaled(np.ones(3))),
        (with_options({"most": 1}), with_options({"most": 2})),
        (functools.partial(powers, most=1), functools.partial(powers, most=2)),
        (Scaling(1), Scaling(2)),
    ],
)
def test_the_checkpoint_of_another_function_is_refused(path, first, second):
    sisr.sweep(WELL, {"b": [1]}, compute=first, checkpoint=path)
    before, options = path.read_bytes(), {"compute": second} if second else {"duration": 1}
    with pytest.raises(ValueError, match="different sweep: it differs in compute"):
        sisr.sweep(WELL, {"b": [1]}, checkpoint=path, **options)
    assert path.read_bytes() == before


def test_a_value_that_the_function_changes_still_counts(path):
    def on(graph):
        return lambda model: {"edges": len(graph.edges)}  # which leaves a cache in the graph

    first = on(nx.path_graph(4))
    idle = InlineExecutor(fail_at=0, error=AssertionError)
    for compute, executor in (first, None), (first, idle), (on(nx.path_graph(4)), idle):
        sisr.sweep(WELL, GRID, compute=compute, checkpoint=path, executor=executor)
    with pytest.raises(ValueError, match="differs in compute's graph"):
        sisr.sweep(WELL, GRID, compute=on(nx.complete_graph(4)), checkpoint=path)


def test_a_function_that_a_process_pool_cannot_take_is_refused_with_advice():
    with ProcessPoolExecutor(1) as pool, pytest.raises(TypeError, match="top level"):
        sisr.sweep(WELL, GRID, compute=scaled(2), executor=pool)


def test_a_parameter_may_be_called_node():
    result = sisr.sweep(lambda node: ring(node), {"node": [2, 3]}, **BRIEF)
    assert result.to_xarray()["node_period_mean"].dims == ("param_node", "node")


def test_a_function_that_is_made_again_alike_resumes(path):
    sisr.sweep(WELL, GRID, compute=scaled(2), checkpoint=path)
    idle = InlineExecutor(fail_at=0, error=AssertionError)
    result = sisr.sweep(WELL, GRID, compute=scaled(2), checkpoint=path, executor=idle)
    assert result.computed["value"][:, 0].tolist() == [2, 4, 6]


def test_size_and_delay_can_be_swept_and_each_node_keeps_its_period(tmp_path):
    result = sisr.sweep(ring, {"n": [2, 5], "lag": [0, 1]}, **BRIEF)
    assert result.node_period.mean.shape == (2, 2, 5)
    for (i, j), n, lag in (((0, 1), 2, 1), ((1, 0), 5, 0)):
        run = sisr.simulate(ring(n, lag), **BRIEF)
        assert_point_equals_run(result, (i, j), run)
        assert result.node_period.mean[i, j, :n].tolist() == run.node_period.mean.tolist()
    assert np.isnan(result.node_period.mean[0, :, 2:]).all()
    assert not result.node_period.count[0, :, 2:].any()
    again = sisr.sweep(result.system, result.coords, rng=result.seed, **result.options)
    result.save(tmp_path / "sweep.npz")
    for copy in again, sisr.load(tmp_path / "sweep.npz"), pickle.loads(pickle.dumps(result)):
        assert copy.to_xarray().identical(result.to_xarray())


def test_a_function_gets_words_whole_numbers_and_truth_values_as_they_were_given():
    seen = []
    over = {"kind": ["ring", "star"], "n": np.arange(2, 3), "wet": [True], "lag": [0.5]}
    result = sisr.sweep(
        lambda **values: seen.append(values) or WELL, over, compute=lambda _: {"k": len(seen)}
    )
    assert [*map(type, seen[0].values())] == [str, int, bool, float]
    assert result.to_pandas()["kind"].tolist() == ["ring", "star"]
    assert result.plot(Figure().add_subplot()).get_xlabel() == "kind"


def test_built_models_that_differ_in_parameters_alone_get_their_orbit():
    result = sisr.sweep(lambda D: sisr.models.pwl_fhn(sigma=2 * D), {"D": [0.05, 0.5]}, **BRIEF)
    assert result.orbit.period.round(1).tolist() == [444.6, 182.8]


def test_a_system_that_cannot_be_built_spoils_no_other(path):
    for _ in ("fresh", "resumed"):
        with pytest.warns(RuntimeWarning, match=r"failed at 1 of 2 points \(n = -1\)"):
            result = sisr.sweep(ring, {"n": [-1, 3]}, checkpoint=path, **BRIEF)
        assert result.status[0] == "failed"
        assert_point_equals_run(result, 1, sisr.simulate(ring(3), **BRIEF))


def test_a_checkpoint_is_refused_if_any_built_system_differs(path):
    sisr.sweep(ring, {"n": [2, 3]}, checkpoint=path, **BRIEF)
    with pytest.raises(ValueError, match="differs in the model"):
        sisr.sweep(lambda n: ring(n, n - 2), {"n": [2, 3]}, checkpoint=path, **BRIEF)


@pytest.mark.parametrize("order", [1, -1])
def test_a_function_that_agrees_with_a_model_at_the_first_point_is_another_sweep(path, order):
    first, second = [WELL, lambda b: WELL.with_params(b=b**2)][::order]
    sisr.sweep(first, {"b": [1.0, 3.0]}, compute=powers, checkpoint=path)
    with pytest.raises(ValueError, match="differs in the model"):
        sisr.sweep(second, {"b": [1.0, 3.0]}, compute=powers, checkpoint=path)


def test_a_checkpoint_remembers_a_system_that_one_call_could_not_build(path):
    def run(values):
        def build(k):
            return WELL.with_params(b=values[k])

        with pytest.warns(RuntimeWarning, match="no two"):
            sisr.sweep(build, {"k": [0, 1, 2]}, compute=powers, checkpoint=path)

    run([2, 1, 3])
    run([2, 1])
    with pytest.raises(ValueError, match="differs in the model"):
        sisr.sweep(
            lambda k: WELL.with_params(b=[2, 1, 4][k]),
            {"k": [0, 1, 2]},
            compute=powers,
            checkpoint=path,
        )


def test_a_sweep_over_a_name_that_is_also_a_column_can_be_loaded(tmp_path):
    over = {"model": ["a", "b"], "dt": [1, 2]}
    result = sisr.sweep(lambda model, dt: WELL, over, compute=powers)
    result.save(tmp_path / "sweep.npz")
    assert sisr.load(tmp_path / "sweep.npz").to_pandas()["param_model"].tolist() == [*"aabb"]


def test_a_masked_value_is_missing_and_a_key_called_doubts_is_kept():
    masked = np.ma.array([1, 2], mask=[False, True])
    found = {"pair": masked, "mean": masked[1:].mean(), "doubts": 3}
    result = sisr.sweep(WELL, {"b": [1]}, compute=lambda _: found)
    np.testing.assert_array_equal(result.computed["pair"], [[1, np.nan]])
    assert np.isnan(result.computed["mean"]).all()
    assert result.to_pandas()["computed_doubts"].tolist() == [3]


def test_a_single_built_model_gets_its_orbit():
    result = sisr.sweep(lambda D: sisr.models.pwl_fhn(sigma=2 * D), {"D": [0.5]}, **BRIEF)
    assert result.orbit.period.round(1).tolist() == [182.8]


def test_doubts_that_name_different_things_each_get_a_warning():
    def compute(model):
        for name in ("x1", "x2"):
            warn(f"{name} is off by {model.params['b']}")
        return {"value": 1}

    with pytest.warns(RuntimeWarning, match="at 2 of 2 points") as seen:
        sisr.sweep(WELL, {"b": [1, 2]}, compute=compute)
    assert [str(own.message).rpartition(": ")[2][:2] for own in seen] == ["x1", "x2"]
