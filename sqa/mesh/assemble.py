"""Build a Mesh from cells given by their nodes, by finding which faces they share."""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from sqa.arrays import Flags, Floats, Ints
from sqa.errors import InputError
from sqa.mesh.checks import bad_cell, checked_nodes, checked_points, from_faces, position, unnamed_faces
from sqa.mesh.core import Mesh
from sqa.mesh.elements import outward_faces
from sqa.mesh.ragged import offsets_of

_WIDTH = {1: 1, 2: 2, 3: 4}


def from_cells(
    points: ArrayLike, cells: Sequence[tuple[str, ArrayLike]], boundaries: Mapping[str, Sequence[ArrayLike]]
) -> Mesh:
    """A mesh from blocks of (meshio kind, nodes of each cell), and blocks of faces for each boundary.

    Cells keep their order, and so do the faces of a boundary. A name whose faces are all interior is dropped.
    """
    points = checked_points(points)
    nodes, cell = _cell_faces(points, cells)
    named = {name: _named_faces(points, name, blocks) for name, blocks in boundaries.items()}
    label = _labels(np.concatenate([nodes, *named.values()]), len(points))
    label, *named_labels = np.split(label, np.cumsum([len(nodes), *map(len, named.values())])[:-1])

    # Each distinct face is seen first from its owner, and last from its neighbour if it has one.
    count = np.bincount(label, minlength=len(nodes) + sum(map(len, named_labels)))
    first, last = np.full(len(count), len(nodes)), np.zeros(len(count), int)
    np.minimum.at(first, label, np.arange(len(nodes)))
    np.maximum.at(last, label, np.arange(len(nodes)))
    if (crowded := last[count > 2]).size:
        raise bad_cell(
            cell[crowded[0]], points[nodes[crowded[0]]].mean(0), "repeats or overlaps another cell"
        )
    interior = np.sort(first[count == 2])
    behind = last[label[interior]]
    _check_folds(points, nodes, cell, interior, behind)

    chosen, ranges, start = [interior], {}, len(interior)
    unnamed = count == 1
    for (name, faces), labels in zip(named.items(), named_labels, strict=True):
        if len(labels) and (count[labels] == 2).all():
            continue
        _check_boundary(name, points, faces, count[labels])
        if (taken := np.flatnonzero(~unnamed[labels])).size:
            other = next(n for n, its in zip(named, named_labels, strict=True) if labels[taken[0]] in its)
            raise InputError(
                f"Boundary '{name}' has a face near {position(points[faces[taken[0]]].mean(axis=0))} that is "
                f"in another boundary too, '{other}'. Give each boundary face one name."
            )
        labels = labels[np.sort(np.unique(labels, return_index=True)[1])]
        unnamed[labels] = False
        ranges[name] = slice(start, start := start + len(labels))
        chosen.append(first[labels])
    if unnamed.any():
        raise unnamed_faces(int(unnamed.sum()), points[nodes[first[unnamed].min()]].mean(axis=0))

    order = np.concatenate(chosen)
    nodes, owner, neighbour = nodes[order], cell[order], cell[behind]
    del label, named_labels, count, first, last, cell, order, chosen, interior, behind
    kept = _distinct(nodes)
    return from_faces(points, offsets_of(kept.sum(axis=1)), nodes[kept], owner, neighbour, ranges)


def free_faces(points: Floats, cells: Sequence[tuple[str, ArrayLike]]) -> Ints:
    """The nodes of each face that belongs to one cell only."""
    nodes, _ = _cell_faces(points, cells)
    label = _labels(nodes.copy(), len(points))
    return nodes[np.bincount(label)[label] == 1]


