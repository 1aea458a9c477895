"""How well the cut would fill the workers, by the costs that plans give. Nothing is timed."""

import pytest

import sisr
from sisr._methods.simulation import make_plan
from sisr._sweep.schedule import MAX_TASK_COST, make_tasks, threads_per_task
from sweep_support import QUICK


def tasks_for(system, durations, workers, **options):
    plans = [make_plan(system, duration=duration, dt=0.01, **options) for duration in durations]
    return make_tasks(dict(enumerate(plans)), {}, workers)


@pytest.mark.parametrize(
    ("paths", "workers"), [(128, 2), (256, 2), (384, 2), (1024, 2), (1024, 3), (4096, 8)]
)
def test_points_that_differ_tenfold_keep_all_workers_busy(paths, workers):
    clocks = [0.0] * workers
    for task in tasks_for(QUICK, [100, 1000, 100], workers, paths=paths):
        clocks[clocks.index(min(clocks))] += task.cost
    assert sum(clocks) / (workers * max(clocks)) > 0.9


def test_blocks_stay_whole_where_there_is_work_for_all():
    assert {task.job.paths for task in tasks_for(QUICK, [100, 1000], 2, paths=1024)} <= {128, 256}


def test_a_long_point_is_cut_into_short_tasks_even_for_one_worker():
    tasks = tasks_for(QUICK, [1000], 1, paths=10**6)
    assert max(task.cost for task in tasks) <= MAX_TASK_COST
    assert sum(task.job.paths for task in tasks) == 10**6


@pytest.mark.parametrize(
    ("nodes", "durations", "team"),
    [(10_000, [10], 2), (10_000, [10, 1], 2), (10_000, [10, 10], 1), (100, [10, 1], 1)],
)
def test_threads_share_a_large_network_if_that_ends_sooner(nodes, durations, team):
    network = sisr.Network(QUICK, [sisr.Electrical(sisr.AllToAll(nodes))])
    assert threads_per_task(tasks_for(network, durations, 2), 2) == team


def test_the_last_point_is_shared_out_however_short():
    tasks = tasks_for(QUICK, [1000, 1000, 10], 2, paths=512)
    assert tasks[-1].point == 2
    assert tasks[-1].parts >= 2
