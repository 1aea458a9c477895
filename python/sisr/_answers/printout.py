"""A result in words and a table, as text or as HTML."""

from __future__ import annotations

import html
import textwrap
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from sisr._answers.points import Grid, value_text

MOST_ROWS = 40

Row = Sequence[str]
Cells = Callable[[int], str]  # the text of one column at each point

_WIDTH = 86


@dataclass(frozen=True)
class Printout:
    title: str
    above: Sequence[str] = ()  # paragraphs, like `below`
    heading: Row = ()  # without one, each row is a name and its value
    rows: Sequence[Row] = ()  # one with a single cell spans the table
    below: Sequence[str] = ()

    def text(self) -> str:
        rows = [self.heading, *self.rows] if self.heading else self.rows
        columns = zip(*(row for row in rows if len(row) > 1), strict=True)
        widths = [max(map(len, column)) for column in columns]
        justify = str.rjust if self.heading else str.ljust
        table = [
            "  ".join(map(justify, row, widths)).rstrip() if len(row) > 1 else row[0]
            for row in rows
        ]
        return "\n  ".join([self.title, *_wrapped(self.above), *table, *_wrapped(self.below)])

    def html(self) -> str:
        def element(tag: str, text: str, attributes: str = "") -> str:
            return f"<{tag}{attributes}>{html.escape(text.strip(), quote=False)}</{tag}>"

        width = max(map(len, self.rows), default=1)
        rows = ["".join(element("th", cell) for cell in self.heading)] if self.heading else []
        for row in self.rows:
            span = f' colspan="{width}"' if len(row) < width else ""
            rows.append("".join(element("td", cell, span) for cell in row))
        table = "".join(f"<tr>{row}</tr>" for row in rows)
        parts = [
            f"<p>{element('strong', self.title)}</p>",
            *(element("p", text) for text in self.above),
            f"<table>{table}</table>" if table else "",
            *(element("p", text) for text in self.below),
        ]
        return f"<div>{''.join(parts)}</div>"


def point_table(
    grid: Grid, columns: Mapping[str, Cells], most_rows: int | None
) -> tuple[Row, list[Row]]:
    """The heading, and a row for each point, which starts with the parameters that vary."""
    points = shown_points(grid, most_rows)
    texts = [(name, cells(values, grid)) for name, values in grid.varied.items()]
    table = [(name, [text(k) for k in points]) for name, text in (*texts, *columns.items())]
    table = [(name, column) for name, column in table if any(column)]
    rows: list[Row] = [*zip(*(column for _, column in table), strict=True)]
    if hidden := grid.size - len(points):
        rows.insert(len(rows) // 2, [f"... {hidden:,} more; to_pandas() has them all"])
    return [name for name, _ in table], rows


def shown_points(grid: Grid, most_rows: int | None) -> Sequence[int]:
    points = range(grid.size)
    if most_rows is None or grid.size <= most_rows:
        return points
    return [*points[: most_rows // 2], *points[-most_rows // 2 :]]


def cells(values: Any, grid: Grid, form: str = ".6g") -> Cells:
    flat = np.broadcast_to(values, grid.shape).flat
    return lambda point: value_text(flat[point], form)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def _wrapped(paragraphs: Sequence[str]) -> list[str]:
    wrapper = textwrap.TextWrapper(_WIDTH, subsequent_indent="  ", break_on_hyphens=False)
    return [line for text in paragraphs for line in wrapper.wrap(text)]
