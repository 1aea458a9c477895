"""The vector math functions, against 40-digit values."""

import mpmath
import numpy as np
import pytest

from same_bits import bits
from sisr import _core


def apply(name, *operands):
    code = [[_core.OPERATIONS[name], 0, len(operands) - 1, 0]]
    program = _core.Program(len(operands), [], code, [len(operands)])
    return program.evaluate(operands, len(operands[0]))[0]


def spread(largest, smallest=1e-12):
    """Both signs, evenly over all sizes and densely where the reductions change over."""
    rng = np.random.default_rng(1)
    sizes = np.exp(rng.uniform(np.log(smallest), np.log(largest), 1000))
    return np.r_[sizes * rng.choice([-1, 1], 1000), rng.uniform(-3, 3, 1500)]


NEAR_ZEROS = np.arange(1, 200) ** 3 * (np.pi / 2)

# The bound in units in the last place, the exact function, and the arguments.
CASES = {
    "exp": (1.5, mpmath.exp, np.r_[spread(709), -745, -730, 709.78]),
    "exprel": (3, lambda x: mpmath.expm1(x) / x, np.r_[spread(709), -1e300, 1e-310]),
    "inverse_exprel": (3, lambda x: x / mpmath.expm1(x), np.r_[spread(709), -1e300, 1e-310]),
    "tanh": (4, mpmath.tanh, spread(1e3)),
    "cosh": (3, mpmath.cosh, spread(710)),
    "sinh": (5, mpmath.sinh, spread(710)),
    "log": (2, mpmath.log, np.r_[np.abs(spread(1e300, 1e-320)), 1 + spread(1e-3)[:1000]]),
    "sin": (2, mpmath.sin, np.r_[spread(1e9), NEAR_ZEROS]),
    "cos": (2, mpmath.cos, np.r_[spread(1e9), NEAR_ZEROS]),
}


def errors_in_ulp(values, exact):
    return np.array(
        [
            float(abs(mpmath.mpf(float(value)) - true) / float(np.spacing(abs(float(true)))))
            for value, true in zip(values, exact, strict=True)
        ]
    )


@pytest.mark.parametrize("name", CASES)
def test_function_is_within_its_stated_error(name):
    bound, exact, x = CASES[name]
    with mpmath.workdps(40):
        errors = errors_in_ulp(apply(name, x), [exact(mpmath.mpf(float(value))) for value in x])
    assert errors.max() <= bound


def test_power_is_within_its_stated_error():
    a, b = np.abs(spread(1e6)), np.random.default_rng(2).uniform(-8, 8, 2500)
    with mpmath.workdps(40):
        exact = [mpmath.mpf(float(p)) ** float(q) for p, q in zip(a, b, strict=True)]
        errors = errors_in_ulp(apply("pow", a, b), exact)
    assert np.all(errors <= 2 + 3 * np.abs(b * np.log(a)))


def test_inverse_exprel_from_a_known_exponential_is_within_its_stated_error():
    x = np.r_[spread(709), np.linspace(0.34, 0.37, 500), np.linspace(-0.37, -0.34, 500)]
    with mpmath.workdps(40):
        exponentials = np.array([float(mpmath.exp(value)) for value in x.tolist()])
        exact = [value / mpmath.expm1(value) for value in x.tolist()]
        errors = errors_in_ulp(apply("inverse_exprel_from", x, exponentials), exact)
    assert errors.max() <= 2 + 3.4  # a rounded exponential is off by at most 1 ULP of the result


SPECIAL = np.array([0.0, np.inf, -np.inf, np.nan, 800.0, -800.0, -1.0])


@pytest.mark.parametrize("name", ["exp", "tanh", "cosh", "sinh", "log", "sin", "cos", "sqrt"])
def test_special_values_are_as_in_numpy(name, isa):
    with np.errstate(all="ignore"):
        np.testing.assert_allclose(apply(name, SPECIAL), getattr(np, name)(SPECIAL), rtol=1e-15)


def test_special_values_of_exprel_and_power(isa):
    expected = [1, np.inf, 0, np.nan, np.inf, 1 / 800, 1 - np.exp(-1)]
    np.testing.assert_allclose(apply("exprel", SPECIAL), expected, rtol=1e-15)
    a, b = np.array([[0, 0, 0, -2, -2, -2, -2], [0, 2.5, -1, 3, 2, -1, 0.5]])
    np.testing.assert_allclose(apply("pow", a, b), [1, 0, np.inf, -8, 4, -0.5, np.nan], rtol=1e-15)


@pytest.mark.parametrize("name", _core.OPERATIONS)
def test_operation_has_the_same_bits_on_each_instruction_set(name, isa, monkeypatch):
    values = np.r_[spread(1e300, 1e-320), spread(760, 600), np.tile(SPECIAL, 30), -0.0]
    rng = np.random.default_rng(3)
    operands = [rng.permutation(values) for _ in range(3)]
    tables = [([-700, 0, 1e5], [3, -1, 2])] * 2
    program = _core.Program(3, [], [[_core.OPERATIONS[name], 0, 1, 2]], [3], tables)
    here = program.evaluate(operands, values.size)
    monkeypatch.delenv("SISR_ISA")
    assert bits(here) == bits(program.evaluate(operands, values.size))
