"""Childs & Reisenthel's Figs. 8 to 10: TE, TM and TETM runs of one airfoil over three meshes.

    python benchmarks/turbulent_airfoil.py FOLDER

The runs and the picture go into FOLDER. A mesh whose runs are there already is not solved again.
The bands are compared with an extrapolation from plain solves on the finest mesh and two finer ones.
"""

import json
import sys
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

import sqa
from sqa.adapter.loading import load_adapter
from sqa.band.evidence import Evidence
from sqa.method.executor import InProcess, Job
from sqa.method.pipeline import investigate
from sqa.method.prepare import solve_base
from sqa.method.result import assemble
from sqa.report.style import BASE, CORRECTED, EXACT
from sqa.richardson import estimate_arrays

CASE = {"case": "transonic-airfoil"}
MODEL = ["rotation-curvature", "compressibility"]
RUNS = {"TE": ["truncation"], "TM": MODEL, "TETM": ["truncation", *MODEL]}
MESHES = [(48, 24), (72, 36), (108, 54)]
FINER = [(108, 54), (144, 72), (192, 96)]
OUTPUTS = ("lift", "drag", "moment")
SHARED = ("base", "correction", "second-opinion", "unresolved")
"""The stages that do not depend on the model's sources."""


@dataclass(frozen=True)
class Sharing(InProcess):
    done: dict[str, Any] = field(default_factory=dict)

    def stages(self, jobs: Mapping[str, Job]) -> dict[str, Any]:
        found = super().stages({name: job for name, job in jobs.items() if name not in self.done})
        self.done.update({name: value for name, value in found.items() if name in SHARED})
        return {name: found[name] if name in found else self.done[name] for name in jobs}


def three_runs(solver: dict[str, Any], realizations: int = 400, **model: Any) -> dict[str, xr.DataTree]:
    adapter = load_adapter({"adapter": "reference", **solver}, Path.cwd())
    executor, sampling = Sharing(adapter), {"realizations": realizations, "propagation": "linear"}
    configs = {
        name: sqa.Config(solver=solver, model={"sources": sources, **model}, sampling=sampling)
        for name, sources in RUNS.items()
    }
    return {name: _of_responses(investigate(adapter, config, executor)) for name, config in configs.items()}


def _of_responses(evidence: Evidence) -> xr.DataTree:
    """The paper compares the solver's own responses, which TE alone would turn into draws of its error."""
    return assemble(replace(evidence, is_former=True))


def output(result: xr.DataTree, group: str, name: str) -> float:
    if group == "correction":
        return output(result, "corrected", name) - output(result, "base", name)
    return float(result[group][name])


def grid_converged(folder: Path) -> dict[str, float]:
    values = []
    for cells in FINER[::-1]:
        if not (path := folder / f"airfoil-{cells[0]}-base.json").exists():
            adapter = load_adapter({"adapter": "reference", **CASE, "cells": cells}, Path.cwd())
            outputs = solve_base(adapter).outputs
            path.write_text(json.dumps([float(outputs[name]) for name in OUTPUTS]))
        values.append(json.loads(path.read_text()))
    found = estimate_arrays(1 / np.array(FINER)[::-1, 0], np.array(values), "gci")
    for name, *row in zip(OUTPUTS, values[0], found.extrapolated, found.order, strict=True):
        print("{:6} finest {:+.5f}, extrapolated {:+.5f} at order {:.2f}".format(name, *row))
    return dict(zip(OUTPUTS, found.extrapolated, strict=True))


def draw(results: list[dict[str, xr.DataTree]], limits: Mapping[str, float]) -> Figure:
    figure, factor = Figure((10, 7.5), layout="constrained"), 1e3 / np.prod(MESHES, axis=1)
    for row, run in zip(figure.subplots(3, 3, sharex=True, sharey="col"), RUNS, strict=True):
        for ax, name in zip(row, OUTPUTS, strict=True):
            base, band, corrected, std = (
                np.array([output(each[run], group, name) for each in results])
                for group in ("base", "uncertainty", "corrected", "ensemble_std")
            )
            ax.errorbar(factor, base, band, fmt="o-", color=BASE, capsize=4, lw=1, label="base, band")
            ax.errorbar(factor + 0.02, corrected, 3 * std, fmt="s--", color=CORRECTED, label="corrected, 3σ")
            ax.axhline(limits[name], color=EXACT, lw=0.8, ls=":", label="grid-converged, with plain SA")
            ax.set(title=f"{run}: {name}", xlim=(0, None))
    figure.supxlabel("1000 / cells, which goes as the square of the spacing")
    figure.legend(*ax.get_legend_handles_labels(), loc="outside upper center", ncols=3)
    return figure


def main(folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    results, limits = [], grid_converged(folder)
    for cells in MESHES:
        paths = {run: folder / f"airfoil-{cells[0]}-{run}.nc" for run in RUNS}
        if not all(path.exists() for path in paths.values()):
            for run, result in three_runs({**CASE, "cells": cells}, forcing=0.25).items():
                result.to_netcdf(paths[run])
        results.append(runs := {run: xr.open_datatree(path) for run, path in paths.items()})
        print(cells, runs["TE"].attrs["trust"], runs["TE"].attrs["warnings"])
        for name in OUTPUTS:
            means, stds = (
                [output(runs[run], g, name) for run in RUNS] for g in ("correction", "ensemble_std")
            )
            base, band = (output(runs["TE"], group, name) for group in ("base", "uncertainty"))
            error = limits[name] - base
            share = float(runs["TM"]["sources/correction_share"][name].sel(source="compressibility"))
            print(
                f"  {name:6} {base:+.5f} ± {band:.5f}  limit - base {error:+.5f}  "
                f"TE {means[0]:+.5f}  TM {means[1]:+.5f}  "
                f"TETM / sum {means[2] / sum(means[:2]):.3f}  "
                f"σ TETM / RSS {stds[2] / np.hypot(*stds[:2]):.3f}  "
                f"σ TM / TE {stds[1] / stds[0]:.2f}  compressibility {share:.0%}",
                flush=True,
            )
    draw(results, limits).savefig(folder / "airfoil-sources.png", dpi=80)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
