"""From the options of a sweep to a plan for each point."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from sisr._checks.arguments import finite_number, suggestion
from sisr._defaults.doubt import NoSpikesError
from sisr._measures import measures_from_record, measures_to_record
from sisr._methods.simulation import Plan, make_plan
from sisr._systems import System

# Each is also an attribute of a plan. The default of one may follow from those before it.
PLAN_OPTIONS = ("paths", "first_path", "method", "initial", "cycles", "discard", "dt", "duration")
_MEASURING = ("transient", "measure")
_OTHER_OPTIONS = ("rng", "threads", "progress")
_NOT_KEPT = {"record_dt": "traces", "keep_jumps": "lists of jumps"}


def plan_options(options: Mapping[str, Any]) -> dict[str, Any]:
    """Those options of `simulate` that go into a plan. Any that a sweep cannot take is refused."""
    known = (*PLAN_OPTIONS, *_MEASURING, *_OTHER_OPTIONS)
    for name, value in options.items():
        if name in _NOT_KEPT:
            if value is not None and value is not False:
                raise ValueError(
                    f"a sweep keeps summaries and no {_NOT_KEPT[name]}, so it cannot take {name}; "
                    f"simulate(system.with_params(...), rng=result.seed, {name}=...) repeats a "
                    "point with them"
                )
        elif name not in known:
            advice = suggestion(name, (*known, "executor", "checkpoint", "statistics"))
            if name == "seed":
                advice = "; the seed is given as rng"
            raise TypeError(f'sweep has no option "{name}"{advice}')
    given = {name: options[name] for name in (*PLAN_OPTIONS, *_MEASURING) if name in options}
    times = (name for name in ("dt", "duration", "transient") if given.get(name) is not None)
    return given | {name: finite_number(name, given[name]) for name in times}


def make_plans(
    systems: Sequence[System], seed: int, options: Mapping[str, Any], tick: Callable[[], None]
) -> tuple[dict[int, Plan], dict[int, str]]:
    """The plans by the number of their point, and the reason for each point that has none."""
    plans, skipped = {}, {}
    for k, system in enumerate(systems):
        try:
            plans[k] = make_plan(system.given, rng=seed, **options)
        except NoSpikesError as error:
            skipped[k] = str(error)
        tick()
    if not plans:  # then the model is at fault
        raise NoSpikesError(skipped[0])
    return plans, skipped


def options_used(given: Mapping[str, Any], plans: Sequence[Plan]) -> dict[str, Any]:
    """The options as plain values, with those defaults filled in that are alike at all points."""
    first = plans[0]
    used = {name: getattr(first, name) for name in PLAN_OPTIONS}
    used.update({name: None for name in ("discard", "dt") if given.get(name) is None})
    used["duration"] = given.get("duration")  # a plan rounds it to its own step
    used["initial"] = dict(first.initial) or None
    if any(plan.cycles != first.cycles for plan in plans):
        used["cycles"] = None
    if given.get("transient") is not None:
        used["transient"] = given["transient"]
    if first.measures:
        used["measure"] = dict(first.measures)
    return used


def options_to_record(options: Mapping[str, Any]) -> dict[str, Any]:
    return {k: measures_to_record(v) if k == "measure" else v for k, v in options.items()}


def options_from_record(record: Mapping[str, Any]) -> dict[str, Any]:
    names = (*PLAN_OPTIONS, *(name for name in _MEASURING if name in record))
    return {k: measures_from_record(record[k]) if k == "measure" else record[k] for k in names}
