"""Write a mesh in SU2's text format."""

from dataclasses import replace
from pathlib import Path
from typing import TextIO

import numpy as np

from sqa.arrays import Ints
from sqa.mesh import Mesh, cell_nodes
from sqa.mesh.ragged import by_length

# VTK's numbers for the kinds of element, by dimension and count of nodes.
_KINDS = {1: {2: 3}, 2: {3: 5, 4: 9}, 3: {4: 10, 5: 14, 6: 13, 8: 12}}
_PRISM = [0, 2, 1, 3, 5, 4]
"""Alone among VTK's solids, a prism's base faces outward."""


def write_mesh(mesh: Mesh, path: Path) -> None:
    """The nodes keep their order, less any that no element has. The elements are sorted by kind."""
    used, renumbered = np.unique(mesh.face_nodes, return_inverse=True)
    mesh = replace(mesh, points=mesh.points[used], face_nodes=renumbered)
    table = cell_nodes(mesh)
    sizes = (table >= 0).sum(axis=1)
    with path.open("w", encoding="utf-8") as file:
        file.write(f"NDIME= {mesh.dim}\nNELEM= {mesh.n_cells}\n")
        for size in np.unique(sizes):
            nodes = table[sizes == size, :size]
            _write_elements(file, mesh.dim, nodes[:, _PRISM] if size == len(_PRISM) else nodes)
        file.write(f"NPOIN= {len(mesh.points)}\n")
        file.writelines(" ".join(map(repr, point)) + "\n" for point in mesh.points.tolist())
        file.write(f"NMARK= {len(mesh.boundaries)}\n")
        for name in mesh.boundaries:
            faces = mesh.faces_of(name)
            file.write(f"MARKER_TAG= {name}\nMARKER_ELEMS= {len(faces)}\n")
            for _, nodes in by_length(mesh.face_offsets, mesh.face_nodes, faces):
                _write_elements(file, mesh.dim - 1, nodes)


def _write_elements(file: TextIO, dim: int, nodes: Ints) -> None:
    np.savetxt(file, np.insert(nodes, 0, _KINDS[dim][nodes.shape[1]], axis=1), "%d")
