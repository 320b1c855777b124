"""Boundary faces that must be divided alike: periodic pairs, and the two sides of a baffle."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from sqa.arrays import Flags, Floats, Ints
from sqa.errors import InputError
from sqa.mesh.ragged import dot, entries_of, unit
from sqa.mesh.subdivision.columns import groups
from sqa.mesh.subdivision.quality import Shapes
from sqa.mesh.subdivision.skeleton import Skeleton, least_of_each

# Faces coincide if their nodes are this close, as a share of their size.
COINCIDENT = 1e-4


@dataclass(frozen=True)
class Twins:
    at_node: Ints  # (2, n) entries at matching nodes
    at_edge: Ints  # (2, n) entries along matching edges
    edges: Ints  # (2, n) those edges
    turns: Floats  # (n, 3, 3) rotations from the first to the second
    mirrored: Ints  # for the second face of a periodic pair, its node at the other's first; or else -1
    doubles: Ints  # the second face of each baffle whose two sides have the same nodes

    def same_cuts(self, middle: Flags, apart: Flags) -> Flags:
        """Where faces are cut, given the entries whose side is to be: on both twins if on either."""
        cuts = middle & apart[:, None]
        wanted = apart[self.at_edge].any(axis=0)
        for k, entries in enumerate((self.at_node, self.at_edge)):
            cuts[entries, k] = middle[entries[0], k] & wanted
        return cuts

    def on_either_face(self, face: Ints, flags: Flags) -> Flags:
        """Flags of faces, raised wherever a twin's is. `face` is that of each entry."""
        pairs, flags = face[self.at_node], flags.copy()
        flags[pairs] = flags[pairs].any(axis=0)
        return flags

    def on_either_edge(self, flags: Flags) -> Flags:
        """Flags of edges, raised wherever a twin's is."""
        edges, pairs = np.unique(self.edges, return_inverse=True)
        group = groups(len(edges), pairs.reshape(2, -1))
        flags = flags.copy()
        flags[edges] = np.bincount(group, flags[edges])[group] > 0
        return flags


def find_twins(bones: Skeleton, shapes: Shapes, periodic: Sequence[tuple[str, str]], skip: Ints) -> Twins:
    """The `periodic` pairs, and any boundary faces that lie back to back, but for those in `skip`."""
    mesh, sizes = bones.mesh, np.diff(bones.mesh.face_offsets)
    free = np.arange(mesh.n_faces) >= mesh.n_interior
    free[skip] = False
    mirrored, nodes, turns = np.full(mesh.n_faces, -1, np.int32), [], []
    for names in periodic:
        one, other = (mesh.faces_of(name) for name in names)
        if not np.array_equal(sizes[one], sizes[other]):
            raise InputError(
                f"The periodic boundaries '{names[0]}' and '{names[1]}' do not match face for face. "
                "Repair them in the program that made the mesh."
            )
        if len(one):
            turns.append(_rotation(shapes, one, other))
            start = _facing_first(bones, shapes, one, other, turns[-1])
            nodes.append(_opposed(bones, one, other, start))
            mirrored[other], free[one], free[other] = start - mesh.face_offsets[other], False, False
    nodes.append(_back_to_back(bones, shapes, np.flatnonzero(free)))
    rotations = np.repeat([*turns, np.eye(3)], [pairs.shape[1] for pairs in nodes], axis=0)
    at_node = np.concatenate(nodes, axis=1)
    front, back = nodes[-1]
    parted = mesh.face_nodes[front] != mesh.face_nodes[back]
    doubles = np.setdiff1d(bones.face[back], bones.face[back[parted]])
    match = np.empty(len(bones.face), np.int32)
    match[at_node[0]] = at_node[1]
    at_edge = np.stack([at_node[0], match[bones.after[at_node[0]]]])
    return Twins(at_node, at_edge, bones.edge[at_edge], rotations, mirrored, doubles)


def _opposed(bones: Skeleton, one: Ints, other: Ints, start: Ints) -> Ints:
    """The entries of `one`, and those of `other` taken backwards from the entries `start`."""
    offsets = bones.mesh.face_offsets
    entries, place = entries_of(offsets, one)
    steps = (start - offsets[other] + offsets[one])[place] - entries
    return np.stack([entries, offsets[other][place] + steps % np.diff(offsets)[other][place]])


def _rotation(shapes: Shapes, one: Ints, other: Ints) -> Floats:
    """Kabsch's fit to the faces' centres and normals. Where they leave it open, the least rotation."""
    faces = np.stack([one, other])
    arms = shapes.centres[faces] - shapes.centres[faces].mean(axis=1, keepdims=True)
    normals = unit(shapes.normals[faces])
    fit = arms[1].T @ arms[0] / (np.mean(arms**2) + np.finfo(float).tiny) - normals[1].T @ normals[0]
    left, _, right = np.linalg.svd(fit + 1e-12 * np.eye(3))
    return left @ np.diag([1, 1, np.linalg.det(left @ right)]) @ right


def _facing_first(bones: Skeleton, shapes: Shapes, one: Ints, other: Ints, turn: Floats) -> Ints:
    """The entry of each face in `other` that the first node of its twin turns into."""
    mesh = bones.mesh
    first = (mesh.points[mesh.face_nodes[mesh.face_offsets[one]]] - shapes.centres[one]) @ turn.T
    entries, place = entries_of(mesh.face_offsets, other)
    misses = mesh.points[mesh.face_nodes[entries]] - (shapes.centres[other] + first)[place]
    return entries[least_of_each(place, dot(misses, misses))]


def _back_to_back(bones: Skeleton, shapes: Shapes, faces: Ints) -> Ints:
    mesh, sizes = bones.mesh, np.diff(bones.mesh.face_offsets)
    if len(faces) < 2:
        return np.empty((2, 0), int)
    gaps, nearest = KDTree(shapes.centres[faces]).query(shapes.centres[faces], 2)
    others = faces[nearest].sum(axis=1) - faces
    reach = COINCIDENT * np.sqrt(np.linalg.norm(shapes.normals[faces], axis=1))
    close = (gaps[:, 1] < reach) & (faces < others) & (faces[nearest] == faces[:, None]).any(axis=1)
    one, other, reach = faces[close], others[close], reach[close]
    alike = (sizes[one] == sizes[other]) & (dot(shapes.normals[one], shapes.normals[other]) < 0)
    one, other, reach = one[alike], other[alike], reach[alike]
    pairs = _opposed(bones, one, other, _facing_first(bones, shapes, one, other, np.eye(3)))
    here, there = mesh.points[mesh.face_nodes[pairs]]
    place = np.repeat(np.arange(len(one)), sizes[one])
    return pairs[:, (np.bincount(place, np.linalg.norm(here - there, axis=1) > reach[place]) == 0)[place]]
