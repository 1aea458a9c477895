"""One function for each command, from its arguments to its report."""

import os
import platform
from argparse import Namespace
from collections.abc import Iterable
from importlib import metadata
from typing import Any

import numpy as np

import sisr
from sisr._answers import columns as _columns
from sisr._cli.inputs import by_name, measures, read_model
from sisr._cli.outputs import Report
from sisr._cli.pictures import draw_run, draw_sweep
from sisr._measures import axis_of, results_to_record
from sisr._platform.extras import EXTRAS
from sisr._sweep import export, printout
from sisr._sweep.grid import grid_axes, read_grid
from sisr._sweep.planning import options_to_record
from sisr._sweep.predictions import orbit_fields, statistics_fields
from sisr._systems import Model, System

_MATCHING_FLAGS = ("method", "start", "separation")
_SIMULATION_FLAGS = (
    "paths",
    "cycles",
    "duration",
    "discard",
    "transient",
    "dt",
    "method",
    "first_path",
)


def predict(arguments: Namespace) -> Report:
    model, identity = _model_on_grid(arguments)
    shape = System.of(model).parameter_shape
    if arguments.plot is not None and (shape or arguments.statistics):
        raise ValueError(
            "--plot draws one orbit, so it cannot go with --statistics or with several values of "
            "a parameter; sisr simulate and sisr sweep draw those"
        )
    options = _given(arguments, _MATCHING_FLAGS)
    result: sisr.Orbit | sisr.Statistics
    if arguments.statistics:
        if options:
            raise ValueError(f"--{next(iter(options))} is for the orbit, not for --statistics")
        result = sisr.predict_statistics(model, method=arguments.statistics)
        found = {**statistics_fields(result), "method": result.method}
        draw = None
    else:
        result = orbit = sisr.predict(model, threads=arguments.threads, **options)
        found = {**orbit_fields(orbit), **{k: getattr(orbit, k) for k in _MATCHING_FLAGS}}

        def draw(ax: Any) -> object:
            return sisr.plot.phase_plane(model, orbit=orbit, ax=ax)

    return Report(repr(result), identity | found, _table(model, found, shape), result, draw)


def simulate(arguments: Namespace) -> Report:
    model = read_model(arguments.model, arguments.set)
    method = arguments.statistics
    statistics = method and sisr.predict_statistics(model, method=method)
    options = _simulation(arguments, model)
    has_curve = any(map(axis_of, options["measure"].values()))
    run = sisr.simulate(model, keep_jumps=arguments.plot is not None and not has_curve, **options)
    found = {
        **{k: _columns.summary_fields(getattr(run, k)) for k in ("period", "y_left", "y_right")},
        **{k: getattr(run, k) for k in ("unfinished", "dt", "discard", "method", "seed")},
        "statistics": statistics and statistics_fields(statistics),
        "status": run.status,
        "rate": _columns.summary_fields(run.rate),
        "measured": _columns.average_fields(run.measured),
    }
    return Report(
        text=f"{run!r}\n{statistics!r}" if statistics else repr(run),
        fields={**_identity(model), **found, "measured": results_to_record(run.measured)},
        columns=_table(model, found, ()),
        result=run,
        draw=lambda ax: draw_run(run, statistics, ax),
    )


def sweep(arguments: Namespace) -> Report:
    model, checkpoint = read_model(arguments.model, arguments.set), arguments.checkpoint
    over = _over(arguments, model)
    options = {"checkpoint": checkpoint, "statistics": arguments.statistics}
    try:
        result = sisr.sweep(model, over, **options, **_simulation(arguments, model))
    except KeyboardInterrupt as interrupt:
        if checkpoint is not None and os.path.exists(checkpoint):
            interrupt.add_note(f"the same command resumes from {checkpoint}")
        raise
    fields = {
        **_identity(model, result.coords),
        "coords": result.coords,
        **export.result_fields(result),
        "measured": results_to_record(result.measured),
        "options": options_to_record(result.options),
        "seed": result.seed,
    }
    text = printout.describe_sweep(result, max_rows=None)
    return Report(text, fields, export.table(result), result, lambda ax: draw_sweep(result, ax))


