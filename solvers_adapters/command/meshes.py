"""Write a subdivided mesh as the user's own is written, so that the code reads it as it reads that one."""

from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from typing import TextIO

import numpy as np

from sqa.arrays import Floats, Ints
from sqa.errors import InputError
from sqa.mesh import Mesh, cell_nodes
from sqa.mesh.elements import DIMENSION
from sqa.mesh.ragged import by_length
from sqa.mesh.readers.gmsh.formats import read_contents
from sqa.mesh.readers.gmsh.sections import MshFile

# By an element's dimension and its number of nodes.
_SU2_TYPES = {(1, 2): 3, (2, 3): 5, (2, 4): 9, (3, 4): 10, (3, 5): 14, (3, 6): 13, (3, 8): 12}
_GMSH_TYPES = {(0, 1): 15, (1, 2): 1, (2, 3): 2, (2, 4): 3, (3, 4): 4, (3, 5): 7, (3, 6): 6, (3, 8): 5}
_VTK_PRISM = [0, 2, 1, 3, 5, 4]  # its triangles run the other way round from Gmsh's


def obstacle(original: Path, mesh: Mesh) -> str:
    """Why a subdivision of this mesh could not be written, as a clause; or nothing."""
    if original.suffix.lower() not in (".su2", ".msh"):
        return "a subdivided mesh can be written only as SU2 or Gmsh, and solver.mesh is neither"
    if original.suffix.lower() == ".msh" and len(_GmshStyle(original, mesh.dim).regions) > 1:
        return "the mesh's cells are in several physical groups, which its subdivision would not keep"
    return ""


def write_like(original: Path, mesh: Mesh, path: Path) -> None:
    """As text, with the original's format, names and tags."""
    with path.open("w", encoding="utf-8") as file:
        if original.suffix.lower() == ".su2":
            _write_su2(file, mesh)
        else:
            _GmshStyle(original, mesh.dim).write(file, mesh)


def _cells(mesh: Mesh) -> Iterator[Ints]:
    """Runs of cells with the same number of nodes."""
    table = cell_nodes(mesh)
    sizes = (table >= 0).sum(axis=1)
    if mesh.dim == 2 and sizes.max() > 4:
        raise InputError(
            "The subdivided mesh has polygons, which no mesh file can hold. Mend its worst cells."
        )
    for start, stop in pairwise([0, *(np.flatnonzero(np.diff(sizes)) + 1), len(sizes)]):
        yield table[start:stop, : sizes[start]]


def _faces(mesh: Mesh, name: str) -> list[Ints]:
    return [nodes for _, nodes in by_length(mesh.face_offsets, mesh.face_nodes, mesh.faces_of(name))]


def _rows(file: TextIO, *columns: Floats | Ints | int) -> None:
    count = max(len(column) for column in columns if isinstance(column, np.ndarray))
    table = np.column_stack([c if isinstance(c, np.ndarray) else np.full(count, c) for c in columns])
    np.savetxt(file, table, "%.17g")


def _write_su2(file: TextIO, mesh: Mesh) -> None:
    file.write(f"NDIME= {mesh.dim}\nNELEM= {mesh.n_cells}\n")
    done = 0
    for nodes in _cells(mesh):
        ordered = nodes[:, _VTK_PRISM] if nodes.shape[1] == len(_VTK_PRISM) else nodes
        _rows(file, _SU2_TYPES[mesh.dim, nodes.shape[1]], ordered, np.arange(done, done := done + len(nodes)))
    file.write(f"NPOIN= {len(mesh.points)}\n")
    _rows(file, mesh.points, np.arange(len(mesh.points)))
    file.write(f"NMARK= {len(mesh.boundaries)}\n")
    for name, faces in mesh.boundaries.items():
        file.write(f"MARKER_TAG= {name}\nMARKER_ELEMS= {faces.stop - faces.start}\n")
        for nodes in _faces(mesh, name):
            _rows(file, _SU2_TYPES[mesh.dim - 1, nodes.shape[1]], nodes)


class _GmshStyle:
    """What a Gmsh file says beyond its Mesh: the version, the groups' tags, and the plane of a 2D mesh."""

    def __init__(self, original: Path, dim: int) -> None:
        source = MshFile.read(original)
        _, self.points, blocks = read_contents(source)
        self.is_legacy = source.version < 4
        self.names = {its_dim: source.group_names(its_dim) for its_dim in (dim - 1, dim)}
        self.regions = {tag for block in blocks if DIMENSION.get(block.kind) == dim for tag in block.groups}

    def write(self, file: TextIO, mesh: Mesh) -> None:
        dim, tags = mesh.dim, {name: tag for tag, name in self.names[mesh.dim - 1].items()}
        # Each group is one entity, with the same tag.
        groups = {(dim - 1, tags.get(name) or int(name)): _faces(mesh, name) for name in mesh.boundaries}
        groups[dim, min(self.regions, default=1)] = list(_cells(mesh))
        names = [f'{d} {tag} "{self.names[d][tag]}"\n' for d, tag in groups if tag in self.names[d]]
        file.write(f"$MeshFormat\n{2.2 if self.is_legacy else 4.1} 0 8\n$EndMeshFormat\n")
        file.write(f"$PhysicalNames\n{len(names)}\n{''.join(names)}$EndPhysicalNames\n")
        points = np.tile(self.points[0], (len(mesh.points), 1))
        points[:, np.sort(np.argsort(np.ptp(self.points, axis=0))[3 - dim :])] = mesh.points
        if self.is_legacy:
            file.write(f"$Nodes\n{len(points)}\n")
            _rows(file, np.arange(len(points)) + 1, points)
        else:
            _write_entities_and_nodes(file, list(groups), points)
        blocks = [(*group, nodes) for group, tables in groups.items() for nodes in tables]
        count, done = sum(len(nodes) for *_, nodes in blocks), 1
        file.write(
            f"$EndNodes\n$Elements\n{count if self.is_legacy else f'{len(blocks)} {count} 1 {count}'}\n"
        )
        for its_dim, tag, nodes in blocks:
            kind, numbers = _GMSH_TYPES[its_dim, nodes.shape[1]], np.arange(done, done := done + len(nodes))
            file.write("" if self.is_legacy else f"{its_dim} {tag} {kind} {len(nodes)}\n")
            _rows(file, numbers, *[kind, 2, tag, tag] * self.is_legacy, nodes + 1)
        file.write("$EndElements\n")


def _write_entities_and_nodes(file: TextIO, groups: list[tuple[int, int]], points: Floats) -> None:
    counts = [sum(dim == each for dim, _ in groups) for each in range(4)]
    low, high = (" ".join(map(str, corner)) for corner in (points.min(axis=0), points.max(axis=0)))
    file.write(f"$Entities\n{' '.join(map(str, counts))}\n")
    file.writelines(
        f"{tag} {low} {high} 1 {tag} 0\n" if dim else f"{tag} {low} 1 {tag}\n" for dim, tag in groups
    )
    (dim, tag), count = groups[-1], len(points)
    file.write(f"$EndEntities\n$Nodes\n1 {count} 1 {count}\n{dim} {tag} 0 {count}\n")
    _rows(file, np.arange(count) + 1)
    _rows(file, points)
