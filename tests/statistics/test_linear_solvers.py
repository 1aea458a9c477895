"""A fault in one of SciPy's solvers is reported as that, and gives no number."""

import numpy as np
import pytest

import sisr
from sisr._methods.statistics.fokker_planck import cycle, passage


def test_an_iteration_that_does_not_converge_is_a_failure(monkeypatch):
    monkeypatch.setattr(cycle, "gmres", lambda _, target, **__: (np.ones_like(target), 1))
    with pytest.raises(sisr.ModelError, match="GMRES"):
        sisr.predict_statistics(sisr.models.pwl_fhn())


def test_a_factorisation_that_fails_is_not_taken_for_a_lack_of_jumps(monkeypatch):
    def splu(*_, **__):
        raise RuntimeError("Not enough memory to perform factorization.")

    monkeypatch.setattr(passage, "splu", splu)
    with pytest.warns(RuntimeWarning, match="Not enough memory"):
        assert sisr.predict_statistics(sisr.models.pwl_fhn(sigma=[1])).status.tolist() == ["failed"]
    with pytest.raises(sisr.ModelError, match="Not enough memory"):
        sisr.predict_statistics(sisr.models.pwl_fhn())
