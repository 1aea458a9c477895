"""Stiff spikes, stiff models and noise that depends on the state: the time to a right answer."""

import timeit
from contextlib import suppress
from dataclasses import dataclass
from functools import cache

import numpy as np
import pytest
from scipy import integrate, special

import sisr
from harness import clock
from harness.table import Comparison

OPTIONS = {"threads": 1, "rng": 1, "progress": False}

BRUSSELATOR = sisr.Model(
    {"u": "1 + 0.7*u^2*v - 1.7*u", "v": "1e-4*(u - u^2*v)"},
    {"u": "sqrt(0.1)"},
    initial={"u": 0.7, "v": 0.3},
    thresholds=(1.5, 20),
)


@dataclass(frozen=True)
class Stiff:
    """The duration ends on a slow stretch, where the state tells the phase."""

    drift: dict
    start: tuple
    duration: float
    dt: float

    def by_sisr(self):
        model = sisr.Model(self.drift, initial=dict(zip(self.drift, self.start, strict=True)))
        options = {"paths": 1, "duration": self.duration, "dt": self.dt, "method": "implicit"}
        return lambda: np.ravel(list(sisr.simulate(model, **options, **OPTIONS).final.values()))

    def by_scipy(self, method, rtol):
        """`odeint` is LSODA with less Python around it than `solve_ivp` has."""
        body = ", ".join(self.drift.values()).replace("^", "**")
        scope = {}
        exec(f"def rates(t, state):\n {', '.join(self.drift)} = state\n return {body}", scope)
        problem, tolerances = (scope["rates"], self.start), {"rtol": rtol, "atol": 1e-6 * rtol}
        span = (0, self.duration)
        if method == "odeint":
            return lambda: integrate.odeint(
                *problem, span, tfirst=True, mxstep=10**7, **tolerances
            )[-1]
        return lambda: integrate.solve_ivp(problem[0], span, problem[1], method, **tolerances).y[
            :, -1
        ]


STIFF = {
    "Field-Noyes": Stiff(
        {
            "x": "77.27*(y + x*(1 - 8.375e-6*x - y))",
            "y": "(z - (1 + x)*y)/77.27",
            "z": "0.161*(x - z)",
        },
        (1, 2, 3),
        1100,
        1,
    ),
    "van der Pol at 1,000": Stiff({"x": "v", "v": "1000*(1 - x^2)*v - x"}, (2, 0), 5200, 10),
    "Robertson": Stiff(
        {"a": "1e4*b*c - 0.04*a", "b": "0.04*a - 1e4*b*c - 3e7*b^2", "c": "3e7*b^2"},
        (1, 0, 0),
        1e5,
        1000,
    ),
}

# A logistic population with noise in its growth rate. Its density is x^(shape - 1) exp(-x / scale).
LOGISTIC = sisr.Model({"x": "x*(1 - x)"}, {"x": "0.8*x"}, initial={"x": 0.7})
SHAPE, SCALE = 2 / 0.8**2 - 1, 0.8**2 / 2
THIRD_MOMENT = special.poch(SHAPE, 3) * SCALE**3
BIAS = 0.005

PASSES = 3
ROWS = [
    Comparison("the Brusselator, against Numba, per period", "µs", "brusselator", "numba"),
    *(Comparison(f"{name}, against SciPy", "ms", name, f"scipy {name}") for name in STIFF),
    Comparison('multiplicative noise, against `"heun"`', "ms", "adaptive", "heun"),
]


@pytest.mark.parametrize("program", ["brusselator", "numba"])
def test_brusselator(measure, needed_for, program):
    """Both take 0.2 as their longest step. The right period is from such a loop at shorter ones."""
    paths, cycles, dt = 64, 4, 0.2
    if program == "numba":
        with needed_for(program):
            from peers.numba_brusselator import periods
        periods(np.random.default_rng(1), 1e-4, dt, 1, 1)

    def run():
        if program == "numba":
            return periods(np.random.default_rng(1), 1e-4, dt, paths, cycles).mean(1)
        options = {"cycles": cycles, "discard": 0, "duration": 2e5, "method": "adaptive"}
        return sisr.simulate(BRUSSELATOR, paths=paths, dt=dt, **options, **OPTIONS).path_period.mean

    found = measure(program, run, paths * cycles)
    assert found.mean() == pytest.approx(19_037, abs=4 * np.hypot(28, found.std() / paths**0.5))


@pytest.mark.parametrize("name", STIFF)
def test_stiff_model(measure, record, name, one_pass):
    """SciPy gets the loosest tolerance at which it is as accurate, with each stiff solver."""
    case = STIFF[name]
    exact = case.by_scipy("odeint", 1e-11)()

    def error_of(end):
        return np.abs(end / exact - 1).max()

    error = error_of(measure(name, case.by_sisr()))
    assert error < BIAS
    times = {}
    for method in ("odeint", "LSODA", "BDF", "Radau"):
        solvers = (case.by_scipy(method, rtol) for rtol in np.geomspace(1e-2, 1e-8, 13))
        solve = next(solve for solve in solvers if error_of(solve()) <= error)
        times[method] = seconds(solve)
    best = min(times, key=times.get)
    record.values[f"scipy {name}"] = times[best]
    note = f"{name}: an error of {error:.0e} at dt = {case.dt:g}; SciPy's fastest is `{best}`."
    record.notes += [note] * (one_pass == 0)


def seconds(function):
    return min(timeit.repeat(function, timer=clock.now, repeat=3, number=1))


def third_moment(method, dt, paths):
    options = {"duration": 1020, "transient": 20, "measure": {"m": sisr.Average("x^3")}}
    run = sisr.simulate(LOGISTIC, paths=paths, dt=dt, method=method, **options, **OPTIONS)
    return run.measured["m"]


@cache
def steps_within_the_bias(method):
    """The two longest, each with its bias. Substeps can make the longer one the slower."""
    steps = {}
    for dt in (0.1, 0.08, 0.0625, 0.04, 0.025, 0.02, 0.016, 0.0125, 0.01, 0.008, 0.005):
        with suppress(sisr.DivergenceError):
            found = third_moment(method, dt, 8192)
            assert found.sem < THIRD_MOMENT * BIAS / 3
            if abs(bias := found.mean / THIRD_MOMENT - 1) < BIAS:
                steps[dt] = bias
        if len(steps) == 2:
            break
    return steps


@pytest.mark.parametrize("method", ["adaptive", "heun"])
def test_multiplicative_noise(measure, record, method, one_pass):
    steps = steps_within_the_bias(method)
    dt = min(steps, key=lambda dt: seconds(lambda: third_moment(method, dt, 256)))
    measure(method, lambda: third_moment(method, dt, 256))
    if one_pass == 0:
        record.notes += [f'`"{method}"` has a bias of {steps[dt]:+.1%} at dt = {dt:g}.']
