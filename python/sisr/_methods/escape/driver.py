"""`escape`: checks the arguments, and gathers the outcomes of all points."""

import math
from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from sisr._checks.arrays import Array
from sisr._checks.errors import ModelError
from sisr._checks.warn import warn
from sisr._equations import ZERO
from sisr._flow.dynamics import Diffusion, Dynamics
from sisr._flow.geometry import default_initial
from sisr._flow.scope import read_diffusion
from sisr._methods.escape.point import BasinEscape
from sisr._methods.escape.result import FIELDS, Escape, remarks
from sisr._platform.machine import require_memory
from sisr._systems import Model, System


def escape(model: Model, start: Mapping[str, ArrayLike] | None = None) -> Escape:
    """How weak noise takes a model out of the basin of a rest state or a limit cycle.

    The saddles on the basin's edge are found from the equations, and the action is minimised over
    the paths to each of them.

    Parameters
    ----------
    model : Model
        Any number of variables, with Wiener noise on some or all. The noise may depend on the
        state, and be shared between variables. Array parameters are broadcast.
    start : dict of str to float or array, optional
        Without noise, this state flows to the attractor that is to be left. The model's initial
        state fills in the variables that are not named.

    Returns
    -------
    Escape

    Raises
    ------
    ModelError
        If the model has no noise, or has a reset, a delay, noise with jumps, or explicit time.

    Warns
    -----
    RuntimeWarning
        If no way out was found, or its action did not converge; see ``Escape.status``.

    Examples
    --------
    >>> well = sisr.Model({"x": "x - x^3"}, {"x": "sqrt(sigma)"}, {"sigma": [0.1, 0.05]})
    >>> result = sisr.escape(well, start={"x": -1})
    >>> result.action.round(3).tolist(), f"{result.mean_time[0]:.2g}"
    ([5.0, 10.0], '6.6e+02')
    """
    diffusion = read_diffusion(model)
    if all(node is ZERO for node in diffusion.covariance):
        raise ModelError(
            "escape needs noise, and this model has none; give it some, as in "
            f'noise={{"{model.variables[0]}": "0.1"}}'
        )
    system = System.of(model).starting_at(start, "start")
    initial = default_initial(system.model)
    shape = _common_shape(system, start)
    require_memory(20_000 * len(initial) * math.prod(shape), "the paths", "use a smaller grid")
    starts = np.stack([np.broadcast_to(initial[name], shape).ravel() for name in initial], axis=-1)
    params = {name: np.broadcast_to(value, shape).ravel() for name, value in model.params.items()}

    # The search probes where a model may overflow or be undefined, and checks what it keeps.
    with np.errstate(all="ignore"):
        outcomes = _solve(diffusion, params, starts)
        fields: dict[str, Array] = {
            name: np.array([getattr(outcome, name) for outcome in outcomes], kind).reshape(shape)
            for name, kind in FIELDS.items()
        }
    paths = _paths(outcomes, len(initial))
    path = {name: x.reshape(*shape, x.shape[-1]) for name, x in zip(initial, paths, strict=True)}
    result = Escape(**fields, path=path, model=model)
    for remark in remarks(result, unless=("ok", "no-noise")):
        warn(remark)
    return result


def _common_shape(system: System, start: object) -> tuple[int, ...]:
    shape = system.parameter_shape
    for name, value in system.model.initial.items():
        try:
            shape = np.broadcast_shapes(shape, np.shape(value))
        except ValueError:
            raise ValueError(
                f'{"start" if start else "initial"}["{name}"] has the shape {np.shape(value)}, '
                f"which does not broadcast against {shape}"
            ) from None
    return shape


def _solve(diffusion: Diffusion, params: Mapping[str, Array], starts: Array) -> list[BasinEscape]:
    """Points that differ only in the strength of the noise share one search."""
    in_drift = [name for name in params if any(name in f.symbols for f in diffusion.drift)]
    dynamics = [
        Dynamics(diffusion, {name: values[k] for name, values in params.items()})
        for k in range(len(starts))
    ]
    # The strongest noise comes first, since it has the most ways out that count.
    strength = [np.nansum(np.diag(d.covariance(x))) for d, x in zip(dynamics, starts, strict=True)]
    solved: dict[tuple[float, ...], BasinEscape] = {}
    outcomes: dict[int, BasinEscape] = {}
    for k in np.argsort(strength)[::-1].tolist():
        key = (*starts[k], *(params[name][k] for name in in_drift))
        shared = solved[key].rescaled(dynamics[k]) if key in solved else None
        solved[key] = outcomes[k] = shared or BasinEscape.solve(dynamics[k], starts[k])
    return [outcomes[k] for k in range(len(starts))]


def _paths(outcomes: list[BasinEscape], size: int) -> Array:
    """(variable, point, sample). Paths with fewer samples than the longest are filled in."""
    found = {k: outcome.exits[0].path.x for k, outcome in enumerate(outcomes) if outcome.exits}
    samples = max(map(len, found.values()), default=1)
    require_memory(8 * size * len(outcomes) * samples, "the paths", "use a smaller grid")
    paths = np.full((size, len(outcomes), samples), np.nan)
    for k, x in found.items():
        places = np.linspace(0, len(x) - 1, samples)
        paths[:, k] = [np.interp(places, np.arange(len(x)), column) for column in x.T]
    return paths
