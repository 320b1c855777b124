"""Where a polynomial says nothing about the error (Childs & Reisenthel, section 5).

Masks are kept by face, so that a masked source still conserves what the equations conserve.
"""

from collections.abc import Iterable

import numpy as np

from sqa.arrays import Flags, Ints
from sqa.mask_rules import MASK_RULES
from sqa.mesh import Mesh, corner_faces
from sqa.mesh.ragged import dot


def near(mesh: Mesh, cells: Flags, rings: int) -> Flags:
    """The given cells, and all within so many steps from neighbour to neighbour."""
    for _ in range(rings):
        cells = cells | (mesh.adjacency @ cells.astype(float) > 0)
    return cells


def cells_of(mesh: Mesh, faces: Ints) -> Flags:
    """The cells on either side of the given faces."""
    cells = np.zeros(mesh.n_cells, dtype=bool)
    cells[mesh.owner[faces]] = True
    cells[mesh.neighbour[faces[faces < mesh.n_interior]]] = True
    return cells


def faces_of(mesh: Mesh, cells: Flags) -> Flags:
    """The faces of the given cells."""
    faces = cells[mesh.owner]
    faces[: mesh.n_interior] |= cells[mesh.neighbour]
    return faces


def around_shocks(mesh: Mesh, crossed: Flags) -> Flags:
    return near(mesh, cells_of(mesh, np.flatnonzero(crossed)), MASK_RULES.shock_rings)


def around_singular(mesh: Mesh, touching: Flags) -> Flags:
    """The mask about the cells that touch a singular point."""
    return near(mesh, touching, MASK_RULES.corner_rings - 1)


def around_corners(mesh: Mesh, walls: Iterable[str]) -> Flags:
    """Trailing edges, steps and other kinks in these boundaries."""
    return around_singular(mesh, cells_of(mesh, corner_faces(mesh, list(walls))))


def around_junctions(mesh: Mesh, some: Iterable[str], others: Iterable[str]) -> Flags:
    """Where two kinds of boundary meet, as at the leading edge of a plate."""
    first, second = mesh.faces_of(list(some)), mesh.faces_of(list(others))
    touching = near(mesh, cells_of(mesh, first), 1) & cells_of(mesh, second)
    return around_singular(mesh, touching)


def around_metric_jumps(mesh: Mesh) -> Flags:
    ratio = mesh.volumes[mesh.owner[: mesh.n_interior]] / mesh.volumes[mesh.neighbour]
    jump = np.maximum(ratio, 1 / ratio)
    if mesh.dim == 3:  # a change of size along all three axes is gentler than as much along one
        inner = slice(mesh.n_interior)
        depths = [
            np.abs(dot(mesh.face_centres[inner] - mesh.centroids[cells], mesh.face_normals[inner]))
            for cells in (mesh.owner[inner], mesh.neighbour)
        ]
        deepening = np.maximum(*depths) / np.minimum(*depths)
        jump = np.maximum(np.minimum(jump, deepening), jump / MASK_RULES.octree_allowance)
    limit = MASK_RULES.largest_volume_ratio * 1.001  # so that round-off does not decide at the limit itself
    return cells_of(mesh, np.flatnonzero(jump > limit))
