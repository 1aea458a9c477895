"""`sweep`: from a system and a grid to theory and simulation at every point."""

from collections.abc import Mapping, Sequence
from typing import Any

from numpy.typing import ArrayLike

from sisr._archive.atomic import FilePath
from sisr._checks.warn import warn
from sisr._engine.seeds import resolve_seed
from sisr._measures import results_of
from sisr._measures.summary import from_rows
from sisr._platform.progress import progress_bar
from sisr._sweep.checkpoint import Checkpoint
from sisr._sweep.data import Remarks
from sisr._sweep.dispatch import dispatch
from sisr._sweep.grid import describe_point, grid_points, grid_shape, read_grid
from sisr._sweep.partial import PartialSweep
from sisr._sweep.planning import make_plans, options_used, plan_options
from sisr._sweep.predictions import grid_model, predict_orbit, predict_statistics
from sisr._sweep.result import Sweep
from sisr._sweep.rows import ARRAYS, SUMMARIES
from sisr._sweep.workers import choose_workers
from sisr._systems import Model, Network, System

_POINTS_NAMED = 5  # in a warning
_HEADLINES = {
    "diverged": "the simulation diverged",
    "not-bistable": "no folds or spikes were found",
    "unfinished": "paths were unfinished",
    "no-period": "there is no period",
}


def sweep(
    system: Model | Network,
    over: Mapping[str, ArrayLike],
    *,
    executor: Any = None,
    checkpoint: FilePath | None = None,
    statistics: str | None = None,
    **simulate_options: Any,
) -> Sweep:
    """Simulate and predict at every point of a grid of parameters.

    Each point has the numbers of ``simulate(system.with_params(**point), rng=seed, ...)``, bit
    for bit, wherever it ran and however often the sweep was interrupted.

    Parameters
    ----------
    system : Model or Network
        What to predict and simulate.
    over : dict of str to list of float
        The values of each parameter; each gives the results an axis. For a network, a name may
        also be "strength" or "delay", or "strength[k]" or "delay[k]" for its coupling k.
    executor : concurrent.futures.Executor or dask.distributed.Client, optional
        Where to run, in place of this process's threads. It is left open.
    checkpoint : str or Path, optional
        A file that keeps finished work, from which the same call resumes. With ``rng=None`` it
        supplies the seed. The checkpoint of a different sweep is refused.
    statistics : {"hazard", "fokker-planck"}, optional
        Also run `predict_statistics` with this method.
    **simulate_options
        The options of `simulate`, but for `record_dt` and `keep_jumps`. With an executor,
        `threads` counts the threads of each task, and is 1 by default.

    Returns
    -------
    Sweep
        The results, as arrays with an axis for each parameter.

    Warns
    -----
    RuntimeWarning
        For each kind of doubt, with the points that have it; see ``Sweep.status``.

    Examples
    --------
    >>> result = sisr.sweep(sisr.models.pwl_fhn(), {"sigma": [0.1, 1]}, paths=64, cycles=2, rng=1)
    >>> result.orbit.period.round(-1), result.period.mean.round(-1)
    (array([440., 180.]), array([440., 170.]))
    """
    is_network = System.of(system).is_network
    coords = read_grid(over)
    options = plan_options(simulate_options)
    workers = choose_workers(executor, simulate_options.get("threads"))
    store = None if checkpoint is None else Checkpoint(checkpoint)
    rng = simulate_options.get("rng")
    seed = resolve_seed(store.seed if store and rng is None else rng)

    points = grid_points(coords)
    with progress_bar(simulate_options.get("progress"), "sweep") as show:
        # All that can be refused comes before the long part, and before a new file is made.
        systems = [System.of(system.with_params(**point)) for point in points]
        plans, skipped = make_plans(systems, seed, options, tick=lambda: show(0.0))
        model = grid_model(systems[0], coords)
        orbit = predict_orbit(model, simulate_options.get("threads"))
        predicted = None if statistics is None else predict_statistics(model, statistics)
        partial = PartialSweep(len(points), plans, skipped)
        if store:
            store.attach(partial, systems, coords, options)

        def tick(fraction: float) -> None:
            show(fraction)
            if store:
                store.save_if_due()

        try:
            dispatch(partial, workers, tick)
        finally:
            if store:
                store.save()
    if store:
        store.warn_if_stale()
    remarks = Remarks(partial.doubts, partial.spike_rules)
    _warn(remarks, points)

    shape = grid_shape(coords)
    rows = partial.rows.reshape(shape)
    measured = {name: found.reshape(shape) for name, found in partial.measured.items()}
    fields: dict[str, Any] = {name: rows[name].copy() for name in ARRAYS}
    fields |= {k: from_rows(rows[k]) if is_network or k != "synchrony" else None for k in SUMMARIES}
    return Sweep(
        system=system,
        coords=coords,
        options=options_used(options, list(plans.values())),
        seed=seed,
        orbit=orbit,
        statistics=predicted,
        measured=results_of(partial.measures, measured),
        _remarks=remarks,
        **fields,
    )


def _warn(remarks: Remarks, points: Sequence[Mapping[str, float]]) -> None:
    for status, messages in remarks.by_status().items():
        named = [describe_point(points[k]) for k in list(messages)[:_POINTS_NAMED]]
        more = "; ..." if len(messages) > _POINTS_NAMED else ""
        headline = _HEADLINES.get(status, f'the status is "{status}"')
        warn(
            f"{headline} at {len(messages)} of {len(points)} points ({'; '.join(named)}{more}). "
            f"At {named[0]}: {next(iter(messages.values()))}"
        )