def _cell_faces(points: Floats, cells: Sequence[tuple[str, ArrayLike]]) -> tuple[Ints, Ints]:
    """Every face of every cell, and that cell."""
    faces, counts, n_cells = [], [], 0
    for kind, block in cells:
        block = checked_nodes(block, len(points), "A cell")
        if block.size:
            outward = outward_faces(points, kind, block, n_cells)
            faces.append(outward.reshape(-1, outward.shape[2]))
            counts.append(np.full(len(block), outward.shape[1]))
            n_cells += len(block)
    if not n_cells:
        raise InputError("The mesh has no cells. Export the volume mesh, not only its boundaries.")
    nodes, cell = np.concatenate(faces), np.repeat(np.arange(n_cells, dtype=np.int32), np.concatenate(counts))
    real = _distinct(nodes).sum(axis=1) >= points.shape[1]  # a collapsed cell has faces with no area
    return (nodes, cell) if real.all() else (nodes[real], cell[real])


def _named_faces(points: Floats, name: str, blocks: Sequence[ArrayLike]) -> Ints:
    dim = points.shape[1]
    tables: list[Ints] = [np.empty((0, _WIDTH[dim]), np.int32)]
    for block in blocks:
        nodes = np.atleast_2d(checked_nodes(block, len(points), f"Boundary '{name}'"))
        if nodes.size and not dim <= nodes.shape[1] <= _WIDTH[dim]:
            raise InputError(
                f"Boundary '{name}' has faces of {nodes.shape[1]} nodes, which no {dim}D cell has. "
                "Export first-order faces."
            )
        if nodes.size:
            tables.append(nodes[:, np.minimum(np.arange(_WIDTH[dim]), nodes.shape[1] - 1)])
    faces = np.concatenate(tables, dtype=np.int32)
    return faces[_distinct(faces).sum(axis=1) >= dim]


def _distinct(nodes: Ints) -> Flags:
    """Flag the nodes of each row, but for those that repeat the one after them."""
    return (nodes != np.roll(nodes, -1, axis=1)) | (nodes.shape[1] == 1)


def _labels(nodes: Ints, n_points: int) -> Ints:
    """The same number for faces with the same nodes. Overwrites `nodes`."""
    nodes[~_distinct(nodes)] = n_points
    nodes.sort(axis=1)
    keys = nodes.view(np.int64).T if nodes.shape[1] > 1 else nodes.T  # two nodes to a key
    order = np.lexsort(keys)
    changes = np.zeros(len(order), bool)
    for key in keys:
        changes[1:] |= np.diff(key[order]) != 0
    label = np.empty(len(order), np.int32)
    label[order] = np.cumsum(changes, dtype=np.int32)
    return label


def _check_folds(points: Floats, nodes: Ints, cell: Ints, front: Ints, behind: Ints) -> None:
    """Two cells on opposite sides of a face see its nodes run in opposite directions."""
    if nodes.shape[1] == 1:
        folded = front % 2 == behind % 2
    else:
        folded = _rising(nodes[front]) == _rising(nodes[behind])
    if folded.any():
        faces = np.concatenate([front[folded], behind[folded]])
        worst = int(np.bincount(cell[faces]).argmax())
        raise bad_cell(
            worst, points[nodes[cell == worst]].mean((0, 1)), "is inverted: it overlaps its neighbour"
        )


def _rising(nodes: Ints) -> Flags:
    """A property of each face that flips when its nodes are reversed."""
    if nodes.shape[1] == 2:
        return nodes[:, 0] < nodes[:, 1]
    steps = np.sign(np.roll(nodes, -1, axis=1) - nodes).sum(axis=1, dtype=np.int8)
    rows, lowest = np.arange(len(nodes)), nodes.argmin(axis=1)
    return np.where(steps != 0, steps > 0, nodes[rows, (lowest + 1) % 4] < nodes[rows, lowest - 1])


def _check_boundary(name: str, points: Floats, faces: Ints, n_cells: Ints) -> None:
    for wrong, fault in (
        (n_cells == 0, "belongs to no cell. Export the mesh again"),
        (n_cells == 2, "lies between two cells. Remove it from the boundary, or split the mesh along it"),
    ):
        if wrong.any():
            place = position(points[faces[wrong.argmax()]].mean(axis=0))
            raise InputError(f"Boundary '{name}' has a face near {place} that {fault}.")
