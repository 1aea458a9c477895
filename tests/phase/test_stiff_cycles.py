"""Limit cycles whose time scales are too far apart for an explicit solver."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import sisr
from sisr._flow import stiff

FIELD_NOYES = sisr.Model(
    {
        "x": "77.27*(y + x*(1 - 8.375e-6*x - y))",
        "y": "(z - (1 + x)*y)/77.27",
        "z": "0.161*(x - z)",
    },
    initial={"x": 1, "y": 2, "z": 3},
    thresholds=(10, 1000),
)


def field_noyes(_, state):
    x, y, z = state
    return 77.27 * (y + x * (1 - 8.375e-6 * x - y)), (z - (1 + x) * y) / 77.27, 0.161 * (x - z)


def spikes(start, duration):
    def spike(_, state):
        return state[0] - 1000

    spike.direction = 1
    path = solve_ivp(
        field_noyes, (0, duration), start, "LSODA", events=spike, rtol=1e-11, atol=1e-12
    )
    return path.t_events[0], path.y[:, -1]


@pytest.mark.slow
def test_response_of_the_field_noyes_reaction_is_the_shift_of_its_spikes():
    response = sisr.phase_response(FIELD_NOYES)
    assert response.status == "ok"
    times, state = spikes([1, 2, 3], 900)
    period = times[-1] - times[-2]
    assert response.period == pytest.approx(period, rel=1e-7)
    phase = (900 - times[-1]) / period
    assert response.phase(*state) == pytest.approx(phase, abs=1e-5)
    for name, kick in zip("xyz", 1e-3 * np.diag(state), strict=True):
        later, sooner = (spikes(state + way * kick, 400)[0][-1] for way in (-1, 1))
        expected = (later - sooner) / period / (2 * kick.sum())
        assert np.interp(phase, *response.curve(name)) == pytest.approx(expected, rel=0.01)


def test_a_flow_that_is_too_stiff_to_follow_is_named_as_the_cause(monkeypatch):
    monkeypatch.setattr(stiff, "_MAX_STEPS", 500)
    with pytest.raises(sisr.ModelError, match="too stiff"):
        sisr.phase_response(FIELD_NOYES)
