"""A sweep as a table of text, with the predicted period beside the simulated one."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from sisr._answers.text import counted, paragraph
from sisr._measures.summary import Summary
from sisr._sweep.data import SweepData, remarks_of
from sisr._sweep.grid import describe_point, grid_points
from sisr._systems import System

_Index = tuple[int, ...]

_THEORY_NOTES = {
    "collapsed": "the noise is so strong that the predicted jump positions have crossed",
    "trapped": "the predicted path comes to rest before it jumps",
    "not-bistable": "the fast nullcline is not S-shaped",
}


def describe_sweep(result: SweepData, max_rows: int | None) -> str:
    indices = list(np.ndindex(result.status.shape))
    hidden = 0 if max_rows is None else max(0, len(indices) - max_rows)
    half = (len(indices) - hidden) // 2
    shown = [*range(half), *range(half + hidden, len(indices))]
    form = _period_format(result.period)
    rows = [list(_cells(result, indices[k], form)) for k in shown]
    table = [[heading for heading, _ in rows[0]], *([text for _, text in row] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    lines = ["  ".join(map(str.rjust, row, widths)).rstrip() for row in table]
    if hidden:
        lines.insert(1 + half, f"... {hidden:,} more; to_pandas() has them all")
    for note in (*_notes(result), *_spike_rules(result, shown)):
        lines += paragraph(note)
    return "\n  ".join([_title(result), *lines])


def _title(result: SweepData) -> str:
    system, options = System.of(result.system), result.options
    name = system.model.name
    if system.is_network:
        name = f"a network of {system.nodes:,} {name} nodes"
    work = counted(options["paths"], "path")
    if options["cycles"] is not None:
        work += f" of {counted(options['cycles'], 'cycle')}"
    elif options["duration"] is not None:
        work += f" of duration {options['duration']:g}"
    return f"Sweep of {name}: {work} at each point, seed {result.seed}"


def _has_periods(result: SweepData) -> bool:
    """A sweep for the sake of its measures need not show columns of dashes."""
    return bool(
        not result.measured or result.orbit or result.statistics or result.period.count.any()
    )


def _cells(result: SweepData, index: _Index, form: str) -> Iterator[tuple[str, str]]:
    """(heading, text) for each column. Periods are given in the format `form`."""
    for (name, axis), k in zip(result.coords.items(), index, strict=True):
        yield name, f"{axis[k]:g}"
    if _has_periods(result):
        yield from _period_cells(result, index, form)
    if result.options["cycles"] is None and (result.rate.mean > 0).any():
        yield "rate", _estimate(result.rate, index, ".4g", ".2g")
    if result.synchrony:
        yield "synchrony", _number(result.synchrony.mean[index], ".3f")
    for name, found in result.measured.items():
        if isinstance(found, Summary):
            yield name, _estimate(found, index, ".5g", ".2g")
    if (result.status != "ok").any():
        yield "status", str(result.status[index])


def _period_cells(result: SweepData, index: _Index, form: str) -> Iterator[tuple[str, str]]:
    if orbit := result.orbit:
        yield "predicted period", _number(orbit.period[index], form, orbit.status[index])
    yield "simulated period", _estimate(result.period, index, form, form)
    if orbit:
        yield "off by", _number(orbit.period[index] / result.period.mean[index] - 1, "+.1%")
    yield "cv", _number(result.period.cv[index], "#.3g")
    if statistics := result.statistics:
        period = _number(statistics.period.mean[index], form, statistics.status[index])
        yield f"{statistics.method} period", period
        yield "its cv", _number(statistics.period.cv[index], "#.3g")


def _estimate(summary: Summary, index: _Index, form: str, error_form: str) -> str:
    error = summary.sem[index]
    margin = "" if math.isnan(error) else f" ± {error:{error_form}}"
    return _number(summary.mean[index], form) + margin


def _number(value: float, form: str, missing: str = "-") -> str:
    return str(missing) if math.isnan(value) else format(value, form)


def _period_format(period: Summary) -> str:
    """Decimals for two digits of the least standard error, or else for five of the least mean."""
    known = period.mean > 0
    if not known.any():
        return ".5g"
    decimals = 4 - math.floor(math.log10(period.mean[known].min()))
    if (errors := period.sem[period.sem > 0]).size:
        decimals = min(decimals + 2, 1 - math.floor(math.log10(errors.min())))
    return f".{max(decimals, 0)}f"


def _notes(result: SweepData) -> Iterator[str]:
    if result.orbit:
        for status, text in _THEORY_NOTES.items():
            if (result.orbit.status == status).any():
                yield f"{status}: {text}, so distance matching gives no period."
    elif _has_periods(result) and not System.of(result.system).is_network:
        yield "Distance matching does not apply to this model."
    if statistics := result.statistics:
        doubtful = statistics.status[np.isfinite(statistics.period.mean)]
        for status, count in zip(
            *np.unique(doubtful[doubtful != "ok"], return_counts=True), strict=True
        ):
            yield f"The {statistics.method} period is {status} at {counted(count, 'point')}."
    if curves := [
        name for name, found in result.measured.items() if not isinstance(found, Summary)
    ]:
        yield f"Also measured: {', '.join(curves)}."
    points = grid_points(result.coords)
    for status, messages in remarks_of(result).by_status().items():
        point, message = next(iter(messages.items()))
        where = describe_point(points[point])
        yield f"{status} ({len(messages)} of {len(points)}), as at {where}: {message}."


def _spike_rules(result: SweepData, shown: Sequence[int]) -> list[str]:
    """The one that all points share, or else that of each point in the table."""
    rules = remarks_of(result).spike_rules
    if len(distinct := set(rules.values())) <= 1:
        return list(distinct)
    points = grid_points(result.coords)
    return [f"{describe_point(points[k])}: {rules[k]}" for k in shown if k in rules]
