"""A turbulent plate and bump on wall-resolved meshes, after those of NASA's Turbulence Modeling Resource.

The values published there are for Mach 0.2, so these cases have no known answer but that of a finer mesh.
"""

from pathlib import Path
from typing import Any

import numpy as np

from solvers_adapters.openfoam.cases import writing
from solvers_adapters.openfoam.cases.known import Known, check_style
from sqa.mesh import structured

VISCOSITY, LENGTH = 2e-7, 2.0
BUMP_VISCOSITY = 1 / 3e6
HEAT: dict[str, Any] = {"type": "scalarTransport", "libs": ['"libsolverFunctionObjects.so"'], "field": "T"}
HEAT |= {"alphaD": 1 / 0.71, "alphaDt": 1 / 0.9}  # air's Prandtl numbers


def flat_plate(folder: Path, cells: int = 32, style: str = "uniform") -> Known:
    """`cells` lie across the layer, and as many along the plate. With 32, y+ is under 1."""
    check_style(style, ("uniform",))
    ahead = max(cells // 4, 1)
    x = np.concatenate([-_graded(ahead, 2.5)[:0:-1] / 3, LENGTH * _graded(cells, 3.0)])
    nodes = np.stack(np.meshgrid(x, _graded(cells, 11.5), indexing="ij"), axis=-1)
    floor = [("ahead", 0, ahead), ("plate", ahead, ahead + cells)]
    mesh = structured(nodes, {"i-min": "inlet", "i-max": "outlet", "j-min": floor, "j-max": "top"})
    writing.write_mesh(folder, mesh, {"plate": "wall", "ahead": "symmetryPlane"})
    writing.write_settings(
        folder,
        "simpleFoam",
        VISCOSITY,
        "linearUpwind",
        turbulent=True,
        eddy_convection=("upwind",),
        eddy_relaxation=0.6,
    )
    free = dict.fromkeys(mesh.boundaries, writing.ZERO_GRADIENT) | {"ahead": {"type": "symmetryPlane"}}
    writing.write_field(folder, mesh, "p", 0.0, free | dict.fromkeys(("outlet", "top"), writing.fixed(0.0)))
    for name, stream in (("U", [1.0, 0.0, 0.0]), ("nuTilda", 3 * VISCOSITY), ("nut", 0.21 * VISCOSITY)):
        given = {"inlet": writing.fixed(stream), "plate": writing.fixed(np.zeros_like(stream).tolist())}
        writing.write_field(folder, mesh, name, stream, free | given)
    return Known({"reference_area": LENGTH})


def heated_bump(
    folder: Path, cells: int = 32, style: str = "uniform", model: str = "SpalartAllmaras"
) -> Known:
    """A bump 0.05 high on a wall that runs on to the outlet, and is one degree warmer than the stream.

    `cells` lie across the layer, and 1.5 times as many along the wall. With 32, y+ is about 1.
    """
    check_style(style, ("uniform",))
    ahead, along = max(cells // 4, 1), round(1.5 * cells)
    even = np.linspace(0, 1, along + 1)
    # Short cells at the leading edge and over the bump.
    on_wall = LENGTH * (even + 0.11 * np.sin(np.pi * even) * (np.cos(2 * np.pi * even - 2.2) - 1.4))
    x = np.concatenate([-_graded(ahead, 3.0)[:0:-1], on_wall])[:, None]
    floor = 0.05 * np.sin(np.pi * np.clip((x - 0.3) / 0.9, 0, 1)) ** 4
    y = floor + (1 - floor) * _graded(cells, 10.5)
    parts = [("ahead", 0, ahead), ("bump", ahead, ahead + along)]
    sides: dict[str, Any] = {"i-min": "inlet", "i-max": "outlet", "j-min": parts, "j-max": "top"}
    mesh = structured(np.stack(np.broadcast_arrays(x, y), axis=-1), sides)
    mirrors = dict.fromkeys(("ahead", "top"), "symmetryPlane")
    writing.write_mesh(folder, mesh, {"bump": "wall", **mirrors})
    is_sst = model == "kOmegaSST"
    eddies: dict[str, Any] = {"turbulent": True, "model": model, "eddy_relaxation": 0.7}
    eddies["eddy_convection"] = ("upwind",) if is_sst else ("limitedLinear", 1)
    writing.write_settings(
        folder, "simpleFoam", BUMP_VISCOSITY, "linearUpwind", functions={"heat": HEAT}, **eddies
    )
    free = {"outlet": writing.ZERO_GRADIENT, **{name: {"type": kind} for name, kind in mirrors.items()}}
    closed = dict.fromkeys(("inlet", "bump"), writing.ZERO_GRADIENT)
    writing.write_field(folder, mesh, "p", 0.0, free | closed | {"outlet": writing.fixed(0.0)})
    zero = writing.fixed(0.0)
    fields = {"U": ([1.0, 0.0, 0.0], writing.NO_SLIP), "T": (0.0, writing.fixed(1.0)), "nut": (0.0, zero)}
    if is_sst:
        fields["nut"] = 0.0, {"type": "nutLowReWallFunction", "value": 0.0}
        fields |= {"k": (1e-5, zero), "omega": (10.0, {"type": "omegaWallFunction", "value": 10.0})}
    else:
        fields |= {"nuTilda": (3 * BUMP_VISCOSITY, zero)}
    for name, (stream, wall) in fields.items():
        inlet = {"type": "calculated", "value": 0.0} if name == "nut" else writing.fixed(stream)
        writing.write_field(folder, mesh, name, stream, free | {"inlet": inlet, "bump": wall})
    return Known({"reference_area": LENGTH})


def _graded(cells: int, steepness: float) -> np.ndarray:
    return np.expm1(np.linspace(0, steepness, cells + 1)) / np.expm1(steepness)
