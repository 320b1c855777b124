"""VTK's unstructured grids. meshio would sort the cells by shape, and loops over polyhedra in Python."""

import base64
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import NamedTuple
from xml.sax.saxutils import quoteattr

import numpy as np
import xarray as xr

from sqa.arrays import Floats, Ints
from sqa.atomic import replacing
from sqa.mesh import Cloud, DualMesh, Mesh, cell_faces, polygons
from sqa.mesh.ragged import entries_of, offsets_of
from sqa.ownership import head

VERTEX, LINE, POLYGON, POLYHEDRON = 1, 3, 7, 42
TYPES = {"f": ("Float64", "<f8"), "i": ("Int64", "<i8"), "u": ("UInt8", "u1")}
_OPENING = (
    '<?xml version="1.0" encoding="UTF-8"?>\n'
    '<VTKFile type="UnstructuredGrid" version="1.0" byte_order="LittleEndian" header_type="UInt64">\n'
    "<UnstructuredGrid>\n<Piece NumberOfPoints="
)


class Piece(NamedTuple):
    """Cells of one VTK kind: the nodes of cell i are nodes[offsets[i] : offsets[i + 1]]."""

    points: Floats
    kind: int
    offsets: Ints
    nodes: Ints
    faces: Mapping[str, Ints] = {}
    nodal: bool = False
    """Whether the values stand at the points, and not in the cells."""


def cells_of(mesh: Mesh | Cloud) -> Piece:
    if isinstance(mesh, DualMesh):
        return cells_of(mesh.primal)._replace(nodal=True)
    if not isinstance(mesh, Mesh):
        return Piece(mesh.centroids, VERTEX, np.arange(mesh.n_cells + 1), np.arange(mesh.n_cells))
    if mesh.dim == 1:
        offsets, faces, _ = cell_faces(mesh)
        return Piece(mesh.points, LINE, offsets, mesh.face_nodes[faces])
    return Piece(mesh.points, POLYGON, *polygons(mesh)) if mesh.dim == 2 else _polyhedra(mesh)


def faces_of(mesh: Mesh, faces: Ints) -> Piece:
    entries, place = entries_of(mesh.face_offsets, faces)
    used, nodes = np.unique(mesh.face_nodes[entries], return_inverse=True)
    kind = (VERTEX, LINE, POLYGON)[mesh.dim - 1]
    return Piece(mesh.points[used], kind, offsets_of(np.bincount(place)), nodes)


def write(path: Path, piece: Piece, axes: list[int], arrays: Mapping[str, xr.DataArray]) -> Path:
    with replacing(path) as draft, draft.open("w", encoding="utf-8") as file:
        file.writelines(_lines(piece, axes, arrays))
    return path


def is_exported(path: Path) -> bool:
    """Whether `write` made this file. ParaView and meshio begin theirs otherwise."""
    return head(path).startswith(_OPENING.encode())


def _polyhedra(mesh: Mesh) -> Piece:
    """Each cell is its count of faces, and then each face as its count of nodes and the nodes, outward."""
    starts, faces, signs = cell_faces(mesh)
    cell = np.repeat(np.arange(mesh.n_cells), np.diff(starts))
    entries, side = entries_of(mesh.face_offsets, faces)
    mirrored = (mesh.face_offsets[faces] + mesh.face_offsets[faces + 1] - 1)[side] - entries
    nodes = mesh.face_nodes[np.where(signs[side] > 0, entries, mirrored)]
    sizes = np.diff(mesh.face_offsets)[faces]
    with_sizes, ends = np.insert(nodes, offsets_of(sizes)[:-1], sizes), offsets_of(sizes + 1)[starts]
    stream = np.insert(with_sizes, ends[:-1], np.diff(starts))
    holders, corners = np.divmod(np.unique(cell[side] * len(mesh.points) + nodes), len(mesh.points))
    lists = {"faces": stream, "faceoffsets": ends[1:] + np.arange(1, len(ends))}
    return Piece(mesh.points, POLYHEDRON, offsets_of(np.bincount(holders)), corners, lists)


def _lines(piece: Piece, axes: list[int], arrays: Mapping[str, xr.DataArray]) -> Iterator[str]:
    points, count = np.zeros((len(piece.points), 3)), len(piece.offsets) - 1
    points[:, axes] = piece.points
    kinds = np.full(count, piece.kind, np.uint8)
    sections: dict[str, Mapping[str, np.ndarray | xr.DataArray]] = {
        "Points": {"Points": points},
        "Cells": {"connectivity": piece.nodes, "offsets": piece.offsets[1:], "types": kinds, **piece.faces},
        "PointData" if piece.nodal else "CellData": arrays,
    }
    yield f'{_OPENING}"{len(points)}" NumberOfCells="{count}">\n'
    for section, contents in sections.items():
        yield f"<{section}>\n"
        yield from (_array(name, np.asarray(values)) for name, values in contents.items())
        yield f"</{section}>\n"
    yield "</Piece>\n</UnstructuredGrid>\n</VTKFile>\n"


def _array(name: str, values: np.ndarray) -> str:
    kind, code = TYPES[values.dtype.kind]
    raw = values.astype(code).tobytes()
    text = base64.b64encode(len(raw).to_bytes(8, "little") + raw).decode()
    width = f' NumberOfComponents="{values.shape[1]}"' if values.ndim == 2 else ""
    name = re.sub(r"[\x00-\x08\x0b\x0c\x0e-\x1f]", "\ufffd", name)  # XML cannot hold these
    return f'<DataArray type="{kind}" Name={quoteattr(name)}{width} format="binary">{text}</DataArray>\n'
