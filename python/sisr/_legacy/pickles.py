"""Results that a release pickled by their attributes."""

from collections.abc import Mapping
from typing import Any

from sisr._measures import Summary
from sisr._systems import System

_OPTIONS = {"orbit": ("method", "start", "separation"), "statistics": ("method", "rtol")}


def as_record(kind: str, state: Mapping[str, Any]) -> dict[str, Any]:
    """The record that the same release would have saved."""
    if kind == "run":
        system = System.of(state["system"]).to_record()
        return {**vars(state["_plan"]), **vars(state["_tally"]), "system": system}
    record = {name.lstrip("_"): _saved(name, value) for name, value in state.items()}
    if kind in _OPTIONS:
        record["options"] = {name: state[name] for name in _OPTIONS[kind]}
    return record


def _saved(name: str, value: Any) -> Any:
    if name == "system":
        return System.of(value).to_record()
    if name == "coords":
        return [{"name": key, "values": axis} for key, axis in value.items()]
    if name in ("y_left_density", "y_right_density"):
        return dict(zip(("y", "density"), value, strict=True))
    if isinstance(value, Summary):
        return vars(value)
    return value._to_record() if hasattr(value, "_to_record") else value
