"""Bands through OpenFOAM against known answers, by default and with the quick setting.

python benchmarks/openfoam_accuracy.py [CASE ...] [--realizations N] [--only default|quick]

Realizations can only widen a band, so what is held with none is held with any number.
"""

import argparse
import os
import time
from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

import sqa
from solvers_adapters.openfoam.cases import known_case
from sqa.adapter import Adapter, Solution
from sqa.assess.ladder import AfterBase
from sqa.method.pipeline import investigate
from sqa.method.prepare import solve_base
from sqa.method.result import assemble

RUNS = [
    ("kovasznay", 32, "uniform"),
    ("kovasznay", 32, "jittered"),
    ("schaefer-turek", 18, "uniform"),
    ("schaefer-turek", 36, "uniform"),
    ("cavity", 64, "uniform"),
    ("oblique-wake", 12, "uniform"),
    ("oblique-wake", 7, "tetrahedra"),
    ("duct", 12, "uniform"),
    ("duct", 14, "graded"),
]
QUICK = {"model": {"tolerance": 0.05}, "sampling": {"realizations": 0}}


def cpu_seconds() -> float:
    """With those of OpenFOAM."""
    spent = os.times()
    return time.process_time() + spent.children_user + spent.children_system


def result_from(adapter: Adapter, base: Solution, tables: Mapping[str, Any]) -> xr.DataTree:
    config = sqa.Config(solver={"adapter": "openfoam"}, **tables).updated(
        model={"estimator": "reconstruction"}
    )
    return assemble(investigate(adapter, config, AfterBase(adapter, base)))


def compare(result: xr.DataTree, truth: Mapping[str, Any]) -> None:
    norm = np.linalg.norm
    for name, exact in truth.items():
        base, corrected, band = (result[group][name].values for group in ("base", "corrected", "uncertainty"))
        error, left = base - exact, corrected - exact
        if error.ndim:
            found = f"held {np.mean(abs(error) <= band):.1%}, effectivity {norm(band) / norm(error):.2f}"
        else:
            verdict = "held" if abs(error) <= band else "MISSED"
            found = f"{base:.6g} ± {band:.3g}, corrected {corrected:.6g}, against {exact:.6g}: {verdict}"
        print(f"    {name}: {found}; the error falls {norm(error) / norm(left):.1f} times", flush=True)


def measure(name: str, cells: int, style: str, settings: Mapping[str, Any]) -> None:
    adapter, start = known_case(name, cells=cells, style=style), cpu_seconds()
    base = solve_base(adapter)
    one_solve = cpu_seconds() - start
    print(f"{name}, {style}, {adapter.mesh.n_cells:,} cells: a base solve takes {one_solve:.1f} CPU s")
    for setting, tables in settings.items():
        # A new adapter, so that each setting pays for its own set-up.
        adapter, start = known_case(name, cells=cells, style=style), cpu_seconds()
        result = result_from(adapter, base, tables)
        cost = 1 + (cpu_seconds() - start) / one_solve
        print(f"  {setting}: {cost:.1f} base solves, {result.attrs['trust']}")
        compare(result, adapter.exact())


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("cases", nargs="*", default=[name for name, *_ in RUNS])
    parser.add_argument("--realizations", type=int, default=48)
    parser.add_argument("--only", choices=["default", "quick"])
    asked = parser.parse_args()
    both = {"default": {"sampling": {"realizations": asked.realizations}}, "quick": QUICK}
    for run in RUNS:
        if run[0] in asked.cases:
            measure(*run, {asked.only: both[asked.only]} if asked.only else both)
