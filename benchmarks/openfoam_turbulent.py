"""Bands on turbulent OpenFOAM cases, which have no exact answer, beside finer meshes.

python benchmarks/openfoam_turbulent.py CASE [--realizations N] [--iterations N]
"""

import argparse
import json
import shutil
import tempfile
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from foamlib import FoamFile
from openfoam_accuracy import compare, cpu_seconds, result_from

from solvers_adapters.openfoam import OpenFoam
from solvers_adapters.openfoam.cases import known_case
from solvers_adapters.openfoam.installation import launch
from solvers_adapters.openfoam.solves import efforts
from sqa.adapter.calls import quantities
from sqa.method.prepare import solve_base

TUTORIALS = Path("/usr/share/doc/openfoam-examples/examples/incompressible/simpleFoam")
STEP_REATTACHMENT = 0.0814
"""Of backwardFacingStep2D on finer meshes, to within 0.0003."""
RESOLVED = {"flat-plate": 32, "sst-plate": 16, "heated-bump": 28, "heated-bump-sst": 28}
"""Each example's `cells`. The plates set the constants, and sst-plate needs v2412 to mesh."""
CONTRACTIONS = 0.25, 0.6
"""The least and the most that a subdivision leaves of the error: second order, and a little under first."""


def run(adapter: OpenFoam, tables: Mapping[str, Any]) -> xr.DataTree:
    start = cpu_seconds()
    base = solve_base(adapter)
    one_solve = cpu_seconds() - start
    result = result_from(adapter, base, tables)
    cost, steps = (cpu_seconds() - start) / one_solve, result["iteration"]["step"].values
    print(f"{adapter.mesh.n_cells:,} cells; {cost:.1f} base solves of {one_solve:.1f} CPU s")
    print(f"The correction took {len(steps)} solves, to a step of {steps.min():.1e}; {result.attrs['trust']}")
    print(*json.loads(result.attrs["warnings"]), sep="\n", flush=True)
    return result


def tutorial(name: str, folder: Path, **keys: Any) -> OpenFoam:
    shutil.copytree(TUTORIALS / name, folder / name)
    return OpenFoam.from_config({"case": name, **keys}, folder)


def airfoil(folder: Path, tables: Mapping[str, Any]) -> None:
    result, case = run(tutorial("airFoil2D", folder), tables), folder / "airFoil2D"
    if not launch("refineMesh", case, ["-overwrite"]).ok:
        raise SystemExit("refineMesh failed")
    finer = OpenFoam.from_config({"case": case.name}, folder)
    solution, volumes = solve_base(finer), finer.mesh.volumes
    parents = np.asarray(FoamFile(case / "0/polyMesh/cellMap")[None], dtype=int)
    print(f"Against {finer.mesh.n_cells:,} cells:", *solution.notes)

    def by_parent(field: np.ndarray) -> np.ndarray:
        sums = np.zeros((parents.max() + 1, *field.shape[1:]))
        np.add.at(sums, parents, (field.T * volumes).T)
        return (sums.T / np.bincount(parents, volumes)).T

    outputs = {name: solution.outputs[name] for name in ("drag", "drag_viscous", "lift", "moment")}
    compare(result, outputs | {name: by_parent(solution.fields[name]) for name in ("U", "p", "nuTilda")})


def step(folder: Path, tables: Mapping[str, Any]) -> None:
    print(run(tutorial("pitzDaily", folder), tables).sqa.summary()[["base", "uncertainty", "corrected"]])


def sst_step(folder: Path, tables: Mapping[str, Any]) -> None:
    adapter = tutorial("backwardFacingStep2D", folder, reattachment="lowerWall")
    compare(run(adapter, tables), {"reattachment": STEP_REATTACHMENT})


def resolved(name: str, cells: int, tables: Mapping[str, Any]) -> None:
    """Beside the limit of two subdivisions, but for omega in the cells on a wall, where it has no mean."""
    adapter = known_case(name, cells=cells)
    result, base = run(adapter, tables), solve_base(adapter)
    efforts.FINER = replace(efforts.FINER, share=0.02, most=3.0)  # a truth needs more than an estimate
    finer = adapter.solve_finer(base, base)
    levels = [quantities(each) for each in (base, finer, adapter.solve_finer(finer, base))]
    inner = np.ones(adapter.mesh.n_cells, dtype=bool)
    inner[adapter.mesh.owner[adapter.wall_faces]] = False
    for quantity in [*base.fields, "wall_shear", "drag"]:
        where = inner if quantity == "omega" else ...
        coarse, middle, fine = (np.asarray(each[quantity])[where] for each in levels)
        ratio = np.clip(np.linalg.norm(fine - middle) / np.linalg.norm(middle - coarse), *CONTRACTIONS)
        cut = {
            group: {quantity: result[group][quantity][where]}
            for group in ("base", "corrected", "uncertainty")
        }
        compare(cut, {quantity: fine + ratio / (1 - ratio) * (fine - middle)})


if __name__ == "__main__":
    tutorials, parser = {"airfoil": airfoil, "step": step, "sst-step": sst_step}, argparse.ArgumentParser()
    parser.add_argument("case", choices=[*tutorials, *RESOLVED])
    parser.add_argument("--realizations", type=int, default=48)
    parser.add_argument("--iterations", type=int, default=30)
    asked = parser.parse_args()
    settings = {"model": {"iterations": asked.iterations}, "sampling": {"realizations": asked.realizations}}
    if asked.case in RESOLVED:
        resolved(asked.case, RESOLVED[asked.case], settings)
    else:
        with tempfile.TemporaryDirectory(prefix="a space ") as scratch:
            tutorials[asked.case](Path(scratch), settings)
