"""Mesh a case at some level with OpenFOAM's own meshers, solve it, and read what it wrote."""

import re
import shutil
from pathlib import Path
from typing import Any

import numpy as np
from foamlib import FoamFile
from process_tree import run_tree

from refinement_cases.flows import Flow
from solvers_adapters.openfoam.cases.foldered import FOLDERS

SETTLED = 5e-5
"""A solve has converged when the last third of its iterations moved each quantity by under this share."""
MOST_ROUNDS = 4


def foam(case: Path, *command: str) -> float:
    """Run one of OpenFOAM's programs, and give its CPU seconds."""
    run = run_tree(command, case, case.parent / f"{case.name}.{command[0]}.log")
    if run.status:
        raise SystemExit(f"{command[0]} failed in {case}: {run.last_words()}")
    return run.cpu_seconds


def edit(file: Path, *changes: tuple[str, str]) -> None:
    text = file.read_text()
    for pattern, replacement in changes:
        text = re.sub(pattern, replacement, text)
    file.write_text(text)


def mesh(flow: Flow, case: Path, level: float = 1) -> None:
    shutil.rmtree(case, ignore_errors=True)
    for layer in ("common", flow.name):
        shutil.copytree(FOLDERS / layer, case, dirs_exist_ok=True)
    edit(case / "system/blockMeshDict", ("level 1;", f"level {level};"))
    foam(case, "blockMesh")
    if (case / "system/snappyHexMeshDict").exists():
        foam(case, "snappyHexMesh", "-overwrite")


def latest(case: Path) -> Path:
    return max((path for path in case.iterdir() if path.name.isdigit()), key=lambda path: int(path.name))


def outputs_of(flow: Flow, case: Path) -> dict[str, float]:
    """From the last launch, whose files are in the folder of the time at which it began."""
    values = {}
    for name, output in flow.outputs.items():
        function, _, file = output.file.split("/")
        last_row = (latest(case / "postProcessing" / function) / file).read_text().splitlines()[-1]
        numbers = [word for word in re.split(r"[\s()]+", last_row.strip()) if re.match(r"[-\d]", word)]
        values[name] = float(numbers[1 + output.column])
    return values


def cell_values(case: Path, name: str) -> np.ndarray:
    """Of a field such as `p`, or of a component such as `Ux`, at the latest time."""
    is_component = name in ("Ux", "Uy", "Uz")
    values = np.asarray(FoamFile(latest(case) / ("U" if is_component else name))["internalField"])
    return values[:, "xyz".index(name[1])] if is_component else values


def solve_as_given(flow: Flow, case: Path) -> dict[str, Any]:
    """The user's own solve: its CPU seconds, iterations and outputs."""
    seconds = foam(case, str(FoamFile(case / "system/controlDict")["application"]))
    return {"cpu_seconds": seconds, "iterations": int(latest(case).name), "outputs": outputs_of(flow, case)}


def converge(flow: Flow, case: Path) -> dict[str, Any]:
    """Carry a solve on until it has settled. `moved` is how far each output went in the last round."""

    def state() -> dict[str, Any]:
        return outputs_of(flow, case) | {name: cell_values(case, name) for name in flow.fields}

    # Round-off may keep a linear solver from so low a tolerance, hence the limit on its sweeps.
    tight = (r"tolerance 1e-\d+", "maxIter 20; tolerance 1e-12")
    edit(case / "system/fvSolution", (r"residualControl \{.*\}", ""), tight)
    # First-order convection of momentum has the same limit, and nears it far more slowly.
    edit(case / "system/fvSchemes", (r"(div\(phi,U\) bounded Gauss) upwind", r"\1 linearUpwind grad(U)"))
    now, seconds = state(), 0.0
    for _ in range(MOST_ROUNDS):
        end = int(latest(case).name) * 3 // 2
        edit(case / "system/controlDict", (r"(endTime|writeInterval) \d+;", rf"\1 {end};"))
        seconds += solve_as_given(flow, case)["cpu_seconds"]
        before, now = now, state()
        sizes = {name: np.std(values) if np.ndim(values) else abs(values) for name, values in now.items()}
        moved = {name: float(np.sqrt(np.mean((now[name] - before[name]) ** 2))) for name in now}
        if all(moved[name] <= SETTLED * sizes[name] for name in now):
            break
    return {"cpu_seconds": seconds, "outputs": outputs_of(flow, case), "moved": moved}
