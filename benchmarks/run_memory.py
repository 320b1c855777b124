"""The peak memory of a default `sqa run` with the embedded solver, over all its processes, and the forecast.

    python -m benchmarks.run_memory [CASE:ALONGxUP ...]

Resident sizes are summed, so a library that several processes share counts once for each.
"""

import argparse
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import psutil

from solvers_adapters.reference import ReferenceSolver
from sqa.estimators.memory import DRIVER_BYTES, WORKER_BYTES

RUNS = ["supersonic-vortex:200x100", "airfoil:280x72", "bump:176x80"]


def peak_bytes(case: str, cells: list[int]) -> tuple[int, int]:
    """Of the whole tree, and of its largest process."""
    whole = largest = 0
    with tempfile.TemporaryDirectory() as folder:
        config = f'[solver]\nadapter = "reference"\ncase = "{case}"\ncells = {cells}\n'
        Path(folder, "case.toml").write_text(config)
        command = [sys.executable, "-m", "sqa", "run", "case.toml"]
        driver = psutil.Popen(command, cwd=folder, stdout=subprocess.DEVNULL)
        while driver.poll() is None:
            with suppress(psutil.Error):
                sizes = [each.memory_info().rss for each in (driver, *driver.children(recursive=True))]
                whole, largest = max(whole, sum(sizes)), max(largest, *sizes)
            time.sleep(0.1)
    if driver.returncode:
        sys.exit(f"The run of {case} failed.")
    return whole, largest


def main(runs: list[str]) -> None:
    for run in runs:
        case, _, size = run.partition(":")
        cells = [int(count) for count in size.split("x")]
        solver = ReferenceSolver.from_config({"case": case, "cells": cells}, Path())
        forecast = DRIVER_BYTES + WORKER_BYTES + solver.bytes_held()
        whole, largest = peak_bytes(case, cells)
        print(
            f"{case}, {solver.mesh.n_cells:,} cells: {whole / 1e9:.2f} GB, of which {largest / 1e9:.2f} in "
            f"one process; forecast {forecast / 1e9:.2f} GB",
            flush=True,
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("runs", nargs="*", default=RUNS)
    main(**vars(parser.parse_args()))
