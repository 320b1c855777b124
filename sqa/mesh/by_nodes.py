"""A mesh as most codes hold it: points, and a row of nodes for each cell. To it and back."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from sqa.arrays import Floats, Ints
from sqa.errors import InputError
from sqa.mesh.assemble import free_faces, from_cells
from sqa.mesh.checks import checked_points, position
from sqa.mesh.core import Mesh
from sqa.mesh.ragged import entries_of
from sqa.mesh.topology import cell_faces, polygons

REST = "boundary"
"""The name of the boundary faces that are given no other."""
_SOLIDS = {4: "tetra", 5: "pyramid", 6: "wedge", 8: "hexahedron"}
_SIDES = ((4, 0), (4, 1), (2, 3), (0, 6))  # the triangles and quadrilaterals of each


def unstructured(
    points: ArrayLike,
    cells: Iterable[Any],
    boundaries: Mapping[str, Callable[[Floats], Any] | ArrayLike] | None = None,
) -> Mesh:
    """A mesh from its points and each cell's nodes. The cells keep their order.

    Args:
        points: A row of 1 to 3 coordinates for each node. A third that does not vary is dropped.
        cells: A row of nodes, counted from 0, for each cell. In 2D they run round a polygon, either way. In
            3D they make a tetrahedron, pyramid, prism or hexahedron, in the order of VTK or Gmsh. Rows may
            differ in length, or be padded with -1 or a mask.
        boundaries: By name, a test of the boundary faces' centres, whose `x[0]` is their first coordinate;
            or a row of nodes for each face. Faces that are left over are named "boundary".

    Examples:
        >>> points = [[0, 0], [1, 0], [2, 0], [0, 1], [1, 1]]
        >>> mesh = unstructured(points, [[0, 1, 4, 3], [1, 2, 4]], {"inlet": lambda x: x[0] < 1e-9})
        >>> mesh.volumes.tolist(), list(mesh.boundaries)
        ([1.0, 0.5], ['inlet', 'boundary'])
    """
    points = checked_points(points)
    if points.shape[1] == 3 and len(points) and not np.ptp(points[:, 2]):
        points = points[:, :2]
    blocks = _blocks(_padded(cells, "cells"), points.shape[1])
    faces = free_faces(points, blocks)
    corners = _distinct_sorted(faces)
    centres = (points[corners] * (corners >= 0)[..., None]).sum(axis=1) / (corners >= 0).sum(axis=1)[:, None]
    named, left = {}, np.ones(len(faces), bool)
    for name, given in (boundaries or {}).items():
        chosen = _passing(name, given, centres) if callable(given) else _listed(name, given, corners)
        named[name] = [faces[chosen]]
        left &= ~chosen
    if left.any():
        named.setdefault(REST, []).append(faces[left])
    return from_cells(points, blocks, named)


def cell_nodes(mesh: Mesh) -> Ints:
    """A row of nodes for each cell, as `unstructured` takes them. Shorter rows are padded with -1.

    Args:
        mesh: One of segments, polygons, or the four usual kinds of 3D cell. Its nodes are `mesh.points`.

    Examples:
        >>> cell_nodes(unstructured([[0, 0], [1, 0], [0, 1]], [[0, 2, 1]])).shape
        (1, 3)
    """
    if mesh.dim == 3:
        return _solids(mesh)
    if mesh.dim == 1:
        _, faces, _ = cell_faces(mesh)
        ends = mesh.face_nodes[faces].reshape(-1, 2)
        return np.take_along_axis(ends, np.argsort(mesh.points[ends, 0], axis=1), axis=1)
    offsets, nodes = polygons(mesh)
    sizes = np.diff(offsets)
    table = np.full((mesh.n_cells, sizes.max()), -1)
    table[np.arange(sizes.max()) < sizes[:, None]] = nodes
    return table


def _padded(rows: Any, what: str) -> Ints:
    try:
        if not isinstance(rows, np.ndarray):
            rows = [list(row) for row in rows]
            width = max(map(len, rows), default=0)
            rows = [row + [-1] * (width - len(row)) for row in rows]
        table = np.ma.filled(np.ma.asarray(rows).astype(float), -1)
    except (TypeError, ValueError):
        table = np.empty(0)
    if table.ndim != 2 or not table.size or (table != np.floor(table)).any():
        raise InputError(f"The {what} cannot be used. Give a row of node numbers for each.")
    table = table.astype(np.intp)
    return np.take_along_axis(table, np.argsort(table < 0, axis=1, kind="stable"), axis=1)


def _blocks(table: Ints, dim: int) -> list[tuple[str, Ints]]:
    sizes = (table >= 0).sum(axis=1)
    fits = sizes >= 3 if dim == 2 else np.isin(sizes, [2] if dim == 1 else list(_SOLIDS))
    if not fits.all():
        raise InputError(
            f"Cell {fits.argmin()} has {sizes[fits.argmin()]} nodes, which makes no first-order cell in "
            f"{dim}D. Give a row of corner nodes for each cell, and transpose an array that has columns."
        )
    if dim == 2:  # one table, in which a smaller polygon repeats its last node
        last = table[np.arange(len(table)), sizes - 1, None]
        return [("polygon", np.where(table < 0, last, table)[:, : sizes.max()])]
    runs = np.split(table, np.flatnonzero(np.diff(sizes)) + 1)
    return [(_SOLIDS.get(size, "line"), run[:, :size]) for run in runs for size in [(run[0] >= 0).sum()]]


def _distinct_sorted(faces: Ints) -> Ints:
    """Each face's nodes in rising order, after a -1 for each repeat or gap."""
    faces = np.sort(faces, axis=1)
    faces[:, 1:][faces[:, 1:] == faces[:, :-1]] = -1
    return np.sort(faces, axis=1)


