"""The geometry and the quality of a 3D mesh, as a finite-volume solver sees them.

The formulas are those of OpenFOAM's `checkMesh`: a face is a fan of triangles, and a cell a set of pyramids.
They are compiled, because a subdivided mesh is large and is measured more than once.
"""

from dataclasses import dataclass

import numpy as np

from sqa.arrays import Flags, Floats, Ints
from sqa.compiled import compiled
from sqa.mesh.core import Mesh

# Just inside the skewness at which `checkMesh` fails a mesh.
MOST_SKEWNESS = 3.9
# The non-orthogonality, in degrees, that `checkMesh` calls severe.
MOST_ANGLE = 70.0
# The least share of its parent's volume that a child may have.
SLIVER = 1e-3


@dataclass(frozen=True)
class Shapes:
    centres: Floats  # of faces
    normals: Floats  # as long as the face's area
    centroids: Floats
    volumes: Floats


def shapes_of(mesh: Mesh) -> Shapes:
    offsets, nodes, owner, neighbour = _arrays(mesh)
    centres, normals = _faces(np.ascontiguousarray(mesh.points), offsets, nodes)
    return Shapes(centres, normals, *_cells(centres, normals, owner, neighbour, mesh.n_cells))


@dataclass(frozen=True)
class Quality:
    """The worst of each cell's faces."""

    angles: Floats  # non-orthogonality, in degrees
    skewness: Floats
    sound: Flags  # whether each face has the cell's centre, and its neighbour's, on their own sides
    volumes: Floats

    def faults(self, coarse: "Quality", parents: Ints) -> Ints:
        """For each child: 3 if invalid, 2 if too skewed, 1 if too far from orthogonal, and otherwise 0.

        A fault that its parent had already does not count.
        """
        angles = np.maximum(MOST_ANGLE, coarse.angles + np.abs(90 - coarse.angles) / 4)
        skewness = np.where(
            coarse.skewness > 4, 2 * coarse.skewness, np.maximum(MOST_SKEWNESS, coarse.skewness)
        )
        invalid = (~self.sound & coarse.sound[parents]) | ~(self.volumes > SLIVER * coarse.volumes[parents])
        return np.select(
            [invalid, self.skewness > skewness[parents], self.angles > angles[parents]], [3, 2, 1]
        )

    def much_worse_than(self, before: "Quality") -> Flags:
        """The cells that moving their nodes has spoilt."""
        angles = np.maximum(45, before.angles + 0.15 * np.abs(90 - before.angles))
        skewness = np.maximum(2, before.skewness + 0.15 * np.abs(4 - before.skewness))
        broken = (before.sound & ~self.sound) | ~(self.volumes > 0.35 * before.volumes)
        return broken | (self.angles > angles) | (self.skewness > skewness)


def quality_of(mesh: Mesh) -> Quality:
    shapes, points = shapes_of(mesh), np.ascontiguousarray(mesh.points)
    cosines, skewness, sound = _worst(points, _arrays(mesh), shapes.centres, shapes.normals, shapes.centroids)
    sound &= (
        np.bincount(mesh.owner, minlength=len(sound)) + np.bincount(mesh.neighbour, None, len(sound)) >= 4
    )
    return Quality(np.degrees(np.arccos(np.clip(cosines, -1, 1))), skewness, sound, shapes.volumes)


def _arrays(mesh: Mesh) -> tuple[Ints, ...]:
    """In the one set of types for which the loops are compiled."""
    labels = (np.require(a, np.int32, ("C", "A", "W")) for a in (mesh.face_nodes, mesh.owner, mesh.neighbour))
    return np.require(mesh.face_offsets, np.int64, ("C", "A", "W")), *labels


Vector = tuple[float, float, float]


@compiled
def _between(start: Floats, i: int, end: Floats, j: int) -> Vector:
    return end[j, 0] - start[i, 0], end[j, 1] - start[i, 1], end[j, 2] - start[i, 2]


