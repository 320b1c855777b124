"""Set-up and one cubic residual on a 3D mesh, in CPU time, beside 50 iterations of simpleFoam on that mesh.

python benchmarks/openfoam_scale.py [CELLS_ACROSS ...]      46 and 100 by default
"""

import multiprocessing
import re
import sys
import tempfile
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
from openfoam_accuracy import cpu_seconds

from solvers_adapters.openfoam import OpenFoam
from solvers_adapters.openfoam.cases import CASES
from solvers_adapters.openfoam.installation import launch
from solvers_adapters.openfoam.rebuilding.faces import faces_of
from solvers_adapters.openfoam.rebuilding.flow import read_flow
from solvers_adapters.openfoam.rebuilding.outputs import choose_outputs
from solvers_adapters.openfoam.rebuilding.truncation import Estimator
from sqa.adapter import Scheme

ITERATIONS = 50


def iterate(folder: Path, cells: int) -> float:
    """The time of the iterations alone, without OpenFOAM's own start-up or its writing."""
    CASES["oblique-wake"](folder, cells)
    with (folder / "system/controlDict").open("a") as control:
        control.write(f"endTime {ITERATIONS + 2}; writeInterval {ITERATIONS + 2}; writeFormat binary;\n")
    finished = launch("simpleFoam", folder)
    if not finished.ok:
        raise RuntimeError(finished.log)
    times = re.findall(r"ExecutionTime = (\S+)", (folder / "log.simpleFoam").read_text())
    return float(times[:-1][-1]) - float(times[0])


def estimate(folder: Path) -> float:
    """From the case's files to the truncation error."""
    start = cpu_seconds()
    adapter = OpenFoam.from_config({"case": str(folder)}, folder)
    case, faces = adapter.case, faces_of(adapter.case.grid)
    flow, source = read_flow(case, faces, case.start_files), np.zeros((adapter.mesh.n_cells, 4))
    outputs = choose_outputs(case, adapter.options, adapter.solver.monitors, None, flow.flux)
    Estimator(case, faces, outputs, flow).estimate(flow, source, Scheme(degree=3))
    return cpu_seconds() - start


def estimate_once_warm(small: Path, folder: Path) -> tuple[float, float]:
    """Seconds, with the loops compiled, and the peak GB of the whole process."""
    estimate(small)
    seconds = estimate(folder)
    return seconds, int(re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0]) * 1024 / 1e9


def apart(function: Callable[..., Any], *arguments: Any) -> Any:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


if __name__ == "__main__":
    found = []
    with tempfile.TemporaryDirectory() as scratch:
        iterate(Path(scratch, "small"), 6)
        for cells in map(int, sys.argv[1:] or (46, 100)):
            theirs = apart(iterate, Path(scratch, str(cells)), cells)
            ours, memory = apart(estimate_once_warm, Path(scratch, "small"), Path(scratch, str(cells)))
            found.append(np.array([cells**3, ours, memory]))
            print(
                f"{cells**3:,} cells: {ours:.1f} s and {memory:.2f} GB; {ITERATIONS} iterations take "
                f"{theirs:.1f} s, so it costs {ITERATIONS * ours / theirs:.0f} iterations",
                flush=True,
            )
    print(
        "{:.1f} times the cells take {:.1f} times the time and {:.1f} times the memory".format(
            *found[-1] / found[0]
        )
    )