def _passing(name: str, test: Callable[[Floats], Any], centres: Floats) -> Any:
    chosen = np.asarray(test(centres.T))
    if chosen.dtype != bool or chosen.shape != (len(centres),):
        raise InputError(f"The test for '{name}' must give true or false for each face, as x[0] < 1e-9 does.")
    if not chosen.any():
        raise InputError(f"No boundary face passes the test for '{name}'. Allow for round-off in it.")
    return chosen


def _listed(name: str, given: Any, corners: Ints) -> Any:
    table = _padded(given, f"faces of '{name}'")
    width = max(table.shape[1], corners.shape[1])
    both = [np.pad(t, ((0, 0), (width - t.shape[1], 0)), constant_values=-1) for t in (corners, table)]
    labels = np.unique(_distinct_sorted(np.concatenate(both)), axis=0, return_inverse=True)[1].ravel()
    known, wanted = np.split(labels, [len(corners)])
    if (strays := np.flatnonzero(~np.isin(wanted, known))).size:
        raise InputError(f"Face {strays[0]} of '{name}' is not on the mesh's boundary. Remove it.")
    return np.isin(known, wanted)


def _solids(mesh: Mesh) -> Ints:
    """One face is the cell's base, and the other nodes lie along the edges that leave it."""
    offsets, faces, signs = cell_faces(mesh)
    cell, sizes = np.repeat(np.arange(mesh.n_cells), np.diff(offsets)), np.diff(mesh.face_offsets)[faces]
    triangles, quads = (np.bincount(cell, sizes == size) for size in (3, 4))
    kinds = [(triangles == t) & (quads == q) & (np.diff(offsets) == t + q) for t, q in _SIDES]
    if not (usual := np.any(kinds, axis=0)).all():
        raise InputError(
            f"The cell near {position(mesh.centroids[usual.argmin()])} is a general polyhedron, which no row "
            "of nodes describes. Subdivision leaves one where a cell is too poor to divide: improve it."
        )
    base_size, count = np.select(kinds, [3, 4, 3, 4]), np.select(kinds, list(_SOLIDS))
    suitable = np.flatnonzero(sizes == base_size[cell])
    base = suitable[np.unique(cell[suitable], return_index=True)[1]]
    steps = -signs[base, None] * np.arange(4) % base_size[:, None]  # so that its normal points inward
    bottom = mesh.face_nodes[mesh.face_offsets[faces[base], None] + steps]

    entries, side = entries_of(mesh.face_offsets, faces)
    first = mesh.face_offsets[faces][side]
    start = mesh.face_nodes[entries]
    end = mesh.face_nodes[first + (entries - first + signs[side]) % sizes[side]]
    holder = cell[side]
    at_start = bottom[holder] == start[:, None]
    leaving = at_start.any(axis=1) & (bottom[holder] != end[:, None]).all(axis=1)
    table = np.pad(bottom, ((0, 0), (0, 4)))
    table[holder[leaving], base_size[holder[leaving]] + at_start[leaving].argmax(axis=1)] = end[leaving]
    return np.where(np.arange(8) < count[:, None], table, -1)[:, : count.max()]
