"""Pictures of values by cell: on a line, a 2D mesh or a slice."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LogNorm, Normalize
from matplotlib.ticker import MaxNLocator

from sqa.arrays import Floats, Ints
from sqa.errors import InputError
from sqa.report.style import BASE, COLOURS, MARKERS, finish, label, log_ticks, plain
from sqa.results.quantities import array, centres, component_dim, group
from sqa.results.sections import OUTSIDE, Section
from sqa.results.views import View

DECADES = 4
"""The most powers of ten that a logarithmic colour scale spans."""
LEAST_SHARE = 0.1
MOST_EDGES = 12_000
MOST_MARKERS = 5_000


def kind_of(statistic: str) -> str:
    if statistic in ("correction", "error") or statistic.startswith("terms/"):
        return "signed"
    return "size" if statistic.endswith(("uncertainty", "std")) else "value"


def draw_cells(ax: Axes, view: View, values: xr.DataArray, kind: str, text: str, edges: bool = False) -> Axes:
    data, kind, text = shown_as(values, kind, text)
    if view.dim == 1:
        x = array(view.result, "x")
        ax.plot(np.sort(x), data[np.argsort(x)], color=BASE)
        return finish(ax, "x", label(values, text))
    colours = coloured(ax, view.pixels, data, kind, text, values, view.aspect if view.to_scale else 1.0)
    (left, bottom), (right, top) = view.limits
    ax.imshow(colours, origin="lower", extent=(left, right, bottom, top), interpolation="nearest")
    return _frame(ax, view, edges)


def shown_as(values: xr.DataArray, kind: str, text: str) -> tuple[Floats, str, str]:
    """One number for each place, with its kind and its words. A vector shows as its length."""
    if "source" in values.dims or "member" in values.dims:
        raise InputError(f"That group has {text} for each {values.dims[0]}. Choose another statistic.")
    if not component_dim(values):
        return values.values, kind, text
    return np.linalg.norm(values.values, axis=1), "size" if kind == "signed" else kind, f"{text}, magnitude"


def coloured(
    ax: Axes, pixels: Ints, data: Floats, kind: str, text: str, like: xr.DataArray, aspect: float = 1.0
) -> np.ndarray:
    """An image of the value at each pixel's place, whose colour bar is drawn beside the axes.

    Sizes take a logarithmic scale, and signed values a centred one. `like` has the units.
    """
    seen = np.bincount(pixels[pixels != OUTSIDE], minlength=len(data)).astype(bool) & np.isfinite(data)
    if not seen.any():
        raise InputError(f"No value of {text} lies in the window. Widen it, or choose another statistic.")
    scale, extend = _scale(data[seen], kind)
    colours = np.zeros((len(data) + 1, 4), dtype=np.uint8)  # the last, for OUTSIDE, stays clear
    floor = scale.get_clim()[0] if isinstance(scale.norm, LogNorm) else -np.inf
    colours[:-1][seen] = scale.to_rgba(np.maximum(data[seen], floor), bytes=True)
    thickness = 0.05 / min(aspect, 3.5) if not 1 <= aspect <= 2.5 else 0.04
    cax = ax.inset_axes((1 + 0.7 * thickness, 0, thickness, 1))
    bar = ax.figure.colorbar(scale, cax=cax, extend=extend)
    bar.set_label(label(like, text, width=30) if aspect < 1.5 else label(like, text, width=18))
    if isinstance(scale.norm, LogNorm):
        log_ticks(bar.ax.yaxis)
    else:
        bar.locator = MaxNLocator(4, steps=[1, 2, 5, 10])
        bar.ax.ticklabel_format(scilimits=(-3, 4), useOffset=False)
        bar.ax.yaxis.set_offset_position("left")
    return colours.view(np.uint32)[pixels].view(np.uint8)


def draw_masks(ax: Axes, view: View) -> Axes:
    """A mark on each masked cell, as many are thinner than a pixel. In 3D, those at every depth."""
    points = view.plane.flatten(centres(view.result, "cell"))
    for n, (reason, mask) in enumerate(group(view.result, "masks").data_vars.items()):
        cells = np.flatnonzero(mask.values)
        x, y = points[cells[:: len(cells) // MOST_MARKERS + 1]].T
        colour, marker = COLOURS[n % len(COLOURS)], MARKERS[n % len(MARKERS)]
        if len(cells):
            text = f"{plain(reason)}: {len(cells):,} cells"
            ax.scatter(x, y + n * (view.dim == 1), 6, colour, marker=marker, zorder=3, label=text)
    if view.dim == 1:
        ax.set(xlim=(points[:, 0].min(), points[:, 0].max()), yticks=[])
        return finish(ax, "x", "")
    if ax.collections:
        ax.legend(fontsize="small", loc="upper right")
    return _frame(ax, view, edges=True)


def draw_borders(ax: Axes, view: View, labels: Ints, colour: str) -> None:
    """Outline the areas of a map's pixels that have the same label."""
    (left, bottom), (right, top) = view.limits
    step = np.array([(right - left) / labels.shape[1], (top - bottom) / labels.shape[0]])
    for axis, along in ((0, (1, 0)), (1, (0, 1))):
        corners = np.argwhere(np.diff(labels, axis=axis))[:, ::-1] + along[::-1]
        _draw_segments(ax, view.limits[0] + step * np.stack([corners, corners + along], axis=1), colour, 1)


