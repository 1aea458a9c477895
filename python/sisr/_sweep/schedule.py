"""Cutting the points of a sweep into tasks that keep every worker busy to the end.

The constants here are rough and bear on speed alone: no cut changes a result.
"""

import heapq
import itertools
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from sisr._methods.simulation import Plan

# The core steps up to 128 paths or nodes together. With fewer, each costs this many times more.
_PENALTIES = {128: 1.0, 96: 1.05, 64: 1.15, 32: 1.5}
# The last task ends alone, so each should be a small share of what one worker has to do.
TASKS_PER_WORKER = 16
# In node-steps: some seconds, which is what a kill or a lost worker may cost.
MAX_TASK_COST = 2e9
# Threads that share one network need this many nodes each, and lose time in waiting for each other.
_NODES_PER_THREAD = 1000
_TEAM_EFFICIENCY = 0.8


@dataclass(frozen=True, eq=False)
class Task:
    """Part `part` of the `parts` into which the work at one point of the grid is cut."""

    point: int
    job: Any  # a plan for a range of paths, or a call
    cost: float
    part: int = 0
    parts: int = 1
    nodes: int = 1  # that threads can share


def make_tasks(plans: Mapping[int, Plan], begun: Mapping[int, int], workers: int) -> list[Task]:
    """The tasks of some points, the longest point first.

    The parts of a point stay together, so that few points hold per-path sums at any time. `begun`
    gives the number of parts for points that an earlier call has cut already.
    """
    order = sorted(plans, key=lambda point: (point not in begun, -plans[point].cost))
    total = sum(plan.cost for plan in plans.values())
    limit = min(MAX_TASK_COST, total / (workers * TASKS_PER_WORKER))
    # Towards the end tasks shrink further, so that even the last point is shared out.
    left = itertools.accumulate(plans[point].cost for point in reversed(order))
    limits = {k: min(limit, cost / workers) for k, cost in zip(reversed(order), left, strict=True)}

    def cut(block: int) -> dict[int, int]:
        return {k: begun.get(k) or _count_parts(plans[k], limits[k], block) for k in order}

    def costs(block: int) -> Iterator[float]:
        for point, parts in cut(block).items():
            yield from [_PENALTIES[block] * plans[point].cost / parts] * parts

    best = min(_PENALTIES, key=lambda block: _finishing_time(costs(block), workers))
    return [
        Task(point, piece, piece.cost, part, parts, math.prod(piece.shape[1:]))
        for point, parts in cut(best).items()
        for part, piece in enumerate(plans[point].split(parts))
    ]


def _count_parts(plan: Plan, limit: float, block: int) -> int:
    """Enough for each part to cost at most `limit`, as far as whole blocks and paths allow."""
    blocks = math.ceil(math.prod(plan.shape) / block)
    blocks_each = max(1, math.floor(blocks * limit / plan.cost))
    return min(plan.paths, math.ceil(blocks / blocks_each))


def threads_per_task(tasks: Sequence[Task], threads: int) -> int:
    """More than 1 where a few large networks end sooner in turn than side by side."""
    nodes = max((task.nodes for task in tasks), default=1)
    most = max(1, min(threads, nodes // _NODES_PER_THREAD))

    def time_with(team: int) -> float:
        speed = max(1.0, _TEAM_EFFICIENCY * team)
        return _finishing_time((task.cost / speed for task in tasks), threads // team)

    sizes = {min(most, threads // teams) for teams in range(1, threads + 1)}
    return min(sorted(sizes), key=time_with)


def _finishing_time(costs: Iterable[float], workers: int) -> float:
    """When the last task ends, if each goes in turn to the first worker that is free."""
    clocks = [0.0] * workers
    for cost in costs:
        heapq.heapreplace(clocks, clocks[0] + cost)
    return max(clocks)
