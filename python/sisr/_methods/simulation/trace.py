"""The recorded paths of a run."""

from collections.abc import Iterator, Mapping

from sisr._checks.arrays import Array


class Trace(Mapping[str, Array]):
    """``trace[name]`` holds a variable's samples along its last axis, at the times ``trace.t``."""

    def __init__(self, t: Array, values: dict[str, Array]) -> None:
        self.t = t
        self._values = values

    def __getitem__(self, name: str) -> Array:
        if name not in self._values:
            raise KeyError(f"the trace has {', '.join(self._values)}, not {name!r}")
        return self._values[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._values)

    def __len__(self) -> int:
        return len(self._values)

    def __repr__(self) -> str:
        return f"Trace of {', '.join(self)}: {self.t.size:,} samples up to t = {self.t[-1]:g}"
