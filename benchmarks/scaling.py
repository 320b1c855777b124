"""How a campaign scales with workers and with realizations.

    python -m benchmarks.scaling [workers] [realizations] [tasks] [fields]

The solves sleep, so that only the campaign is measured. Each campaign is a whole `sqa.run`, report
included, in a process of its own. The exit status is 1 if a ratio misses its target.
"""

import argparse
import multiprocessing
import resource
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from contextlib import redirect_stderr
from io import StringIO
from pathlib import Path
from typing import NamedTuple

import sqa
from benchmarks import toy_solver
from sqa.cluster import batching

COUNTS = (1_000, 10_000)
SLOW_COUNT = 100
LARGE = 250_000
LEAST_SPEED_UP, MOST_SLOWING, MOST_GROWTH = 1.7, 1.2, 0.2


class Cost(NamedTuple):
    seconds: float
    sampling: float
    """Seconds from the first saved realization to the last."""
    driver_cpu: float
    """Seconds, the scheduler's included."""
    workers_cpu: float
    megabytes: float
    """The driver's peak."""


def campaign(realizations: int, workers: int, pause: float, batched: bool, cells: int) -> Cost:
    if not batched:
        batching.MOST_REALIZATIONS = 1
    solver = {"adapter": f"{toy_solver.__file__}:Toy", "cells": cells, "pause": pause}
    config = sqa.Config(solver=solver).updated(
        model={"correction": "frozen"}, sampling={"realizations": realizations}, cluster={"workers": workers}
    )
    with tempfile.TemporaryDirectory() as folder, redirect_stderr(StringIO()):
        started = time.perf_counter()
        with sqa.run(config, folder) as result:
            seconds = time.perf_counter() - started
            assert (result.attrs["realizations"], result.attrs["failed_realizations"]) == (realizations, 0)
        driver, others = map(resource.getrusage, (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
        saved = [path.stat().st_mtime for path in Path(folder).glob("realizations/*")]
    cpu = [usage.ru_utime + usage.ru_stime for usage in (driver, others)]
    return Cost(seconds, max(saved) - min(saved), *cpu, driver.ru_maxrss / 1024)


def measure(
    realizations: int, workers: int = 2, pause: float = 0.0, batched: bool = True, cells: int = 256
) -> Cost:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
        cost = process.submit(campaign, realizations, workers, pause, batched, cells).result()
    print(
        f"  {realizations:6,} solves on {workers}: {cost.seconds:.1f} s, sampling {cost.sampling:.1f} s; "
        f"CPU {cost.driver_cpu:.1f} s driver, {cost.workers_cpu:.1f} s workers; {cost.megabytes:.0f} MB",
        flush=True,
    )
    return cost


def more_workers() -> bool:
    print("One-second solves")
    one, two = (measure(SLOW_COUNT, workers, pause=1.0) for workers in (1, 2))
    speed_up = one.seconds / two.seconds
    print(
        f"  two workers: {speed_up:.2f} times one in all, {one.sampling / two.sampling:.2f} in the sampling"
    )
    return speed_up >= LEAST_SPEED_UP


def more_realizations() -> bool:
    print("Solves of 10 ms, which go in batches")
    return _is_linear(*(measure(count, pause=0.01) for count in COUNTS))


def more_tasks() -> bool:
    print("Instant solves with a task and a file each, as slow ones have")
    few, many = (measure(count, batched=False) for count in COUNTS)
    overhead = (many.driver_cpu - few.driver_cpu) / (COUNTS[1] - COUNTS[0])
    print(f"  a task costs the driver {1e3 * overhead:.1f} ms of CPU: {1 / overhead:.0f} tasks a second")
    return _is_linear(few, many)


def larger_fields() -> bool:
    print(f"The same with {LARGE:,} values in a solution")
    few, many = (measure(count, batched=False, cells=LARGE) for count in (50, 450))
    print(f"  a task costs the driver {1e3 * (many.driver_cpu - few.driver_cpu) / 400:.1f} ms of CPU")
    return many.megabytes / few.megabytes - 1 < MOST_GROWTH


def _is_linear(few: Cost, many: Cost) -> bool:
    times, growth = many.sampling / few.sampling, many.megabytes / few.megabytes - 1
    print(
        f"  ten times as many: {many.seconds / few.seconds:.1f} times as long in all, {times:.1f} in the "
        f"sampling; the driver's memory {growth:+.1%}"
    )
    return times <= MOST_SLOWING * COUNTS[1] / COUNTS[0] and growth < MOST_GROWTH


PARTS = {
    "workers": more_workers,
    "realizations": more_realizations,
    "tasks": more_tasks,
    "fields": larger_fields,
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=list(PARTS))
    met = [PARTS[part]() for part in parser.parse_args().parts]
    sys.exit(not all(met))
