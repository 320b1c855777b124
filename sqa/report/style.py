"""What the plots share. The colours are Okabe & Ito's, which colour-blind readers can tell apart."""

from collections.abc import Sequence
from textwrap import fill
from typing import Any

import xarray as xr
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import LogLocator, MaxNLocator, NullLocator

from sqa.report.table import units_of
from sqa.richardson.summary import printable

BLUE, VERMILION, GREEN, PURPLE, ORANGE, SKY = "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9"
COLOURS = (BLUE, VERMILION, GREEN, PURPLE, ORANGE, SKY)
MARKERS = "osD^vP"
BASE, CORRECTED, EXACT, GUIDE = BLUE, VERMILION, "black", "0.45"
ABOVE: dict[str, Any] = {"loc": "lower center", "bbox_to_anchor": (0.5, 1.02), "ncols": 3, "columnspacing": 1}


def axes_or_new(ax: Axes | None) -> Axes:
    if ax is not None:
        return ax
    from matplotlib import pyplot  # only here, as the report must not open windows

    return pyplot.subplots(layout="constrained")[1]


def plain(text: object, width: int = 44) -> str:
    """A user's words, which matplotlib must not read as mathematics."""
    return fill(printable(str(text)), width, max_lines=2, placeholder="…").replace("$", r"\$")


def label(values: xr.DataArray | xr.Dataset, text: str | None = None, width: int = 36) -> str:
    words = plain(text or values.attrs.get("long_name", getattr(values, "name", "")), width)
    return f"{words} [{plain(units_of(values))}]" if units_of(values) else words


def finish(ax: Axes, xlabel: str, ylabel: str, legend_above: bool = False) -> Axes:
    ax.set(xlabel=xlabel, ylabel=ylabel)
    ax.spines[["top", "right"]].set_visible(False)
    if ax.get_legend_handles_labels()[0]:
        place = ABOVE if legend_above else {}
        ax.legend(fontsize="small", framealpha=0.7, edgecolor="none", **place)
    return ax


def name_rows(ax: Axes, rows: Sequence[str]) -> None:
    ax.set_yticks(range(len(rows)), [plain(row, 24) for row in rows])
    ax.set_ylim(len(rows) - 0.5, -0.5)
    ax.locator_params(axis="x", nbins=4)


def log_ticks(axis: Axis) -> None:
    """Label a logarithmic axis in plain text, which draws much faster than powers of ten."""
    low, high = axis.get_view_interval()
    decades = LogLocator(subs=(1, 2, 5) if high < 100 * low else (1,), numticks=9)
    axis.set_major_locator(MaxNLocator(4) if high < 8 * low else decades)
    axis.set_minor_locator(NullLocator())
    axis.set_major_formatter("{x:g}")
