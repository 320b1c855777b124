"""Lines across the flow, for the profiles of a case that names none."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from sqa.arrays import Floats, Ints
from sqa.results.naming import name_of
from sqa.results.quantities import array, component_dim, group, names
from sqa.results.sections import OUTSIDE, Section
from sqa.results.verdicts import asked_for
from sqa.results.views import View

THROUGH_FLOW = 0.3
"""The mean velocity over the mean speed, below which the flow goes round and has no one direction."""
BESIDE_A_BODY = (0.5, 1.1, 1.6)
"""In the body's lengths from its nose: its shoulder, and the near and the further wake."""
ALONG_A_DUCT = (0.25, 0.5, 0.75)
ABREAST = 0.3
"""Two cells stand side by side if their centres advance by less than this share of what the line does."""
POINTS = 2001
"""On a line through cells that have no faces."""


@dataclass(frozen=True, eq=False)
class Station:
    name: str
    """Such as "x = 0.5"."""
    along: str
    """The coordinate that changes along the line."""
    cells: Ints
    """Those that the line crosses, in order, with OUTSIDE where it passes through a body."""


def velocity_of(result: xr.DataTree) -> str | None:
    base = group(result, "base")
    vectors = [key for key in names(result, "cell") if component_dim(base[key]) == "component"]
    return next((key for key in vectors if _is(result, key, "U", "velocity")), None)


def profiled_fields(result: xr.DataTree) -> list[str]:
    """Velocity and temperature; or where there is neither, the first field."""
    heat = [key for key in names(result, "cell") if _is(result, key, "T", "temperature")]
    return [key for key in (velocity_of(result), *heat[:1]) if key] or asked_for(result, "cell")[:1]


def stations(view: View) -> list[Station]:
    """Three lines across a stream; or the two centre lines of a flow that goes round."""
    stream = _stream_axis(view)
    if stream is None:
        middle = (view.limits if view.body is None else view.body).mean(axis=0)
        found = [_station(view, axis, middle[axis]) for axis in (0, 1)]
    else:
        low, high = (view.domain if view.body is None else view.body)[:, stream[0]][:: stream[1]]
        shares = ALONG_A_DUCT if view.body is None else BESIDE_A_BODY
        found = [_station(view, stream[0], low + share * (high - low)) for share in shares]
    # A mesh that is one cell long has only one profile.
    distinct = {each.cells.tobytes(): each for each in found if np.count_nonzero(each.cells != OUTSIDE) > 1}
    return list(distinct.values())


def _is(result: xr.DataTree, key: str, symbol: str, word: str) -> bool:
    long_name = str(group(result, "base")[key].attrs.get("long_name", ""))
    return name_of(result, key) == symbol or word in f"{name_of(result, key)} {long_name}".lower()


def _stream_axis(view: View) -> tuple[int, int] | None:
    """The axis of the picture along which the flow mostly goes, and 1 or -1 for which way."""
    if (key := velocity_of(view.result)) is None:
        return None
    velocity, volume = group(view.result, "base")[key].values, array(view.result, "volume")
    mean = view.plane.axes[:, : velocity.shape[1]] @ (volume @ velocity)
    if not np.linalg.norm(mean) > THROUGH_FLOW * volume @ np.linalg.norm(velocity, axis=1):
        return None
    axis = int(np.abs(mean).argmax())
    return axis, int(np.sign(mean[axis]))


def _station(view: View, axis: int, place: float) -> Station:
    """The line on which that axis of the picture has this value, or a rounder one nearby."""
    place = round(float(place), 2 - int(np.floor(np.log10(np.ptp(view.limits[:, axis]))))) + 0.0
    along = _points_across(view, axis, place)
    fixed = np.array([place])
    cells = view.section.locate(*((along, fixed) if axis else (fixed, along))).ravel()
    first = np.flatnonzero(np.diff(cells, prepend=OUTSIDE))
    cells, along = cells[first], along[first]
    # Of two cells side by side, which the line crosses in turn, the farther would put a step in the profile.
    off, centre = (array(view.result, view.axes[each])[cells] for each in (axis, 1 - axis))
    inside, off = cells != OUTSIDE, np.abs(off - place)
    pairs = np.flatnonzero(inside[1:] & inside[:-1] & (np.diff(centre) < ABREAST * np.diff(along)))
    cells = np.delete(cells, pairs + (off[pairs + 1] > off[pairs]))
    return Station(f"{view.axes[axis]} = {place:g}", view.axes[1 - axis], cells)


def _points_across(view: View, axis: int, place: float) -> Floats:
    """A point in each cell on the line, however thin, as far as the window reaches."""
    low, high = view.limits[:, 1 - axis]
    if not isinstance(view.section, Section):
        return np.linspace(low, high, POINTS)
    ends = view.section.segments
    start, end = ends[(ends[:, 0, axis] < place) != (ends[:, 1, axis] < place)].transpose(1, 2, 0)
    share = (place - start[axis]) / (end[axis] - start[axis])
    faces = np.unique(np.clip(start[1 - axis] + share * (end[1 - axis] - start[1 - axis]), low, high))
    return (faces[1:] + faces[:-1]) / 2