def _scale(data: Floats, kind: str) -> tuple[ScalarMappable, str]:
    if kind == "share":  # over an average cell's, so that the cells which hardly matter are left pale
        return ScalarMappable(LogNorm(LEAST_SHARE, max(data.max(), 1 / LEAST_SHARE)), "Oranges"), "min"
    if kind == "size":
        high = data.max() or 1.0
        low = max(float(np.quantile(data, 0.02)), high / 10**DECADES)  # near-zeros would wash out the rest
        if high < 10 * low or not data.any():
            return ScalarMappable(Normalize(0, high), "magma_r"), "neither"
        return ScalarMappable(LogNorm(low, high), "magma_r"), "min" if data.min() < low else "neither"
    if kind == "signed":
        # A few cells at a corner or a shock would otherwise leave the rest blank.
        largest = np.abs(data).max()
        limit = np.quantile(np.abs(data), 0.95) or largest or 1.0
        return ScalarMappable(Normalize(-limit, limit), "RdBu_r"), "both" if limit < largest else "neither"
    spare = 0 if np.ptp(data) else abs(data[0]) / 10 or 1
    return ScalarMappable(Normalize(data.min() - spare, data.max() + spare), "viridis"), "neither"


def _frame(ax: Axes, view: View, edges: bool) -> Axes:
    low, high = view.limits
    if isinstance(view.section, Section):
        _draw_segments(ax, view.section.outline, "black", 0.7)
        if edges:
            every = view.section.segments
            visible = every[((every.max(axis=1) >= low) & (every.min(axis=1) <= high)).all(axis=1)]
            _draw_segments(ax, visible if len(visible) <= MOST_EDGES else visible[:0], "#00000040", 0.3)
    to_scale = view.to_scale
    ax.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), aspect="equal" if to_scale else "auto")
    ax.locator_params(axis="x", nbins=2 if view.aspect < 0.6 else 4 if view.aspect < 2.5 else 8)
    ax.locator_params(axis="y", nbins=4 if view.aspect < 2 else 3)
    plane = "   (slice at {} = {:.4g})".format(*view.level) if view.dim == 3 else ""
    ax.set(xlabel=view.axes[0] + plane, ylabel=view.axes[1] + " (not to scale)" * (not to_scale))
    return ax


def _draw_segments(ax: Axes, segments: Floats, colour: str, width: float) -> None:
    """Draw segments as one broken line, which is far faster than a collection."""
    broken = np.pad(segments, ((0, 0), (0, 1), (0, 0)), constant_values=np.nan).reshape(-1, 2)
    ax.plot(*broken.T, color=colour, linewidth=width)
