"""Carry a field down a family of nested meshes, using nothing of sqa's own subdivision."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from scipy.sparse import csr_array
from scipy.spatial import KDTree

from sqa.arrays import Floats, Ints
from sqa.errors import RunError
from sqa.mesh import DualMesh, Mesh


def restriction(meshes: Sequence[Mesh]) -> csr_array:
    """The matrix from the last mesh's values to the first's. Each mesh splits the one before in two each way.

    A node keeps its value, and a cell takes the mean of its parts. In a curved block the parts follow the
    curve and the cell does not, so that mean is carried to the cell's centroid along the slope of the parts.
    """
    base, fine = meshes[0], meshes[-1]
    if isinstance(base, DualMesh):
        same = KDTree(fine.centroids).query(base.centroids)[1]
        return _matrix(np.arange(base.n_cells), same, np.ones(base.n_cells), (base.n_cells, fine.n_cells))
    parents = np.arange(base.n_cells)
    for coarse, finer in pairwise(meshes):
        parents = parents[_parents(coarse, finer)]
    parts, shape = np.arange(fine.n_cells), (base.n_cells, fine.n_cells)
    shares = fine.volumes / np.bincount(parents, fine.volumes)[parents]
    mean = _matrix(parents, parts, shares, shape)
    middles = mean @ fine.centroids
    offsets = fine.centroids - middles[parents]
    spread = (mean @ np.einsum("pa,pb->pab", offsets, offsets).reshape(len(parts), -1)).reshape(
        -1, *[fine.dim] * 2
    )
    shift = np.einsum("cab,cb->ca", np.linalg.pinv(spread, rcond=1e-10), base.centroids - middles)
    return _matrix(parents, parts, shares * (1 + np.sum(offsets * shift[parents], axis=1)), shape)


def _parents(coarse: Mesh, fine: Mesh) -> Ints:
    """A part and the cells that touch it have, between them, just the corners of its parent.

    Geometry cannot tell, for a thin cell on a curved wall does not hold its own parts.
    """
    corners, nodes = _cells_by_points(coarse), _cells_by_points(fine)
    kept = KDTree(fine.points).query(coarse.points)[1]
    # Its own corners count twice, which settles a direction that is not refined.
    reached = ((nodes @ nodes.T) @ nodes[:, kept]).sign() + nodes[:, kept]
    parents = np.asarray((reached @ corners.T).argmax(axis=1)).ravel()
    if np.ptp(np.bincount(parents, minlength=coarse.n_cells)):
        raise RunError(f"The meshes of {coarse.n_cells:,} and {fine.n_cells:,} cells are not nested.")
    return parents


def _cells_by_points(mesh: Mesh) -> csr_array:
    shape = (mesh.n_faces, len(mesh.points))
    faces = csr_array((np.ones(len(mesh.face_nodes)), mesh.face_nodes, mesh.face_offsets), shape)
    return (abs(mesh.divergence) @ faces).sign()


def _matrix(rows: Ints, columns: Ints, values: Floats, shape: tuple[int, int]) -> csr_array:
    return csr_array((values, (rows, columns)), shape)
