"""Does the advice on refining pay, and is its count of cells right? Needs OpenFOAM, for `refineMesh`.

    python benchmarks/refining_advice.py FOLDER [--part held-out|development] [--only NAME]
        [--estimator refinement|auto]

For each case, sqa runs on the coarsest mesh. Then:

- `refineMesh` splits the cell set that sqa exports. `gain` is the true error that this removes for each added
  cell, over the same for halving every cell. The truth is extrapolated from three finer meshes.
- sqa runs again on finer and finer meshes, between which the cells are found at which the band is a half and
  a quarter of the first. So are those at which the true error is, against which the last column
  holds the forecast of a run that has measured its order.

A case whose finest meshes turn back has no truth, and says so. Each solve is kept in FOLDER: empty it once
sqa has changed.
"""

import argparse
import json
import shutil
import zlib
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from markdown_table import markdown
from refining_cases import DEVELOPMENT, HELD_OUT, Case

import sqa
from solvers_adapters.openfoam.case import open_case
from solvers_adapters.openfoam.installation import launch
from sqa.adapter.abilities import SolvesFiner
from sqa.adapter.calls import zero_source
from sqa.advice import Advice
from sqa.config import Config
from sqa.export.regions import for_openfoam
from sqa.method.executor import InProcess
from sqa.method.pipeline import investigate
from sqa.method.result import assemble
from sqa.results.files import write_result

SCALES = (1, 1.5, 2, 3, 6)
"""Of the cells each way. The truth is from 1.5, 3 and 6."""
NARROWINGS = (2, 4)


def run(case: Case, home: Path, scale: float, estimator: str, levels: int = 1) -> xr.DataTree:
    """In this process, since workers would cost more than these solves."""
    if not (folder := home / f"{estimator}-{scale}{'-twice' * (levels > 1)}").is_dir():
        adapter = case.adapter(case.write(home / f"case-{scale}", scale))
        name = "reference" if case.embedded else "openfoam"
        # An adjoint comes with the realizations, which the band does not need.
        sampling = {"propagation": "adjoint"} if case.embedded else {"realizations": 0}
        model = {"estimator": estimator, "levels": levels}
        config = Config(solver={"adapter": name}, model=model, sampling=sampling)
        write_result(assemble(investigate(adapter, config, InProcess(adapter))), folder)
    return sqa.open_result(folder)


def solve(case: Case, folder: Path, make: Callable[[Path], Any]) -> tuple[int, float]:
    """The cells and the output, on the mesh that `make` writes."""
    if not (record := folder.with_name(f"{folder.name}.json")).is_file():
        shutil.rmtree(folder, ignore_errors=True)
        make(folder)
        adapter = case.adapter(folder)
        adapter = adapter.for_refinement() if isinstance(adapter, SolvesFiner) else adapter
        solution = adapter.solve(zero_source(adapter), None)
        if isinstance(solution, sqa.Failure):
            raise SystemExit(f"{folder}: {solution.reason}")
        record.write_text(json.dumps([adapter.mesh.n_cells, solution.outputs[case.output]]))
    return tuple(json.loads(record.read_text()))


def split(case: Case, advice: Advice, folder: Path) -> None:
    """As docs/refining.md tells a user to."""
    sets = case.write(folder) / "constant/polyMesh/sets"
    sets.mkdir()
    for path, text in for_openfoam(sets, {"it": advice}, [0, 1]).items():
        path.write_text(text)
    finished = launch("refineMesh", folder, ["-overwrite", "-dict", str(sets / "refine_itDict")])
    if not finished.ok:
        raise SystemExit(f"refineMesh failed in {folder}: {finished.reason}")
    shutil.rmtree(folder / "0/polyMesh", ignore_errors=True)
    case.write_fields(folder, open_case(folder).grid.mesh)


def cells_at(narrowing: float, cells: Sequence[int], widths: Sequence[float]) -> float | None:
    """Where the width first falls to the first one's over `narrowing`, on logarithmic axes.

    Beyond the last mesh, the line through the last two goes on.
    """
    x, y = np.log(cells), np.log(np.array(widths) * narrowing / widths[0])
    n = int(np.argmax(y <= 0)) or len(y) - 1
    if y[n] >= y[n - 1]:
        return None
    return float(np.exp(x[n - 1] + (x[n] - x[n - 1]) * y[n - 1] / (y[n - 1] - y[n])))


