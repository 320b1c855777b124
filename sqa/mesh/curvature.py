"""Recover the smooth wall that a mesh's boundary nodes lie on."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from sqa.arrays import Flags, Floats, Ints
from sqa.mesh.corners import edge_keys, find_hinges, following, is_sharp
from sqa.mesh.heights import fit_heights
from sqa.mesh.ragged import dot, entries_of, offsets_of, unit, weighted_sums
from sqa.mesh.surfaces import Bend

if TYPE_CHECKING:
    from sqa.mesh.core import Mesh

# A wall face stays straight if bending it would change its cell's volume by more than this share.
# In a boundary layer the curve would otherwise pass right through the first cells.
LARGEST_BULGE = 0.5


@dataclass(frozen=True)
class Curvature:
    """The bent faces, in rising order, with the terms that `surfaces` defines."""

    faces: Ints
    offsets: Ints  # the edges of each face
    edges: Floats
    domes: Floats

    def bend(self, faces: Ints) -> Bend:
        """The shape of some bent faces, which must all have the same number of nodes."""
        rows = np.searchsorted(self.faces, faces)
        count = self.offsets[rows[0] + 1] - self.offsets[rows[0]]
        return Bend(self.edges[self.offsets[rows, None] + np.arange(count)], self.domes[rows])


def fit_curvature(mesh: "Mesh") -> Curvature:
    faces = np.sort(mesh.faces_of(mesh.curved_boundaries))
    if mesh.dim == 1 or not len(faces):
        return Curvature(faces[:0], np.zeros(1, int), np.empty((0, 2, mesh.dim)), np.empty((0, mesh.dim)))
    if mesh.dim == 3:
        return _bend_surface(mesh, faces)
    edges = wall_cubics(mesh, faces)
    bent = _is_visible(edges, mesh.areas[faces]) & ~_is_too_deep(mesh, faces, edges)
    return Curvature(faces[bent], np.arange(bent.sum() + 1), edges[bent], np.zeros((bent.sum(), 2)))


def _is_visible(edges: Floats, lengths: Floats) -> Flags:
    return np.abs(edges).max(axis=(1, 2)) > 1e-11 * lengths


def _is_too_deep(mesh: "Mesh", faces: Ints, edges: Floats) -> Flags:
    swept = np.abs(dot(edges, mesh.face_normals[faces, None])).sum(axis=1) / 6
    return swept > LARGEST_BULGE * mesh.volumes[mesh.owner[faces]]


def _bend_surface(mesh: "Mesh", faces: Ints) -> Curvature:
    hinges = find_hinges(mesh, faces)
    heights = fit_heights(mesh, faces, hinges)
    keys, first, edge = np.unique(
        edge_keys(hinges.start, hinges.end, len(mesh.points)), return_index=True, return_inverse=True
    )
    start, end = mesh.points[hinges.start], mesh.points[hinges.end]
    rise = heights.along(hinges.face, start, end) * _direction(hinges.start, hinges.end)

    # Each edge moves so as to lie on both its faces' surfaces. A boundary that is not curved keeps its plane.
    users, offsets, used, direction = _faces_on(mesh, keys)
    user = np.repeat(users, np.diff(offsets))
    on_boundary = (user >= mesh.n_interior) & (used >= 0)
    normals = unit(mesh.face_normals[user[on_boundary]])
    matrix, wanted = np.zeros((len(keys), 3, 3)), np.zeros((len(keys), 2, 3))
    np.add.at(matrix, used[on_boundary], normals[:, :, None] * normals[:, None])
    np.add.at(wanted, edge, rise[:, :, None] * unit(mesh.face_normals[faces])[hinges.face, None])
    curves = wanted @ np.linalg.pinv(matrix, rcond=0.02, hermitian=True)

    # The dome takes the middle of the face the rest of the way from where its edges put it.
    sizes = np.diff(hinges.offsets)[hinges.face]
    pull = np.select([sizes == 3, sizes == 4], [1 / 9, 1 / 8], 0.0)
    middle = weighted_sums(hinges.offsets, start, 1 / sizes)
    middle += weighted_sums(hinges.offsets, curves[edge, 0], pull)
    misfit = weighted_sums(hinges.offsets, heights.gap(hinges.face, start), 1 / sizes)
    domes = (heights.gap(np.arange(len(faces)), middle) - misfit)[:, None] * unit(mesh.face_normals[faces])

    too_deep = edge[_is_too_deep(mesh, faces[hinges.face], curves[edge])]
    curves[too_deep] = 0
    domes[hinges.face[np.isin(edge, too_deep)]] = 0
    visible = _is_visible(curves, np.linalg.norm(end - start, axis=1)[first])
    curves[~visible] = 0
    bent = np.flatnonzero(np.logical_or.reduceat((used >= 0) & visible[used], offsets[:-1]))
    entries, _ = entries_of(offsets, bent)
    user_domes = np.zeros((len(users), 3))
    user_domes[np.searchsorted(users, faces)] = domes
    user_curves = curves[used[entries]] * (direction * (used >= 0)[:, None])[entries, :, None]
    return Curvature(users[bent], offsets_of(np.diff(offsets)[bent]), user_curves, user_domes[bent])


def _faces_on(mesh: "Mesh", keys: Ints) -> tuple[Ints, Ints, Ints, Floats]:
    """Faces that may have these edges; offsets; each edge's place in `keys` (or -1); its direction."""
    on_wall = np.zeros(len(mesh.points), np.int8)
    on_wall[np.concatenate(np.divmod(keys, len(mesh.points)))] = 1
    faces = np.flatnonzero(np.add.reduceat(on_wall[mesh.face_nodes], mesh.face_offsets[:-1]) >= 2)
    entries, place = entries_of(mesh.face_offsets, faces)
    offsets = offsets_of(np.bincount(place))
    start = mesh.face_nodes[entries]
    end = start[following(offsets)]
    theirs = edge_keys(start, end, len(mesh.points))
    found = np.minimum(np.searchsorted(keys, theirs), len(keys) - 1)
    return faces, offsets, np.where(keys[found] == theirs, found, -1), _direction(start, end)


