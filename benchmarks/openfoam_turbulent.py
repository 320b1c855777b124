"""Bands on turbulent OpenFOAM cases, which have no exact answer, beside a mesh with half the spacing.

python benchmarks/openfoam_turbulent.py {airfoil,step,plate} [--realizations N] [--iterations N]
"""

import argparse
import json
import shutil
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from foamlib import FoamFile
from openfoam_accuracy import compare, cpu_seconds, result_from

from solvers_adapters.openfoam import OpenFoam
from solvers_adapters.openfoam.cases import known_case
from solvers_adapters.openfoam.installation import launch
from sqa.method.prepare import solve_base

TUTORIALS = Path("/usr/share/doc/openfoam-examples/examples/incompressible/simpleFoam")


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


def tutorial(name: str, folder: Path) -> OpenFoam:
    shutil.copytree(TUTORIALS / name, folder / name)
    return OpenFoam.from_config({"case": name}, folder)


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


def plate(folder: Path, tables: Mapping[str, Any]) -> None:
    result = run(known_case("flat-plate", cells=32), tables)
    compare(result, {"drag": solve_base(known_case("flat-plate", cells=64)).outputs["drag"]})


if __name__ == "__main__":
    cases, parser = {case.__name__: case for case in (airfoil, step, plate)}, argparse.ArgumentParser()
    parser.add_argument("case", choices=cases)
    parser.add_argument("--realizations", type=int, default=48)
    parser.add_argument("--iterations", type=int, default=30)
    asked = parser.parse_args()
    with tempfile.TemporaryDirectory(prefix="a space ") as scratch:
        settings = {
            "model": {"iterations": asked.iterations},
            "sampling": {"realizations": asked.realizations},
        }
        cases[asked.case](Path(scratch), settings)
