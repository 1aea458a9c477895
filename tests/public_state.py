"""All that a user can read from an object of sisr, as flat JSON data."""

import json
from collections.abc import Mapping

import numpy as np

import sisr

_COUPLING = "weights strength delay on"
_ATTRIBUTES = {
    "Model": "variables drift noise definitions params initial thresholds fast_range name spike "
    "rearm reset refractory sources calculus tables slow",
    "Network": "model couplings size common",
    "AllToAll": "n",
    "Electrical": _COUPLING,
    "Chemical": f"{_COUPLING} reversal activation",
    "Pulse": _COUPLING,
    "Coupling": f"{_COUPLING} term",
    "Average": "expression",
    "Histogram": "expression edges",
    "Spectrum": "expression every segment",
    "Summary": "count mean std sem cv",
    "Run": "status period y_left y_right rate measured path_period node_period synchrony final "
    "spike_count unfinished trace jumps intervals system paths first_path cycles duration discard "
    "transient dt method initial seed",
    "Sweep": "coords period y_left y_right rate synchrony measured orbit statistics status "
    "unfinished dt discard system options seed",
    "Stepper": "state t system dt seed",
    "Orbit": "status y_left y_right period time_left time_right barrier_ratio_left "
    "barrier_ratio_right timescale_ratio error model method start separation",
    "Statistics": "period y_left y_right error status y_left_density y_right_density model method "
    "rtol",
    "Escape": "status attractor action mean_time error path model",
    "PhaseResponse": "period status error model",
    "NoiseWindow": "lower upper y_collapse param",
    "Landscape": "model",
    "DivergenceError": "path node time dt",
    "ModelError": "",
}
# Those of a trace, and of the results of histograms and spectra, whose classes have no public name.
_OTHER_ATTRIBUTES = "t expression edges frequency density"
_ERRORS = (ValueError, MemoryError, ArithmeticError)
_LONGEST = 24  # a longer array is told by its shape, its sum and about this many of its values


def public_state(value):
    """Each number, text and array by its place, such as ``.period.mean``."""
    return json.loads(json.dumps(dict(_leaves(value, ""))))


def assert_holds(value, expected, rtol=1e-12, atol=0):
    """`value` has each entry of an earlier `public_state`. It may have more."""
    found = public_state(value)
    assert not expected.keys() - found.keys()
    for place, entry in expected.items():
        if np.asarray(entry).dtype.kind == "f":
            assert np.shape(found[place]) == np.shape(entry), place
            np.testing.assert_allclose(found[place], entry, rtol, atol, err_msg=place)
        else:
            assert found[place] == entry, place


def _leaves(value, place):
    if hasattr(value, "toarray"):
        value = value.toarray()
    if isinstance(value, np.ndarray | np.generic):
        yield from _array_leaves(value, place)
    elif isinstance(value, str | int | float | None):
        yield place, value
    elif isinstance(value, list | tuple):
        yield f"{place}:length", len(value)
        for k, item in enumerate(value):
            yield from _leaves(item, f"{place}[{k}]")
    else:
        for suffix, part in _parts(value):
            yield from _leaves(part, place + suffix)


def _parts(value):
    kind = next((k for k in _ATTRIBUTES if isinstance(value, getattr(sisr, k, ()))), None)
    if kind:
        yield ":class", kind
    for name in _ATTRIBUTES.get(kind, _OTHER_ATTRIBUTES).split():
        if hasattr(value, name):
            yield f".{name}", getattr(value, name)
    if kind == "PhaseResponse":
        yield from ((f".curve({name})", value.curve(name)) for name in value.model.variables)
    if isinstance(value, Mapping):
        yield from ((f"[{key}]", item) for key, item in value.items())
    if isinstance(value, Exception):
        yield ":message", str(value)
        yield from ((f":{base.__name__}", True) for base in _ERRORS if isinstance(value, base))


def _array_leaves(array, place):
    if array.dtype.names:
        for name in array.dtype.names:
            yield from _array_leaves(array[name], f"{place}[{name}]")
    elif array.size <= _LONGEST:
        yield place, array.tolist()
    else:
        yield f"{place}:shape", array.shape
        yield f"{place}:sum", np.nansum(np.abs(array), dtype=float).item()
        yield f"{place}:some", array.ravel()[:: array.size // _LONGEST + 1].tolist()


def write_entries(path, groups):
    """Write groups of entries as JSON, with one entry on each line."""

    def lines(entries):
        return ",\n".join(f"{json.dumps(k)}: {json.dumps(v)}" for k, v in entries.items())

    text = ",\n".join(f'"{name}": {{\n{lines(entries)}\n}}' for name, entries in groups.items())
    path.write_text(f"{{\n{text}\n}}\n")
