"""The core's Gauss-Kronrod quadrature against QUADPACK and closed forms."""

import math

import numpy as np
import pytest
from scipy.integrate import quad

import sisr
from sisr._equations import lower
from sisr._flow.family import Family

# The integrand, the limits and the exact integral.
CASES = {
    "polynomial": ("x^9 - 2*x", (0, 2), 98.4),
    "smooth": ("exp(x)*cos(x)", (0, math.pi), -(1 + math.exp(math.pi)) / 2),
    "oscillating": ("sin(50*x)^2", (0, math.pi), math.pi / 2),
    "peaked": ("1/(1e-6 + (x - 0.3)^2)", (0, 1), 1e3 * (math.atan(700) + math.atan(300))),
    "peaked at an end": ("exp(-500*x)", (0, 1), 0.002),
    "kinked": ("abs(x - 1/3)", (0, 1), 5 / 18),
    "with a step": ("where(x < 1/3, 1, 2)", (0, 1), 5 / 3),
    "root at an end": ("sqrt(x)", (0, 1), 2 / 3),
    "logarithm at an end": ("log(x)", (0, 1), -1),
    "pole at an end": ("1/sqrt(x)", (0, 1), 2),
    "backwards": ("exp(x)", (1, 0), 1 - math.e),
}


def expression(text):
    return sisr.Model({"x": text, "y": "0"})._equations.drift[0]


def integrate(text, limits, tolerance, y=(0.0,), sample_ends=False):
    """Rows of values, error estimates and whether they converged, with a column for each y."""
    family = Family((expression(text),), ("x", "y"), {})
    points = np.tile(limits, (len(y), 1))
    return family.core.integrate(np.zeros(len(y), int), y, points, tolerance, sample_ends, 1)


@pytest.mark.parametrize("tolerance", [1e-4, 1e-8, 1e-12])
@pytest.mark.parametrize("case", CASES)
def test_the_result_agrees_with_scipy_and_its_error_estimate_holds(case, tolerance):
    text, limits, exact = CASES[case]
    value, error, converged = integrate(text, limits, tolerance)[:, 0]
    assert converged
    assert abs(value - exact) <= error <= tolerance * abs(value)
    routine = lower((expression(text),), ("x",))
    theirs, their_error = quad(
        lambda x: routine({}, x)[0], *limits, epsabs=0, epsrel=tolerance, limit=200
    )
    assert abs(value - theirs) <= error + their_error


@pytest.mark.parametrize(
    ("text", "exact"),
    [("abs(x - y)", lambda y: (y**2 + (1 - y) ** 2) / 2), ("where(x < y, 1, 2)", lambda y: 2 - y)],
)
def test_the_error_estimate_holds_wherever_a_kink_or_step_lies(text, exact):
    y = np.linspace(0, 1, 2003)[1:-1]
    value, error, converged = integrate(text, (0, 1), 1e-9, y, sample_ends=True)
    assert converged.all()
    assert (abs(value - exact(y)) <= error).all()


@pytest.mark.parametrize("text", ["1/x", "sin(1/x)", "sqrt(x - 0.5)"])
def test_a_failure_to_converge_is_reported(text):
    value, error, converged = integrate(text, (0, 1), 1e-10)[:, 0]
    assert not converged
    assert not error <= 1e-10 * abs(value)
