"""The report's curves in their bands: along walls, along a case's own lines, and across the flow."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
import xarray as xr

from sqa.report import lines
from sqa.report.digits import band_text
from sqa.report.pictures import Picture, picture
from sqa.report.plots import Plots, view_of
from sqa.report.table import units_of
from sqa.results.naming import name_of
from sqa.results.quantities import array, components, group, names, quantity
from sqa.results.sections import OUTSIDE
from sqa.results.stations import Station, profiled_fields, stations
from sqa.results.verdicts import trust_in

MOST_WALLS, MOST_BOUNDARIES, MOST_LINES, MOST_FIELDS = 3, 3, 6, 3
MOST_ON_WALLS = 6
FEW = 4
"""Up to so many curves, each whose band is too thin to see gets a second picture, of the band alone."""
THIN = 0.02
"""Of a curve's range: about the width of its line."""
FLAT = 0.005
"""Of a profile's range. An end that varies by less is the free stream, and is cut short."""


@dataclass(frozen=True, eq=False)
class Curve:
    title: str
    key: str
    values: xr.Dataset
    draw: Callable[..., object]
    """Takes `ax` and `minus_base`."""


def walls(result: xr.DataTree, plot: Plots) -> Iterator[Picture | None]:
    """A few walls stand apart, as their sizes differ; many are likelier to be the patches of one body."""
    if "face_boundary" not in result or not names(result, "face"):
        return
    on, curves = array(result, "face_boundary"), []
    cut = np.zeros(len(on), dtype=bool)
    cut[view_of(plot).walls[1]] = True
    known = np.unique(on[cut]).tolist()
    for key in names(result, "face")[:MOST_WALLS] if known else ():
        for wall in known if 1 < len(known) <= MOST_BOUNDARIES else [None]:
            faces = np.flatnonzero(cut & (on == wall) if wall else cut)
            component = main_component(quantity(result, key).load().isel(face=faces))
            values = lines.banded(result, key, component).isel(face=faces)
            draw = partial(plot.wall, key, boundary=wall, component=component)
            curves.append(Curve(name_of(result, key) + (f" on {wall}" if wall else ""), key, values, draw))
    yield from _pictures(result, curves, MOST_ON_WALLS)


def profiles(result: xr.DataTree, plot: Plots) -> Iterator[Picture | None]:
    """Along the lines that the case names, or else along some across its flow."""
    if "profiles" in result.children:
        yield from _pictures(result, list(_along_own_lines(result)))
    elif result["mesh"].attrs["dim"] == 1:
        yield from _pictures(result, [_along_x(result, key) for key in names(result, "cell")[:MOST_FIELDS]])
    elif names(result, "cell"):
        found = stations(view_of(plot))
        curves = [_across(result, key, each) for key in profiled_fields(result) for each in found]
        yield from _pictures(result, curves)


def _pictures(result: xr.DataTree, curves: list[Curve], most: int | None = None) -> Iterator[Picture | None]:
    """Curves that are zero throughout, such as the heat flux of an adiabatic wall, are left out."""
    curves = [each for each in curves if each.values["base"].any() or each.values["corrected"].any()][:most]
    bands = [float(np.median(np.nan_to_num(each.values["uncertainty"], posinf=0))) for each in curves]
    for curve, band in zip(curves, bands, strict=True):
        remark = f"median band ± {band_text(band)} {units_of(curve.values)}".strip()
        remark += "" if trust_in(result, curve.key) == "trusted" else ", doubtful"
        yield picture(f"{curve.title} in its band", partial(curve.draw, minus_base=False), remark=remark)
    for curve, band in zip(curves, bands, strict=True) if len(curves) <= FEW else ():
        if band < THIN * float(curve.values["base"].max() - curve.values["base"].min()):
            draw = partial(curve.draw, minus_base=True)
            yield picture(f"{curve.title}: the band and the correction alone", draw)


def _along_own_lines(result: xr.DataTree) -> Iterator[Curve]:
    found = list(result.children["profiles"].children.values())[:MOST_LINES]
    first = profiled_fields(result)
    for along in found:
        held = group(along, "base")
        keys = dict.fromkeys([*(key for key in first if key in held), *_unlike(held)])
        for key in list(keys)[: MOST_FIELDS if len(found) <= MOST_LINES // 2 else 2]:
            component = main_component(held[key])
            values, title = lines.banded(along, key, component), f"{name_of(result, key)} along "
            draw = _drawing(array(along, "distance"), "distance along the line", values, component)
            yield Curve(title + along.attrs["name"], key, values, draw)


def _along_x(result: xr.DataTree, key: str) -> Curve:
    x, component = array(result, "x"), main_component(quantity(result, key))
    values = lines.banded(result, key, component).isel(cell=np.argsort(x))
    return Curve(name_of(result, key), key, values, _drawing(np.sort(x), "x", values, component))


def _across(result: xr.DataTree, key: str, station: Station) -> Curve:
    inside = station.cells != OUTSIDE
    component = main_component(quantity(result, key).load().isel(cell=station.cells[inside]))
    values = lines.banded(result, key, component).isel(cell=station.cells)
    values = values.where(xr.DataArray(inside, dims="cell"))
    # A value belongs to its cell's centre, and on a skewed mesh the centres may be out of the line's order.
    places = np.where(inside, array(result, station.along)[station.cells], np.nan)
    order = np.lexsort((places, 2 * np.cumsum(~inside) - ~inside))
    order = order[_varying(values["base"].values[order])]
    values = values.isel(cell=order)
    draw = _drawing(places[order], station.along, values, component)
    return Curve(f"{name_of(result, key)} at {station.name}", key, values, draw)


def _varying(values: np.ndarray) -> slice:
    """The part of a profile between its flat ends, with a little of them."""
    finite = values[np.isfinite(values)]
    step = FLAT * np.ptp(finite) if finite.size else 0.0
    first, last = (int(np.argmax(np.abs(each - each[0]) > step)) for each in (values, values[::-1]))
    return slice(max(first - 3, 0), len(values) - max(last - 3, 0))


def _drawing(x: np.ndarray, xlabel: str, values: xr.Dataset, component: str | None) -> Callable[..., object]:
    return partial(lines.draw_profile, x=x, xlabel=xlabel, values=values, component=component)


def _unlike(fields: xr.Dataset) -> list[str]:
    """The first of each kind of field, such as p_rgh without p. Those with no units are all kept."""
    kinds: dict[str, str] = {}
    for name, values in fields.data_vars.items():
        kinds.setdefault(units_of(values) or str(name), str(name))
    return list(kinds.values())


def main_component(values: xr.DataArray) -> str | None:
    known = components(values)
    return known[np.nansum(np.abs(values.values), axis=0).argmax()] if known else None
