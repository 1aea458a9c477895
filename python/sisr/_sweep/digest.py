"""Fingerprints of records and of functions, by which a checkpoint knows its own sweep."""

import contextlib
import functools
import hashlib
import inspect
import json
import pickle
import sysconfig
from collections.abc import Iterator, Mapping
from types import CodeType, FunctionType
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sisr._archive.record import MAX_DEPTH, encode

_INSTALLED = tuple(sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib"))


class DifferentSweepError(Exception):
    """Its text is that in which the sweeps differ."""


def digest(record: object) -> str:
    arrays: dict[str, NDArray[Any]] = {}
    hashed = hashlib.sha256(json.dumps(encode(record, arrays), sort_keys=True).encode())
    for name in sorted(arrays):
        hashed.update(f"{arrays[name].dtype}{arrays[name].shape}".encode())
        hashed.update(np.ascontiguousarray(arrays[name]).tobytes())
    return hashed.hexdigest()


def function_digests(name: str, function: object) -> dict[str, str]:
    """One for the function's code, and one for each value that it takes from outside."""
    own, parts = _taken_apart(function)
    outside = {f"{name}'s {key}": _whole(part, (id(function),)) for key, part in parts.items()}
    return {name: digest(own), **outside}


def _whole(value: Any, within: tuple[int, ...]) -> str:
    if id(value) in within or len(within) > MAX_DEPTH:
        return ""
    own, parts = _taken_apart(value)
    return digest([own, {key: _whole(part, (*within, id(value))) for key, part in parts.items()}])


def _taken_apart(value: Any) -> tuple[object, Mapping[str, Any]]:
    """A record of the value itself, and the values that it refers to."""
    if isinstance(value, functools.partial):
        parts = {"function": value.func, "arguments": value.args, "keywords": value.keywords}
        return "partial", parts
    if inspect.ismethod(value):
        return "method", {"function": value.__func__, "object": value.__self__}
    if isinstance(value, FunctionType) and not _is_installed(value):
        return _code(value.__code__), _surroundings(value)
    if inspect.ismodule(value) or inspect.isclass(value) or inspect.isroutine(value):
        # The modules of sisr are private, and may change.
        package = str(getattr(value, "__module__", "")).partition(".")[0]
        return [package, getattr(value, "__qualname__", value.__name__)], {}
    if hasattr(value, "_to_record"):
        return value._to_record(), {}
    with contextlib.suppress(TypeError, RecursionError):
        encode(value, {})
        return value, {}
    if isinstance(value, set | frozenset):
        return sorted(map(repr, value)), {}
    if isinstance(value, Mapping | list | tuple):
        items = value.items() if isinstance(value, Mapping) else enumerate(value)
        return len(value), {repr(key): item for key, item in items}
    if callable(value) and isinstance(method := type(value).__call__, FunctionType):
        return type(value).__name__, {**getattr(value, "__dict__", {}), "__call__": method}
    try:
        return np.frombuffer(pickle.dumps(value, protocol=5), np.uint8), {}
    except Exception:  # such as a lock or a connection, which decides no number
        return type(value).__name__, {}


def _is_installed(function: FunctionType) -> bool:
    """Such a function is known by its name, unless another function has made it."""
    is_ours = str(function.__module__).startswith("sisr.")
    is_library = is_ours or function.__code__.co_filename.startswith(_INSTALLED)
    return is_library and "<locals>" not in function.__code__.co_qualname


def _code(code: CodeType) -> list[object]:
    def constant(value: object) -> object:
        if isinstance(value, CodeType):
            return _code(value)
        return sorted(map(repr, value)) if isinstance(value, frozenset) else repr(value)

    return [code.co_code.hex(), code.co_names, [*map(constant, code.co_consts)]]


def _surroundings(function: FunctionType) -> dict[str, Any]:
    def names(code: CodeType) -> Iterator[str]:
        yield from code.co_names
        for inner in code.co_consts:
            yield from names(inner) if isinstance(inner, CodeType) else ()

    code, outside = function.__code__, function.__globals__
    found = {name: outside[name] for name in names(code) if name in outside}
    for name, cell in zip(code.co_freevars, function.__closure__ or (), strict=True):
        with contextlib.suppress(ValueError):  # not yet assigned
            found[name] = cell.cell_contents
    return found | {"default arguments": (function.__defaults__, function.__kwdefaults__)}
