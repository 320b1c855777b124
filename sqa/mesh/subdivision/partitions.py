"""The new faces inside each cell, traced from the borders between its children on its surface.

A border between two children is a path of edges. Closed through a new node in the middle of the cell, it is
the face between them. Where all of a cell's borders join the same two nodes, or close by themselves, as when
a direction is not split, no such node is needed.
"""

from dataclasses import dataclass

import numpy as np

from sqa.arrays import Flags, Ints
from sqa.compiled import compiled
from sqa.mesh.ragged import offsets_of
from sqa.mesh.subdivision.faces import Pieces
from sqa.mesh.subdivision.skeleton import Skeleton


@dataclass(frozen=True)
class Partitions:
    offsets: Ints
    nodes: Ints
    cells: Ints  # (faces, 2) the owner and the neighbour


def trace_partitions(
    bones: Skeleton, pieces: Pieces, children: Ints, traced: Flags
) -> tuple[Partitions, Ints]:
    """The faces inside the `traced` cells, and each cell's new node or -1.

    `children` has the fine cell on either side of each piece.
    """
    mesh = bones.mesh
    cells = np.concatenate([mesh.owner, mesh.neighbour])
    sides = np.flatnonzero(traced[cells])
    sides = sides[np.argsort(cells[sides], kind="stable")]
    rows = offsets_of(np.bincount(cells[sides], minlength=mesh.n_cells))
    behind, faces = np.divmod(sides, mesh.n_faces)
    edges = np.diff(pieces.offsets[pieces.first])[faces]
    most = int(np.bincount(cells[sides], edges, 1).max())
    surface = rows, faces, behind, pieces.first, pieces.offsets, pieces.nodes, np.ascontiguousarray(children)
    offsets, nodes, pairs, centres = _trace(surface, pieces.n_nodes, most, int(edges.sum()) // 2)
    return Partitions(offsets, nodes, pairs), centres


# The columns of the table of one cell's directed edges.
START, END, CHILD, ACROSS, SIBLING, NEXT, STATE = range(7)
# SIBLING is another edge from the same node, and NEXT the edge that continues a border.
UNUSED, FIRST, LATER = range(3)


@compiled
def _trace(surface: tuple[Ints, ...], n_nodes: int, most: int, room: int) -> tuple[Ints, Ints, Ints, Ints]:
    n_cells = len(surface[0]) - 1
    offsets, nodes = np.zeros(room + 1, np.int64), np.empty(3 * room, np.int32)
    pairs, centres = np.empty((room, 2), np.int32), np.full(n_cells, -1, np.int32)
    edges, leaving = np.empty((most, 7), np.int32), np.full(n_nodes, -1, np.int32)
    made = filled = 0
    for cell in range(n_cells):
        count = _list_edges(surface, cell, edges, leaving)
        if _link_borders(edges, count, leaving):
            centres[cell] = n_nodes
            n_nodes += 1
        for state in (FIRST, LATER):  # what remains after the open borders are closed ones
            for k in range(count):
                if edges[k, STATE] != state:
                    continue
                pairs[made, 0], pairs[made, 1] = edges[k, ACROSS], edges[k, CHILD]
                edge = last = k
                while edge >= 0 and edges[edge, STATE] != UNUSED:
                    nodes[filled], edges[edge, STATE] = edges[edge, START], UNUSED
                    filled, last, edge = filled + 1, edge, edges[edge, NEXT]
                if state == FIRST:
                    nodes[filled], nodes[filled + 1] = edges[last, END], centres[cell]
                    filled += 2 if centres[cell] >= 0 else 1
                made += 1
                offsets[made] = filled
        for k in range(count):
            leaving[edges[k, START]] = -1
    return offsets[: made + 1], nodes[:filled], pairs[:made], centres


@compiled
def _list_edges(surface: tuple[Ints, ...], cell: int, edges: Ints, leaving: Ints) -> int:
    """Fill the table with the edges of the cell's pieces, anticlockwise as seen from outside."""
    rows, faces, behind, first, offsets, nodes, children = surface
    count = 0
    for row in range(rows[cell], rows[cell + 1]):
        for piece in range(first[faces[row]], first[faces[row] + 1]):
            previous = nodes[offsets[piece + 1] - 1]
            for k in range(offsets[piece], offsets[piece + 1]):
                start, end = (nodes[k], previous) if behind[row] else (previous, nodes[k])
                edges[count, START], edges[count, END] = start, end
                edges[count, CHILD], edges[count, SIBLING] = children[behind[row], piece], leaving[start]
                leaving[start], previous = count, nodes[k]
                count += 1
    return count


@compiled
def _link_borders(edges: Ints, count: int, leaving: Ints) -> bool:
    """Chain the edges that have a lower child across them. Returns whether the borders need a centre."""
    for k in range(count):
        twin = leaving[edges[k, END]]
        while twin >= 0 and edges[twin, END] != edges[k, START]:
            twin = edges[twin, SIBLING]
        edges[k, ACROSS], edges[k, NEXT] = edges[twin if twin >= 0 else k, CHILD], -1
        edges[k, STATE] = FIRST if edges[k, ACROSS] < edges[k, CHILD] else UNUSED
    for k in range(count):
        other = leaving[edges[k, END]] if edges[k, STATE] != UNUSED else -1
        while other >= 0:
            same = edges[other, CHILD] == edges[k, CHILD] and edges[other, ACROSS] == edges[k, ACROSS]
            if same and edges[other, STATE] == FIRST:
                edges[k, NEXT], edges[other, STATE] = other, LATER
                break
            other = edges[other, SIBLING]
    low = high = -1
    for k in range(count):
        if edges[k, STATE] == FIRST:
            last = k
            while edges[last, NEXT] >= 0:
                last = edges[last, NEXT]
            a, b = min(edges[k, START], edges[last, END]), max(edges[k, START], edges[last, END])
            if last == k or (low >= 0 and (a != low or b != high)):
                return True
            low, high = a, b
    return False
