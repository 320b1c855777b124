"""The edges and corners of a 3D mesh, which decide how its faces and cells divide.

An *entry* is a place in `face_nodes`: one node of one face, and the edge that leaves it. A *spot* is one node
of one cell. A node that lies along a straight side, or inside a flat one, is no corner there. So a cube with
hanging nodes has eight corners, like any other.
"""

from dataclasses import dataclass

import numpy as np

from sqa.arrays import Flags, Floats, Ints
from sqa.compiled import compiled
from sqa.mesh.core import Mesh
from sqa.mesh.corners import following
from sqa.mesh.ragged import chunks, dot, entries_of, offsets_of, unit

# The least turn, in radians, that makes a corner. No regular polygon has it, so round-off decides nothing.
LEAST_TURN = 0.55
# A side is cut at a node that it already has, unless an edge's middle is nearer its own by this share of it.
NODE_PREFERENCE = 0.137


@dataclass(frozen=True)
class Skeleton:
    mesh: Mesh
    face: Ints  # of each entry
    after: Ints  # the next entry round the face
    edge: Ints  # of each entry
    ends: Ints  # (edges, 2) nodes, the lower first
    corner: Flags  # whether the face turns at each entry
    side: Ints  # (2, entries) the corners between which each entry's edge lies
    middle: Flags  # (entries, 2) where each side would be cut: at an entry's node, or along its edge
    spots: Ints  # (2, entries) in the owner and in the neighbour; on a boundary, in the owner twice
    spot_cell: Ints
    spot_node: Ints
    anchor: Flags  # whether each spot is a corner of its cell

    def chords(self, edges: Ints | slice = slice(None)) -> Floats:
        """Each edge as a vector, from its lower node."""
        return self.mesh.points[self.ends[edges, 1]] - self.mesh.points[self.ends[edges, 0]]


def skeleton_of(mesh: Mesh) -> Skeleton:
    nodes, sizes = mesh.face_nodes.astype(np.int32), np.diff(mesh.face_offsets)
    face = np.repeat(np.arange(mesh.n_faces, dtype=np.int32), sizes)
    after = following(mesh.face_offsets).astype(np.int32)
    low, high = np.minimum(nodes, nodes[after]), np.maximum(nodes, nodes[after])
    edge, ends = number_pairs(low, high, len(mesh.points), len(mesh.points))

    turn = _turns(mesh.points, nodes, after)
    corner = (turn > LEAST_TURN) | (sizes <= 4)[face]
    corner |= (np.bincount(face, corner) < 3)[face]
    side = _sides(face, corner)

    behind = np.concatenate([mesh.neighbour, mesh.owner[mesh.n_interior :]])
    cells = np.concatenate([mesh.owner[face], behind[face]], dtype=np.int32)
    spots, places = number_pairs(cells, np.tile(nodes, 2), mesh.n_cells, len(mesh.points))
    spots, inner = spots.reshape(2, -1), mesh.face_offsets[mesh.n_interior]

    def by_spot(values: Floats | Flags) -> np.ndarray:
        return np.bincount(spots[0], values, len(places)) + np.bincount(
            spots[1, :inner], values[:inner], len(places)
        )

    pointed = 2 * np.pi - by_spot(np.pi - turn) > LEAST_TURN
    anchor = (by_spot(corner) >= 3) & (pointed | (by_spot(np.ones_like(corner)) == 3))
    anchor |= (np.bincount(places[:, 0], anchor) < 4)[places[:, 0]]
    middle = _middles(mesh, face, after, corner, side[0])
    cell, node = places.T
    return Skeleton(mesh, face, after, edge, ends, corner, side, middle, spots, cell, node, anchor)


def _turns(points: Floats, nodes: Ints, after: Ints) -> Floats:
    turn = np.empty(len(nodes))
    for part in chunks(len(nodes)):
        here = after[part]
        node = points[nodes[here]]
        cosine = dot(unit(node - points[nodes[part]]), unit(points[nodes[after[here]]] - node))
        turn[here] = np.arccos(np.clip(cosine, -1, 1))
    return turn


def _sides(face: Ints, corner: Flags) -> Ints:
    corners = np.flatnonzero(corner).astype(np.int32)
    rows = offsets_of(np.bincount(face[corners]))
    latest = np.cumsum(corner) - 1
    latest = np.where(latest < rows[face], rows[face + 1] - 1, latest)
    return np.stack([corners[latest], corners[following(rows)[latest]]])


def _middles(mesh: Mesh, face: Ints, after: Ints, corner: Flags, start: Ints) -> Flags:
    middle = np.column_stack([np.zeros_like(corner), np.ones_like(corner)])
    faces = np.unique(face[~corner])
    if not len(faces):
        return middle
    entries, place = entries_of(mesh.face_offsets, faces)
    nodes = mesh.face_nodes
    lengths = np.linalg.norm(mesh.points[nodes[after[entries]]] - mesh.points[nodes[entries]], axis=1)
    lengths /= np.bincount(place, lengths)[place]
    side = np.searchsorted(entries, start[entries])
    walked = np.cumsum(lengths) - lengths
    along = (walked - walked[side]) % 1
    shares = np.column_stack([along, along + lengths / 2]) / np.bincount(side, lengths)[side, None]
    misfit = np.abs(shares - 0.5) - [NODE_PREFERENCE, 0]
    misfit[corner[entries], 0] = np.inf
    best = least_of_each(np.repeat(side, 2), misfit.ravel())
    middle[entries] = False
    middle[entries[best // 2], best % 2] = True
    return middle


def least_of_each(group: Ints, values: Floats) -> Ints:
    """The position of the least value in each group, in rising order of the groups."""
    order = np.lexsort((values, group))
    return order[np.diff(group[order], prepend=-1) != 0]


@compiled
def number_pairs(first: Ints, second: Ints, n_first: int, n_second: int) -> tuple[Ints, Ints]:
    """A number for each pair, rising with `first`, and the distinct pairs. Takes linear time."""
    head, link = np.full(n_first, -1, np.int32), np.empty(len(first), np.int32)
    for k in range(len(first) - 1, -1, -1):
        link[k] = head[first[k]]
        head[first[k]] = k
    number, pairs = np.empty(len(first), np.int32), np.empty((len(first), 2), np.int32)
    latest, count = np.full(n_second, -1, np.int32), 0
    for value in range(n_first):
        k, start = head[value], count
        while k >= 0:
            if latest[second[k]] < start:
                latest[second[k]] = count
                pairs[count, 0], pairs[count, 1] = value, second[k]
                count += 1
            number[k] = latest[second[k]]
            k = link[k]
    return number, pairs[:count].copy()
