"""Fully developed laminar flow in a straight duct of square section, which has an exact series solution."""

from pathlib import Path

import numpy as np

from solvers_adapters.openfoam.cases import writing
from solvers_adapters.openfoam.cases.known import Known, box_nodes, check_style
from sqa.arrays import Floats
from sqa.mesh import structured

LENGTH, VISCOSITY, GRADIENT = 4.0, 0.02, 0.5
"""The side is 1. The pressure falls by `GRADIENT` in each unit of length, for a Reynolds number of 44."""
MODES = np.pi * np.arange(1, 200, 2)
"""Of the series, whose terms fall as the cube: those left out are under 1e-5 of the centre's speed."""
SIDES = {"i-min": "inlet", "i-max": "outlet", **dict.fromkeys(("j-min", "j-max", "k-min", "k-max"), "walls")}


def velocity(points: Floats) -> Floats:
    """Plane Poiseuille flow between two walls, less the harmonic function that stops it at the other two."""
    y, z = points[:, 1], points[:, 2]
    speed = y * (1 - y) / 2
    for k in MODES:
        speed = speed - 4 / k**3 * np.sin(k * y) * (np.exp(-k * z) + np.exp(k * (z - 1))) / (1 + np.exp(-k))
    return np.outer(GRADIENT / VISCOSITY * speed, [1, 0, 0])


def pressure(points: Floats) -> Floats:
    return GRADIENT * (LENGTH - points[:, 0])


def duct(folder: Path, cells: int = 12, style: str = "uniform", pumped: bool = False) -> Known:
    """`cells` lie along each axis. The inlet gives the exact velocity or, if `pumped`, the pressure."""
    check_style(style, ("uniform", "graded", "jittered"))
    nodes = box_nodes(cells, [0.0] * 3, [LENGTH, 1.0, 1.0], style == "jittered")
    if style == "graded":
        nodes[..., 1:] -= np.sin(2 * np.pi * nodes[..., 1:]) / (4 * np.pi)
    mesh = structured(nodes, SIDES)
    writing.write_mesh(folder, mesh, {"walls": "wall"})
    writing.write_settings(folder, "simpleFoam", VISCOSITY)
    # Without this, conda-forge's v2412 solves the wrong equations in 3D.
    with (folder / "system/fvSolution").open("ab") as solution:
        solution.write(b"\ncache { grad(U); }\n")
    free = writing.ZERO_GRADIENT
    speeds = {"inlet": free if pumped else writing.fixed(writing.on_patch(mesh, "inlet", velocity))}
    writing.write_field(folder, mesh, "U", [0.0] * 3, {**speeds, "outlet": free, "walls": writing.NO_SLIP})
    pressures = {"inlet": writing.fixed(GRADIENT * LENGTH) if pumped else free}
    writing.write_field(folder, mesh, "p", 0.0, {**pressures, "outlet": writing.fixed(0.0), "walls": free})
    rate = GRADIENT / VISCOSITY * (1 / 12 - np.sum(16 / MODES**5 * np.tanh(MODES / 2)))
    outputs = {"flow_rate_outlet": float(rate)} if pumped else {"pressure_drop": GRADIENT * LENGTH}
    return Known(outputs=outputs, fields={"U": velocity} if pumped else {"U": velocity, "p": pressure})
