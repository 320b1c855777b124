"""Values with their band, along a wall or a line."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from sqa.arrays import Floats, Ints
from sqa.errors import InputError
from sqa.report.style import BASE, CORRECTED, EXACT, finish, label, plain
from sqa.results.geometry import ELEMENTS
from sqa.results.quantities import array, group, one_component, require, scalar
from sqa.results.views import View, chains

MOST_NAMED_WALLS = 8


def banded(result: xr.DataTree, name: str, component: str | int | None) -> xr.Dataset:
    held = [key for key in ("base", "uncertainty", "corrected", "exact") if name in group(result, key)]
    found = {key: scalar(one_component(group(result, key)[name], component)) for key in held}
    return xr.Dataset(found, attrs=found["base"].attrs).load()


def draw_band(ax: Axes, x: Floats, values: xr.Dataset, minus_base: bool = False) -> None:
    first = not ax.get_legend_handles_labels()[0]
    key = {text: text if first else None for text in ("band", "base", "corrected", "exact")}
    datum = values["base"].values if minus_base else 0
    base, band = values["base"].values - datum, values["uncertainty"].values
    if len(x) == 1:
        ax.errorbar(x, base, band, color=BASE, capsize=4, fmt="none", label=key["band"])
    else:
        ax.fill_between(x, base - band, base + band, color=BASE, alpha=0.22, linewidth=0, label=key["band"])
    ax.locator_params(nbins=5)
    marker = "o" if len(x) == 1 else ""
    for name, colour, style in (("base", BASE, "-"), ("corrected", CORRECTED, "--"), ("exact", EXACT, ":")):
        if name in values:
            y = values[name].values - datum
            ax.plot(x, y, style, marker=marker, color=colour, linewidth=1.2, label=key[name])


def band_label(values: xr.Dataset, component: str | int | None, minus_base: bool) -> str:
    words = values.attrs.get("long_name", "") + ("" if component is None else f", {component}")
    return label(values, f"{words}, less base" if minus_base else words, width=30)


def draw_wall(
    ax: Axes, view: View, values: xr.Dataset, boundary: str | None, along: str | None, minus_base: bool
) -> str:
    """Draw a wall distribution in its band, and return the name of the abscissa."""
    segments, faces = view.walls
    walls = array(view.result, "face_boundary")
    if boundary is not None:
        require(boundary, np.unique(walls).tolist(), "wall")
        segments, faces = segments[walls[faces] == boundary], faces[walls[faces] == boundary]
    if not len(faces):
        raise InputError("The slice cuts no wall. Give another, such as plane={'z': 0.5}.")
    along = along or ("x" if view.dim == 1 else _abscissa(segments, view.axes, minus_base))
    require(along, [*view.axes, "arc"], "wall coordinate")
    lengths = np.linalg.norm(segments[:, 1] - segments[:, 0], axis=1)
    runs, travelled = chains(segments, walls[faces].tolist()), 0.0
    unnamed = set(walls[faces]) if 1 < len(set(walls[faces])) <= MOST_NAMED_WALLS else set()
    for run in runs:
        if along == "arc":
            x = travelled + np.cumsum(lengths[run]) - lengths[run] / 2
            travelled += lengths[run].sum()
        elif view.dim == 2 and ELEMENTS in view.result.children:  # the values stand at the nodes
            x = array(view.result, f"face_{along}")[faces[run]]
        else:
            x = segments[run, :, view.axes.index(along)].mean(axis=1)
        part = values.isel(face=faces[run])
        for piece in _monotonic(x):
            draw_band(ax, x[piece], part.isel(face=piece), minus_base)
        if (wall := walls[faces[run[0]]]) in unnamed:
            unnamed.remove(wall)
            spot = x[len(run) // 2], part["uncertainty" if minus_base else "base"].values[len(run) // 2]
            ax.annotate(plain(wall), spot, (3, 4), textcoords="offset points", size="small")
    plane = "   (slice at {} = {:.4g})".format(*view.level) if view.dim == 3 else ""
    return ("distance along the wall" if along == "arc" else along) + plane


def draw_profile(
    ax: Axes, x: Floats, xlabel: str, values: xr.Dataset, component: str | int | None, minus_base: bool
) -> Axes:
    draw_band(ax, x, values, minus_base)
    return finish(ax, xlabel, band_label(values, component, minus_base))


def _abscissa(segments: Floats, axes: str, single_valued: bool) -> str:
    """The first coordinate along which nearly all of the wall advances; if asked, without doubling back."""
    steps = np.abs(segments[:, 1] - segments[:, 0])
    lengths = np.linalg.norm(steps, axis=1)
    for axis, step, span in zip(axes, steps.T, np.ptp(segments, axis=(0, 1)), strict=True):
        if lengths[step < 0.02 * lengths].sum() < 0.1 * lengths.sum():
            return "arc" if single_valued and step.sum() > 1.05 * span else axis
    return "arc"


def _monotonic(x: Floats) -> Iterator[Ints]:
    """Pieces that share their ends, such as an airfoil's two sides."""
    turns = np.flatnonzero(np.diff(np.diff(x) >= 0)) + 1
    for start, end in pairwise([0, *turns, len(x) - 1]):
        yield np.arange(start, end + 1)