@compiled
def _dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@compiled
def _cross(a: Vector, b: Vector) -> Vector:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@compiled
def _row(table: Floats, i: int) -> Vector:
    return table[i, 0], table[i, 1], table[i, 2]


@compiled
def _add(table: Floats, i: int, weight: float, vector: Vector) -> None:
    table[i, 0] += weight * vector[0]
    table[i, 1] += weight * vector[1]
    table[i, 2] += weight * vector[2]


@compiled
def _faces(points: Floats, offsets: Ints, nodes: Ints) -> tuple[Floats, Floats]:
    centres, normals = np.zeros((len(offsets) - 1, 3)), np.zeros((len(offsets) - 1, 3))
    for face in range(len(centres)):
        start, stop = offsets[face], offsets[face + 1]
        for k in range(start, stop):
            _add(centres, face, 1 / (stop - start), _row(points, nodes[k]))
        x = y = z = 0.0
        total = 1e-300
        a = _between(centres, face, points, nodes[stop - 1])
        for k in range(start, stop):
            b = _between(centres, face, points, nodes[k])
            normal = _cross(a, b)
            area = np.sqrt(_dot(normal, normal))
            _add(normals, face, 0.5, normal)
            x, y, z = x + area * (a[0] + b[0]), y + area * (a[1] + b[1]), z + area * (a[2] + b[2])
            total, a = total + area, b
        _add(centres, face, 1 / (3 * total), (x, y, z))
    return centres, normals


@compiled
def _cells(centres: Floats, normals: Floats, owner: Ints, neighbour: Ints, n: int) -> tuple[Floats, Floats]:
    centroids, counts = np.zeros((n, 3)), np.zeros(n)
    for cells in (owner, neighbour):
        for face in range(len(cells)):
            cell = cells[face]
            counts[cell] += 1
            _add(centroids, cell, 1 / counts[cell], _between(centroids, cell, centres, face))
    moments, volumes = np.zeros((n, 3)), np.zeros(n)
    for cells, sign in ((owner, 1.0), (neighbour, -1.0)):
        for face in range(len(cells)):
            arm = _between(centroids, cells[face], centres, face)
            pyramid = sign * _dot(arm, _row(normals, face)) / 3
            volumes[cells[face]] += pyramid
            _add(moments, cells[face], 0.75 * pyramid, arm)
    for cell in range(n):
        if volumes[cell] != 0:
            _add(centroids, cell, 1 / volumes[cell], _row(moments, cell))
    return centroids, volumes


@compiled
def _worst(
    points: Floats, arrays: tuple[Ints, ...], centres: Floats, normals: Floats, centroids: Floats
) -> tuple[Floats, Floats, Flags]:
    offsets, nodes, owner, neighbour = arrays
    n = len(centroids)
    cosines, skewness, sound = np.ones(n), np.zeros(n), np.ones(n, np.bool_)
    for face in range(len(owner)):
        normal, inner = _row(normals, face), face < len(neighbour)
        if _dot(normal, normal) == 0:  # collapsed, as on an axis
            continue
        near, far = owner[face], neighbour[face] if inner else owner[face]
        arm = _between(centroids, near, centres, face)
        line = _between(centroids, near, centroids, far) if inner else normal
        height, span = _dot(normal, arm), _dot(normal, line)
        share, length = height / span, np.sqrt(_dot(line, line))
        miss = arm[0] - share * line[0], arm[1] - share * line[1], arm[2] - share * line[2]
        scale = np.sqrt(_dot(miss, miss)) * length * (0.2 if inner else 0.4 * abs(share)) + 1e-300
        for k in range(offsets[face], offsets[face + 1]):
            scale = max(scale, abs(_dot(miss, _between(centres, face, points, nodes[k]))))
        for cell in (near, far):
            cosines[cell] = min(cosines[cell], span / (length * np.sqrt(_dot(normal, normal))))
            skewness[cell] = max(skewness[cell], _dot(miss, miss) / scale)
            sound[cell] &= height > 0 and (span > height or not inner)
    return cosines, skewness, sound
