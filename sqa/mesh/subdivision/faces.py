"""Cut faces into pieces.

    +---x---+     +---x---+     x: the cuts, in the middle of a side
    |   |   |     |   |   |
    x---o---x     |   |   |     Three cuts or more meet at a new centre. Two are joined directly.
    |   |   |     |   |   |
    +---x---+     +---x---+

New nodes are numbered after the old: those on edges, then the centres of faces, then those of cells.
"""

from dataclasses import dataclass

import numpy as np

from sqa.arrays import Flags, Ints
from sqa.compiled import compiled
from sqa.mesh.ragged import offsets_of
from sqa.mesh.subdivision.skeleton import Skeleton
from sqa.mesh.subdivision.twins import Twins


@dataclass(frozen=True)
class Pieces:
    """The fine faces that lie in coarse ones, in the order of those."""

    first: Ints  # offsets by coarse face
    offsets: Ints
    nodes: Ints
    entry: Ints  # a coarse corner of each piece; -1 for the middle of a triangle
    holder: Ints  # the piece that each coarse entry lies in; -1 at a cut
    cuts: Flags  # as `Skeleton.middle`
    edge_node: Ints  # the new node of each edge, or -1
    face_node: Ints  # the new node of each face, or -1
    n_nodes: int


def cut_faces(bones: Skeleton, column: Ints, twins: Twins, quartered: Flags) -> Pieces:
    """Cut each side whose ends lie in different columns of either cell.

    The `quartered` faces are triangles, which become four triangles. So do their twins.
    """
    mesh = bones.mesh
    apart = np.zeros(len(bones.face), bool)
    for spots in bones.spots:
        columns = column[spots]
        apart |= columns[bones.side[0]] != columns[bones.side[1]]
    cuts = twins.same_cuts(bones.middle, apart)
    split = np.zeros(len(bones.ends), bool)
    split[bones.edge[cuts[:, 1]]] = True
    split = twins.on_either_edge(split)
    n_cuts = np.bincount(bones.face, cuts.sum(axis=1)).astype(int)
    quartered = twins.on_either_face(bones.face, quartered) & (n_cuts == 3)
    centred = (n_cuts > 2) & ~quartered
    number = len(mesh.points) - 1 + np.cumsum(np.concatenate([split, centred]), dtype=np.int32)
    edge_node = np.where(split, number[: len(split)], -1).astype(np.int32)
    face_node = np.where(centred, number[len(split) :], -1).astype(np.int32)
    first = offsets_of(np.where(n_cuts < 2, 1, n_cuts + quartered))
    ring = np.column_stack([mesh.face_nodes.astype(np.int32), edge_node[bones.edge]]).ravel()
    starts = mesh.face_offsets.astype(np.int64)
    made = _pieces(starts, ring, cuts.ravel(), bones.corner, face_node, first, twins.mirrored)
    return Pieces(first, *made, cuts, edge_node, face_node, int(number[-1]) + 1)


@compiled
def _pieces(
    starts: Ints, ring: Ints, cut: Flags, corner: Flags, centre: Ints, first: Ints, mirrored: Ints
) -> tuple[Ints, Ints, Ints, Ints]:
    """Walk round each face from cut to cut. `ring` has each entry's node, and then its edge's or -1.

    A mirrored face is walked backwards, so that its pieces and their first nodes match its twin's.
    """
    offsets, nodes = np.zeros(first[-1] + 1, np.int64), np.empty(len(ring) + 3 * first[-1], np.int32)
    entry, holder = np.full(first[-1], -1, np.int32), np.full(len(corner), -1, np.int32)
    filled = 0
    for face in range(len(centre)):
        base, size = 2 * starts[face], 2 * (starts[face + 1] - starts[face])
        step, whole = size - 1 if mirrored[face] >= 0 else 1, first[face + 1] - first[face] == 1
        at = 2 * max(mirrored[face], 0)
        while not whole and not cut[base + at]:
            at = (at + size - step) % size
        for piece in range(first[face], first[face + 1]):
            inner = piece - first[face] == 3 and centre[face] < 0
            for walked in range(size):
                slot = base + at
                if ring[slot] >= 0 and (cut[slot] or not inner):
                    nodes[filled] = ring[slot]
                    filled += 1
                if at % 2 == 0 and not inner and not cut[slot]:
                    holder[slot // 2] = piece
                    if corner[slot // 2]:
                        entry[piece] = slot // 2
                if walked and cut[slot] and not inner and not whole:
                    break
                at = (at + step) % size
            if centre[face] >= 0:
                nodes[filled] = centre[face]
                filled += 1
            offsets[piece + 1] = filled
            if mirrored[face] >= 0:
                for k in range(1, (filled - offsets[piece] + 1) // 2):
                    near, far = offsets[piece] + k, filled - k
                    nodes[near], nodes[far] = nodes[far], nodes[near]
    return offsets, nodes[:filled], entry, holder
