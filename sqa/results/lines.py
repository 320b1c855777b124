"""The group `profiles`: the fields and their bands along the lines that an adapter names."""

from collections.abc import Mapping
from itertools import pairwise

import numpy as np
import xarray as xr
from scipy.spatial import KDTree

from sqa.arrays import Floats, Ints
from sqa.mesh import Mesh
from sqa.mesh.search import cells_at
from sqa.results.geometry import mesh_of
from sqa.results.naming import keys_for, unused
from sqa.results.probes import crossed
from sqa.results.quantities import array, group, names

STATISTICS = ("base", "corrected", "uncertainty", "exact")
MOST_STRETCHES = 16
"""A line with more bends is a curve or a cloud, and takes the cells that hold its points."""
STRAIGHT = 1e-6
"""The turn, in radians, below which two stretches of a line count as one."""


def with_profiles(result: xr.DataTree, lines: object) -> xr.DataTree:
    """Add a profile for each of an adapter's `lines` that meets the mesh, and return the result."""
    # An adapter written before there were profiles may have `lines` of some other kind.
    given = lines.items() if isinstance(lines, Mapping) else ()
    paths = {str(name): np.asarray(points, dtype=float) for name, points in given if np.ndim(points) == 2}
    fields, dim = names(result, "cell"), int(result["mesh"].attrs["dim"])
    renamed = {"distance": unused("distance", fields)} if "distance" in fields else {}
    for name, key in keys_for(paths).items() if fields else ():
        points = paths[name][:, :dim]
        cells, distance = _cells_on(result, np.pad(points, ((0, 0), (0, 3 - points.shape[1]))), dim)
        if not len(cells):
            continue
        along = ("distance", distance, {"long_name": "distance along the line", "units": "mesh units"})
        places = {axis: ("distance", array(result, axis)[cells], result[axis].attrs) for axis in "xyz"}
        places["cell_index"] = ("distance", cells, {"long_name": "the cell that the line crosses"})
        result[f"profiles/{key}"] = xr.DataTree(xr.Dataset(places, {"distance": along}, {"name": name}))
        for statistic in STATISTICS:
            held = group(result, statistic)
            if kept := [field for field in fields if field in held]:
                values = held[kept].rename_vars({old: new for old, new in renamed.items() if old in kept})
                result[f"profiles/{key}/{statistic}"] = values.isel(cell=xr.Variable("distance", cells))
    return result


def _cells_on(result: xr.DataTree, points: Floats, dim: int) -> tuple[Ints, Floats]:
    """The cells in the order in which the line meets them, and how far along it each is."""
    points = points[np.append(True, np.diff(points, axis=0).any(axis=1))[: len(points)]]
    steps = np.diff(points, axis=0)
    lengths = np.linalg.norm(steps, axis=1)
    travelled = np.append(0.0, np.cumsum(lengths))
    turns = np.linalg.norm(np.diff(steps / lengths[:, None], axis=0), axis=1)
    corners = [0, *(np.flatnonzero(turns > STRAIGHT) + 1), len(points) - 1]
    if len(points) > 1 and len(corners) <= MOST_STRETCHES + 1:
        stretches = [(crossed(result, points[a], points[b]), travelled[a]) for a, b in pairwise(corners)]
        cells = np.concatenate([found[0] for found, _ in stretches])
        distance = np.concatenate([found[1] + start for found, start in stretches])
    else:
        mesh, places = mesh_of(result), points[:, :dim]
        cells = cells_at(mesh, places) if isinstance(mesh, Mesh) else KDTree(mesh.centroids).query(places)[1]
        cells, distance = cells[cells >= 0], travelled[: len(points)][cells >= 0]
    first = np.flatnonzero(np.diff(cells, prepend=-1))
    return cells[first], distance[first]
