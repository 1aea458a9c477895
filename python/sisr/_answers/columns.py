"""Results as named columns, and those as CSV. Sweeps and the command line share the names."""

from __future__ import annotations

import csv
import dataclasses
import io
import math
import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from sisr._archive.atomic import FilePath, atomic_write
from sisr._measures.summary import Summary

# A tree of dicts with numbers, text or arrays as leaves, and None for a part that is absent.
Fields = Mapping[str, Any]

# Where a formula could start: at the head of a cell, or after a character at which a spreadsheet
# in another locale would cut the cell.
_FORMULA_START = re.compile(r"(^|[,;\t\r\n])(?=[\s\"]*[=+\-@＝＋－＠])|^(?=[\t\r\n])")


def summary_fields(summary: Summary | None) -> Fields | None:
    return None if summary is None else dataclasses.asdict(summary)


def average_fields(measured: Mapping[str, Any]) -> Fields:
    """Of the results of measures, those that fit a row: not histograms and spectra."""
    return {k: summary_fields(found) for k, found in measured.items() if isinstance(found, Summary)}


def flatten(fields: Fields, prefix: str = "") -> dict[str, Any]:
    """The leaves, under names such as ``period_mean``."""
    columns = {}
    for name, value in fields.items():
        if isinstance(value, Mapping):
            columns.update(flatten(value, f"{prefix}{name}_"))
        elif value is not None:
            columns[prefix + name] = value
    return columns


def apart_from(params: Mapping[str, Any], columns: Mapping[str, Any]) -> dict[str, Any]:
    """`params`, with "param_" before any name that a column has, such as "dt" or "status"."""
    renamed: dict[str, Any] = {}
    for given, values in params.items():
        name = given
        while name in columns or name in renamed or (name != given and name in params):
            name = f"param_{name}"
        renamed[name] = values
    return renamed


def as_rows(columns: Mapping[str, Any]) -> dict[str, np.ndarray[Any, Any]]:
    """Columns that broadcast together, each flattened to one value for each point."""
    shape = np.broadcast_shapes(*map(np.shape, columns.values()))
    return {name: np.broadcast_to(values, shape).flatten() for name, values in columns.items()}


def csv_text(columns: Mapping[str, Any]) -> str:
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(map(_cell, columns))
    cells = (map(_cell, column.tolist()) for column in as_rows(columns).values())
    writer.writerows(zip(*cells, strict=True))
    return text.getvalue()


def write_csv(path: FilePath, columns: Mapping[str, Any]) -> None:
    with atomic_write(path) as stream:
        stream.write(csv_text(columns).encode(errors="replace"))


def _cell(value: object) -> object:
    if isinstance(value, str):
        return _FORMULA_START.sub(lambda start: start[0] + "'", value)
    # The one spelling that Python, NumPy, pandas, R and MATLAB all read.
    return "NaN" if isinstance(value, float) and math.isnan(value) else value
