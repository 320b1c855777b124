"""What a default reconstruction through OpenFOAM costs, with its PDFs and report, in the user's own solves.

    python -m benchmarks.openfoam_cost FOLDER [CASE ...]

Both are the CPU time of a whole process tree. The cases and their runs are left in FOLDER. Run it once
beforehand on any case, so that numba has compiled. Linux only.
"""

import argparse
import compileall
import re
import shutil
import statistics
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import solvers_adapters
import sqa
from benchmarks.markdown_table import markdown
from benchmarks.process_tree import run_tree
from solvers_adapters.openfoam.cases import CASES
from solvers_adapters.openfoam.cases.foldered import FOLDERS
from solvers_adapters.openfoam.installation import project_folder

FIXED_SECONDS = 10.0
"""Allowed for start-up and the report, which `benchmarks.fixed_cost` measures."""
DEBIAN_TUTORIALS = Path("/usr/share/doc/openfoam-examples/examples")
BOX = """FoamFile { version 2.0; format ascii; class dictionary; object blockMeshDict; }
vertices ((-3 -3 -3) (7 -3 -3) (7 3 -3) (-3 3 -3) (-3 -3 3) (7 -3 3) (7 3 3) (-3 3 3));
blocks (hex (0 1 2 3 4 5 6 7) (20 12 12) simpleGrading (1 1 1));
boundary (inlet { type patch; faces ((0 4 7 3)); } outlet { type patch; faces ((1 2 6 5)); });
defaultPatch { name tube; type patch; }
"""


def foam(case: Path, *command: str) -> float:
    """Run one of OpenFOAM's programs, and give its CPU seconds."""
    log, environment = (
        case.with_name(f"{case.name}.{command[0]}.log"),
        {"WM_PROJECT_DIR": str(project_folder())},
    )
    run = run_tree(command, case, log, environment=environment)
    if run.status:
        sys.exit(f"{command[0]} failed in {case}: {run.last_words()}")
    return run.cpu_seconds


def edit(file: Path, *changes: tuple[str, str]) -> None:
    text = file.read_text()
    for pattern, replacement in changes:
        text = re.sub(pattern, replacement, text)
    file.write_text(text)


def square_bend(case: Path) -> None:
    """The tutorial, coarsened and made laminar at Re 200. Its limited scheme never quite converges."""
    own = project_folder() / "tutorials/incompressible/simpleFoam/squareBend"
    shutil.copytree(own if own.is_dir() else DEBIAN_TUTORIALS / "incompressible/simpleFoam/squareBend", case)
    if (case / "0.orig").is_dir():
        shutil.copytree(case / "0.orig", case / "0", dirs_exist_ok=True)
    counts = iter(["(4 10 10)", "(30 10 10)", "(10 10 10)", "(10 10 10)"])
    blocks = case / "system/blockMeshDict"
    blocks.write_text(re.sub(r"\([^()]*\)(?=\s*simpleGrading)", lambda _: next(counts), blocks.read_text()))
    edit(case / "constant/transportProperties", ("1.5e-05", "2.5e-3"))
    edit(case / "constant/turbulenceProperties", (r"simulationType\s+RAS", "simulationType laminar"))
    edit(case / "system/controlDict", (r'#include ".*', ""))
    foam(case, "blockMesh")


def snapped_ball(case: Path) -> None:
    """A whole sphere at Re 100 in a box, on three levels of octree."""
    for layer in ("common", "snapped-sphere"):
        shutil.copytree(FOLDERS / layer, case, dirs_exist_ok=True)
    (case / "system/blockMeshDict").write_text(BOX)
    changes = (
        (r".*\btube\b.*", ""),
        (r"max \(2.5 0.9 0.9\)", "max (3 1 1)"),
        (r"level \(2 2\)", "level (3 3)"),
    )
    edit(case / "system/snappyHexMeshDict", *changes)
    edit(case / "constant/transportProperties", ("0.02", "0.01"))
    edit(case / "system/controlDict", (r"(?s)functions.*", ""))
    foam(case, "blockMesh")
    foam(case, "snappyHexMesh", "-overwrite")


WRITERS: dict[str, Callable[[Path], Any]] = {
    "kovasznay": partial(CASES["kovasznay"], cells=32),
    "cylinder": partial(CASES["schaefer-turek"], cells=18),
    "cavity": partial(CASES["cavity"], cells=64),
    "duct": partial(CASES["duct"], cells=16),
    "square-bend": square_bend,
    "snapped-ball": snapped_ball,
}


def measure(name: str, folder: Path) -> dict[str, Any]:
    shutil.rmtree(home := folder.absolute() / name, ignore_errors=True)
    home.mkdir(parents=True)
    WRITERS[name](case := home / "case")
    own = foam(shutil.copytree(case, home / "own"), "simpleFoam")
    command = [
        sys.executable,
        "-m",
        "sqa",
        "run",
        "case",
        "-o",
        "run",
        "--set",
        "model.estimator=reconstruction",
    ]
    run = run_tree(command, home, home / "run.log")
    if run.status:
        sys.exit(f"sqa failed on {name}: {run.last_words()}")
    with sqa.open_result(home / "run") as result:
        masks = [each.values for each in result["masks"].data_vars.values()] if "masks" in result else []
        return {
            "case": name,
            "cells": f"{result['base/p'].size:,}",
            "own solve, s": own,
            "whole run, s": run.cpu_seconds,
            "own solves beyond 10 s": (run.cpu_seconds - FIXED_SECONDS) / own,
            "masked": f"{np.any(masks, axis=0).mean():.0%}",
            "verdict": result.attrs["trust"],
        }


def main(folder: Path, cases: list[str]) -> None:
    for package in (sqa, solvers_adapters):  # as an installer does
        compileall.compile_dir(package.__path__[0], quiet=1)
    rows = [measure(name, folder) for name in cases]
    costs = [row["own solves beyond 10 s"] for row in rows]
    print(markdown(rows, {"own solves beyond 10 s": ".1f"}))
    print(f"The median is {statistics.median(costs):.1f} own solves, and the most {max(costs):.1f}.")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("cases", nargs="*", default=list(WRITERS), help=", ".join(WRITERS))
    arguments = parser.parse_args()
    if unknown := set(arguments.cases) - set(WRITERS):
        parser.error(f"{min(unknown)} is not one of {', '.join(WRITERS)}")
    main(**vars(arguments))
