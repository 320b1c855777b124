"""The table of tutorials, and a meshed copy of each that is ready for its solver."""

import csv
import os
import re
import shutil
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from foamlib import FoamFile
from process_tree import Finished, run_tree

from tutorials.recipes import RECIPES, Recipe

# Folders whose own name says too little, and so take their parent's.
VARIANTS = {"explicit", "implicit", "precursor", "successor"}
STAGES = {"steady", "steadyState"}


@dataclass(frozen=True)
class Tutorial:
    """A row of the table. `path` is under OpenFOAM's tutorials, and `setup` a folder of `setups.orig`."""

    path: Path
    setup: str
    solver: str
    commands: str
    cells: int | None
    steady: bool

    @property
    def name(self) -> str:
        """The solver and the case, as in `simpleFoam-pitzDaily`."""
        parent, case = self.path.parts[-2:]
        if case in VARIANTS:
            case = f"{parent}-{case}"
        elif case in STAGES:
            case = parent
        elif case == parent:
            case = f"{case}-{self.path.parts[-3]}"
        return f"{self.solver}-{case.removesuffix(f'_{self.solver}')}"


def read_table(table: Path) -> list[Tutorial]:
    """The tutorials with one region, the smallest first."""
    with table.open(newline="", encoding="utf-8-sig") as file:
        tutorials = [
            Tutorial(
                Path(row["tutorial"]),
                row["setup"],
                row["solver"],
                row["mesh_commands"],
                cells=int(row["cells"]) if row["cells"].isdigit() else None,
                steady="transient" not in row["first_cause"],
            )
            for row in csv.DictReader(file)
            if "MultiRegion" not in row["solver"]
        ]
    return sorted(tutorials, key=lambda tutorial: tutorial.cells or float("inf"))


def tutorials_root() -> Path:
    return Path(os.environ.get("FOAM_TUTORIALS") or Path(os.environ["WM_PROJECT_DIR"], "tutorials"))


def lay_out(source: Path, setup: str, case: Path) -> None:
    """Copy a tutorial, with its setup over the files that all its setups share."""
    for layer in [source / "setups.orig/common", source / "setups.orig" / setup] if setup else [source]:
        shutil.copytree(layer, case, dirs_exist_ok=True)


def count_cells(case: Path) -> int:
    lists = [next((case / "constant/polyMesh").glob(f"{name}*")) for name in ("owner", "neighbour")]
    return 1 + max(int(np.max(FoamFile(cells)[None])) for cells in lists)


def why_not(run: Finished, cpu_limit: int) -> str:
    if missing := re.search(r"(\w+): command not found", run.last_words()):
        return f"this build has no {missing[1]}"
    return f"over {cpu_limit} CPU seconds" if run.cpu_seconds >= 0.95 * cpu_limit else run.last_words()


def mesh(tutorial: Tutorial, case: Path, log: Path, cpu_limit: int) -> dict[str, Any]:
    """Make `case`, which appears only once it is whole. The record has `cells`, or the `reason` for none."""
    source, recipe = tutorials_root() / tutorial.path, RECIPES.get(tutorial.name, Recipe())
    places = {"SRC": str(source), "TUTORIALS": str(tutorials_root()), "FOAM_TUTORIALS": str(tutorials_root())}
    script = f"ulimit -t {cpu_limit}; {recipe.commands.replace('{table}', tutorial.commands)}"
    with tempfile.TemporaryDirectory(dir=case.parent.parent) as scratch:
        copy = Path(scratch, "case")
        lay_out(source, tutorial.setup, copy)
        run = run_tree(["bash", "-ec", script], copy, log, environment=places)
        record = {"cpu_seconds": run.cpu_seconds, "change": recipe.change}
        if run.status:
            return record | {"reason": why_not(run, cpu_limit)}
        if (copy / "0.orig").is_dir() and not any(
            (copy / "0" / field.name).exists() for field in (copy / "0.orig").iterdir()
        ):
            shutil.rmtree(copy / "0", ignore_errors=True)
            shutil.copytree(copy / "0.orig", copy / "0")
        copy.rename(case)
    return record | {"cells": count_cells(case)}
