"""How the files in files/format2_checkpoints were made, by the release that wrote format 2.

A file stands for the checkpoints that users have on disk, so it is never written again. Each sweep
has a "whole" file and a "half" one, in which some points are finished and one has some of its paths
done. Its JSON file says which, and holds the whole result.
"""

import contextlib
import json
import warnings
from pathlib import Path

import numpy as np

import sisr
from checkpoint_samples import SWEEPS as _FORMAT_1
from pickle_samples import folding, measures, mixed_network
from public_state import public_state, write_entries
from sweep_support import InlineExecutor

FOLDER = Path(__file__).parent / "files" / "format2_checkpoints"

_STEP = {"dt": 0.02, "method": "heun", "discard": 1}
_NEURON = {"system": sisr.models.lif(), "over": {"mu": [1.1, 1.3, 1.6]}, "paths": 256}
_MEASURED = {"duration": 30, "transient": 3.3, "measure": measures()}
_FOLDING = {"system": folding(), "paths": 256, "cycles": 1}

# The arguments of `sweep`, with rng=1. These leave the step, the scheme and `discard` to sisr.
DEFAULT = {
    "default": _FORMAT_1["default"],
    "duration": _FORMAT_1["duration"],
    "measured": _NEURON | _MEASURED,
    "not_bistable": _FOLDING | {"over": {"b": [-1, 1, 1.2, 1.5]}},
    "network": _FORMAT_1["network_default"],
}
EXPLICIT = {
    "explicit": _FORMAT_1["default"] | _STEP | {"first_path": 9, "initial": {"x": -2}},
    "unfinished": _NEURON | _STEP | {"cycles": 4, "duration": 9, "method": "euler"},
    "diverged": _FOLDING | _STEP | {"over": {"b": [-1, 1, 1.2], "k": [1000, 1]}},
    "network_measured": {
        "system": mixed_network(),
        "over": {"strength[0]": [0, 0.1, 0.2]},
        "paths": 84,
        **_MEASURED,
        **_STEP,
    },
}
SWEEPS = DEFAULT | EXPLICIT


def _interrupt(arguments, path, tasks):
    """The status of each point in the file, and the points that are partly done."""
    path.unlink(missing_ok=True)
    with contextlib.suppress(KeyboardInterrupt):
        executor = InlineExecutor(fail_at=tasks, workers=1)
        sisr.sweep(**arguments, rng=1, checkpoint=path, executor=executor)
    with np.load(path) as archive:
        results = json.loads(archive["header"].item())["record"]["results"]
        return archive[results["rows"]["$array"]]["status"], [*map(int, results["parts"])]


def write(name):
    whole = sisr.sweep(**SWEEPS[name], rng=1, threads=1, checkpoint=FOLDER / f"{name}_whole.npz")
    for tasks in range(3, 20):
        status, begun = _interrupt(SWEEPS[name], FOLDER / f"{name}_half.npz", tasks)
        if begun and set(status) - {"", "not-bistable", "diverged"}:
            half = {"finished": np.flatnonzero(status).tolist(), "begun": begun}
            return write_entries(FOLDER / f"{name}.json", {"half": half, **by_point(whole)})
    raise AssertionError(f"{name} was never half done")


def numbers_at(result, index=()):
    """What was simulated at one point of a sweep, or in a run."""

    def pick(value):
        if hasattr(value, "density"):
            return value.density[index]
        if isinstance(value, sisr.Summary):
            return {k: pick(getattr(value, k)) for k in ("count", "mean", "std", "sem", "cv")}
        return np.asarray(value)[index]

    names = ["status", "dt", "discard", "unfinished", "period", "y_left", "y_right", "rate"]
    found = {name: getattr(result, name) for name in names} | dict(result.measured)
    if isinstance(result.synchrony, sisr.Summary):
        found["synchrony"] = result.synchrony
    return {name: pick(value) for name, value in found.items()}


def by_point(sweep):
    points = enumerate(np.ndindex(sweep.status.shape))
    return {str(k): public_state(numbers_at(sweep, index)) for k, index in points}


if __name__ == "__main__":
    warnings.simplefilter("ignore", RuntimeWarning)
    for name in SWEEPS:
        if not (FOLDER / f"{name}.json").exists():
            write(name)
