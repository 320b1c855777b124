"""A mesh's size and quality in a few numbers, as a reviewer asks for them."""

import numpy as np

from sqa.arrays import Floats
from sqa.mesh.clouds import Cloud
from sqa.mesh.core import Mesh
from sqa.mesh.duals import DualMesh
from sqa.mesh.ragged import chunks, dot, entries_of, unit


def measures_of(mesh: Mesh | Cloud) -> dict[str, float]:
    """Its counts, and for a mesh with faces its quality. Angles and skewness are defined as by `checkMesh`.

    A node-centred solver's mesh is measured by its elements, which are what its user made.
    """
    if isinstance(mesh, DualMesh):
        return {**measures_of(mesh.primal), "nodes": mesh.n_cells}
    counts = {"cells": mesh.n_cells, "dimensions": mesh.dim}
    if not isinstance(mesh, Mesh) or not mesh.n_interior:
        return {**counts}
    inner = slice(mesh.n_interior)
    sizes = mesh.volumes[mesh.owner[inner]] / mesh.volumes[mesh.neighbour]
    growth = {"volume_ratio_max": float(np.maximum(sizes, 1 / sizes).max())}
    if mesh.dim == 1:
        return {**counts, **growth}
    across = mesh.centroids[mesh.neighbour] - mesh.centroids[mesh.owner[inner]]
    cosines = dot(across, mesh.face_normals[inner]) / np.linalg.norm(across, axis=1) / mesh.areas[inner]
    worst, mean = np.degrees(np.arccos(np.clip([cosines.min(), cosines.mean()], -1, 1))).tolist()
    return {
        **counts,
        "non_orthogonality_max": worst,
        "non_orthogonality_mean": mean,
        "skewness_max": _worst_skewness(mesh, np.vstack([across, _to_mirror_images(mesh)])),
        "aspect_ratio_max": _worst_aspect_ratio(mesh),
        **growth,
    }


def _to_mirror_images(mesh: Mesh) -> Floats:
    """From each boundary face's cell to its image in that face, which stands for a neighbour."""
    outer = slice(mesh.n_interior, None)
    normals = unit(mesh.face_normals[outer])
    return 2 * dot(normals, mesh.face_centres[outer] - mesh.centroids[mesh.owner[outer]])[:, None] * normals


def _worst_skewness(mesh: Mesh, across: Floats) -> float:
    """How far from a face's centre the line between its cells crosses it, over the face's reach that way."""
    worst = 0.0
    for span in chunks(mesh.n_faces):
        faces = np.arange(span.start, span.stop)
        centres, normals, step = mesh.face_centres[faces], mesh.face_normals[faces], across[faces]
        outwards = centres - mesh.centroids[mesh.owner[faces]]
        miss = outwards - (dot(normals, outwards) / dot(normals, step))[:, None] * step
        distance = np.linalg.norm(miss, axis=1) + np.finfo(float).tiny
        entries, face = entries_of(mesh.face_offsets, faces)
        along = np.abs(dot(miss[face], mesh.points[mesh.face_nodes[entries]] - centres[face]))
        reach = 0.2 * np.linalg.norm(step, axis=1)
        np.maximum.at(reach, face, along / distance[face])
        worst = max(worst, float((distance / reach).max()))
    return worst


def _worst_aspect_ratio(mesh: Mesh) -> float:
    """A cell's greatest width over its least, each from face to face. It does not depend on the axes."""
    sides = mesh.divergence
    cells = np.repeat(np.arange(mesh.n_cells), np.diff(sides.indptr))
    reach = np.linalg.norm(mesh.face_centres[sides.indices] - mesh.centroids[cells], axis=1)
    longest = 2 * np.maximum.reduceat(reach, sides.indptr[:-1])
    thinnest = mesh.volumes / np.maximum.reduceat(mesh.areas[sides.indices], sides.indptr[:-1])
    return float((longest / thinnest).max())
