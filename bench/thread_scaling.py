"""Prints how the speed grows with the threads, up to the CPUs of this machine.

Run it as `python bench/thread_scaling.py`. It also checks that every count gives the same bits.
"""

import functools
import time

import numpy as np

import sisr
from harness import graphs, ours
from harness.job import Job

ROUNDS = 3


def ensemble():
    return lambda threads: ours.simulate(Job(paths=16_384), threads=threads).final["x"]


def sweep():
    model, over = sisr.models.pwl_fhn(), {"eps": np.geomspace(0.5, 0.03, 10)}
    options = {"paths": 1024, "cycles": 4, "dt": 0.01, "rng": 1, "progress": False}
    return lambda threads: sisr.sweep(model, over, threads=threads, **options).period.mean


def graph(make, nodes, duration):
    job = make(nodes)
    run = functools.partial(ours.simulate, job, ours.system(job), duration=duration)
    return lambda threads: run(threads=threads).final["x"]


def theory():
    model = sisr.models.pwl_fhn(sigma=np.geomspace(0.02, 1, 50_000))
    return lambda threads: sisr.predict(model, threads=threads).period


JOBS = {
    "an ensemble of 16,384 paths": ensemble,
    "a sweep of 10 points": sweep,
    "a ring of 100,000": lambda: graph(graphs.ring, 100_000, 50),
    "a random graph of 10,000": lambda: graph(graphs.random_graph, 10_000, 200),
    "a random graph of 100,000": lambda: graph(graphs.random_graph, 100_000, 20),
    "`predict` at 50,000 noise levels": theory,
}


def least_time(job, threads, expected):
    times = []
    for _ in range(ROUNDS):
        start = time.perf_counter()
        found = job(threads)
        times.append(time.perf_counter() - start)
        np.testing.assert_array_equal(found, expected)
    return min(times)


if __name__ == "__main__":
    counts = [2**k for k in range(1, sisr.build_config()["threads"].bit_length())]
    print(f"| job | one thread | {' | '.join(map(str, counts))} |")
    print(f"|---|--:|{'--:|' * len(counts)}")
    for name, make in JOBS.items():
        job = make()
        expected = job(1)
        alone = least_time(job, 1, expected)
        gains = [f"{alone / least_time(job, count, expected):.1f}×" for count in counts]
        print(f"| {name} | {alone:.2f} s | {' | '.join(gains)} |", flush=True)
