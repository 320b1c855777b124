"""Where the high-order residual of an OpenFOAM case is not to be believed, and how the user is told."""

from collections.abc import Mapping, Sequence

import numpy as np

from solvers_adapters.openfoam.physics import Physics
from solvers_adapters.openfoam.polymesh import WALLS, Grid
from solvers_adapters.openfoam.rebuilding.flow import Flow
from solvers_adapters.openfoam.rebuilding.native import is_reproduced
from solvers_adapters.openfoam.rebuilding.singularities import find_singularities
from sqa.arrays import Flags, Floats, Ints
from sqa.findings import Finding, doubt
from sqa.mesh import Mesh
from sqa.mesh.corners import find_hinges, is_sharp
from sqa.truncation import masks
from sqa.truncation.layers import beyond_walls, through_layers, wakes_among

WALL_FUNCTION_LAYERS = 3
VISCOUS_SUBLAYER = 0.1
"""A wall function that adds less than this share to the viscosity is idle: the mesh resolves the wall."""
FLAT = 1e-4
"""Radians. Wall faces that turn less than this differ only by the rounding of their points."""
SQUARE = np.radians(30.0)
"""A mirror that is this near to a right angle with a wall lies across it."""


def modelled_walls(physics: Physics, grid: Grid, flow: Flow) -> Flags:
    """Among the boundary faces, the walls whose shear comes from a wall function."""
    mesh = grid.mesh
    modelled = np.zeros(mesh.n_faces - mesh.n_interior, dtype=bool)
    for name in grid.of_type(*WALLS) if physics.turbulence else ():
        rows = mesh.faces_of(name) - mesh.n_interior
        eddy = flow.fields["nut"].reference[rows, 0]
        modelled[rows] = np.mean(eddy > VISCOUS_SUBLAYER * physics.diffusivity) > 0.1
    return modelled


def unmodelled_faces(mesh: Mesh, flow: Flow) -> Ints:
    """Where a boundary condition has no high-order form."""
    return mesh.n_interior + np.flatnonzero(np.any([f.unmodelled for f in flow.fields.values()], axis=0))


def sticky_walls(physics: Physics, grid: Grid, flow: Flow) -> list[str]:
    """The walls on which the transported field is given."""
    fixed = flow.fields[physics.transported].fixed
    return [name for name in grid.of_type(*WALLS) if _anywhere_on(grid.mesh, name, fixed)]


def masked_cells(
    physics: Physics, grid: Grid, mesh: Mesh, flow: Flow, asked: Sequence[str]
) -> dict[str, Flags]:
    """`mesh` is the grid's, as the polynomials see it."""
    masked = {}
    if "corners" in asked:
        walls, mirror = grid.of_type(*WALLS), flow.fields[physics.transported].mirror
        slippery = [name for name in mesh.boundaries if _anywhere_on(mesh, name, mirror)]
        edges = _leading_edges(mesh, sticky_walls(physics, grid, flow), slippery)
        singular = find_singularities(mesh, walls, flow.fields[physics.transported])
        masked["corners"] = through_layers(mesh, singular.masked() | edges)
        masked["wakes"] = _wakes(mesh, flow) & ~masked["corners"]
    if "metric-jumps" in asked:
        masked["metric-jumps"] = masks.around_metric_jumps(mesh)
    modelled = mesh.n_interior + np.flatnonzero(modelled_walls(physics, grid, flow))
    masked["wall-functions"] = masks.near(mesh, masks.cells_of(mesh, modelled), WALL_FUNCTION_LAYERS - 1)
    masked["boundary-conditions"] = masks.near(mesh, masks.cells_of(mesh, unmodelled_faces(mesh, flow)), 1)
    return masked


def caveats(physics: Physics, masked: Mapping[str, Flags]) -> list[str | Finding]:
    """What is left uncorrected, beyond the masks that every run lists."""
    notes: list[str | Finding] = []
    if "wall-functions" in masked:
        notes.append(
            f"The {WALL_FUNCTION_LAYERS} layers of cells on a wall function are not corrected. Its answer "
            "also depends on the first cell's height, with no limit under refinement. The band omits that."
        )
    if physics.turbulence and not physics.closure:
        message = (
            f"The transport of {' and '.join(physics.turbulence)} is not corrected. The band is widened for "
            "the error of its convection, but not for that of its diffusion, production or destruction."
        )
        remedy = 'For their bands, set model.estimator = "refinement".'
        notes.append(doubt("turbulence-uncorrected", message, remedy, [*physics.turbulence, "nut"]))
    if physics.active_options:
        notes.append(f"The sources in fvOptions ({', '.join(physics.active_options)}) are taken as exact.")
        if not is_reproduced(physics):
            notes.append(
                "Beside fvOptions, the error of a limited or unfamiliar scheme cannot be told from a source. "
                "It is not corrected, and the band is widened by a share of an upwind scheme's error."
            )
    return notes


def on_curved_walls(physics: Physics, grid: Grid) -> list[Finding]:
    """The correction of a turbulent layer has held on flat walls, and fallen far short on curved ones."""
    faces = grid.mesh.faces_of(grid.of_type(*WALLS))
    if not physics.turbulence or grid.mesh.dim == 1 or not len(faces):
        return []
    hinges = find_hinges(grid.mesh, faces)
    if not ((np.abs(hinges.turn) > FLAT) & (hinges.twin >= 0) & ~is_sharp(hinges)).any():
        return []
    message = (
        "Reconstruction understates the error of a turbulent layer on a curved wall: on a bend its bands "
        "held only half of the cells."
    )
    names = [*physics.unknowns, "nut", "wall_pressure", "wall_shear"]
    return [doubt("curved-turbulent-wall", message, 'Set model.estimator = "refinement".', names)]


def _wakes(mesh: Mesh, flow: Flow) -> Flags:
    sheets = beyond_walls(mesh)
    return wakes_among(mesh, sheets, flow.fields["U"].cells) if "U" in flow.fields else sheets


def _anywhere_on(mesh: Mesh, name: str, on_boundary: Floats | Flags) -> bool:
    return bool(on_boundary[mesh.faces_of(name) - mesh.n_interior].any())


def _leading_edges(mesh: Mesh, sticky: list[str], slippery: list[str]) -> Flags:
    """Where a wall goes on as a mirror in its own plane. A mirror across a wall is no singularity."""
    faces = mesh.faces_of([*sticky, *slippery])
    if mesh.dim == 1 or not (sticky and slippery):
        return np.zeros(mesh.n_cells, dtype=bool)
    hinges, is_wall = find_hinges(mesh, faces), np.isin(faces, mesh.faces_of(sticky))
    meeting = (hinges.twin >= 0) & (is_wall[hinges.face] != is_wall[hinges.face[hinges.twin]])
    singular = meeting & (np.abs(np.abs(hinges.turn) - np.pi / 2) > SQUARE)
    return masks.around_singular(mesh, masks.cells_of(mesh, faces[hinges.face[singular]]))
