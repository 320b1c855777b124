"""The walls of a 3D mesh as an eye sees them: which face is under each pixel.

A wall is seen only from the side of the flow. So a body shows its outside, and a duct is cut open.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np
import xarray as xr

from sqa.arrays import Floats, Ints
from sqa.results.quantities import group
from sqa.results.sections import OUTSIDE, ranges

PIXELS = 520
"""Along the picture's longer side."""
OBLIQUE = np.array([0.55, 0.7, 0.45])
"""The size of a line of sight's components. They differ, so that no two edges of a box line up."""


@dataclass(frozen=True, eq=False)
class Surface:
    """Wall faces as fans of triangles."""

    corners: Floats
    """As (triangles, 3, 3)."""
    faces: Ints
    """Each triangle's place along `face`."""

    @cached_property
    def areas(self) -> Floats:
        """Each triangle's area, as a vector that points into the flow."""
        a, b, c = self.corners.transpose(1, 0, 2)
        return np.cross(c - a, b - a) / 2

    def eyes(self) -> list[Floats]:
        """Directions to look from: that which shows the most wall, and one that shows much of the rest."""
        # Ties go to the first, which is upstream and above.
        choices = np.array(list(product((-1, 1), (1, -1), (1, -1)))) * OBLIQUE
        shown = np.maximum(self.areas @ choices.T, 0)
        first = _first_of_largest(shown.sum(axis=0))
        rest = shown[shown[:, first] == 0].sum(axis=0)
        second = [_first_of_largest(rest)] if rest.max() > 0.1 * shown[:, first].sum() else []
        return list(choices[[first, *second]])


@dataclass(frozen=True, eq=False)
class Sight:
    """A parallel projection of a surface."""

    faces: Ints
    """The place along `face` under each pixel, or OUTSIDE; the first row is the lowest."""
    facing: Floats
    """For each pixel, the cosine between the wall's normal and the line of sight."""
    axes: Floats
    """The picture's right and up, as (2, 3)."""


def surface_of(result: xr.DataTree, faces: Ints) -> Surface:
    """The surface of these places along `face`."""
    mesh = group(result, "mesh")
    offsets, chosen = mesh["face_offsets"].values, mesh["wall_faces"].values[faces]
    fan, second = ranges(offsets[chosen] + 1, offsets[chosen + 1] - 1)
    nodes = mesh["face_nodes"].values[np.column_stack([offsets[chosen][fan], second, second + 1])]
    return Surface(mesh["points"].values[nodes], faces[fan])


def look(surface: Surface, eye: Floats, up: Floats) -> Sight:
    """The surface from far off in the direction `eye`."""
    eye = eye / np.linalg.norm(eye)
    right = np.cross(up, eye) / np.linalg.norm(np.cross(up, eye))
    frame = np.array([right, np.cross(eye, right), eye])
    places = surface.corners @ frame.T
    places -= places.min(axis=(0, 1))
    places *= (PIXELS - 1) / places[..., :2].max()
    width, height = places[..., :2].max(axis=(0, 1)).astype(int) + 2
    normals = surface.areas @ frame.T
    front = np.flatnonzero(normals[:, 2] > 0)
    triangle, row, column = _covered(places[front, :, :2])
    triangle = front[triangle]
    corner, normal = places[triangle, 0], normals[triangle]
    rise = normal[:, 0] * (corner[:, 0] - column) + normal[:, 1] * (corner[:, 1] - row)
    nearness = corner[:, 2] + rise / normal[:, 2]
    nearest = np.full((height, width), -np.inf)
    np.maximum.at(nearest, (row, column), nearness)
    seen = nearness == nearest[row, column]
    faces, facing = np.full((height, width), OUTSIDE), np.ones((height, width))
    faces[row[seen], column[seen]] = surface.faces[triangle[seen]]
    facing[row[seen], column[seen]] = normal[seen, 2] / np.linalg.norm(normal[seen], axis=1)
    return Sight(faces, facing, frame[:2])


def _covered(corners: Floats) -> tuple[Ints, Ints, Ints]:
    """The triangle, row and column of each point with whole coordinates that a triangle covers."""
    heights = corners[:, :, 1]
    triangle, row = ranges(*np.ceil([heights.min(axis=1), heights.max(axis=1)]).astype(int))
    start, end = corners[triangle], np.roll(corners, 1, axis=1)[triangle]
    crosses = (start[..., 1] <= row[:, None]) != (end[..., 1] <= row[:, None])
    share = (row[:, None] - start[..., 1]) / np.where(crosses, end[..., 1] - start[..., 1], 1)
    at = start[..., 0] + share * (end[..., 0] - start[..., 0])
    left, right = np.where(crosses, at, np.inf).min(axis=1), np.where(crosses, at, -np.inf).max(axis=1)
    span, column = ranges(*np.ceil([left, right]).astype(int))
    return triangle[span], row[span], column


def _first_of_largest(sizes: Floats) -> int:
    return int(np.argmax(sizes >= 0.98 * sizes.max()))
