"""Tetrahedra, pyramids and prisms divide into their own kind, and each triangle into four.

A child for each corner would turn them into hexahedra: another family of mesh, and less than twice as fine.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

import numpy as np
from scipy.sparse import csr_array

from sqa.arrays import Flags, Ints
from sqa.mesh.ragged import dot, offsets_of
from sqa.mesh.subdivision.faces import Pieces
from sqa.mesh.subdivision.partitions import Partitions
from sqa.mesh.subdivision.skeleton import Skeleton


@dataclass(frozen=True)
class Pattern:
    """In `children`, "a" is the cell's first corner, and "ab" the new node midway between two corners.

    The first corners are the base, anticlockwise as seen from inside. Child k has corner k.
    """

    corners: tuple[tuple[float, float, float], ...]
    children: tuple[str, ...]

    @cached_property
    def partitions(self) -> list[tuple[int, int, list[tuple[int, int]]]]:
        """Each pair of children that share a face, and its nodes as pairs of corners."""
        nodes = [{(ord(w[0]) - 97, ord(w[-1]) - 97) for w in child.split()} for child in self.children]
        corners, found = np.array(self.corners), []
        for one, other in combinations(range(len(nodes)), 2):
            shared = sorted(nodes[one] & nodes[other])
            if len(shared) >= 3 and np.linalg.matrix_rank(np.diff(corners[shared].sum(axis=1), axis=0)) == 2:
                middle = corners[shared].mean(axis=(0, 1))
                arms = corners[shared].mean(axis=1) - middle
                ahead = corners[list(nodes[other])].mean(axis=(0, 1)) - middle
                angles = np.arctan2(np.cross(arms[0], arms) @ ahead, arms @ arms[0])
                found.append((one, other, [shared[k] for k in np.argsort(angles)]))
        return found

    @cached_property
    def middles(self) -> Ints:
        """The child in the middle of each triangular face, by the sum of 2 ** corner."""
        table = np.full(2 ** len(self.corners), -1)
        for face in combinations(range(len(self.corners)), 3):
            sides = {chr(97 + i) + chr(97 + j) for i, j in combinations(face, 2)}
            for number, child in enumerate(self.children):
                if sides <= set(child.split()):
                    table[sum(2**k for k in face)] = number
        return table


def _pattern(corners: tuple[tuple[float, float, float], ...], children: str) -> Pattern:
    return Pattern(corners, tuple(children.split(",")))


_BASE = (0, 0, 0), (1, 0, 0), (0, 1, 0)
_PRISM = *_BASE, (0, 0, 1), (1, 0, 1), (0, 1, 1)
TETRAHEDRON = _pattern(
    (*_BASE, (0, 0, 1)),
    "a ab ac ad, b ab bc bd, c ac bc cd, d ad bd cd, ab cd ac bc, ab cd bc bd, ab cd bd ad, ab cd ad ac",
)
PYRAMID = _pattern(
    ((0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0), (0.5, 0.5, 1)),
    "a ab ac ad ae, b bc ac ab be, c cd ac bc ce, d ad ac cd de, e ae be ce de, ac ae be ce de,"
    "ab ac ae be, bc ac be ce, cd ac ce de, ad ac de ae",
)
PRISM = _pattern(
    _PRISM,
    "a ab ac ad ae af, b ab bc be ae bf, c ac bc cf af bf, d de df ad ae af, e de ef be ae bf,"
    "f df ef cf af bf, ab bc ac ae bf af, de ef df ae bf af",
)
# A prism that keeps its height. A side has a centre only if the cell beyond it cuts it across.
LAYER = _pattern(
    _PRISM, "a d ab ac de df ae af, b e ab bc de ef ae bf, c f ac bc df ef af bf, ab bc ac de ef df ae bf af"
)


@dataclass(frozen=True)
class Block:
    """Cells that divide by one pattern."""

    pattern: Pattern
    cells: Ints
    spots: Ints  # (cells, corners) in the pattern's order


def find_blocks(bones: Skeleton, column: Ints) -> list[Block]:
    mesh, sizes = bones.mesh, np.diff(bones.mesh.face_offsets)
    if not (sizes == 3).any():
        return []
    sides = np.concatenate([mesh.owner, mesh.neighbour])
    side_sizes = np.concatenate([sizes, sizes[: mesh.n_interior]])
    counts = np.column_stack([np.bincount(sides, test) for test in (side_sizes == 3, side_sizes == 4)])
    plain = counts.sum(axis=1) == np.bincount(sides)
    spots = offsets_of(np.bincount(bones.spot_cell))
    edges = csr_array((np.ones(len(bones.ends), bool), tuple(bones.ends.T)), shape=(len(mesh.points),) * 2)
    blocks = []
    for pattern, kinds, width in ((TETRAHEDRON, (4, 0), 3), (PYRAMID, (4, 1), 4), (PRISM, (2, 3), 3)):
        fits = plain & (counts == kinds).all(axis=1) & (np.diff(spots) == len(pattern.corners))
        bases = np.flatnonzero(fits[sides] & (side_sizes == width))
        cells, first = np.unique(sides[bases], return_index=True)
        if not len(cells):
            continue
        behind, faces = np.divmod(bases[first], mesh.n_faces)
        base = bones.spots[behind[:, None], mesh.face_offsets[faces, None] + np.arange(width)]
        base[behind == 0] = base[behind == 0, ::-1]
        every = spots[cells, None] + np.arange(len(pattern.corners))
        rest = every[(every[:, :, None] != base[:, None]).all(axis=2)].reshape(len(cells), -1)
        if pattern is PRISM:
            joined = _look_up(edges, bones.spot_node[base][:, :, None], bones.spot_node[rest][:, None])
            rest = np.take_along_axis(rest, joined.argmax(axis=2), axis=1)
        elif pattern is TETRAHEDRON:
            base = _shortest_diagonal_first(bones, base, rest)
        corners = np.hstack([base, rest])
        distinct = 1 + np.count_nonzero(np.diff(np.sort(column[corners])), axis=1)
        choices = [(pattern, distinct == len(pattern.corners))]
        if pattern is PRISM:
            choices.append((LAYER, (distinct == 3) & (column[base] == column[rest]).all(axis=1)))
        blocks += [Block(p, cells[chosen], corners[chosen]) for p, chosen in choices]
    return [block for block in blocks if len(block.cells)]


def _shortest_diagonal_first(bones: Skeleton, base: Ints, tip: Ints) -> Ints:
    """Turn each base so that the core of the tetrahedron is cut along its shortest diagonal."""
    a, d = (bones.mesh.points[bones.spot_node[spots]] for spots in (base, tip))
    diagonals = a + np.roll(a, -1, axis=1) - np.roll(a, -2, axis=1) - d
    return np.take_along_axis(base, (dot(diagonals, diagonals).argmin(axis=1)[:, None] + np.arange(3)) % 3, 1)


def members(blocks: list[Block], n_cells: int) -> Flags:
    chosen = np.zeros(n_cells, bool)
    for block in blocks:
        chosen[block.cells] = True
    return chosen


def apply_pattern(bones: Skeleton, pieces: Pieces, block: Block, first: Ints, children: Ints) -> Partitions:
    """The faces inside a block's cells. Also enters in `children` those on either side of their pieces.

    `first` is the number of each coarse cell's first child.
    """
    mesh, pattern = bones.mesh, block.pattern
    row = np.full(mesh.n_cells, -1)
    row[block.cells] = np.arange(len(block.cells))
    face = np.repeat(np.arange(mesh.n_faces), np.diff(pieces.first))
    for side, cells in enumerate((mesh.owner, mesh.neighbour)):
        chosen = np.flatnonzero(row[cells[face[: pieces.first[len(cells)]]]] >= 0)
        cell, entry = cells[face[chosen]], pieces.entry[chosen]
        corners, inner = bones.spot_node[block.spots[row[cell]]], entry < 0
        child = (corners == mesh.face_nodes[entry, None]).argmax(axis=1) % (3 if pattern is LAYER else 6)
        triangles = mesh.face_nodes[mesh.face_offsets[face[chosen[inner]], None] + np.arange(3)]
        on_face = (corners[inner, :, None] == triangles[:, None]).any(axis=2)
        child[inner] = pattern.middles[on_face @ 2 ** np.arange(len(pattern.corners))]
        children[side, chosen] = first[cell] + child

    between = _new_nodes(bones, pieces, row)
    rings, pairs = [], []
    for one, other, nodes in pattern.partitions:
        start, end = (block.spots[:, list(ends)] for ends in zip(*nodes, strict=True))
        rings.append(_look_up(between, start, end) - 1)
        pairs.append(first[block.cells, None] + [one, other])
    sizes = np.concatenate([(ring >= 0).sum(axis=1) for ring in rings])
    return Partitions(offsets_of(sizes), np.concatenate([r[r >= 0] for r in rings]), np.concatenate(pairs))


def _new_nodes(bones: Skeleton, pieces: Pieces, row: Ints) -> csr_array:
    """Spots by spots, in the cells that have a row: one more than the node between them."""
    wanted = (row[bones.spot_cell] >= 0)[bones.spots]
    wanted[1, bones.mesh.face_offsets[bones.mesh.n_interior] :] = False
    side, entry = np.nonzero(wanted)
    start, end = bones.spots[side, entry], bones.spots[side, bones.after[entry]]
    far = bones.spots[side, bones.after[bones.after[entry]]]
    # An edge is met once each way round a cell, and a diagonal once each way across its face.
    edge, diagonal = (start < end) == (side == 0), (start < far) & (pieces.face_node[bones.face[entry]] >= 0)
    nodes = pieces.edge_node[bones.edge[entry[edge]]], pieces.face_node[bones.face[entry[diagonal]]]
    pairs = np.sort(np.hstack([[start[edge], end[edge]], [start[diagonal], far[diagonal]]]), axis=0)
    return csr_array((np.concatenate(nodes) + 1, tuple(pairs)), shape=(len(bones.anchor),) * 2)


def _look_up(table: csr_array, one: Ints, other: Ints) -> Ints:
    low, high = np.minimum(one, other), np.maximum(one, other)
    return table[low.ravel(), high.ravel()].reshape(low.shape)
