"""What a picture of a result looks at: a plane, a window on it, and the walls that it cuts."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
import xarray as xr

from sqa.arrays import Floats, Ints
from sqa.errors import InputError
from sqa.results.focus import error_weights, heaviest_stretch, weighted_quantiles
from sqa.results.quantities import array, centres, group
from sqa.results.sections import Plane, Scatter, Section, cut

Window = Literal["body", "all"] | tuple[float, float, float, float]
Slice = Mapping[str, float]
PIXELS = 640 * 480
"""In a map, whatever its shape."""
SMALL, THIN = 0.4, 0.05  # of the domain
FLAT = 1e-9  # of the domain
NEAR, WAKE = 5, 1.5  # sizes of the body
LONGEST, TALLEST = 10, 3
"""The most that a window's width may be over its height, and the reverse, for a page to show it to scale."""
CENTRAL = (0.15, 0.85)
"""The shares of the error between which a window on a body reaches, so that it takes in a wake."""


@dataclass(frozen=True, eq=False)
class View:
    result: xr.DataTree
    window: Window = "body"
    at: Slice | None = None
    """For a 3D mesh, the plane, such as {"z": 0.5}."""
    matters: Floats | None = None
    """A weight for each cell, which draws the window "body" towards it; by default the fields' errors."""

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
    def solids(self) -> list[str]:
        """The `bodies`, and the other small walls that the plane misses."""
        if "face_boundary" not in self.result:
            return []
        names, points = array(self.result, "face_boundary"), centres(self.result, "face")
        largest = SMALL * np.ptp(centres(self.result, "cell"), axis=0).max()
        small = [
            str(name) for name in np.unique(names) if np.ptp(points[names == name], axis=0).max() <= largest
        ]
        return sorted({*small, *self.bodies})

    @property
    def is_deep(self) -> bool:
        """Whether there is more than one layer of cells behind the plane."""
        extent = np.ptp(centres(self.result, "cell"), axis=0)
        return bool(extent.min() > FLAT * extent.max())

    @cached_property
    def domain(self) -> Floats:
        """The lower left and upper right corners of the whole section."""
        return _box(self.section.extent)

    @cached_property
    def body(self) -> Floats | None:
        """The corners of the box about the `bodies`, if there are any."""
        if not self.bodies:
            return None
        segments, faces = self.walls
        return _box(segments[np.isin(array(self.result, "face_boundary")[faces], self.bodies)].reshape(-1, 2))

    @cached_property
    def limits(self) -> Floats:
        """The window's lower left and upper right corners."""
        if self.window == "all":
            return self.domain
        if self.window != "body":
            if np.shape(self.window) != (4,) or not (np.diff(self.window)[::2] > 0).all():
                raise InputError(f"{self.window} is no window. Give 'body', 'all' or (x0, x1, y0, y1).")
            return np.reshape(self.window, (2, 2)).T.astype(float)
        if self.dim == 1:
            return self.domain
        if self.body is not None:
            return self._shortened(self._about(self.body))
        return self._shortened(self._layer(self.domain.copy()) if len(self.walls[0]) else self.domain)

    @property
    def aspect(self) -> float:
        """The window's width over its height."""
        width, height = np.ptp(self.limits, axis=0)
        return float(width / height) if height else 1.0

    @property
    def to_scale(self) -> bool:
        return 0.999 / TALLEST < self.aspect < 1.001 * LONGEST

    @cached_property
    def pixels(self) -> Ints:
        """The cell under each pixel of the window."""
        aspect = self.aspect if self.to_scale else 4 / 3
        counts = np.sqrt([PIXELS * aspect, PIXELS / aspect]).round()
        shares = ((np.arange(count) + 0.5) / count for count in counts)
        u, v = (low + share * (high - low) for share, (low, high) in zip(shares, self.limits.T, strict=True))
        return self.section.locate(u, v)

    @cached_property
    def weights(self) -> Floats:
        return error_weights(self.result) if self.matters is None else self.matters

    def across(self) -> dict[str, float]:
        """A plane at right angles to this one, through the middle of the error, and through any body."""
        axis, places = self.axes[0], array(self.result, self.axes[0])
        low, high = (self.limits if self.body is None else self.body)[:, 0]
        middle = weighted_quantiles(places, self.weights, (0.5,))[0]
        middle = np.clip(middle, low + 0.15 * (high - low), high - 0.15 * (high - low))
        return {axis: float(places[np.abs(places - middle).argmin()])}

    def _about(self, body: Floats) -> Floats:
        size, narrowest = np.ptp(body, axis=0).max(), np.ptp(self.domain, axis=0).min()
        near = body + np.outer([-1, 1], [WAKE * size] * 2)
        # A channel's other walls belong in the picture, if they are near.
        is_walled = not np.isin(array(self.result, "face_boundary")[self.walls[1]], self.bodies).all()
        if is_walled and narrowest < NEAR * size:
            size = max(size, narrowest)
        margin = max(0.25 * size, np.ptp(body, axis=0).min())  # a bluff body disturbs the flow further out
        half = np.maximum(np.ptp(body, axis=0) / 2 + margin, [0.75 * size, 0.55 * size])
        window = body.mean(axis=0) + np.outer([-1, 1], half)
        if self.weights.any():
            places = self.plane.flatten(centres(self.result, "cell"))
            central = np.column_stack([weighted_quantiles(each, self.weights, CENTRAL) for each in places.T])
            window = _box(np.vstack([window, np.clip(central, *near)]))
        return np.clip(window, *self.domain)

    def _shortened(self, window: Floats) -> Floats:
        """Of a window too long to show to scale, the part with the most error."""
        sides = np.ptp(window, axis=0)
        axis = int(sides.argmax())
        length = (LONGEST, TALLEST)[axis] * sides.min()
        if not 0 < length < sides[axis]:
            return window
        places = self.plane.flatten(centres(self.result, "cell"))
        inside = ((window[0] <= places) & (places <= window[1])).all(axis=1)
        middle = heaviest_stretch(places[inside, axis], self.weights[inside], length) if inside.any() else 0.0
        part = window.copy()
        start = np.clip(middle - length / 2, window[0, axis], window[1, axis] - length)
        part[:, axis] = start, start + length
        return part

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
    """Across the span, taking x as the direction of the flow.

    It passes through the middle of the walls, or beside the plane of symmetry of a body that is no wing.
    """
    cells, mesh = centres(result, "cell"), group(result, "mesh")
    extent = np.ptp(cells, axis=0)
    if extent.min() <= FLAT * extent.max():
        return "xyz"[extent.argmin()], float(cells[0, extent.argmin()])
    facing, points = extent, cells
    if "face_x" in result:
        corners = mesh["face_offsets"].values[mesh["wall_faces"].values] + np.arange(3)[:, None]
        a, b, c = mesh["points"].values[mesh["face_nodes"].values[corners]]
        facing, points = np.abs(np.cross(b - a, c - a)).sum(axis=0), centres(result, "face")
    axis = 1 if facing[1] < 0.99 * facing[2] else 2
    ends = _box(points)[:, axis]
    # Walls that reach one side of the domain, and are far from the other, are those of a half model.
    gaps = np.abs(ends - _box(cells)[:, axis])
    is_half = gaps.min() < THIN * np.ptp(ends) and gaps.max() > np.ptp(ends) / 2
    is_slender = np.ptp(ends) <= np.ptp(points[:, 0])
    middle = ends[gaps.argmin()] if is_half and is_slender else ends.mean()
    return "xyz"[axis], float(cells[np.abs(cells[:, axis] - middle).argmin(), axis])
