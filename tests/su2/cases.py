"""Small SU2 cases, and the adapter on them."""

import runpy
from pathlib import Path

import numpy as np

from solvers_adapters.su2 import Su2
from solvers_adapters.su2.cfg import Cfg
from solvers_adapters.su2.mesh_file import write_mesh
from sqa.adapter import Failure
from sqa.adapter.calls import solve, zero_source
from sqa.mesh import structured
from tests.mesh.shapes import lattice

EXAMPLE = Path(__file__).parents[2] / "examples/su2"
airfoil = runpy.run_path(str(EXAMPLE / "make_mesh.py"))["airfoil"]
AIRFOIL = Cfg.read(EXAMPLE / "airfoil.cfg")
PLATE = AIRFOIL.changed(
    SOLVER="RANS",
    KIND_TURB_MODEL="SA",
    REYNOLDS_NUMBER=1e6,
    AOA=0,
    REF_DIMENSIONALIZATION="FREESTREAM_VEL_EQ_MACH",
    MARKER_EULER=None,
    MARKER_ISOTHERMAL="wall, 250",
    MARKER_SYM="ahead",
    MARKER_OUTLET="outlet, 8698.6",
    MARKER_MONITORING="wall",
    CONV_NUM_METHOD_FLOW="ROE",
    MUSCL_FLOW="NO",
    CONV_NUM_METHOD_TURB="SCALAR_UPWIND",
    NUM_METHOD_GRAD="GREEN_GAUSS",
    CFL_NUMBER=100,
    CONV_RESIDUAL_MINVAL=-11,
)
CHANNEL = Cfg.parse("""
    SOLVER= INC_NAVIER_STOKES
    INC_NONDIM= DIMENSIONAL
    INC_DENSITY_INIT= 1.0
    INC_VELOCITY_INIT= (1, 0, 0)
    VISCOSITY_MODEL= CONSTANT_VISCOSITY
    MU_CONSTANT= 0.1
    MARKER_HEATFLUX= (walls, 0)
    INC_INLET_TYPE= VELOCITY_INLET
    MARKER_INLET= (inlet, 300, 1, 1, 0, 0)
    INC_OUTLET_TYPE= PRESSURE_OUTLET
    MARKER_OUTLET= (outlet, 0)
    MARKER_ANALYZE= (inlet, outlet)
    CONV_NUM_METHOD_FLOW= FDS
    MUSCL_FLOW= YES
    SLOPE_LIMITER_FLOW= NONE
    CFL_NUMBER= 200
    ITER= 150
""")


def plate():
    nodes = lattice(16, 14)
    nodes = np.stack([1.25 * nodes[..., 0] - 0.25 * 1.25, np.expm1(7 * nodes[..., 1]) / 3000], axis=-1)
    sides = {"i-min": "farfield", "i-max": "outlet", "j-max": "farfield"}
    return structured(nodes, sides | {"j-min": [("ahead", 0, 4), ("wall", 4, 16)]})


def channel(along=12, across=6):
    """Of unit height and twice as long."""
    sides = {"i-min": "inlet", "i-max": "outlet", "j-min": "walls", "j-max": "walls"}
    return structured(lattice(along, across) * [2, 1], sides)


def write_case(folder, cfg, mesh, **changes):
    folder.mkdir(parents=True, exist_ok=True)
    write_mesh(mesh, folder / "grid.su2")
    (folder / "flow.cfg").write_text(cfg.changed(MESH_FILENAME="grid.su2", **changes).text())
    return folder / "flow.cfg"


def adapter_of(path, **options):
    return Su2.from_config({"case": path.name, "iterations": 1500, **options}, path.parent)


def solved(adapter, source=None, start=None):
    solution = solve(adapter, zero_source(adapter) if source is None else source, start)
    assert not isinstance(solution, Failure), solution
    return solution


def bump(adapter, state, centre, size):
    """A smooth source in every equation, as a share of each unknown, and zero on the boundary."""
    mesh = adapter.mesh
    shape = np.exp(-(((mesh.centroids - centre) / size) ** 2).sum(axis=1))
    shape[mesh.owner[mesh.n_interior :]] = 0
    sizes = np.abs(state)
    sizes[:, 2] = sizes[:, 1]  # the flow is along x
    return shape[:, None] * sizes


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}
