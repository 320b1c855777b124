"""SU2's bands against exact values, NASA's limits, and the limits of finer meshes."""

import argparse
import json
import tempfile
from pathlib import Path

import numpy as np
import xarray as xr
from su2_cases import CASES, write_case

from solvers_adapters.su2 import Su2
from sqa.adapter import Failure, Solution
from sqa.config import Config
from sqa.method.executor import InProcess
from sqa.method.pipeline import investigate
from sqa.method.result import assemble

FRICTION, FRICTION_AT = "cf", 0.97008
NASA_SA = {"CD": 0.002859, FRICTION: 0.002705}
KNOWN = {
    "naca-jst": {"CD": 0.0},
    "naca-roe": {"CD": 0.0},
    "plate-35": NASA_SA,
    "plate-69": NASA_SA,
    "plate-sst": {"CD": 0.002858, FRICTION: 0.002697},  # the limit of CFL3D's three finest grids
}
FINER = {
    "naca-transonic": (3, ["CL", "CD"]),
    "cylinder": (2, ["CD"]),
    "coarse-cylinder": (2, ["CD"]),
    "incompressible": (2, ["CD"]),
}
"""Where no value is known: how many subdivisions give the limit, and of what."""


def limit(values: list[float]) -> float:
    """The sum of the geometric series of the last three. An oscillation, or no convergence, adds nothing."""
    first, second = np.diff(values[-3:])
    ratio = second / first
    return values[-1] + (second * ratio / (1 - ratio) if 0 < ratio < 0.8 else 0)


def finer_outputs(adapter: Su2, base: Solution, levels: int, file: Path) -> list[dict[str, float]]:
    if not file.is_file():
        solutions = [base]
        for _ in range(levels):
            finer = adapter.solve_finer(solutions[-1], base)
            assert not isinstance(finer, Failure), finer
            print(f"  {finer.restart['fine_cells']:,} nodes: {finer.outputs}", *finer.notes, flush=True)
            solutions.append(finer)
        file.write_text(json.dumps([each.outputs for each in solutions]))
    return json.loads(file.read_text())


def value_of(result: xr.DataTree, statistic: str, name: str) -> float:
    if name != FRICTION:
        return float(result[statistic][name])
    nearest = np.abs(result["face_x"].values - FRICTION_AT).argmin()  # the grids have a node there
    return float(result[statistic]["skin_friction"][nearest, 0])


def measure(case: str, folder: Path) -> None:
    config = Config.from_file(write_case(case, folder), ["sampling.realizations=0"])
    adapter = Su2.from_config({"case": config.solver["case"]}, folder)
    evidence = investigate(adapter, config, InProcess(adapter))
    result, truths = assemble(evidence), KNOWN.get(case, {})
    if case in FINER:
        levels, names = FINER[case]
        finer = finer_outputs(adapter, evidence.base, levels, folder / f"{case}.json")
        truths = {name: limit([each[name] for each in finer]) for name in names}
    for name, truth in truths.items():
        base, corrected, band = (value_of(result, key, name) for key in ("base", "corrected", "uncertainty"))
        print(
            f"{case} {name}: {base:.6g} ± {band:.3g} ({band / abs(base):.1%}), truth {truth:.6g}; band over "
            f"error {band / abs(base - truth):.2f}, error left {(corrected - truth) / (base - truth):.2f}"
        )
    print(f"{case}: {result.attrs['trust']}", *json.loads(result.attrs["warnings"]), sep="\n  ", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", default=list(CASES), help=", ".join(CASES))
    parser.add_argument("--keep", type=Path, help="A folder for the cases and the finer meshes' outputs.")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        for each in arguments.cases:
            measure(each, arguments.keep or Path(scratch))
