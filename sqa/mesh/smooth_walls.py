"""Layers of thin cells that follow the smooth wall through a mesh's nodes.

A curved wall departs from its straight faces by many first-cell heights, so it cannot be bent alone.
In 2D every face above it is bent alike, less and less with height. In 3D the wall keeps its flat faces.
"""

from collections.abc import Iterable
from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np

from sqa.arrays import Flags, Floats, Ints
from sqa.mesh import rules
from sqa.mesh.core import Mesh
from sqa.mesh.corners import find_hinges, is_sharp
from sqa.mesh.curvature import Curvature, wall_cubics
from sqa.mesh.distance import nearest_wall
from sqa.mesh.layers import resolved_walls
from sqa.mesh.quadrature import CellQuadrature, cell_quadrature, face_quadrature
from sqa.mesh.ragged import dot, entries_of, offsets_of, unit, weighted_sums


def following_walls(mesh: Mesh, no_slip_walls: Iterable[str]) -> Mesh:
    """A `LayeredMesh` if thin cells resolve any of these walls; otherwise the mesh as it is."""
    walls = list(no_slip_walls)
    if not resolved_walls(mesh, walls):
        return mesh
    return LayeredMesh(
        **{field.name: getattr(mesh, field.name) for field in fields(Mesh)}, walls=tuple(walls)
    )


@dataclass(frozen=True, eq=False, repr=False)
class LayeredMesh(Mesh):
    walls: tuple[str, ...] = ()

    def above_walls(self, points: Floats) -> tuple[Floats, Floats]:
        """The distance from the smooth walls, and its gradient."""
        nearest = nearest_wall(self, self.walls, points)
        normal = -unit(self.face_normals[nearest.face])
        if self.dim == 3:
            on_wall = nearest.distance < 1e-9 * np.sqrt(self.areas[nearest.face])
            return nearest.distance, np.where(on_wall[:, None], normal, unit(points - nearest.point))
        start, chord, bow, skew, t, row = self._feet(nearest.face, nearest.point)
        low, high = np.where(self._continues[row], (-1.0, 2.0), (0.0, 1.0)).T[..., None]
        for step in range(4):
            arm = points - start - t * chord - _bulge(bow, skew, t)
            tangent = chord + (1 - 2 * t) * bow + (6 * t * (1 - t) - 1) * skew
            if step < 3:
                speed, turning = dot(tangent, tangent), dot(arm, (6 - 12 * t) * skew - 2 * bow)
                t = np.clip(
                    t + (dot(arm, tangent) / np.maximum(speed - turning, speed / 2))[:, None], low, high
                )
        distance = np.linalg.norm(arm, axis=1)
        on_wall = distance < 1e-7 * self.areas[nearest.face]
        return distance, np.where(on_wall[:, None], unit(tangent[:, ::-1] * (-1, 1)), unit(arm))

    @cached_property
    def curvature(self) -> Curvature:
        own = Mesh(*(getattr(self, field.name) for field in fields(Mesh))).curvature
        if self.dim == 3:
            return own
        faces, ends = np.arange(self.n_interior), self.points[self.face_nodes.reshape(-1, 2)]
        at_nodes = nearest_wall(self, self.walls, self.points)
        heights = at_nodes.distance[self.face_nodes.reshape(-1, 2)[faces]].mean(axis=1)
        share = 1 - heights / self.areas[faces]
        faces, share = faces[share > 0], share[share > 0, None, None]

        def shift(t: float) -> Floats:
            nearest = nearest_wall(self, self.walls, (1 - t) * ends[faces, 0] + t * ends[faces, 1])
            return _bulge(*self._feet(nearest.face, nearest.point)[2:5])

        edges = np.zeros((self.n_faces, 2, 2))
        edges[own.faces], edges[self._wall_faces] = own.edges, self._cubics
        if len(faces):
            a, b, c, d = map(shift, np.linspace(0, 1, 4))
            early, late = b - (2 * a + d) / 3, c - (a + 2 * d) / 3
            edges[faces] = share * np.stack([9 / 4 * (early + late), 27 / 4 * (late - early)], axis=1)
        bent = np.flatnonzero(np.abs(edges).max(axis=(1, 2)) > 1e-11 * self.areas)
        return Curvature(bent, np.arange(len(bent) + 1), edges[bent], np.zeros((len(bent), 2)))

    def _feet(self, faces: Ints, feet: Floats) -> tuple[Floats, Floats, Floats, Floats, Floats, Ints]:
        """The start, chord, bow, skew, share of the chord and table row of places on straight walls."""
        row = np.searchsorted(self._wall_faces, faces)
        start, end = self.points[self.face_nodes.reshape(-1, 2)[faces].T]
        t = dot(feet - start, end - start) / self.areas[faces] ** 2
        return start, end - start, self._cubics[row, 0], self._cubics[row, 1], t[:, None], row

    @cached_property
    def _wall_faces(self) -> Ints:
        return np.sort(self.faces_of(self.walls))

    @cached_property
    def _cubics(self) -> Floats:
        return wall_cubics(self, self._wall_faces)

    @cached_property
    def _continues(self) -> Flags:
        """Whether the wall goes on smoothly past each end of each face."""
        hinges = find_hinges(self, self._wall_faces)
        return ((hinges.twin >= 0) & ~is_sharp(hinges)).reshape(-1, 2)


def _bulge(bow: Floats, skew: Floats, t: Floats) -> Floats:
    return t * (1 - t) * (bow + (2 * t - 1) * skew)


def inner_quadrature(mesh: Mesh, degree: int, cells: Ints) -> CellQuadrature:
    """A `cell_quadrature` whose points lie inside even a thin, bent cell, as its centroid does not.

    The rule stands on columns from the cell's curved middle line to its faces.
    """
    if mesh.dim != 2 or not isinstance(mesh, LayeredMesh):
        return cell_quadrature(mesh, degree, cells)
    entries, place = entries_of(mesh.divergence.indptr, cells)
    faces = mesh.divergence.indices[entries]
    longest = faces[np.lexsort((-mesh.areas[faces], place))[offsets_of(np.bincount(place))[:-1]]]
    base = face_quadrature(mesh, degree + 1, faces)
    counts = np.diff(base.offsets)
    place, signs = np.repeat(place, counts), np.repeat(mesh.divergence.data[entries], counts)
    up, arms = unit(mesh.face_normals[longest])[place], base.points - mesh.centroids[cells[place]]
    widths, heights = signs * dot(base.normals, up), dot(arms, up)
    along = (arms[:, 0] * up[:, 1] - arms[:, 1] * up[:, 0]) / mesh.areas[longest][place]
    powers, offsets = along[:, None] ** np.arange(min(degree, 3) + 1), offsets_of(np.bincount(place))
    matrix = weighted_sums(offsets, powers[:, :, None] * powers[:, None], np.abs(widths))
    matrix += 1e-12 * matrix[:, :1, :1] * np.eye(powers.shape[1])
    middle = np.linalg.solve(matrix, weighted_sums(offsets, powers, np.abs(widths) * heights)[..., None])
    heights -= dot(powers, middle[place, :, 0])
    # Faces that lie along the columns carry no weight.
    kept = np.abs(widths) > 1e-12 * mesh.areas[longest][place]
    down, weights = rules.interval(degree)
    return CellQuadrature(
        points=(base.points[kept, None] - down * (heights[:, None] * up)[kept, None]).reshape(-1, 2),
        weights=np.outer((widths * heights)[kept], weights).ravel(),
        cell=np.repeat(cells[place[kept]], len(weights)),
        offsets=offsets_of(np.bincount(place[kept]) * len(weights)),
    )
