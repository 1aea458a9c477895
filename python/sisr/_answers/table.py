"""The results on a grid of parameters, as the lines of a table."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

_EDGE_ROWS = 6  # a long table shows this many rows at each end


def grid_table(
    params: Mapping[str, Any],
    results: Mapping[str, Any],
    shape: tuple[int, ...],
    cautions: Mapping[str, Any] | None = None,
) -> list[str]:
    """A row for each point: the parameters that vary, the results, and the cautions that apply."""
    size = math.prod(shape)
    columns = [*((name, v) for name, v in params.items() if np.ndim(v)), *results.items()]
    cut = size > 2 * _EDGE_ROWS + 1
    shown = [*range(_EDGE_ROWS), *range(size - _EDGE_ROWS, size)] if cut else [*range(size)]

    cells = [[name, *map(_cell, np.broadcast_to(v, shape).flat[shown])] for name, v in columns]
    cells = [[cell.rjust(max(map(len, column))) for cell in column] for column in cells]
    notes = [
        ", ".join(label for label, at in (cautions or {}).items() if at.flat[k]) for k in shown
    ]
    cells.append(["caution" if any(notes) else "", *notes])
    lines = ["  ".join(row).rstrip() for row in zip(*cells, strict=True)]
    if cut:
        lines.insert(1 + _EDGE_ROWS, f"... {size - 2 * _EDGE_ROWS} more")
    return lines


def _cell(value: object) -> str:
    return value if isinstance(value, str) else f"{value:.6g}"
