"""Textbook models with all defaults. A warning fails a test, so each run is also called sound."""

from functools import cache

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.linalg import solve_continuous_lyapunov

import sisr
from textbook import END_STATES, OSCILLATORS


@cache
def period_error(name):
    """The true relative error of the default run, and the error that the run states."""
    case = OSCILLATORS[name]
    run = sisr.simulate(case.model(), paths=1)
    return abs(run.period.mean / case.period() - 1), run.error


@cache
def end_state_error(name):
    case = END_STATES[name]
    run = sisr.simulate(case.model(), duration=case.time, paths=1)
    return np.abs(np.ravel([*run.final.values()]) / case.end_state() - 1).max(), run.error


@pytest.mark.parametrize("name", OSCILLATORS)
def test_the_period_is_within_half_a_percent(name):
    assert period_error(name)[0] <= 0.005


@pytest.mark.parametrize("name", END_STATES)
def test_the_end_state_is_within_one_percent(name):
    assert end_state_error(name)[0] <= 0.01


def test_the_true_bias_is_within_twice_the_stated_error_in_nine_cases_of_ten():
    true, stated = np.transpose(
        [*map(period_error, OSCILLATORS), *map(end_state_error, END_STATES)]
    )
    assert np.mean(true <= 2 * stated) >= 0.9
    assert stated.max() <= 0.005


def variance_of(density, low, high):
    mass, first, second = (quad(lambda x, k=k: x**k * density(x), low, high)[0] for k in range(3))
    return second / mass - (first / mass) ** 2


def linear_variance(matrix, factors):
    return solve_continuous_lyapunov(np.array(matrix, float), -np.diag(np.square(factors)))[0, 0]


# The drift, the noise, the start, the time to settle, and the variance of the first variable.
STATIONARY = {
    "Ornstein-Uhlenbeck": ({"x": "-50*x"}, {"x": "3"}, 0, 0.2, 9 / 100),
    "double well": (
        {"x": "x - x^3"},
        {"x": "1"},
        0,
        10,
        variance_of(lambda x: np.exp(x**2 - x**4 / 2), -5, 5),
    ),
    "Cox-Ingersoll-Ross": ({"r": "2*(1 - r)"}, {"r": "0.8*sqrt(max(r, 0))"}, 1, 4, 0.64 / 4),
    "Wright-Fisher": ({"p": "1 - 2*p"}, {"p": "sqrt(max(p*(1 - p), 0))"}, 0.5, 3, 1 / 20),
    "Verhulst": ({"n": "n*(1 - n)"}, {"n": "0.5*n"}, 1, 10, 7 / 64),
    "laser near threshold": (
        {"x": "x*(1 - x^2 - y^2)", "y": "y*(1 - x^2 - y^2)"},
        {"x": "1", "y": "1"},
        0,
        5,
        variance_of(lambda r: abs(r) * np.exp(r**2 - r**4 / 2), -5, 5) / 2,
    ),
    "Hasselmann": (
        {"sea": "(air - sea)/30", "air": "-air"},
        {"air": "2"},
        0,
        150,
        linear_variance([[-1 / 30, 1 / 30], [0, -1]], [0, 2]),
    ),
    "Kramers": (
        {"q": "p", "p": "q - q^3 - 0.3*p"},
        {"p": "sqrt(0.3)"},
        0,
        40,
        variance_of(lambda q: np.exp(q**2 - q**4 / 2), -5, 5),
    ),
    "a thin barrier": (
        {"x": "-x - where(abs(x - 0.5) < 0.05, 15, 0)"},
        {"x": "1"},
        0,
        3,
        variance_of(lambda x: np.exp(-(x**2) - 30 * np.clip(x - 0.45, 0, 0.1)), -4, 5),
    ),
    "Morse": (
        {"q": "p", "p": "8*(exp(-2*q) - exp(-q)) - 0.2*q - 0.1*p"},
        {"p": "sqrt(0.2)"},
        0,
        500,
        variance_of(lambda q: np.exp(-4 * np.expm1(-q) ** 2 - 0.1 * q**2), -2, 20),
    ),
    "Johnson noise in a resonant circuit": (
        {"v": "10*i", "i": "-10*v - 0.5*i"},
        {"i": "1"},
        0,
        16,
        linear_variance([[0, 10], [-10, -0.5]], [0, 1]),
    ),
}


@pytest.mark.parametrize("name", STATIONARY)
def test_the_stationary_variance_is_within_two_percent(name):
    drift, noise, start, settled, expected = STATIONARY[name]
    first = next(iter(drift))
    model = sisr.Model(drift, noise, initial={first: start})
    run = sisr.simulate(model, duration=20 * settled, record_dt=settled / 8, paths=512, rng=1)
    late = run.trace[first][:, 8:]
    squares = np.square(late - late.mean()).mean(axis=1)
    error = squares.std() / np.sqrt(squares.size)
    assert abs(squares.mean() - expected) < 0.02 * expected + 3 * error