def escape(arguments: Namespace) -> Report:
    model, identity = _model_on_grid(arguments)
    result = sisr.escape(model, by_name("--start", arguments.start, model.drift, "variable"))
    found = {k: getattr(result, k) for k in ("status", "attractor", "action", "mean_time", "error")}
    return Report(
        text=repr(result),
        fields=identity | found | {"path": result.path},
        columns=_table(model, found, np.shape(result.action)),
        result=result,
        draw=lambda ax: sisr.plot.escape(result, ax=ax),
    )


def phase(arguments: Namespace) -> Report:
    model, identity = _model_on_grid(arguments)
    result = sisr.phase_response(model)
    found = {name: getattr(result, name) for name in ("status", "period", "error")}
    curves = {
        "phase": result.curve(model.variables[0])[0],
        "response": {name: result.curve(name)[1] for name in model.variables},
    }
    # The table has a row for each phase of each point.
    points = _table(model, found, np.shape(result.period))
    columns = _columns.flatten(curves)
    points = {k: np.asarray(v)[..., None] for k, v in _columns.apart_from(points, columns).items()}
    return Report(
        text=repr(result),
        fields=identity | found | curves,
        columns={**points, **columns},
        result=result,
        draw=lambda ax: sisr.plot.phase_response(result, ax=ax),
    )


def figures(arguments: Namespace) -> Report:
    from sisr._figures import write_figures

    return Report("\n".join(map(str, write_figures(arguments.directory))))


def info(arguments: Namespace) -> Report:
    fields = {
        **sisr.build_config(),
        "python": platform.python_version(),
        "platform": platform.platform(),
        "models": sisr.models.__all__,
        "packages": {name: _version_of(name) for name in ("numpy", "scipy", *EXTRAS)},
    }
    rows = {name: value for name, value in fields.items() if name != "packages"}
    rows.update({name: found or "not installed" for name, found in fields["packages"].items()})
    lines = ["sisr"]
    for name, value in rows.items():
        shown = ", ".join(value) if isinstance(value, list | tuple) else value
        lines.append(f"{name:<{max(map(len, rows))}}  {shown}")
    return Report("\n  ".join(lines), fields)


def _version_of(package: str) -> str | None:
    try:
        return metadata.version(package)
    except metadata.PackageNotFoundError:
        return None


def _model_on_grid(arguments: Namespace) -> tuple[Model, dict[str, Any]]:
    """With an axis for each --over, and the fields that say so."""
    model = read_model(arguments.model, arguments.set)
    over = _over(arguments, model)
    coords = read_grid(over) if over else {}
    model = model.with_params(**grid_axes(coords))
    return model, _identity(model, coords) | ({"coords": coords} if coords else {})


def _over(arguments: Namespace, model: Model) -> dict[str, list[float]]:
    over = by_name("--over", arguments.over, model.params, "parameter")
    for name, _ in arguments.set:
        if name in over:
            raise ValueError(f"{name} is in both --set and --over; leave one out")
    return over


def _given(arguments: Namespace, names: Iterable[str]) -> dict[str, Any]:
    """The flags that were given; the library's own defaults stand for the others."""
    return {name: value for name in names if (value := getattr(arguments, name)) is not None}


def _simulation(arguments: Namespace, model: Model) -> dict[str, Any]:
    return {
        **_given(arguments, (*_SIMULATION_FLAGS, "threads", "progress")),
        "initial": by_name("--initial", arguments.initial, model.drift, "variable") or None,
        "measure": measures(arguments.measure),
        "rng": arguments.seed,
    }


def _identity(model: Model, varied: Iterable[str] = ()) -> dict[str, Any]:
    params = {name: value for name, value in model.params.items() if name not in varied}
    return {"model": model.name, "params": params}


def _table(model: Model, found: _columns.Fields, shape: tuple[int, ...]) -> dict[str, Any]:
    """The results, of that shape, after the parameters that have one value for each of them."""
    columns = {**_columns.flatten(found), "model": model.name}
    params = {k: value for k, value in model.params.items() if shape or isinstance(value, float)}
    return {**_columns.apart_from(params, columns), **columns}
