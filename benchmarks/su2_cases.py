"""The SU2 cases of the benchmarks. The public meshes are in the folder that SQA_REFERENCE_DATA names."""

import os
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

from solvers_adapters.su2.cfg import Cfg
from solvers_adapters.su2.examples import section
from solvers_adapters.su2.mesh_file import write_mesh
from sqa.mesh import Mesh, structured

EXAMPLE = Path(__file__).parents[1] / "examples/su2"

JST = Cfg.read(EXAMPLE / "airfoil.cfg").changed(AOA=0.0, CONV_RESIDUAL_MINVAL=-8, ITER=1000)
UPWIND = {"CONV_NUM_METHOD_FLOW": "ROE", "MUSCL_FLOW": "YES", "SLOPE_LIMITER_FLOW": "NONE"}
VISCOUS = JST.changed(**UPWIND, MARKER_EULER=None, NUM_METHOD_GRAD="GREEN_GAUSS", REYNOLDS_LENGTH=1.0)
# As NASA's Turbulence Modeling Resource defines it.
PLATE = VISCOUS.changed(
    SOLVER="RANS",
    KIND_TURB_MODEL="SA",
    MACH_NUMBER=0.2,
    FREESTREAM_TEMPERATURE=300.0,
    REYNOLDS_NUMBER=5e6,
    REF_AREA=2.0,
    MARKER_HEATFLUX="wall, 0.0",
    MARKER_INLET="inlet, 302.4, 117691.7874, 1.0, 0.0, 0.0",
    MARKER_OUTLET="outlet, 114455.0",
    MARKER_SYM="symmetry",
    MARKER_MONITORING="wall",
    CONV_NUM_METHOD_TURB="SCALAR_UPWIND",
    CFL_NUMBER=100,
    CFL_ADAPT="YES",
    CFL_ADAPT_PARAM="0.5, 1.2, 100, 1e5",
    LINEAR_SOLVER_ERROR=1e-3,
    LINEAR_SOLVER_ITER=20,
    CONV_RESIDUAL_MINVAL=-11,
    ITER=3000,
)
SST = {"FREESTREAM_TURBULENCEINTENSITY": 0.00038729, "FREESTREAM_TURB2LAMVISCRATIO": 0.009}
CYLINDER = VISCOUS.changed(
    SOLVER="NAVIER_STOKES",
    MACH_NUMBER=0.1,
    REYNOLDS_NUMBER=40,
    MARKER_HEATFLUX="cylinder, 0.0",
    MARKER_MONITORING="cylinder",
)
INCOMPRESSIBLE = CYLINDER.changed(
    SOLVER="INC_NAVIER_STOKES",
    CONV_NUM_METHOD_FLOW="FDS",
    INC_DENSITY_INIT=1.0,
    INC_VELOCITY_INIT="1.0, 0.0, 0.0",
    VISCOSITY_MODEL="CONSTANT_VISCOSITY",
    MU_CONSTANT=1 / 20,
    CFL_NUMBER=100,
)
WING = JST.changed(
    MACH_NUMBER=0.84,
    AOA=3.0,
    MARKER_EULER="wing",
    MARKER_MONITORING="wing",
    MARKER_SYM="root",
    REF_AREA=1.2,
    CFL_NUMBER=100,
    CONV_RESIDUAL_MINVAL=-6,
)


def ring(around: int = 48, outward: int = 32) -> Mesh:
    """About a cylinder of unit diameter, out to 20."""
    turns = np.linspace(0, -2 * np.pi, around + 1)[:, None]
    radii = np.geomspace(0.5, 20, outward + 1)
    nodes = np.stack([radii * np.cos(turns), radii * np.sin(turns)], axis=-1)
    return structured(nodes, {"j-min": "cylinder", "j-max": "farfield"})


def wing(factor: int) -> Mesh:
    """A half wing of span 1.5, swept by 30 degrees and tapered to 0.6. Past its tip the section is a slit."""
    spanwise, beyond = 2 * factor, factor
    along = np.sin(np.linspace(0, np.pi / 2, spanwise + 1) * 0.8) / np.sin(0.4 * np.pi)
    past = 1 + 6 * (40 ** np.linspace(0, 1, beyond + 1)[1:] - 1) / 39
    stations = []
    for share in [*along, *past]:
        inboard = min(share, 1.0)
        flat = section(8 * factor, 2 * factor, 0.85 * (1 - inboard**6), chords=10) * (1 - 0.4 * inboard)
        x, z = flat[..., 0] + 1.5 * np.tan(np.pi / 6) * inboard, flat[..., 1]
        stations.append(np.stack([x, np.full_like(x, 1.5 * share), z], axis=-1))
    sides = {"i-min": "root", "i-max": "farfield", "k-min": [("wing", 0, spanwise)], "k-max": "farfield"}
    return structured(np.array(stations), sides)


CASES: dict[str, tuple[Cfg, str | Callable[[], Mesh]]] = {
    "naca-jst": (JST, "mesh_NACA0012_inv.su2"),
    "naca-roe": (JST.changed(**UPWIND), "mesh_NACA0012_inv.su2"),
    "naca-transonic": (JST.changed(MACH_NUMBER=0.8, AOA=1.25), "mesh_NACA0012_inv.su2"),
    "plate-35": (PLATE, "mesh_flatplate_turb_035x025.su2"),
    "plate-69": (PLATE, "mesh_flatplate_turb_69x49.su2"),
    "plate-sst": (PLATE.changed(KIND_TURB_MODEL="SST", **SST), "mesh_flatplate_turb_035x025.su2"),
    "cylinder": (CYLINDER, "mesh_cylinder_lam.su2"),
    "coarse-cylinder": (CYLINDER, partial(ring, 32, 20)),
    "incompressible": (INCOMPRESSIBLE, ring),
}


def write_case(name: str, folder: Path) -> Path:
    """The path of its .cfg."""
    cfg, mesh = CASES[name]
    folder.mkdir(parents=True, exist_ok=True)
    if callable(mesh):
        write_mesh(mesh(), path := folder / f"{name}.su2")
    else:
        path = Path(os.environ["SQA_REFERENCE_DATA"], "su2", mesh)
    (folder / f"{name}.cfg").write_text(cfg.changed(MESH_FILENAME=path.absolute()).text())
    return folder / f"{name}.cfg"
