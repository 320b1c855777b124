"""The report's maps: fields on planes, and wall distributions on the walls of a 3D mesh."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
import xarray as xr

from sqa.report.fields import draw_masks
from sqa.report.pictures import PLOT, SURFACE, Picture, map_size, picture
from sqa.report.plots import Plots, view_of
from sqa.results.naming import name_of
from sqa.results.quantities import group, names, quantity
from sqa.results.verdicts import asked_for, trust_in
from sqa.results.views import View

MOST_FIELDS, MOST_SURFACES = 3, 3
STATISTICS = {"base": "base", "correction": "correction", "uncertainty": "band"}
Pictures = Iterator[Picture | None]


def map_of(
    view: View, caption: str, draw: Callable[..., object], remark: str = "", larger: float = 1
) -> Picture | None:
    size = map_size(view.aspect, larger) if view.dim > 1 and view.to_scale else PLOT
    return picture(caption, draw, size, remark)


def fields(result: xr.DataTree, plot: Plots) -> Pictures:
    """A row for each field; and in 3D one more for the first, on a plane across the others'."""
    if result["mesh"].attrs["dim"] == 1 or not (keys := _mapped(result)):
        return
    rows: list[tuple[str, dict[str, float] | None]] = [(key, None) for key in keys]
    if view_of(plot).dim == 3 and view_of(plot).is_deep:
        rows.append((keys[0], view_of(plot).across()))
    for key, plane in rows:
        view = view_of(plot, plane)
        where = " at {} = {:.4g}".format(*view.level) if plane else ""
        for statistic, word in STATISTICS.items():
            draw = partial(plot.field, key, statistic, plane=plane)
            yield map_of(view, f"{name_of(result, key)}{where}: {word}", draw, _doubt(result, key, word))


def surfaces(result: xr.DataTree, plot: Plots) -> Pictures:
    """A row for each wall distribution: its base, its band, and its band from the other side."""
    if result["mesh"].attrs["dim"] < 3 or not names(result, "face") or not view_of(plot).is_deep:
        return
    for key in [key for key in names(result, "face") if quantity(result, key).any()][:MOST_SURFACES]:
        name, doubt = name_of(result, key), _doubt(result, key, "band")
        band = partial(plot.surface, key, "uncertainty")
        yield picture(f"{name} on the walls: base", partial(plot.surface, key), SURFACE)
        yield picture(f"{name} on the walls: band", band, SURFACE, doubt)
        behind = picture(f"{name} from the other side: band", partial(band, behind=True), SURFACE, doubt)
        correction = partial(plot.surface, key, "correction")
        yield behind or picture(f"{name} on the walls: correction", correction, SURFACE)


def masks(result: xr.DataTree, plot: Plots) -> Pictures:
    masked = np.any([mask.values for mask in group(result, "masks").data_vars.values()], axis=0)
    if masked.any():
        view = View(result, matters=masked.astype(float))
        yield map_of(view, "Masked cells", partial(draw_masks, view=view))


def _mapped(result: xr.DataTree) -> list[str]:
    """The first few fields that were asked for. Temperature is among them, and only one pressure."""
    keys, base = asked_for(result, "cell"), group(result, "base")
    keys = [key for key in keys if not (key == "p" and "p_rgh" in keys)]
    heat = [key for key in keys[MOST_FIELDS:] if base[key].attrs.get("units") == "K"][:1]
    return keys[: MOST_FIELDS - len(heat)] + heat


def _doubt(result: xr.DataTree, key: str, word: str) -> str:
    return "doubtful" if word == "band" and trust_in(result, key) != "trusted" else ""
