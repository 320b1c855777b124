"""Where a separated flow meets its wall again. Unlike the other outputs, it is not linear in the fluxes."""

import numpy as np

from solvers_adapters.openfoam.case import Case
from solvers_adapters.openfoam.options import Options
from solvers_adapters.openfoam.polymesh import Grid
from sqa.adapter import Label, Solution, Truncation
from sqa.arrays import Floats, Ints
from sqa.errors import InputError, suggest
from sqa.mesh import Mesh

REATTACHMENT = Label("x of the reattachment point", "m")


def checked_wall(case: Case, options: Options) -> tuple[str, Floats] | None:
    """The wall whose reattachment point is asked for, and the x of its faces."""
    grid, patch = case.grid, options.reattachment
    if patch is None:
        return None
    is_plane = grid.mesh.dim == 2 or grid.of_type("wedge")
    if "p" not in case.start_files or list(grid.axes[:1]) != [0] or not is_plane:
        raise InputError("solver.reattachment needs a 2D flow that runs along x. Remove the key.")
    if patch not in (walls := grid.of_type("wall")):
        raise InputError(f"solver.reattachment: the mesh has no wall '{patch}'. {suggest(patch, walls)}")
    return patch, grid.mesh.face_centres[grid.mesh.boundaries[patch], 0]


def offset(
    grid: Grid, walls: Ints, options: Options, solution: Solution, estimate: Truncation
) -> dict[str, float]:
    """How far the point moves when it is read to a higher order from the same solution."""
    if options.reattachment is None:
        return {}
    mesh, (rows, x) = grid.mesh, along_wall(grid.mesh, walls, options.reattachment)
    faces, native = walls[rows], solution.outputs["reattachment"]
    modelled = estimate.masks.get("wall-functions")
    if modelled is not None and modelled[mesh.owner[faces[np.abs(x - native).argmin()]]]:
        better = foot_of_backflow(mesh, faces, solution.fields["U"])
    else:
        better = end_of_backflow(x, (solution.walls["wall_shear"] + estimate.offsets["wall_shear"])[rows, 0])
    return {"reattachment": better - native}


def foot_of_backflow(mesh: Mesh, faces: Ints, velocity: Floats) -> float:
    """Where the edge of the backflow, drawn through two layers of cells, meets these faces (in order of x).

    A wall function's shear has the sign of the first cell's velocity. So its zero marks that edge half a
    cell above the wall, which is an error of first order.
    """
    x, inward = mesh.face_centres[faces, 0], -mesh.face_normals[faces] / mesh.areas[faces, None]
    forward = inward[:, ::-1] * [1, -1] * np.sign(inward[:, 1:])
    first = mesh.owner[faces]
    second = np.array([_next_cell(mesh, cell, way) for cell, way in zip(first, inward, strict=True)])
    low, high = (np.sum(velocity[cells] * forward, axis=1) for cells in (first, second))
    near = end_of_backflow(x, low)
    # As a bubble thins to one layer, the second layer's backflow closes on its slowest point.
    far = end_of_backflow(x, high) if high.min() < 0 else x[high.argmin()]
    below, above = (
        np.interp(near, x, np.sum((mesh.centroids[cells] - mesh.face_centres[faces]) * inward, axis=1))
        for cells in (first, second)
    )
    if not x[0] < near < x[-1] or above <= below:
        return near
    return float(np.clip(near + (near - far) * below / (above - below), x[0], x[-1]))


def end_of_backflow(x: Floats, shear: Floats) -> float:
    """The last rise of the shear through zero; or an end of the wall, if none or all of it is in backflow."""
    backwards = np.flatnonzero(shear < 0)
    if not len(backwards) or backwards[-1] == len(x) - 1:
        return float(x[-1] if len(backwards) else x[0])
    pair = slice(backwards[-1], backwards[-1] + 2)
    return float(np.interp(0, shear[pair], x[pair]))


def along_wall(mesh: Mesh, walls: Ints, patch: str) -> tuple[Ints, Floats]:
    """The patch's rows among the faces `walls`, and their x, in order of x."""
    rows = np.flatnonzero(np.isin(walls, mesh.faces_of(patch)))
    x = mesh.face_centres[walls[rows], 0]
    return rows[np.argsort(x)], np.sort(x)


def _next_cell(mesh: Mesh, cell: int, direction: Floats) -> int:
    around = mesh.adjacency.indices[mesh.adjacency.indptr[cell] : mesh.adjacency.indptr[cell + 1]]
    steps = mesh.centroids[around] - mesh.centroids[cell]
    return int(around[np.argmax(steps @ direction / np.linalg.norm(steps, axis=1))])
