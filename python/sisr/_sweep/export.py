"""A sweep as CSV, as a pandas table and as an xarray dataset, all with the same names."""

from __future__ import annotations

import json
from typing import TYPE_CHECKING, Any

import numpy as np

from sisr._answers import columns as _columns
from sisr._archive.atomic import FilePath
from sisr._engine.observations import QUANTITIES
from sisr._measures import axis_of
from sisr._platform.build import __version__
from sisr._platform.extras import import_extra
from sisr._sweep.data import SweepData
from sisr._sweep.grid import grid_axes
from sisr._sweep.planning import options_to_record
from sisr._sweep.predictions import orbit_fields, statistics_fields
from sisr._systems import System

if TYPE_CHECKING:
    import pandas
    import xarray


def result_fields(result: SweepData) -> _columns.Fields:
    """All that has one value at each point."""
    return {
        "status": result.status,
        **{k: _columns.summary_fields(getattr(result, k)) for k in (*QUANTITIES, "synchrony")},
        "unfinished": result.unfinished,
        "dt": result.dt,
        "discard": result.discard,
        "orbit": result.orbit and orbit_fields(result.orbit),
        "statistics": result.statistics and statistics_fields(result.statistics),
        "rate": _columns.summary_fields(result.rate),
        "measured": _columns.average_fields(result.measured),
    }


def result_columns(result: SweepData) -> dict[str, Any]:
    return _columns.flatten(result_fields(result))


def table(result: SweepData) -> dict[str, Any]:
    """The parameters, the results and the model's name, as columns that broadcast to the grid."""
    columns = {**result_columns(result), "model": System.of(result.system).model.name}
    return {**_columns.apart_from(grid_axes(result.coords), columns), **columns}


def to_csv(result: SweepData, path: FilePath) -> None:
    _columns.write_csv(path, table(result))


def to_pandas(result: SweepData) -> pandas.DataFrame:
    rows = _columns.as_rows(table(result))
    frame: pandas.DataFrame = import_extra("pandas", "to_pandas").DataFrame(rows)
    frame.attrs.update(_provenance(result).items())
    return frame


def to_xarray(result: SweepData) -> xarray.Dataset:
    columns = result_columns(result)
    coords = _columns.apart_from(result.coords, columns)
    variables = {name: (tuple(coords), values.copy()) for name, values in columns.items()}
    axes = {name: axis.copy() for name, axis in coords.items()}
    for name, measure in result.options.get("measure", {}).items():
        if axis := axis_of(measure):
            last, density = f"measured_{name}_{axis[0]}", result.measured[name].density
            axes[last] = axis[1]
            variables[f"measured_{name}_density"] = ((*coords, last), density.copy())
    dataset: xarray.Dataset = import_extra("xarray", "to_xarray").Dataset(
        variables, axes, _provenance(result)
    )
    return dataset


def _provenance(result: SweepData) -> dict[str, str]:
    """How the sweep was made. All is text, since NetCDF has no None and no integer so large."""
    system = System.of(result.system)
    described = {
        "sisr_version": __version__,
        "model": json.dumps(system.model._to_record(), default=np.ndarray.tolist),
        "options": json.dumps(options_to_record(result.options), default=np.ndarray.tolist),
        "seed": str(result.seed),
    }
    if system.is_network:
        described["network"] = repr(result.system)
    if result.statistics:
        described["statistics"] = result.statistics.method
    return described
