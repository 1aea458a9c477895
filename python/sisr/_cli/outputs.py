"""Writing and printing what a command reports."""

from __future__ import annotations

import json
import math
import sys
from argparse import Namespace
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from sisr._answers.columns import Fields, csv_text, write_csv
from sisr._archive import Saveable, atomic_write
from sisr._cli.destinations import STANDARD_OUTPUT, picture_format
from sisr._platform.extras import import_extra

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_PLOT_DPI = 150


@dataclass(frozen=True)
class Report:
    """What a command found, in each form that a flag can ask for."""

    text: str
    fields: Fields = field(default_factory=dict)  # --json
    columns: Mapping[str, Any] = field(default_factory=dict)  # --csv
    result: Saveable | None = None  # --save
    draw: Callable[[Axes], object] | None = None  # --plot


def deliver(report: Report, arguments: Namespace) -> None:
    """Try every output before reporting one that failed, so that it costs no other."""
    failures = []
    # Files come before the printout, which may wait on a pager.
    for write in (_save, _write_table, _write_picture, _print):
        try:
            write(report, arguments)
        except Exception as error:
            failures.append(error)
    if failures:
        raise failures[0]


def _save(report: Report, arguments: Namespace) -> None:
    if report.result and arguments.save is not None:
        report.result.save(arguments.save)


def _write_table(report: Report, arguments: Namespace) -> None:
    if arguments.csv not in (None, STANDARD_OUTPUT):
        write_csv(arguments.csv, report.columns)


def _write_picture(report: Report, arguments: Namespace) -> None:
    if report.draw and arguments.plot is not None:
        # Without pyplot, no backend is chosen and no display is needed.
        figure = import_extra("matplotlib.figure", "--plot").Figure(layout="constrained")
        report.draw(figure.add_subplot())
        with atomic_write(arguments.plot) as stream:
            figure.savefig(stream, format=picture_format(arguments.plot), dpi=_PLOT_DPI)


def _print(report: Report, arguments: Namespace) -> None:
    if arguments.json:
        show(json.dumps(_plain(report.fields), allow_nan=False) + "\n")
    elif arguments.csv == STANDARD_OUTPUT:
        show(csv_text(report.columns))
    else:
        show(report.text + "\n")


def show(text: str) -> None:
    """Print at once, so that a closed pipe is met here and not while Python exits."""
    if text and not _can_print("±"):
        text = text.replace("±", "+/-")
    print(text, end="", flush=True)


def _can_print(text: str) -> bool:
    return b"?" not in text.encode(getattr(sys.stdout, "encoding", None) or "utf-8", "replace")


def _plain(value: Any) -> Any:
    """`value` as strict JSON data, in which null stands for NaN and infinity."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {name: _plain(item) for name, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
