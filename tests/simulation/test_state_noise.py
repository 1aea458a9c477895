"""Noise that depends on the state, by the schemes of weak order 2. Bounds are 4 standard errors."""

import itertools
import zlib

import numpy as np
import pytest
from scipy import linalg, special

import sisr
from documented_noise import documented_normal, documented_uniform

pytestmark = pytest.mark.parametrize("method", ["adaptive", "implicit"])

DRIFT = np.array([[-0.5, 0.8], [-0.3, 0.2]])
FACTORS = {"a": np.array([[0.3, 0.9], [0.0, -0.4]]), "b": np.array([[0.0, -0.2], [0.7, 0.5]])}
START = np.array([1.0, 0.5])


def linear_model(calculus):
    """Its two sources commute neither with each other nor with the drift."""

    def row(matrix, k):
        return f"{matrix[k, 0]}*x + {matrix[k, 1]}*y"

    return sisr.Model(
        {name: row(DRIFT, k) for k, name in enumerate("xy")},
        {name: {w: row(g, k) for w, g in FACTORS.items()} for k, name in enumerate("xy")},
        initial=dict(zip("xy", START, strict=True)),
        calculus=calculus,
    )


def second_moments(drift, factors, start, time):
    """E[x x'] of dx = drift x dt + sum of factor x dW, which obeys a linear equation."""
    one = np.eye(len(start))
    rates = np.kron(drift, one) + np.kron(one, drift) + sum(np.kron(g, g) for g in factors)
    return (linalg.expm(rates * time) @ np.kron(start, start)).reshape(one.shape)


def normals_of(name, units):
    stream = zlib.crc32(name.encode()) | 2**31
    return np.array([documented_normal(1, unit, 0, stream) for unit in units])


def moments_of_polynomials(values, normals, uniforms, degree):
    """E[v v'] for values that are polynomials in those variates, without sampling error.

    In polynomials that are orthonormal under the variates' laws, it is a sum over the coefficients.
    """
    orders = np.arange(degree + 1)[:, None]
    bases = [
        special.eval_hermitenorm(orders, z) / np.sqrt(special.factorial(orders)) for z in normals
    ]
    bases += [special.eval_legendre(orders, u) * np.sqrt(2 * orders + 1) for u in uniforms]
    terms = [
        np.prod([basis[n] for basis, n in zip(bases, powers, strict=True)], axis=0)
        for powers in itertools.product(range(degree + 1), repeat=len(bases))
        if sum(powers) <= degree
    ]
    coefficients, *_ = np.linalg.lstsq(np.transpose(terms), np.transpose(values))
    assert np.abs(np.transpose(terms) @ coefficients - np.transpose(values)).max() < 1e-5
    return coefficients.T @ coefficients


def local_order(error_of, steps=(0.04, 0.02)):
    first, second = (np.abs(error_of(dt)).max() for dt in steps)
    return np.log2(first / second)


@pytest.mark.parametrize("calculus", ["ito", "stratonovich"])
def test_weak_order_is_two_with_sources_that_do_not_commute(method, calculus):
    """One step is then off by dt^3. The fit also pins the stream of the extra variates."""
    paths = range(1500)
    normals = [normals_of(name, paths) for name in FACTORS]
    uniforms = [np.array([documented_uniform(1, k, 0, name, 1) for k in paths]) for name in FACTORS]
    drift = DRIFT + (calculus == "stratonovich") * sum(g @ g / 2 for g in FACTORS.values())

    def error_of(dt):
        stepper = sisr.Stepper(
            linear_model(calculus), paths=len(paths), dt=dt, method=method, rng=1
        )
        stepper.advance(1)
        found = moments_of_polynomials(list(stepper.state.values()), normals, uniforms, 6)
        return found - second_moments(drift, FACTORS.values(), START, dt)

    assert local_order(error_of) == pytest.approx(3, abs=0.15)


@pytest.mark.parametrize("common", [False, True])
def test_weak_order_is_two_in_a_network(method, common):
    weights = np.array([[0, 0.7], [0.2, 0]])
    model = sisr.Model({"x": "-0.4*x"}, {"x": {"w": "0.8*x"}}, initial={"x": START})
    network = sisr.Network(model, [sisr.Electrical(weights, 1.0)], common=["w"] * common)
    drift = weights - np.diag(weights.sum(1) + 0.4)
    factors = [0.8 * np.eye(2)] if common else [0.8 * np.diag(row) for row in np.eye(2)]
    normals = [normals_of("w", range(node, 200, 2)) for node in range(len(factors))]

    def error_of(dt):
        stepper = sisr.Stepper(network, paths=100, dt=dt, method=method, rng=1)
        stepper.advance(1)
        found = moments_of_polynomials(stepper.state["x"].T, normals, [], 2)
        return found - second_moments(drift, factors, START, dt)

    assert local_order(error_of) == pytest.approx(3, abs=0.15)


