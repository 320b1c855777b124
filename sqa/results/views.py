"""What a picture of a result looks at: a plane, a window on it, and the walls that it cuts."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
import xarray as xr

from sqa.arrays import Floats, Ints
from sqa.errors import InputError
from sqa.results.quantities import array, centres, group
from sqa.results.sections import Plane, Scatter, Section, cut

Window = Literal["body", "all"] | tuple[float, float, float, float]
Slice = Mapping[str, float]
PIXELS = 640
"""The width of a map."""
SMALL, THIN = 0.4, 0.05  # of the domain
NEAR = 5  # sizes of the body


@dataclass(frozen=True, eq=False)
class View:
    result: xr.DataTree
    window: Window = "body"
    at: Slice | None = None
    """For a 3D mesh, the plane, such as {"z": 0.5}."""

    @property
    def dim(self) -> int:
        return int(self.result["mesh"].attrs["dim"])

    @cached_property
    def level(self) -> tuple[str, float]:
        """The axis normal to the plane, and the plane's place on it."""
        if self.dim < 3:
            return "z", 0.0
        if self.at is None:
            return _default_level(self.result)
        if len(self.at) != 1 or not set(self.at) <= set("xyz"):
            raise InputError(f"{self.at} is not a plane. Give one axis, such as {{'z': 0.5}}.")
        return next(iter(self.at.items()))

    @property
    def axes(self) -> str:
        return "xyz".replace(self.level[0], "")

    @cached_property
    def plane(self) -> Plane:
        unit = dict(zip("xyz", np.eye(3), strict=True))
        return Plane(self.level[1] * unit[self.level[0]], np.array([unit[axis] for axis in self.axes]))

    @cached_property
    def section(self) -> Section | Scatter:
        section = cut(self.result, self.plane)
        if not len(section.extent):
            raise InputError("The plane {} = {:g} misses the mesh. Move it inside.".format(*self.level))
        return section

    @cached_property
    def walls(self) -> tuple[Floats, Ints]:
        """The segments of the walls, and each one's place along `face`."""
        if isinstance(self.section, Scatter):
            return np.zeros((0, 2, 2)), np.arange(0)
        on_boundary = np.flatnonzero(self.section.right < 0)
        wall_faces = array(self.result, "mesh/wall_faces")
        _, segment, place = np.intersect1d(self.section.faces[on_boundary], wall_faces, return_indices=True)
        return self.section.segments[on_boundary[segment]], place

    @cached_property
    def bodies(self) -> list[str]:
        """The walls that are small beside the domain."""
        segments, faces = self.walls
        names = array(self.result, "face_boundary")[faces] if len(faces) else np.array([])
        largest = SMALL * np.ptp(self.section.extent, axis=0).max()
        sizes = {str(name): np.ptp(segments[names == name], axis=(0, 1)).max() for name in np.unique(names)}
        return [name for name, size in sizes.items() if size <= largest]

    @cached_property
    def limits(self) -> Floats:
        """The lower left and upper right corners."""
        whole = _box(self.section.extent)
        if self.window not in ("body", "all"):
            if np.shape(self.window) != (4,) or not (np.diff(self.window)[::2] > 0).all():
                raise InputError(f"{self.window} is no window. Give 'body', 'all' or (x0, x1, y0, y1).")
            return np.reshape(self.window, (2, 2)).T.astype(float)
        if self.window == "all" or not len(self.walls[0]):
            return whole
        if not self.bodies:
            return self._layer(whole)
        segments, faces = self.walls
        body = _box(segments[np.isin(array(self.result, "face_boundary")[faces], self.bodies)].reshape(-1, 2))
        size = np.ptp(body, axis=0).max()
        # A channel's other walls belong in the picture, if they are near.
        if np.ptp(whole, axis=0).min() < NEAR * size:
            size = max(size, np.ptp(whole, axis=0).min())
        half = np.maximum(np.ptp(body, axis=0) / 2 + 0.25 * size, [0.75 * size, 0.55 * size])
        return np.clip(body.mean(axis=0) + np.outer([-1, 1], half), *whole)

    @cached_property
    def pixels(self) -> Ints:
        """The cell under each pixel of the window."""
        shares = ((np.arange(count) + 0.5) / count for count in (PIXELS, PIXELS * 3 // 4))
        u, v = (low + share * (high - low) for share, (low, high) in zip(shares, self.limits.T, strict=True))
        return self.section.locate(u, v)

    def _layer(self, whole: Floats) -> Floats:
        """The strip along a long, flat wall, if a third of the mesh crowds there."""
        assert isinstance(self.section, Section)
        wall = _box(self.walls[0].reshape(-1, 2))
        axis = np.ptp(wall, axis=0).argmin()
        across = self.section.segments[:, :, axis].mean(axis=1)
        reach = THIN * np.ptp(whole[:, axis])
        if np.ptp(wall[:, axis]) < reach and np.mean(np.abs(across - wall[:, axis].mean()) < reach) > 1 / 3:
            whole[:, axis] = np.clip(wall[:, axis] + [-reach, reach], *whole[:, axis])
        return whole


def chains(segments: Floats, labels: list[str]) -> list[Ints]:
    """The segments in runs that join end to start, each on one boundary."""
    starts, ends = (list(zip(labels, *segments[:, end].T.tolist(), strict=True)) for end in (0, 1))
    following, joined = {start: n for n, start in enumerate(starts)}, set(ends)
    # Open runs are entered at their heads, and closed ones at their rightmost point: a trailing edge.
    entries = sorted(range(len(starts)), key=lambda n: (starts[n] in joined, -starts[n][1]))
    runs, seen = [], set()
    for entry in entries:
        run, current = [], entry
        while current >= 0 and current not in seen:
            seen.add(current)
            run.append(current)
            current = following.get(ends[current], -1)
        if run:
            runs.append(np.array(run))
    return runs


def _box(points: Floats) -> Floats:
    return np.array([points.min(axis=0), points.max(axis=0)])


def _default_level(result: xr.DataTree) -> tuple[str, float]:
    """Through the middle of the walls and along the span, taking x as the direction of the flow."""
    cells, mesh = centres(result, "cell"), group(result, "mesh")
    extent = np.ptp(cells, axis=0)
    if extent.min() <= 1e-9 * extent.max():
        return "xyz"[extent.argmin()], float(cells[0, extent.argmin()])
    facing, points = extent, cells
    if "face_x" in result:
        corners = mesh["face_offsets"].values[mesh["wall_faces"].values] + np.arange(3)[:, None]
        a, b, c = mesh["points"].values[mesh["face_nodes"].values[corners]]
        facing, points = np.abs(np.cross(b - a, c - a)).sum(axis=0), centres(result, "face")
    axis = 1 if facing[1] < 0.99 * facing[2] else 2
    middle = (points[:, axis].min() + points[:, axis].max()) / 2
    return "xyz"[axis], float(cells[np.abs(cells[:, axis] - middle).argmin(), axis])