def _direction(start: Ints, end: Ints) -> Floats:
    """Factors on bow and skew: an edge is stored from its lower node, and its skew is odd."""
    return np.where((start < end)[:, None], [1.0, 1.0], [1.0, -1.0])


def wall_cubics(mesh: "Mesh", faces: Ints) -> Floats:
    """Bow and skew of the cubic, in chord length, through each 2D face's ends and two nodes beyond."""
    hinges = find_hinges(mesh, faces)
    across = np.where(is_sharp(hinges), -1, hinges.twin)
    nodes, lengths = mesh.points[hinges.start], mesh.areas[faces]

    def step(hinge: Ints) -> Ints:
        """The far end of the next face; a face's two hinges are 2 f and 2 f + 1."""
        return np.where((hinge >= 0) & (across[hinge] >= 0), across[hinge] ^ 1, -1)

    first = 2 * np.arange(len(faces))
    before, after = step(first), step(first + 1)
    beyond = np.stack([before, after, step(before), step(after)], axis=1)
    reach = lengths[beyond // 2] / lengths[:, None]
    t = np.stack(
        [-reach[:, 0], 1 + reach[:, 1], -reach[:, 0] - reach[:, 2], 1 + reach[:, 1] + reach[:, 3]], 1
    )

    # One node on each side if possible, else two on one side, else a parabola, else the chord.
    chosen = np.argsort(beyond < 0, axis=1, kind="stable")[:, :2]
    beyond, t = np.take_along_axis(beyond, chosen, 1), np.take_along_axis(t, chosen, 1)[..., None]
    found = (beyond >= 0)[..., None]
    start, end = nodes[first, None], nodes[first + 1, None]
    offset = found * (nodes[beyond] - start - t * (end - start)) / (t * (1 - t))
    skew = found[:, 1] * (offset[:, 1] - offset[:, 0]) / (2 * (t[:, 1] - t[:, 0]))
    return np.stack([offset[:, 0] - (2 * t[:, 0] - 1) * skew, skew], axis=1)