def test_weak_order_is_two_with_a_factor_that_depends_on_time(method):
    """dx = -x dt + e^t dW has the variance (e^2t - e^-2t) / 4."""
    model, normals = sisr.Model({"x": "-x"}, {"x": {"w": "exp(t)"}}), [normals_of("w", range(20))]

    def error_of(dt):
        stepper = sisr.Stepper(model, paths=20, dt=dt, method=method, rng=1)
        stepper.advance(1)
        return moments_of_polynomials([stepper.state["x"]], normals, [], 1) - np.sinh(2 * dt) / 2

    assert local_order(error_of) == pytest.approx(3, abs=0.15)


def test_weak_order_is_two_with_a_curved_factor(method):
    """dx = x/2 dt + sqrt(1 + x^2) dW is sinh of a Wiener process."""
    model = sisr.Model({"x": "x/2"}, {"x": {"w": "sqrt(1 + x^2)"}}, initial={"x": np.sinh(0.5)})
    normals = [normals_of("w", range(50))]

    def error_of(dt):
        stepper = sisr.Stepper(model, paths=50, dt=dt, method=method, rng=1)
        stepper.advance(1)
        exact = (np.cosh(1) * np.exp(2 * dt) - 1) / 2
        return moments_of_polynomials([stepper.state["x"]], normals, [], 2) - exact

    assert local_order(error_of) == pytest.approx(3, abs=0.15)


def test_rotation_keeps_its_radius(method):
    model = sisr.Model(
        {"x": "-y", "y": "x"},
        {"x": {"w": "-y"}, "y": {"w": "x"}},
        initial={"x": 1},
        calculus="stratonovich",
    )
    dt = {"adaptive": 0.1, "implicit": 0.01}[method]
    end = sisr.simulate(model, paths=256, duration=100, dt=dt, method=method, rng=1).final
    np.testing.assert_allclose(np.hypot(end["x"], end["y"]), 1, atol=0.01)


def test_spin_stays_on_its_sphere(method):
    noise = {"x": {"c": "-y", "b": "z"}, "y": {"a": "-z", "c": "x"}, "z": {"b": "-x", "a": "y"}}
    model = sisr.Model(dict.fromkeys("xyz", "0"), noise, initial={"z": 1}, calculus="stratonovich")
    end = sisr.simulate(model, paths=20_000, duration=1, dt=0.05, method=method, rng=1).final
    np.testing.assert_allclose(sum(value**2 for value in end.values()), 1, atol=0.02)
    assert end["z"].mean() == pytest.approx(np.exp(-1), abs=4 * end["z"].std() / np.sqrt(20_000))


@pytest.mark.parametrize("plain", [False, True])
def test_past_at_no_lag_is_the_present(method, plain):
    """Stratonovich's reading adds a drift there, and none at any other lag."""
    paths = 20_000
    model = sisr.Model(
        {"x": "0"},
        {"x": "x(t - lag)"},
        {"lag": np.repeat([0, 0.25], paths)},
        initial={"x": 1},
        calculus="stratonovich",
    )
    run = sisr.simulate(model, duration=1, dt=0.01, method="heun" if plain else method, rng=1)
    for end, exact in zip(run.final["x"].reshape(2, -1), (np.exp(0.5), 1), strict=True):
        assert end.mean() == pytest.approx(exact, abs=4 * end.std() / np.sqrt(paths))


def test_root_of_the_state_stays_in_its_domain(method):
    """The process of Cox, Ingersoll and Ross tends to a gamma law, with the variance 0.72 here."""
    model, paths = sisr.Model({"x": "1 - x"}, {"x": "1.2*sqrt(x)"}, initial={"x": 1}), 40_000
    end = sisr.simulate(model, paths=paths, duration=6, dt=0.1, method=method, rng=1).final["x"]
    assert end.mean() == pytest.approx(1, abs=4 * np.sqrt(0.72 / paths))
    assert end.var() == pytest.approx(0.72, abs=4 * np.std((end - 1) ** 2) / np.sqrt(paths))
