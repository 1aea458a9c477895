"""The file from which a sweep resumes.

It is an archive of the kind "checkpoint", replaced atomically as a whole. It holds the seed, a
digest of each thing that decides the numbers, and the results so far.
"""

import os
import time
from collections.abc import Mapping, Sequence
from typing import Any

from sisr._archive import read_archive, write_archive
from sisr._archive.atomic import FilePath
from sisr._checks.warn import warn
from sisr._measures import measures_to_record
from sisr._methods.simulation import Plan
from sisr._platform.build import __version__
from sisr._sweep import format1
from sisr._sweep.digest import DifferentSweepError, digest
from sisr._sweep.grid import Coords
from sisr._sweep.partial import PartialSweep
from sisr._sweep.planning import PLAN_OPTIONS
from sisr._systems import System

_KIND = "checkpoint"
_MIN_PAUSE_SECONDS = 0.2
_PAUSE_PER_WRITE = 30  # so that a slow disk or a large grid spends at most 3% of the time writing
_START_AFRESH = "give another path, or delete the file to start afresh"


class Checkpoint:
    """Reads the file if there is one; `attach` then ties it to a sweep."""

    def __init__(self, path: FilePath) -> None:
        if not isinstance(path, str | os.PathLike):
            raise TypeError(f"checkpoint must be the path of a file, not {path!r}")
        self._name = os.fsdecode(path)
        self._saved = self._read()
        self.seed: int | None = self._saved["seed"] if self._saved else None
        self._due = 0.0
        self._failure: OSError | None = None

    def _read(self) -> dict[str, Any]:
        name = self._name
        if not os.path.basename(name) or (os.path.exists(name) and not os.path.isfile(name)):
            raise ValueError(f'checkpoint must be the path of a file, which "{name}" is not')
        if not os.path.exists(name) or not os.path.getsize(name):  # mktemp makes an empty one
            return {}
        try:
            kind, record = read_archive(name)
        except ValueError as error:
            raise ValueError(f"the checkpoint {error}; {_START_AFRESH}") from error
        if kind != _KIND:
            raise ValueError(f"{name} is a saved {kind:.40}, not a checkpoint; give another path")
        if not (isinstance(record.get("seed"), int) and isinstance(record.get("job"), dict)):
            raise ValueError(f"the checkpoint {name} is damaged; {_START_AFRESH}")
        return record

    def attach(
        self, partial: PartialSweep, systems: list[System], coords: Coords, given: Mapping[str, Any]
    ) -> None:
        """Fill `partial` from the file, or else create the file, which fixes the seed."""
        plans = list(partial.plans.values())
        self._partial, self.seed = partial, plans[0].seed
        self._job = _describe_job(coords, plans)
        self._written = partial.revision
        try:
            if "ledger" in self._saved:
                partial.restore(format1.upgrade(self._saved, systems, coords, given, partial.plans))
            elif self._saved:
                self._require_same_job()
                partial.restore(self._saved["results"])
        except DifferentSweepError as aspect:
            raise ValueError(
                f"the checkpoint {self._name} belongs to a different sweep: it differs in "
                f"{aspect}. Repeat that sweep's arguments, {_START_AFRESH}"
            ) from None
        except (ArithmeticError, AttributeError, LookupError, TypeError, ValueError) as error:
            raise ValueError(
                f"the checkpoint {self._name} is damaged ({error}); {_START_AFRESH}"
            ) from error
        if not self._saved or partial.open_plans():
            self._write()  # a path that cannot be written should fail before the work, not after
        self._saved = {}

    def _require_same_job(self) -> None:
        for aspect, expected in self._job.items():
            if self._saved["job"].get(aspect) != expected:
                raise DifferentSweepError(aspect)

    def save_if_due(self) -> None:
        if time.monotonic() >= self._due:
            self.save()

    def save(self) -> None:
        """Write what is new. A full disk must not cost the results that are still in memory."""
        if self._written == self._partial.revision:
            return
        started = time.monotonic()
        try:
            self._write()
            self._failure = None
        except OSError as error:
            self._failure = error
        now = time.monotonic()
        self._due = now + max(_MIN_PAUSE_SECONDS, _PAUSE_PER_WRITE * (now - started))

    def warn_if_stale(self) -> None:
        if self._failure:
            warn(f"the checkpoint lacks the latest results: {self._failure}")

    def _write(self) -> None:
        record = {"seed": self.seed, "job": self._job, "results": self._partial.to_record()}
        write_archive(self._name, _KIND, record)
        self._written = self._partial.revision


def _describe_job(coords: Coords, plans: Sequence[Plan]) -> dict[str, str]:
    """A digest of each thing that decides the numbers, causes before what follows from them."""
    aspects = {
        "the version of sisr": __version__,
        "the grid": list(coords.items()),
        "the model or its parameters": System.of(plans[0].system).to_record(),
        "measure": measures_to_record(dict(sorted(plans[0].measures.items()))),
        **{name: [getattr(plan, name) for plan in plans] for name in ("seed", *PLAN_OPTIONS)},
        "transient": [plan.transient for plan in plans],
    }
    return {aspect: digest(value) for aspect, value in aspects.items()}
