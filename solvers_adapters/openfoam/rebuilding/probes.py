"""The fields at named points."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from solvers_adapters.openfoam.case import Case
from solvers_adapters.openfoam.rebuilding.faces import Faces
from solvers_adapters.openfoam.rebuilding.flow import Flow
from sqa.arrays import Floats, Ints
from sqa.errors import InputError
from sqa.mesh import Mesh, cell_faces
from sqa.mesh.ragged import dot

CANDIDATES = 200
OVERHANG = 0.25
"""How far past its cell's faces a point may lie, as on a curved wall, over their distance from its centre."""


@dataclass(frozen=True, eq=False)
class Probes:
    cells: Ints
    points: Floats
    names: dict[str, str]
    """The field of each output, point by point and then column by column."""

    def named(self, values: Floats) -> dict[str, float]:
        return dict(zip(self.names, values.ravel().tolist(), strict=True))

    def linear(self, faces: Faces, flow: Flow, unknowns: Sequence[str]) -> Floats:
        """To second order, from the cell's value and gradient, as (points, columns)."""
        arms, columns = self.points - faces.mesh.centroids[self.cells], [np.zeros((len(self.cells), 0))]
        for field in (flow.fields[name] for name in unknowns if len(self.cells)):
            gradient = faces.gradient(faces.interpolate(field.cells, field.edge(faces), field.is_vector))
            columns.append(field.cells[self.cells] + dot(gradient[self.cells], arms[:, None]))
        return np.hstack(columns)


def column_names(case: Case) -> dict[str, str]:
    """The field of each column of a state."""
    components = {"U": ["xyz"[axis] for axis in case.grid.axes]}
    return {name + axis: name for name in case.physics.unknowns for axis in components.get(name, [""])}


def locate_probes(case: Case, ours: Mapping[str, Sequence[float]], functions: Sequence[Any]) -> Probes:
    """Those of the config, and those of the case's `probes` function objects that lie in the mesh."""
    grid = case.grid
    theirs = [point for f in functions if f.get("type") == "probes" for point in f.get("probeLocations", [])]
    wanted = {**{f"probe{n}": point for n, point in enumerate(theirs)}, **ours}
    tree = KDTree(grid.mesh.centroids) if wanted else None
    found = {}
    for name, position in wanted.items():
        point = np.asarray(position, dtype=float)[grid.axes]
        if (cell := _cell_at(grid.mesh, tree, point)) is not None:
            found[name] = cell, point
        elif name in ours:
            raise InputError(f"solver.probes.{name}: {list(position)} is outside the mesh. Move it inside.")
    names = {f"{column}_{name}": field for name in found for column, field in column_names(case).items()}
    points = np.reshape([point for _, point in found.values()], (-1, grid.mesh.dim))
    return Probes(np.array([cell for cell, _ in found.values()], dtype=int), points, names)


def _cell_at(mesh: Mesh, tree: Any, point: Floats) -> int | None:
    offsets, faces, _ = cell_faces(mesh)

    def overhang(cell: int) -> float:
        sides = faces[offsets[cell] : offsets[cell + 1]]
        centres, normals = mesh.face_centres[sides], mesh.face_normals[sides]
        return float((dot(point - centres, normals) / dot(centres - mesh.centroids[cell], normals)).max())

    cell = min(np.atleast_1d(tree.query(point, min(CANDIDATES, mesh.n_cells))[1]), key=overhang)
    return int(cell) if overhang(cell) <= OVERHANG else None
