"""The result of `sweep`."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

import sisr
from sisr._archive import Saveable
from sisr._archive.atomic import FilePath
from sisr._checks.arguments import whole_number
from sisr._measures import results_of, results_to_record
from sisr._measures.summary import NO_VALUES, from_rows
from sisr._sweep import export, format1
from sisr._sweep.data import Remarks, SweepData
from sisr._sweep.grid import grid_shape, read_grid
from sisr._sweep.planning import options_from_record, options_to_record
from sisr._sweep.printout import describe_sweep
from sisr._sweep.rows import ARRAYS, SUMMARIES, rate_from_period
from sisr._systems import System

if TYPE_CHECKING:
    import pandas
    import xarray
    from matplotlib.axes import Axes

_PREDICTIONS = {"orbit": "Orbit", "statistics": "Statistics"}
_MAX_PRINTED_ROWS = 40


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class Sweep(SweepData, Saveable, kind="sweep"):
    """Theory and simulation over a grid. Each array has one axis for each key of `coords`.

    Attributes
    ----------
    coords : dict of str to array
        The values of each parameter, in the order given.
    period, y_left, y_right, rate : Summary
        The simulated values, as arrays. NaN where a point diverged or has no jumps.
    synchrony : Summary or None
        For a network, its synchrony across the paths.
    measured : dict
        The result of each measure. Its arrays have the grid's axes in front, but for the ``edges``
        and the ``frequency``, which all points share.
    orbit : Orbit or None
        Distance matching. None for a network, for parameters that differ between paths, and for a
        model outside the theory.
    statistics : Statistics or None
        The result of `predict_statistics`, if it was asked for.
    status : array of str
        As in a `Run`; or "diverged"; "no-period" if no period was counted and nothing else was
        measured; "not-bistable" if there was nothing to count cycles by, so that the point was
        not simulated. The printout explains each.
    unfinished, dt, discard : array
        As in a `Run`, for each point.
    system, options, seed
        ``sweep(system, coords, rng=seed, **options)`` repeats the simulation.

    Examples
    --------
    >>> grid = {"sigma": [0.1, 0.5, 1], "eps": [0.05, 0.1]}
    >>> result = sisr.sweep(sisr.models.pwl_fhn(), grid, paths=16, cycles=1, rng=1)
    >>> result.period.mean.shape, result.orbit.period.shape
    ((3, 2), (3, 2))
    """

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the period against a parameter, with `sisr.plot.period`, and return the axes.

        Examples
        --------
        >>> result = sisr.sweep(sisr.models.pwl_fhn(), {"sigma": [0.1, 1]}, paths=16, rng=1)
        >>> result.plot().get_xlabel()
        'sigma'
        """
        return sisr.plot.period(self, ax=ax)

    def to_csv(self, path: FilePath) -> None:
        """Write the table of `to_pandas` as UTF-8 text, with every digit. It needs no pandas.

        Text that a spreadsheet would take for a formula gets an apostrophe in front.

        Examples
        --------
        >>> result = sisr.sweep(sisr.models.pwl_fhn(), {"sigma": [0.1, 1]}, paths=16, rng=1)
        >>> result.to_csv("sweep.csv")
        >>> np.genfromtxt("sweep.csv", delimiter=",", names=True)["sigma"].tolist()
        [0.1, 1.0]
        """
        export.to_csv(self, path)

    def to_pandas(self) -> pandas.DataFrame:
        """A table with a row for each point, and columns such as ``period_mean``.

        It has each `Average`. Histograms and spectra are in `to_xarray`.

        Examples
        --------
        >>> result = sisr.sweep(sisr.models.pwl_fhn(), {"sigma": [0.1, 1]}, paths=16, rng=1)
        >>> result.to_pandas()[["sigma", "period_count", "orbit_status"]]
           sigma  period_count orbit_status
        0    0.1           128           ok
        1    1.0           128           ok
        """
        return export.to_pandas(self)

    def to_xarray(self) -> xarray.Dataset:
        """A dataset with a dimension for each parameter, ready for ``to_netcdf``.

        Examples
        --------
        >>> result = sisr.sweep(sisr.models.pwl_fhn(), {"sigma": [0.1, 1]}, paths=16, rng=1)
        >>> print(f"{result.to_xarray().orbit_period.sel(sigma=0.1).item():.1f}")
        444.6
        """
        return export.to_xarray(self)

    def __repr__(self) -> str:
        return describe_sweep(self, _MAX_PRINTED_ROWS)

    def _to_record(self) -> dict[str, Any]:
        record = {
            "system": System.of(self.system).to_record(),
            "options": options_to_record(self.options),
            "seed": self.seed,
            "coords": [{"name": name, "values": axis} for name, axis in self.coords.items()],
            "measured": results_to_record(self.measured),
            **{name: getattr(self, name) for name in ARRAYS},
            **self._remarks.to_record(),
        }
        for name in SUMMARIES:
            record[name] = getattr(self, name) and dataclasses.asdict(getattr(self, name))
        for name in _PREDICTIONS:
            record[name] = getattr(self, name) and getattr(self, name)._to_record()
        return record

    @classmethod
    def _from_record(cls, record: Mapping[str, Any]) -> Sweep:
        system, options = (
            System.from_record(record["system"]),
            options_from_record(record["options"]),
        )
        if "rate" not in record:  # format 1
            rate = rate_from_period(record["period"], record["unfinished"], options["cycles"])
            doubts = format1.doubts_from_status(record["status"])
            record = {**record, "rate": rate, "doubts": doubts, "spike_rules": {}}
        fields = {name: record[name] for name in ARRAYS}
        fields["seed"] = whole_number("seed", record["seed"], least=0, most=2**64 - 1)
        fields["coords"] = read_grid({axis["name"]: axis["values"] for axis in record["coords"]})
        fields["measured"] = results_of(options.get("measure", {}), record.get("measured", {}))
        for name in SUMMARIES:
            absent = name == "synchrony" and not system.is_network
            fields[name] = None if absent else from_rows(record[name])
        for name, kind in _PREDICTIONS.items():
            fields[name] = record[name] and getattr(sisr, kind)._from_record(record[name])
        remarks = Remarks.from_record(record)
        result = cls(system=system.given, options=options, _remarks=remarks, **fields)
        for name, column in export.result_columns(result).items():
            if np.shape(column) != grid_shape(result.coords):
                raise ValueError(f"{name} does not have the shape of the grid")
        return result

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self)._from_record, (self._to_record(),)

    def __setstate__(self, state: Mapping[str, Any]) -> None:
        """A pickle of the first release holds the fields of format 1, and no record."""
        record = Sweep(**state, rate=NO_VALUES, measured={}, _remarks=Remarks({}, {}))._to_record()
        del record["rate"]
        vars(self).update(vars(self._from_record(record)))
