"""An output's error in parts: by term, by part of the output, and by source."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from sqa.errors import InputError
from sqa.report.style import BASE, CORRECTED, GUIDE, finish, label, name_rows, plain
from sqa.results.naming import name_of
from sqa.results.quantities import group, quantity

SHARES = {"correction_share": ("correction", CORRECTED), "variance_share": ("variance", BASE)}


def draw_rss(ax: Axes, result: xr.DataTree, name: str, parts: xr.Dataset) -> Axes:
    totals = {
        "net correction": float(quantity(result, name, "correction")),
        "root sum of squares": float(parts["rss"]),
        "band": float(quantity(result, name, "uncertainty")),
    }
    count = parts.sizes["part"]
    ax.barh(range(count + 1), [*parts["correction"].values, totals["net correction"]], 0.6, color=CORRECTED)
    for row, (key, colour) in enumerate((("root sum of squares", GUIDE), ("band", BASE)), count + 1):
        ax.errorbar(0, row, xerr=totals[key], color=colour, capsize=5)
    ax.axvline(0, color=GUIDE, linewidth=0.8)
    ax.xaxis.labelpad = 12  # clear of a power of ten
    name_rows(ax, [*parts["part"].values, *totals])
    return finish(ax, label(parts, f"change in {name_of(result, name)}"), "")


def draw_sources(ax: Axes, result: xr.DataTree, name: str) -> Axes:
    """Corrections that oppose each other have shares outside 0 to 100%."""
    if name not in group(result, "sources/correction_share"):
        raise InputError(f"The result does not split '{name}' by source. Add a model term to model.sources.")
    for offset, (key, (text, colour)) in zip((-0.18, 0.18), SHARES.items(), strict=True):
        shares = group(result, f"sources/{key}")[name]
        bars = ax.barh(np.arange(shares.size) + offset, 100 * shares.values, 0.36, color=colour, label=text)
        ax.bar_label(bars, fmt="{:z.0f}%", padding=2, fontsize="small")
    ax.axvline(0, color=GUIDE, linewidth=0.8)
    ax.margins(x=0.2)
    name_rows(ax, shares["source"].values.tolist())
    return finish(ax, plain(f"share for {name_of(result, name)} [%]"), "", legend_above=True)
