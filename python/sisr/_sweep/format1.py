"""Checkpoints of format 1, which were written with other defaults and another record of a model.

Such a file holds digests, not values, and those of `dt`, `discard` and `duration` are of a list
with an entry for each point. So it is checked against the options that were given, and not against
the defaults of today. Its closed points keep their rows.
"""

import itertools
import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sisr._checks.warn import warn
from sisr._methods.simulation import Plan
from sisr._sweep.digest import DifferentSweepError, digest
from sisr._sweep.grid import Coords
from sisr._sweep.rows import ROW, rate_from_period
from sisr._systems import System

_CYCLES = 8
_KERNELS = (None, "pwl_fhn", "cubic_fhn")
_MODEL_KEYS = (
    *("name", "variables", "drift", "noise", "definitions"),
    *("params", "initial", "thresholds", "fast_range"),
)
_COUPLING_KEYS = (
    "kind",
    "settings",
    "nodes",
    "all_to_all",
    "targets",
    "sources",
    "weights",
    "delay",
)
_MESSAGES = {
    "not-bistable": "there are no folds and no thresholds, so no cycles were simulated",
    "diverged": "a path left the finite numbers; a smaller dt may help",
    "unfinished": "some paths hit the time cap before their last cycle, so the period is too short "
    "or missing; give a longer duration",
}
_SEARCH_LIMIT = 200_000  # entries of lists to be hashed: under a second


def doubts_from_status(status: NDArray[np.str_]) -> dict[str, list[dict[str, str]]]:
    """Format 1 has a status for each point, and no messages."""
    return {
        str(point): [{"status": word, "message": _MESSAGES[word]}]
        for point, word in enumerate(status.ravel().tolist())
        if word in _MESSAGES
    }


def upgrade(
    saved: Mapping[str, Any],
    systems: list[System],
    coords: Coords,
    given: Mapping[str, Any],
    plans: Mapping[int, Plan],
) -> dict[str, Any]:
    """The record of a `PartialSweep`, from a whole checkpoint. `systems` has one for each point."""
    job, old = saved["job"], saved["ledger"]
    if job["the grid"] != digest(list(coords.items())):
        raise DifferentSweepError("the grid")
    rows, first = old["rows"], plans[min(plans)]
    points = np.flatnonzero(rows["status"] != "not-bistable").tolist()
    if job["the model or its parameters"] not in map(digest, _records(systems[points[0]])):
        raise DifferentSweepError("the model or its parameters")
    cycles = first.cycles if given.get("cycles") else None if given.get("duration") else _CYCLES
    alike = ["seed", "paths", "first_path", "method", "initial"]
    alike += [name for name in ("discard", "dt") if given.get(name) is not None]
    for name, value in {**{k: getattr(first, k) for k in alike}, "cycles": cycles}.items():
        if job[name] != digest([value] * len(points)):
            raise DifferentSweepError(name)
    if first.transient or first.measures:
        raise DifferentSweepError("transient" if first.transient else "measure")

    def today(name: str) -> list[Any]:
        """What each closed point had, and what each open one is to get."""
        return [
            getattr(plans[k], name)
            if k in plans and not rows["status"][k]
            else rows[name][k].item()
            for k in points
        ]

    steps = today("dt")
    same_steps = job["dt"] == digest(steps)
    if (duration := given.get("duration")) is not None:
        known = [same_steps or bool(rows["status"][k]) for k in points]
        _check_duration(job["duration"], duration, steps, known, fitted=cycles is None)

    upgraded = np.zeros(len(rows), ROW)
    for name in rows.dtype.names:
        upgraded[name] = rows[name]
    upgraded["rate"] = rate_from_period(rows["period"], rows["unfinished"], cycles)
    doubts = doubts_from_status(rows["status"])
    doubts |= {k: [{"status": "diverged", "message": m}] for k, m in old["divergences"].items()}
    parts = old["tallies"] if same_steps and job["discard"] == digest(today("discard")) else {}
    parts = {k: v for k, v in parts.items() if _can_join(v, plans.get(int(k)), cycles)}
    return {"rows": upgraded, "measured": [], "doubts": doubts, "parts": parts}


def _records(system: System) -> Iterator[dict[str, Any]]:
    """Those that format 1 may have had for `system`; none if it could not describe it."""
    ((kind, whole),) = system.to_record().items()
    for kernel in _KERNELS:
        try:
            fields = whole["model"] if system.is_network else whole
            record = {key: fields[key] for key in _MODEL_KEYS} | {"kernel": kernel}
            if system.is_network:
                couplings = [{key: c[key] for key in _COUPLING_KEYS} for c in whole["couplings"]]
                record = {"model": record, "couplings": couplings}
            described = System.from_record({kind: record})
        except (KeyError, ValueError):
            return
        if described.given == system.given:
            yield record


def _check_duration(
    wanted: str, duration: float, steps: list[float], known: list[bool], *, fitted: bool
) -> None:
    """Each point's duration was rounded to its step. Where that is not known, all are tried."""
    choices = [
        [round(duration / dt) * dt] if sure else _roundings(duration, dt or duration, fitted)
        for dt, sure in zip(steps, known, strict=True)
    ]
    tries = _SEARCH_LIMIT // len(choices) + 1
    if wanted in map(digest, itertools.islice(itertools.product(*choices), tries)):
        return
    if math.prod(map(len, choices)) <= tries:
        raise DifferentSweepError("duration")
    warn(
        f"the checkpoint has format 1, and it cannot be confirmed that its duration was "
        f"{duration:g}; if it was not, delete the file to start afresh"
    )


def _roundings(duration: float, near: float, fitted: bool) -> list[float]:
    """With each default step of format 1 around `near`, the closest first."""
    power = math.floor(math.log10(near))
    steps = [float(f"{lead}e{power + k}") for k in range(-3, 4) for lead in (1, 2, 2.5, 5)]
    found = []
    for dt in sorted(steps, key=lambda step: abs(math.log(step / near))):
        if fitted and not math.isclose(duration / dt, round(duration / dt), rel_tol=1e-9):
            dt = duration / math.ceil(duration / dt)
        found.append(round(duration / dt) * dt)
    return list(dict.fromkeys(found))


def _can_join(parts: list[Any], plan: Plan | None, cycles: int | None) -> bool:
    """Whether paths that are run now with the same step would be observed as these were."""
    if plan is None or plan.cycles != cycles:
        return False
    if System.of(plan.system).is_network:  # synchrony was sampled at other times
        return False
    return all((part["periods"] >= (cycles or 0)).all() for part in parts if part)
