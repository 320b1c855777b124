"""The fine mesh's faces and cells, before its new nodes have a place."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from sqa.arrays import Flags, Floats, Ints
from sqa.mesh.core import Mesh
from sqa.mesh.ragged import chunks, entries_of, offsets_of
from sqa.mesh.subdivision.children import columns_of_pieces
from sqa.mesh.subdivision.faces import Pieces, cut_faces
from sqa.mesh.subdivision.partitions import Partitions, trace_partitions
from sqa.mesh.subdivision.simplices import apply_pattern, find_blocks, members
from sqa.mesh.subdivision.skeleton import Skeleton
from sqa.mesh.subdivision.twins import Twins


@dataclass(frozen=True)
class Topology:
    offsets: Ints
    nodes: Ints
    owner: Ints
    neighbour: Ints
    boundaries: dict[str, slice]
    parents: Ints
    face_parents: Ints
    cuts: Flags  # as `Skeleton.middle`
    split_edges: Ints  # the coarse edges, faces and cells that gain a node, in the order of those nodes
    centred_faces: Ints
    centred_cells: Ints

    def mesh(self, points: Floats) -> Mesh:
        return Mesh(points, self.offsets, self.nodes, self.owner, self.neighbour, self.boundaries)

    def node_parents(self, bones: Skeleton) -> csr_array:
        mesh, count = bones.mesh, len(bones.mesh.points)
        of_faces, face = entries_of(mesh.face_offsets, self.centred_faces)
        of_cells, cell = entries_of(offsets_of(np.bincount(bones.spot_cell)), self.centred_cells)
        ends = bones.ends[self.split_edges].ravel()
        nodes = np.concatenate([np.arange(count), ends, mesh.face_nodes[of_faces], bones.spot_node[of_cells]])
        sizes = np.repeat([1, 2], [count, len(self.split_edges)]), np.bincount(face), np.bincount(cell)
        rows = offsets_of(np.concatenate(sizes))
        return csr_array((np.ones(len(nodes), bool), nodes, rows), shape=(len(rows) - 1, count))


def connect(bones: Skeleton, column: Ints, twins: Twins) -> Topology:
    """Divide each cell into one child for each column of its spots that has a corner."""
    mesh = bones.mesh
    blocks = find_blocks(bones, column)
    patterned = members(blocks, mesh.n_cells)
    beside = patterned[mesh.owner]
    beside[: mesh.n_interior] |= patterned[mesh.neighbour]
    pieces = cut_faces(bones, column, twins, beside & (np.diff(mesh.face_offsets) == 3))

    taken = columns_of_pieces(bones, pieces, column)
    cell, used = np.empty(column.max() + 1, np.int32), np.zeros(column.max() + 1, bool)
    cell[column], used[taken] = bones.spot_cell, True
    counts = np.bincount(cell[used])
    rank = np.cumsum(used) - 1 - offsets_of(counts)[cell]  # columns are numbered cell by cell
    for block in blocks:
        counts[block.cells] = len(block.pattern.children)
    first = offsets_of(counts)
    children = (first[cell] + rank).astype(np.int32)[taken]

    inside = [apply_pattern(bones, pieces, block, first, children) for block in blocks]
    traced, centres = trace_partitions(bones, pieces, children, ~patterned)
    parents = np.repeat(np.arange(mesh.n_cells), counts)
    return _assemble(mesh, pieces, children, [*inside, traced], parents, np.flatnonzero(centres >= 0))


def _assemble(
    mesh: Mesh, pieces: Pieces, children: Ints, inside: list[Partitions], parents: Ints, centred: Ints
) -> Topology:
    """Put the interior faces in order of owner and then neighbour, and the boundaries after them."""
    shared, n_inside = int(pieces.first[mesh.n_interior]), sum(len(part.cells) for part in inside)
    owner = np.concatenate([*(part.cells[:, 0] for part in inside), children[0]], dtype=np.int32)
    neighbour = np.concatenate([*(part.cells[:, 1] for part in inside), children[1, :shared]], dtype=np.int32)
    order = np.argsort(owner[: len(neighbour)].astype(np.int64) * len(parents) + neighbour, kind="stable")
    neighbour = neighbour[order]
    order = np.concatenate([order, np.arange(len(order), len(owner))])

    sizes = np.concatenate([np.diff(offsets) for offsets in (*(p.offsets for p in inside), pieces.offsets)])
    unsorted = np.concatenate([*(part.nodes for part in inside), pieces.nodes], dtype=np.int32)
    starts, offsets, nodes = offsets_of(sizes), offsets_of(sizes[order]), np.empty_like(unsorted)
    for part in chunks(len(order)):
        nodes[offsets[part.start] : offsets[part.stop]] = unsorted[entries_of(starts, order[part])[0]]
    faces = np.repeat(np.arange(-1, mesh.n_faces, dtype=np.int32), [n_inside, *np.diff(pieces.first)])
    boundaries = {
        name: slice(n_inside + int(pieces.first[span.start]), n_inside + int(pieces.first[span.stop]))
        for name, span in mesh.boundaries.items()
    }
    gained = np.flatnonzero(pieces.edge_node >= 0), np.flatnonzero(pieces.face_node >= 0), centred
    return Topology(
        offsets, nodes, owner[order], neighbour, boundaries, parents, faces[order], pieces.cuts, *gained
    )
