"""What is stepped, from where, and with which noise: all that runs and steppers have in common."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from sisr import _core
from sisr._checks.arguments import one_of, positive_number, whole_number
from sisr._engine.seeds import RandomSource, resolve_seed
from sisr._systems import Model, Network, System
from sisr._systems.model_arguments import Value

MAX_UNITS = 2**48


@dataclass(frozen=True, eq=False)
class Setup:
    system: Model | Network
    initial: dict[str, Value]  # in place of the model's own
    paths: int
    first_path: int
    dt: float
    method: str
    seed: int
    offset: int = 0  # in a part of a split run, where its paths start in arrays over paths
    thresholds: tuple[float, float] | None = None  # in place of the model's, if it has no spike
    noise_steps: int = 1  # each step takes the noise of this many steps of a run at a shorter dt
    refinement: float = 1  # by which substeps are shorter, so that a trial can see their error
    noiseless: bool = False  # whether the sources are left out

    @property
    def started(self) -> System:
        """The system, with `initial` laid over its model's own start."""
        return System.of(self.system).starting_at(self.initial)

    @property
    def shape(self) -> tuple[int, ...]:
        """That of one variable's state."""
        return (self.paths, *System.of(self.system).node_axis)

    @property
    def model(self) -> Model:
        return self.started.model

    def _to_record(self) -> dict[str, Any]:
        names = ("initial", "paths", "first_path", "dt", "method", "seed")
        record = {"system": System.of(self.system).to_record()}
        record |= {name: getattr(self, name) for name in names}
        return record | ({"thresholds": list(self.thresholds)} if self.thresholds else {})


def setup_from_record(record: Mapping[str, Any]) -> Setup:
    names = ("initial", "paths", "first_path", "dt", "method")
    system = System.from_record(record["system"]).given
    setup = make_setup(system, rng=record["seed"], **{name: record[name] for name in names})
    if record.get("thresholds") is None:
        return setup
    low, high = record["thresholds"]
    return replace(setup, thresholds=(float(low), float(high)))


def make_setup(
    system: Model | Network,
    *,
    initial: Mapping[str, ArrayLike] | None,
    paths: int | None,
    first_path: int,
    dt: float,
    method: str | None,
    rng: RandomSource,
    default_paths: int = 1,
) -> Setup:
    """Check the arguments. If `method` is None, the caller puts in the scheme that it chooses."""
    whole = System.of(system)
    start, nodes = whole.read_initial(initial), whole.nodes
    count = _count_paths(whole, start, paths, default_paths)
    count = whole_number("paths", count, least=1, most=MAX_UNITS // nodes)
    return Setup(
        system,
        start,
        count,
        whole_number("first_path", first_path, least=0, most=2**63 // nodes - count),
        positive_number("dt", dt),
        one_of("method", "heun" if method is None else method, _core.SCHEMES),
        resolve_seed(rng),
    )


def _count_paths(
    system: System, initial: Mapping[str, Value], paths: int | None, default: int
) -> int:
    """The number of paths, with which every array must agree."""
    model, nodes = system.model, system.node_axis
    reason = ""
    if paths is not None:
        paths = whole_number("paths", paths, least=1)
        reason = f"paths is {paths}"
    for table, values in (("params", model.params), ("initial", {**model.initial, **initial})):
        for name, value in values.items():
            label, shape = f'{table}["{name}"]', np.shape(value)
            if len(shape) > 1 + len(nodes) or (nodes and shape[-1:] not in ((), (1,), nodes)):
                wanted = (
                    f"each of {nodes[0]} nodes" if nodes else "each path; for a grid, use sweep"
                )
                raise ValueError(f"{label} has shape {shape}, but needs one value for {wanted}")
            if len(shape) <= len(nodes) or shape[0] in (1, paths):
                continue
            if paths is not None:
                raise ValueError(f"{label} has values for {shape[0]} paths, but {reason}")
            paths, reason = shape[0], f"{label} has values for {shape[0]}"
    return default if paths is None else paths
