"""What the trials behind the defaults cost, and a default call beside one with the best step."""

import importlib
import itertools

import pytest

import sisr
from harness import clock
from harness.job import ROOT
from harness.table import Comparison
from sisr._defaults import first_step, search, thresholds

MODELS = ["pwl_fhn", "cubic_fhn", "morris_lecar", "hodgkin_huxley", "hindmarsh_rose", "lif"]
SERIAL = itertools.count(1)


def network(name):
    """One of the networks whose answers the tests know."""
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(ROOT / "tests")
        case = importlib.import_module("network_cases").CASES[name]().one_path()
    return case.network, case.options


def leak():
    options = {"duration": 1000, "transient": 10, "measure": {"it": sisr.Average("x^2")}}
    return sisr.Model({"x": "-x"}, {"x": "1"}), options


def van_der_pol():
    model = sisr.Model({"x": "v", "v": "1000*(1 - x^2)*v - x"}, initial={"x": 2})
    return model, {"paths": 1}


def neuron():
    return sisr.Model({"v": "-4 - v"}, {"v": "3"}, spike="v > 1", reset={"v": "0"}), {}


# A call, and the longest step of the series 1, 2, 5, 10, ... that is known to meet the tolerance.
TUNED = {
    "CUBA, 4,000 cells": (lambda: network("cuba"), 0.2),
    "Barkley's model on a torus": (lambda: network("barkley"), 0.005),
    "a membrane of 3,969 springs": (lambda: network("membrane"), 0.01),
    "64 phases with a tiny delay": (lambda: network("tiny_delay_that_is_negligible"), 0.2),
    "two cells with pulses": (lambda: network("pair_without_delay"), 0.02),
    "the variance of a leak": (leak, 0.1),
    "a neuron that noise alone fires": (neuron, 0.005),
    "van der Pol at 1,000": (van_der_pol, 10),
}

ROWS = [
    *(Comparison(f"`{name}()`", "ms", f"trial {name}", name, cost=True) for name in MODELS),
    Comparison("a chain of 1,000 variables, against one of 100", "ms", "1000", "100", cost=True),
    *(Comparison(name, "ms", f"default {name}", f"tuned {name}", cost=True) for name in TUNED),
]


def cost_of_trials(measure, record, key, make, **options):
    """The first call on a new model, less the second, whose trials are remembered."""
    options |= {"paths": 1, "threads": 1, "rng": 1, "progress": False}
    models = []

    def first():
        with clock.paused():
            models.append(make(1 + 1e-12 * next(SERIAL)))
        return sisr.simulate(models[-1], **options)

    assert measure(key, first).status == "ok"
    start = clock.now()
    sisr.simulate(models[-1], **options)
    record.values[key] -= clock.now() - start


@pytest.mark.parametrize("name", MODELS)
def test_trials(measure, record, name):
    model = getattr(sisr.models, name)()
    sigma = model.params["sigma"]
    cost_of_trials(measure, record, f"trial {name}", lambda k: model.with_params(sigma=k * sigma))


@pytest.mark.parametrize("name", MODELS)
def test_run(measure, name):
    model = getattr(sisr.models, name)()
    sisr.simulate(model, paths=1)
    assert measure(name, lambda: sisr.simulate(model, threads=1, progress=False)).status == "ok"


@pytest.mark.parametrize("size", [100, 1000])
def test_chain(measure, record, size):
    drift = {f"x{k}": f"x{(k + 1) % size} - 2*x{k} - a*x{k}^3" for k in range(size)}
    chain = sisr.Model(drift, {"x0": 0.1}, {"a": 1})
    cost_of_trials(measure, record, str(size), lambda k: chain.with_params(a=k), duration=20)


@pytest.mark.filterwarnings("ignore:dt = 0.2 cannot resolve a delay")
@pytest.mark.parametrize("name", TUNED)
@pytest.mark.parametrize("kind", ["default", "tuned"])
def test_default_against_tuned(measure, name, kind):
    build, dt = TUNED[name]
    system, options = build()

    def call(**step):
        for trials in (first_step.choose_scheme, first_step.first_step, search.search):
            trials.cache_clear()
        thresholds.find_swings.cache_clear()
        return sisr.simulate(system, threads=1, rng=1, progress=False, **options, **step)

    default = call()
    same = {"method": default.method, "cycles": default.cycles, "discard": default.discard}
    step = same | {"dt": dt} if kind == "tuned" else {}
    assert measure(f"{kind} {name}", lambda: call(**step)).dt == step.get("dt", default.dt)
