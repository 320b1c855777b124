"""The default bands on NASA's flat plate and bump grids, beside the published grid-converged values.

    python benchmarks/turbulent_nasa.py DATA [GRID ...]

DATA is the folder of reference data, whose plot3d/ holds the Turbulence Modeling Resource's grids.
"""

import shutil
import sys
import tempfile
import time
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

import sqa
from sqa.adapter.loading import load_adapter
from sqa.method.executor import InProcess
from sqa.method.pipeline import investigate
from sqa.method.result import assemble


class Flow(NamedTuple):
    solver: dict[str, float]
    top: str
    sources: list[str]
    station: float
    converged: dict[str, float]


PLATE = Flow(
    {"reynolds": 5e6, "reference_area": 2.0},
    "farfield",
    ["truncation"],
    0.970084,
    {"drag": 0.002859, "skin_friction": 0.002705},
)
# The means of CFL3D's and FUN3D's values, each extrapolated from its finest grids.
BUMP = Flow(
    {"reynolds": 3e6, "reference_area": 1.5},
    "symmetry",
    ["truncation", "rotation-curvature"],
    0.75,
    {"drag": 0.003568, "lift": 0.02495, "skin_friction": 0.006155},
)
SARC_MINUS_SA = 0.00583105 - 0.00614937
"""In the bump's skin friction at x = 0.75, by CFL3D on its finest grid."""
# By size: the flow, the file, and the nodes between which the wall lies.
GRIDS = {
    "35x25": (PLATE, "flatplate_clust2_4levelsdown", 7, 35),
    "69x49": (PLATE, "flatplate_clust2_3levelsdown", 13, 69),
    "137x97": (PLATE, "flatplate_clust2_2levelsdown", 25, 137),
    "89x41": (BUMP, "bump_4levelsdown", 25, 65),
    "177x81": (BUMP, "bump_3levelsdown", 49, 129),
}


def run_grid(data: Path, size: str, **tables: Any) -> xr.DataTree:
    flow, stem, first, last = GRIDS[size]
    ni, nj = map(int, size.split("x"))
    sides = [f"inlet 1 3 1 {nj} 1 1", f"outlet 1 4 1 {nj} 1 1", f"top 1 6 1 1 1 {ni}"]
    sides += [f"symmetry 1 5 1 1 1 {first}", f"wall 1 5 1 1 {first} {last}"]
    sides += [f"symmetry 1 5 1 1 {last} {ni}"] * (last < ni)
    kinds = {"inlet": "inflow", "outlet": "outflow", "symmetry": "symmetry", "wall": "no-slip-wall"}
    solver = {"adapter": "reference", "equations": "rans-sa", "mesh": "grid.p2dfmt", "mach": 0.2}
    solver |= {"boundaries": kinds | {"top": flow.top}, **flow.solver}
    with tempfile.TemporaryDirectory() as scratch:
        shutil.copy(data / "plot3d" / f"{stem}_{size}.p2dfmt", Path(scratch, "grid.p2dfmt"))
        Path(scratch, "grid.nmf").write_text("\n".join(["1", f"1 {ni} {nj} 1", *sides]))
        config = sqa.Config(solver=solver, model={"sources": flow.sources}).updated(**tables)
        adapter = load_adapter(config.solver, Path(scratch))
    result = assemble(investigate(adapter, config, InProcess(adapter)))
    result.attrs["wall_x"] = adapter.mesh.face_centres[adapter.wall_faces, 0]
    return result


def value(result: xr.DataTree, group: str, name: str, station: float, **selection: str) -> float:
    """An output, or a wall distribution at x = `station`."""
    variable, x = result[group][name].sel(selection), result.attrs["wall_x"]
    return float(
        np.interp(station, np.sort(x), variable.values[np.argsort(x)]) if variable.ndim else variable
    )


def against_published(result: xr.DataTree, flow: Flow) -> dict[str, tuple[float, float, float, float]]:
    """By quantity: the base value, its error, the error once corrected, and the discretization band."""
    apart, rows = "sources" in result.children, {}
    for name, truth in flow.converged.items():
        base = value(result, "base", name, flow.station)
        if apart:
            corrected = base + value(result, "sources/correction", name, flow.station, source="truncation")
        else:
            corrected = value(result, "corrected", name, flow.station)
        band = value(
            result, "sources/discretization_uncertainty" if apart else "uncertainty", name, flow.station
        )
        rows[name] = base, base / truth - 1, corrected / truth - 1, band / truth
    return rows


def curvature_correction(result: xr.DataTree) -> float:
    return value(result, "sources/correction", "skin_friction", BUMP.station, source="rotation-curvature")


def main(data: str, *sizes: str) -> None:
    for size in sizes or GRIDS:
        start, flow = time.process_time(), GRIDS[size][0]
        result = run_grid(Path(data), size)
        seconds, about = time.process_time() - start, result.attrs
        print(f"{size}: {about['trust']}, {about['propagation']}, {seconds:.0f} CPU s. {about['warnings']}")
        for name, (base, error, left, band) in against_published(result, flow).items():
            held = "holds" if abs(error) <= band else "MISSES"
            print(
                f"  {name:14} {base:.6f}  error {error:+.2%}  corrected {left:+.2%}  band {band:.2%} {held}"
            )
        if flow is BUMP:
            print(f"  rotation-curvature {curvature_correction(result):+.3g}, published {SARC_MINUS_SA:+.3g}")


if __name__ == "__main__":
    main(*sys.argv[1:])
