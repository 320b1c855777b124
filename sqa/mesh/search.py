"""Find the cell that holds a point."""

from functools import cache

import numpy as np
from scipy.spatial import KDTree

from sqa.arrays import Floats, Ints
from sqa.mesh.core import Mesh
from sqa.mesh.ragged import dot, entries_of, offsets_of
from sqa.mesh.topology import cell_faces

CANDIDATES = 200
"""How many of the nearest cells are tried first. Only in very thin cells is the right one further off."""
REACH = 4.0
"""No point of a cell is further from its centre than this many times its furthest face centre."""
OVERHANG = 0.25
"""How far past its cell's faces a point may lie, as on a curved wall, over their distance from its centre."""


def cells_at(mesh: Mesh, points: Floats) -> Ints:
    """The cell that holds each point, or -1 for a point outside the mesh."""
    offsets, faces, _ = cell_faces(mesh)
    _, near = KDTree(mesh.centroids).query(points, range(1, min(CANDIDATES, mesh.n_cells) + 1))

    def best(point: Floats, cells: Ints) -> tuple[float, int]:
        entries, place = entries_of(offsets, cells)
        centres, normals = mesh.face_centres[faces[entries]], mesh.face_normals[faces[entries]]
        past = dot(point - centres, normals) / dot(centres - mesh.centroids[cells[place]], normals)
        overhang = np.maximum.reduceat(past, offsets_of(np.bincount(place))[:-1])
        return float(overhang.min()), int(cells[overhang.argmin()])

    @cache
    def radii() -> Floats:
        arms = mesh.face_centres[faces] - np.repeat(mesh.centroids, np.diff(offsets), axis=0)
        return np.maximum.reduceat(np.linalg.norm(arms, axis=1), offsets[:-1])

    found = []
    for point, cells in zip(points, near, strict=True):
        overhang, cell = best(point, cells)
        if overhang > OVERHANG:
            within = np.linalg.norm(mesh.centroids - point, axis=1) < REACH * radii()
            overhang, cell = best(point, np.union1d(cells, np.flatnonzero(within)))
        found.append(cell if overhang <= OVERHANG else -1)
    return np.array(found, dtype=np.int64)
