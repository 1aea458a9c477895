"""The result of `predict`."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from sisr._archive import Saveable
from sisr._checks.alignment import read_against
from sisr._checks.arguments import one_of, whole_number
from sisr._checks.arrays import Array
from sisr._methods.matching.curve import glue
from sisr._methods.matching.matching import METHODS, STARTS
from sisr._methods.matching.printout import describe_orbit
from sisr._systems import Model, System

# These names, without a leading underscore, are also the keys of a saved file.
_RESULTS = (
    "status",
    "y_left",
    "y_right",
    "period",
    "time_left",
    "time_right",
    "barrier_ratio_left",
    "barrier_ratio_right",
    "timescale_ratio",
    "error",
    "_height_ratio",
    "_rest_ratio",
)
_OPTIONS = ("method", "start", "separation")
_STATUSES = ("ok", "collapsed", "trapped", "not-bistable")


@dataclass(frozen=True, eq=False, repr=False)
class Orbit(Saveable, kind="orbit"):
    """A predicted stochastic periodic orbit. Print it to see whether it can be trusted.

    With array parameters, each field from `status` to `error` is an array of their common shape.

    Attributes
    ----------
    status : str
        "ok"; "collapsed" if the two jump positions have crossed; "trapped" if a path comes to rest
        before it jumps; "not-bistable" if the fast nullcline is not S-shaped, or its outer
        branches are not both stable.
    y_left, y_right : float
        y at the jump from the left and from the right branch. NaN on a branch that traps the path.
    period, time_left, time_right : float
        The period, and the time spent on each branch. NaN unless the status is "ok".
    barrier_ratio_left, barrier_ratio_right : float
        The exponent of Kramers' formula at each jump: twice the barrier over the noise variance.
        The theory takes it to be large. NaN without noise.
    timescale_ratio : float
        The relaxation time of the fast variable over the time on a branch, for the branch where
        that is larger. The theory takes it to be small.
    error : float
        The estimated relative error of the integrals. It says nothing of the theory's own error.
    model, method, start, separation
        What `predict` was given, with the default separation filled in.

    Examples
    --------
    >>> orbit = sisr.predict(sisr.models.pwl_fhn(sigma=0.1))
    >>> orbit.status, round(orbit.time_left, 1), round(orbit.time_right, 1)
    ('ok', 374.9, 69.6)
    """

    status: Any
    y_left: Any
    y_right: Any
    period: Any
    time_left: Any
    time_right: Any
    barrier_ratio_left: Any
    barrier_ratio_right: Any
    timescale_ratio: Any
    error: Any
    model: Model
    method: str
    start: str
    separation: Any
    _height_ratio: Any  # of the orbit in y, over the distance between the folds
    _rest_ratio: Any  # from a jump to the rest state ahead, over the spread of that jump

    def __post_init__(self) -> None:
        for name in (*_RESULTS, "separation"):
            value = np.asarray(getattr(self, name))
            object.__setattr__(self, name, value if value.ndim else value.item())

    def curve(self, samples: int = 200) -> tuple[Array, Array, Array]:
        """One period of the orbit, as ``(t, x, y)``.

        It starts on the left branch at `y_right` and ends there, and each jump takes no time.

        Parameters
        ----------
        samples : int
            The points on each branch.

        Returns
        -------
        t, x, y : array
            Each has ``2*samples + 1`` points along its last axis, which follows the axes of any
            array parameters. They are NaN where the status is not "ok".

        Examples
        --------
        >>> orbit = sisr.predict(sisr.models.pwl_fhn())
        >>> t, x, y = orbit.curve()
        >>> print(f"{t[-1]:.1f} {y.min():.3f} {x.max():.3f}")
        444.6 -3.983 1.898
        """
        ok = np.asarray(self.status) == "ok"
        jumps = np.where(ok, self.y_left, np.nan), np.where(ok, self.y_right, np.nan)
        return glue(self.model, jumps, whole_number("samples", samples, least=2))

    def __repr__(self) -> str:
        return describe_orbit(self)

    def _to_record(self) -> dict[str, Any]:
        return {
            "model": self.model._to_record(),
            "options": {name: getattr(self, name) for name in _OPTIONS},
            **{name.lstrip("_"): getattr(self, name) for name in _RESULTS},
        }

    @classmethod
    def _from_record(cls, record: Mapping[str, Any]) -> Orbit:
        model, options = Model._from_record(record["model"]), record["options"]
        separation = options["separation"]
        shape = System.of(model).parameter_shape
        if separation is not None:
            shape = np.broadcast_shapes(
                shape, read_against("separation", separation, model.params).shape
            )
        results = {name: np.asarray(record[name.lstrip("_")]) for name in _RESULTS}
        for name, value in results.items():
            valid = np.isin(value, _STATUSES).all() if name == "status" else value.dtype.kind == "f"
            if not valid or value.shape != shape:
                raise ValueError(f"{name.lstrip('_')} has the wrong values or shape")
        return cls(
            model=model,
            method=one_of("method", options["method"], METHODS),
            start=one_of("start", options["start"], STARTS),
            separation=separation,
            **results,
        )
