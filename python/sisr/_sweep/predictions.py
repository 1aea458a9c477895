"""The theory at every point of a grid, and its results as named fields."""

from __future__ import annotations

import dataclasses
from typing import TYPE_CHECKING

import sisr
from sisr._answers.columns import Fields
from sisr._checks.arguments import one_of
from sisr._checks.errors import ModelError
from sisr._sweep.grid import Coords, grid_axes
from sisr._systems import Model, System

if TYPE_CHECKING:
    from sisr import Orbit, Statistics

_ORBIT_INPUTS = ("model", "method", "start", "separation")


def grid_model(point: System, coords: Coords) -> Model | None:
    """The whole grid as one model; None if `point` is not the single model that theory needs."""
    if point.is_network or point.parameter_shape:
        return None
    return point.model.with_params(**grid_axes(coords))


def predict_orbit(model: Model | None, threads: int | None) -> Orbit | None:
    # Several fast variables can take seconds at each point, so a model must ask for it, by `slow`.
    if model is None or (len(model.variables) > 2 and not model.slow):
        return None
    try:
        return sisr.predict(model, threads=threads)
    except ModelError:
        return None


def predict_statistics(model: Model | None, method: str) -> Statistics:
    from sisr._methods.statistics import METHODS  # on use, since it needs SciPy's sparse solvers

    one_of("statistics", method, METHODS)
    if model is None:
        raise ModelError(
            "statistics needs one model at each point, not a network or parameters that differ "
            "between paths; leave it out"
        )
    return sisr.predict_statistics(model, method=method)


def orbit_fields(orbit: Orbit) -> Fields:
    names = (field.name for field in dataclasses.fields(orbit) if not field.name.startswith("_"))
    return {name: getattr(orbit, name) for name in names if name not in _ORBIT_INPUTS}


def statistics_fields(statistics: Statistics) -> Fields:
    spreads = {
        name: {field: getattr(getattr(statistics, name), field) for field in ("mean", "std", "cv")}
        for name in ("period", "y_left", "y_right")
    }
    return {"status": statistics.status, **spreads, "error": statistics.error}
