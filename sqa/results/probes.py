"""Fields at a point and along a line. A value is its cell's average, and is not interpolated."""

import numpy as np
import xarray as xr

from sqa.arrays import Floats, Ints
from sqa.errors import InputError
from sqa.results.quantities import Point, as_point, centres, find, group, names, one_component
from sqa.results.sections import OUTSIDE, Plane, cut

STATISTICS = ("base", "uncertainty", "corrected", "ensemble_std", "exact")
POINTS_ON_LINE = 4001
# A line or point that lies on the boundary is tried again this far to each side, over the mesh's size.
NUDGE = 1e-9


def probe(result: xr.DataTree, name: str, at: Point, component: str | int | None = None) -> xr.Dataset:
    """A field and its band in the cell that holds a point."""
    name = find(result, name, names(result, "cell"), "field")
    (cell,) = _cells_along(result, as_point(result, at), np.eye(3)[0], np.zeros(1))
    if cell == OUTSIDE:
        raise InputError(f"{at} lies outside the mesh. Give a point in the flow.")
    return _gather(result, name, np.array([cell]), component).squeeze("cell")


def profile(
    result: xr.DataTree, name: str, start: Point, end: Point, component: str | int | None = None
) -> xr.Dataset:
    """A field and its band in the cells that a line crosses, along the `distance` from its start."""
    name = find(result, name, names(result, "cell"), "field")
    ends = as_point(result, start), as_point(result, end)
    if not np.linalg.norm(ends[1] - ends[0]):
        raise InputError("The line ends where it starts. Give two different points.")
    cells, distance = crossed(result, *ends)
    if not len(cells):
        raise InputError(f"The line from {start} to {end} misses the mesh. Give one through the flow.")
    along = ("cell", distance, {"long_name": "distance along the line", "units": "mesh units"})
    return _gather(result, name, cells, component).assign_coords(distance=along).swap_dims(cell="distance")


def crossed(result: xr.DataTree, start: Floats, end: Floats) -> tuple[Ints, Floats]:
    """The cells that a line crosses, in order, and the distance from its start to the middle of each."""
    length = float(np.linalg.norm(end - start))
    # The points crowd towards both ends, where a line usually meets a wall's thin cells.
    near_end = np.geomspace(1e-9, 0.05, POINTS_ON_LINE)
    distance = length * np.unique([np.linspace(0, 1, POINTS_ON_LINE), near_end, 1 - near_end])
    cells = _cells_along(result, start, (end - start) / length, distance)
    first = np.flatnonzero(np.diff(cells, prepend=OUTSIDE - 1))
    middle = (distance[first] + distance[np.append(first[1:], len(cells)) - 1]) / 2
    inside = cells[first] != OUTSIDE
    return cells[first][inside], middle[inside]


def _cells_along(result: xr.DataTree, origin: Floats, direction: Floats, distance: Floats) -> Ints:
    across = np.cross([0, 0, 1.0], direction)
    across = across / np.linalg.norm(across) if across.any() else np.eye(3)[0]
    nudge = NUDGE * max(np.abs(origin).max(), np.ptp(centres(result, "cell"), axis=0).max())
    dim = int(result["mesh"].attrs["dim"])
    cells = np.full(len(distance), OUTSIDE)
    for corner in np.ndindex(*[2] * dim):
        shift = nudge * np.pad((1 - 2 * np.array(corner)) * [1, 0.7, 0.4][:dim], (0, 3 - dim))
        section = cut(result, Plane(origin + shift, np.array([direction, across])))
        cells = section.locate(distance, np.zeros(1))[0]
        if (cells != OUTSIDE).any():
            break
    return cells


def _gather(result: xr.DataTree, name: str, cells: Ints, component: str | int | None) -> xr.Dataset:
    found = {
        key: one_component(group(result, key)[name].load(), component).isel(cell=cells)
        for key in STATISTICS
        if name in group(result, key)
    }
    position = {axis: result[axis].variable[cells] for axis in "xyz"}
    return xr.Dataset(found, {"cell": cells, **position}, found["base"].attrs)
