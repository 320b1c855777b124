"""A plane through a result's mesh, and which cell holds each point of it.

In the plane every face is a segment with a cell on each side. Along a straight line the cell changes only
where a segment crosses, so sorting the crossings locates any number of points without a search.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import xarray as xr
from scipy.spatial import KDTree

from sqa.arrays import Floats, Ints
from sqa.results.quantities import centres, group

OUTSIDE = -1
"""Stands for a cell's number where there is no cell."""


@dataclass(frozen=True, eq=False)
class Plane:
    origin: Floats
    axes: Floats
    """Two unit vectors at right angles, as (2, 3)."""

    def flatten(self, points: Floats) -> Floats:
        return (points - self.origin) @ self.axes.T

    def height(self, points: Floats) -> Floats:
        return (points - self.origin) @ np.cross(*self.axes)


@dataclass(frozen=True, eq=False)
class Section:
    """Faces as segments, each with its owner on the left."""

    segments: Floats
    faces: Ints
    left: Ints
    right: Ints

    @cached_property
    def outline(self) -> Floats:
        return self.segments[self.right == OUTSIDE]

    @property
    def extent(self) -> Floats:
        """Points that span the section."""
        return self.outline.reshape(-1, 2)

    def locate(self, u: Floats, v: Floats) -> Ints:
        """The cell at each point of a grid, as (v, u). Both coordinates ascend."""
        v0, v1 = self.segments[:, :, 1].T
        first, last = np.searchsorted(v, np.minimum(v0, v1)), np.searchsorted(v, np.maximum(v0, v1))
        segment, row = ranges(first, last)
        if not len(segment):
            return np.full((len(v), len(u)), OUTSIDE)
        rising = (v1 > v0)[segment]
        low, high = (self.segments[segment, end.astype(int)] for end in (~rising, rising))
        slope = (high[:, 0] - low[:, 0]) / (high[:, 1] - low[:, 1])
        crossing = low[:, 0] + (v[row] - low[:, 1]) * slope
        entered = np.where(rising, self.right[segment], self.left[segment])
        # Crossings at a node are ordered as they would be just above it; at a baffle, the exit comes first.
        order = np.lexsort((entered, slope, crossing, row))
        latest = np.zeros((len(v), len(u) + 1), dtype=np.intp)
        np.maximum.at(latest, (row[order], np.searchsorted(u, crossing[order])), np.arange(len(order)) + 1)
        return np.append(OUTSIDE, entered[order])[np.maximum.accumulate(latest[:, :-1], axis=1)]


@dataclass(frozen=True, eq=False)
class Scatter:
    """Cells with no faces: each holds the points nearest to it, out to its farthest neighbour."""

    points: Floats
    reach: Floats
    plane: Plane

    @property
    def extent(self) -> Floats:
        return self.plane.flatten(self.points)

    def locate(self, u: Floats, v: Floats) -> Ints:
        grid = self.plane.origin + np.stack(np.meshgrid(u, v), axis=-1) @ self.plane.axes
        distance, cell = KDTree(self.points, balanced_tree=False).query(grid)
        return np.where(distance <= self.reach[cell], cell, OUTSIDE)


def cut(result: xr.DataTree, plane: Plane) -> Section | Scatter:
    mesh = group(result, "mesh")
    if "pairs" in mesh:
        points, pairs = centres(result, "cell"), mesh["pairs"].values
        reach = np.zeros(len(points))
        np.maximum.at(reach, pairs, np.linalg.norm(np.subtract(*points[pairs.T]), axis=1)[:, None])
        return Scatter(points, 0.75 * reach, plane)
    points, nodes, owner = (mesh[name].values for name in ("points", "face_nodes", "owner"))
    dim, points = points.shape[1], np.pad(points, ((0, 0), (0, 3 - points.shape[1])))
    flat = plane.flatten(points)
    faces: Ints = np.arange(len(owner))
    if dim == 1:
        # Each face stands across the line, pointing up if its owner lies before it.
        rising = np.sign(flat[nodes, 0] - plane.flatten(centres(result, "cell"))[owner, 0])
        segments = flat[nodes, None] + rising[:, None, None] * np.array([[0, -1], [0, 1]])
    elif dim == 2:
        segments = flat[nodes.reshape(-1, 2)]
    else:
        segments, faces = _slice(flat, plane.height(points), mesh["face_offsets"].values, nodes)
    neighbour = np.append(mesh["neighbour"].values, OUTSIDE)
    return Section(segments, faces, owner[faces], neighbour[np.minimum(faces, len(neighbour) - 1)])


def _slice(flat: Floats, height: Floats, offsets: Ints, nodes: Ints) -> tuple[Floats, Ints]:
    """Each segment runs from where a face's rim goes down through the plane to where it comes up."""
    above = (height > 0)[nodes]
    starts = offsets[:-1]
    faces = np.flatnonzero(np.logical_or.reduceat(above, starts) & ~np.logical_and.reduceat(above, starts))
    place, here = ranges(offsets[faces], offsets[faces + 1])
    face = faces[place]
    ahead = np.where(here + 1 == offsets[face + 1], offsets[face], here + 1)
    down, up = above[here] & ~above[ahead], ~above[here] & above[ahead]

    def meet(low: Ints, high: Ints) -> Floats:
        share = height[low] / (height[low] - height[high])
        return flat[low] + share[:, None] * (flat[high] - flat[low])

    ends = meet(nodes[ahead[down]], nodes[here[down]]), meet(nodes[here[up]], nodes[ahead[up]])
    return np.stack(ends, axis=1), face[down]


def ranges(first: Ints, last: Ints) -> tuple[Ints, Ints]:
    """The members of all the ranges end to end, after the range that each belongs to."""
    counts = last - first
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, np.arange(len(owner)) + (last - np.cumsum(counts))[owner]
