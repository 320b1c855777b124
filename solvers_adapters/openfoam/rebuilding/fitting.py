"""The polynomials and Gauss points of a case's mesh, worked out once for each degree."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from solvers_adapters.openfoam.physics import Physics
from solvers_adapters.openfoam.polymesh import WALLS, Grid
from solvers_adapters.openfoam.rebuilding.flow import Flow
from solvers_adapters.openfoam.rebuilding.high_order import Fit
from solvers_adapters.openfoam.rebuilding.masking import sticky_walls
from sqa.arrays import Floats
from sqa.equations import Surface
from sqa.equations.surface import face_runs
from sqa.mesh import Mesh, wall_distance
from sqa.mesh.quadrature import CellQuadrature
from sqa.mesh.ragged import chunks
from sqa.mesh.smooth_walls import LayeredMesh, following_walls, inner_quadrature
from sqa.truncation import Reconstruction
from sqa.truncation.wall_fitted import WallFitted, reconstruction_for

FACES_AT_ONCE = 20_000
CELLS_AT_ONCE = 2_000
FACES_KEPT = 200_000
MOSTLY = 0.75
"""Of the faces, which are quadrilaterals in what counts as a mesh of hexahedra. A snapped one has 0.9."""


@dataclass(eq=False)
class Fitting:
    physics: Physics
    grid: Grid
    base: Flow
    _reconstructions: dict[int, Reconstruction | WallFitted] = field(default_factory=dict)
    _surfaces: dict[int, list[Surface]] = field(default_factory=dict)
    _distances: dict[tuple[int, int], Floats] = field(default_factory=dict)
    _rules: dict[int, tuple[CellQuadrature, Floats]] = field(default_factory=dict)

    @cached_property
    def mesh(self) -> Mesh:
        """With curved walls, which any layers of thin cells follow."""
        curved = self.grid.mesh.curved(self.grid.of_type(*WALLS))
        return following_walls(curved, sticky_walls(self.physics, self.grid, self.base))

    def reconstruction(self, degree: int) -> Reconstruction | WallFitted:
        if degree not in self._reconstructions:
            self._reconstructions[degree] = reconstruction_for(self.mesh, degree)
        return self._reconstructions[degree]

    def fit(self, flow: Flow, names: Sequence[str], degree: int) -> tuple[Fit, dict[str, slice]]:
        """The polynomials of these fields, and each field's columns."""
        ends = np.cumsum([0, *(flow.fields[name].cells.shape[1] for name in names)]).tolist()
        columns = {name: slice(ends[n], ends[n + 1]) for n, name in enumerate(names)}
        return self.reconstruction(degree).fit(flow.state(tuple(names))), columns

    def surfaces(self, degree: int) -> Iterable[Surface]:
        runs = face_runs(self.mesh, FACES_AT_ONCE)
        surfaces = (self._surface(run, name, degree) for run, name in runs)
        if self.mesh.n_faces > FACES_KEPT:
            return surfaces
        if degree not in self._surfaces:
            self._surfaces[degree] = list(surfaces)
        return self._surfaces[degree]

    def distance_at(self, surface: Surface, degree: int) -> Floats:
        """Of its points from the walls."""
        key = degree, surface.faces.start
        if key not in self._distances:
            self._distances[key] = self._from_walls(surface.points)
        return self._distances[key]

    def cell_rules(self) -> Iterator[tuple[CellQuadrature, Floats]]:
        """For each run of cells, Gauss points within them and their distances from the walls."""
        mesh = self.mesh
        for part in chunks(mesh.n_cells, CELLS_AT_ONCE):
            known = self._rules.get(part.start)
            if known is None:
                # In 3D the lower degree takes under half of the points.
                rule = inner_quadrature(mesh, 3 if mesh.dim < 3 else 2, np.arange(part.start, part.stop))
                known = rule, self._from_walls(rule.points)
            if mesh.n_faces <= FACES_KEPT:
                self._rules[part.start] = known
            yield known

    def _from_walls(self, points: Floats) -> Floats:
        """Only a closure needs it, and divides by it."""
        mesh, walls = self.mesh, self.grid.of_type("wall")
        if not self.physics.closure:
            return np.ones(len(points))
        if isinstance(mesh, LayeredMesh) and set(mesh.walls) == set(walls):
            distance = mesh.above_walls(points)[0]
        else:
            distance = wall_distance(mesh, walls, points)
        return np.maximum(distance, 1e-3 * self.cell_distance.min())

    @cached_property
    def cell_distance(self) -> Floats:
        """Of each cell's centre from the walls' flat faces, as OpenFOAM takes it."""
        mesh = self.grid.mesh
        return (
            wall_distance(mesh, self.grid.of_type("wall")) if self.physics.closure else np.ones(mesh.n_cells)
        )

    def _surface(self, faces: slice, boundary: str | None, degree: int) -> Surface:
        """Between hexahedra, 2 x 2 points integrate to fourth order, for 4/9 of the work of 3 x 3.

        That error is far below the fit's. A snapped mesh's few other faces take the same degree of rule.
        """
        sizes = np.diff(self.mesh.face_offsets[faces.start : faces.stop + 1])
        fewer = boundary is None and degree > 2 and np.mean(sizes == 4) > MOSTLY
        return Surface.of(self.mesh, faces, boundary, 2 if fewer else degree)
