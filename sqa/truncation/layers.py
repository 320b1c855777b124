"""Which cells of a wall-resolved mesh form its boundary layer, and which of them to mask."""

import numpy as np
from scipy.sparse.csgraph import connected_components

from sqa.arrays import Flags, Floats, Ints
from sqa.mask_rules import MASK_RULES
from sqa.mesh import Mesh
from sqa.mesh.core import symmetric_graph
from sqa.mesh.ragged import dot
from sqa.mesh.smooth_walls import LayeredMesh
from sqa.truncation import masks

LEAST_LEAVING = 0.1
"""The share of a sheet's cells whose flow leaves the wall, from which it counts as a wake. Ahead of a plate
that share is 0, behind one 1, and between two plates a half."""


def in_layer(mesh: LayeredMesh) -> Flags:
    """The cells that lie flat along a wall: the distance changes little over their longest faces."""
    away = mesh.above_walls(mesh.centroids)[1]
    faces, cells = (
        mesh.divergence.indices,
        np.repeat(np.arange(mesh.n_cells), np.diff(mesh.divergence.indptr)),
    )
    facing = np.bincount(cells, np.abs(dot(mesh.face_normals[faces], away[cells])))
    return facing > MASK_RULES.flatness * np.bincount(cells, mesh.areas[faces])


def through_layers(mesh: Mesh, masked: Flags) -> Flags:
    """Carry a corner's mask up the stacks of thin cells near it, in which a few hops are no distance."""
    if not isinstance(mesh, LayeredMesh) or not masked.any():
        return masked
    core = ~masks.near(mesh, ~masked, MASK_RULES.corner_rings - MASK_RULES.corner_stacks)
    return masked | _joined(mesh, _stacking(mesh), core)


def beyond_walls(mesh: Mesh) -> Flags:
    """The stacks of thin cells that run on past the end of a wall, as along a wake cut.

    They are as stretched as the layer, with no wall beneath to fit to. Where they carry a wake, a correction
    diverges in them or shifts the level of the pressure.
    """
    if not isinstance(mesh, LayeredMesh):
        return np.zeros(mesh.n_cells, dtype=bool)
    outside, owner, neighbour = ~in_layer(mesh), mesh.owner[: mesh.n_interior], mesh.neighbour
    thin = outside & (_aspect_ratios(mesh) > MASK_RULES.resolved_aspect)
    ends = thin & masks.near(mesh, masks.cells_of(mesh, mesh.faces_of(mesh.walls)), 2)
    sheet = _joined(mesh, thin[owner] & thin[neighbour], ends)
    return _joined(mesh, _stacking(mesh) & outside[owner] & outside[neighbour], sheet)


def wakes_among(mesh: Mesh, sheets: Flags, velocity: Floats) -> Flags:
    """Those of the sheets of `beyond_walls` into which a wall sheds its boundary layer.

    A sheet ahead of a leading edge holds only the smooth oncoming stream, which any polynomial fits. Of that,
    only the stacks at the inlet stay masked: their stencils are one-sided, and a correction stalls there.
    """
    if not isinstance(mesh, LayeredMesh) or not sheets.any():
        return sheets
    leaving = np.zeros(mesh.n_cells)
    leaving[sheets] = dot(velocity[sheets], mesh.above_walls(mesh.centroids[sheets])[1]) >= 0
    part = _parts(mesh, sheets[mesh.owner[: mesh.n_interior]] & sheets[mesh.neighbour])
    shed = (np.bincount(part, leaving) > LEAST_LEAVING * np.bincount(part))[part]
    return sheets & (shed | masks.near(mesh, _at_inlets(mesh, velocity), MASK_RULES.corner_stacks - 1))


def _at_inlets(mesh: Mesh, velocity: Floats) -> Flags:
    """The cells with a boundary face that the flow enters within 60 degrees of head on."""
    faces = np.arange(mesh.n_interior, mesh.n_faces)
    stream = velocity[mesh.owner[faces]]
    entering = -dot(stream, mesh.face_normals[faces]) > np.linalg.norm(stream, axis=1) * mesh.areas[faces] / 2
    return masks.cells_of(mesh, faces[entering])


def _aspect_ratios(mesh: Mesh) -> Floats:
    starts, faces = mesh.divergence.indptr, mesh.divergence.indices
    arms = mesh.face_centres[faces] - np.repeat(mesh.centroids, np.diff(starts), axis=0)
    lengths = 2 * np.maximum.reduceat(np.linalg.norm(arms, axis=1), starts[:-1])
    return lengths * np.maximum.reduceat(mesh.areas[faces], starts[:-1]) / mesh.volumes


def _stacking(mesh: Mesh) -> Flags:
    """The interior faces on which one flat cell lies on another."""
    surface, inner = abs(mesh.divergence) @ mesh.areas, slice(mesh.n_interior)
    larger = np.maximum(surface[mesh.owner[inner]], surface[mesh.neighbour])
    return 2 * mesh.areas[inner] > MASK_RULES.flatness * larger


def _joined(mesh: Mesh, faces: Flags, cells: Flags) -> Flags:
    """All that these interior faces join to these cells."""
    part = _parts(mesh, faces)
    return np.isin(part, part[cells])


def _parts(mesh: Mesh, faces: Flags) -> Ints:
    """A number for each cell, which it shares with all that these interior faces join to it."""
    graph = symmetric_graph(mesh.owner[: mesh.n_interior][faces], mesh.neighbour[faces], mesh.n_cells)
    return connected_components(graph)[1]