def measure(name: str, case: Case, home: Path, estimator: str) -> tuple[dict[str, Any], list[dict[str, Any]]]:
    home.mkdir(parents=True, exist_ok=True)
    ladder = {s: solve(case, home / f"mesh-{s}", lambda folder, s=s: case.write(folder, s)) for s in SCALES}
    coarse, middle, fine = (ladder[scale][1] for scale in (1.5, 3, 6))
    if not (contraction := (fine - middle) / (middle - coarse)) > 0:
        return {"case": f"{name}, {case.output}", "error": "no truth: the finest meshes turn back"}, []
    order = -np.log2(contraction)
    truth = fine + (fine - middle) / (2**order - 1)
    counts, errors = [n for n, _ in ladder.values()], [abs(value - truth) for _, value in ladder.values()]

    result = run(case, home, 1, estimator)
    advice, band = result.sqa.advice(case.output), float(result["uncertainty"][case.output])
    local = home / f"split-{zlib.crc32(advice.split.tobytes()):x}"  # another set is another solve
    cells, value = solve(case, local, lambda folder: split(case, advice, folder))
    cut, cut_everywhere = 1 - abs(value - truth) / errors[0], 1 - errors[2] / errors[0]
    added, added_everywhere = cells - counts[0], counts[2] - counts[0]
    gain = {
        "case": f"{name}, {case.output}",
        "estimator": result.attrs["estimator"],
        "map from": advice.basis,
        "cells": counts[0],
        "error": float(errors[0] / abs(truth)),
        "true order": float(order),
        "regions: added": added,
        "regions: error cut": float(cut),
        "everywhere: added": added_everywhere,
        "everywhere: error cut": float(cut_everywhere),
        "gain": float(cut / added / (cut_everywhere / added_everywhere)),
    }

    bands = [band]
    for scale in SCALES[1:-1]:
        if bands[-1] > band / max(NARROWINGS):
            bands.append(float(run(case, home, scale, estimator)["uncertainty"][case.output]))
    forecasts, twice = [], run(case, home, 1, "refinement", levels=2)
    for narrowing in NARROWINGS:
        foreseen = result.sqa.advice(case.output, band / narrowing).forecast.cells
        needed, truly = cells_at(narrowing, counts[: len(bands)], bands), cells_at(narrowing, counts, errors)
        narrowed = float(twice["uncertainty"][case.output]) / narrowing
        measured = twice.sqa.advice(case.output, narrowed).forecast.cells
        forecasts.append(
            {
                "case": name,
                "target": f"band / {narrowing}",
                "forecast": foreseen,
                "needed, by the band": needed,
                "forecast / that": needed and foreseen / needed,
                "needed, by the true error": truly,
                "forecast / this": truly and foreseen / truly,
                "with levels = 2": truly and measured / truly,
            }
        )
    return gain, forecasts


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--part", choices=("held-out", "development"), default="held-out")
    parser.add_argument("--only", metavar="NAME")
    parser.add_argument("--estimator", choices=("auto", "refinement"), default="refinement")
    arguments = parser.parse_args()
    cases = HELD_OUT if arguments.part == "held-out" else DEVELOPMENT
    home = arguments.folder.absolute()
    chosen = {name: case for name, case in cases.items() if arguments.only in (None, name)}
    found = [measure(name, case, home / name, arguments.estimator) for name, case in chosen.items()]
    shares = dict.fromkeys(("regions: error cut", "everywhere: error cut"), ".0%") | {"error": ".1%"}
    print(markdown([gain for gain, _ in found], shares | {"true order": ".1f", "gain": ".1f"}))
    counts = dict.fromkeys(("needed, by the band", "needed, by the true error"), ".0f")
    ratios = dict.fromkeys(("forecast / that", "forecast / this", "with levels = 2"), ".2f")
    print(markdown([row for _, rows in found for row in rows], counts | ratios))


if __name__ == "__main__":
    main()
