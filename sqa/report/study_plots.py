"""A study's outputs with their bars, beside the Richardson bands and any measurement."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from sqa.arrays import Floats
from sqa.errors import InputError
from sqa.report.study_tables import axis_label
from sqa.report.style import BASE, CORRECTED, EXACT, GREEN, GUIDE, PURPLE, finish, label, name_rows, plain
from sqa.results.naming import name_of
from sqa.results.quantities import config_of, find, group, quantity
from sqa.results.studies import OWN, advised_method, estimates, measurement, members, study_axis


def draw_study(ax: Axes, result: xr.DataTree, name: str) -> Axes:
    """Childs & Reisenthel Figs. 7 to 10. Open circles mark members whose band is in doubt."""
    along, outputs = _axis(result), group(result, "study/base")
    name = find(result, name, [key for key, each in outputs.items() if each.ndim == 1], "output")
    x, xlabel = _abscissa(result, along)
    order = np.argsort(x) if x.dtype.kind == "f" else np.arange(len(x))
    x, found = x[order], members(result, name).iloc[order]
    base = found["base"].to_numpy()
    ax.errorbar(
        x, base, found["uncertainty"], fmt="o-", color=BASE, ms=5, capsize=4, lw=1, label="base, band"
    )
    if "discretization_uncertainty" in found:
        width = found["discretization_uncertainty"]
        ax.errorbar(x, base, width, fmt="none", color=BASE, alpha=0.3, lw=7, label="mesh alone")
    if (doubtful := found["trust"].to_numpy() != "trusted").any():
        ax.plot(x[doubtful], base[doubtful], "o", color=BASE, ms=5, mfc="white", zorder=3, label="doubtful")
    ax.plot(x, found["corrected"], "D--", color=CORRECTED, ms=4, lw=1, zorder=4, label="corrected")
    if along.name == "h":
        _draw_limit(ax, result, name)
        ax.set_xlim(-0.05 * x.max(), 1.06 * x.max())
        if "exact" in found:
            ax.axhline(found["exact"].iloc[0], color=EXACT, linestyle=":", lw=1, label="exact")
    elif "exact" in found:
        ax.plot(x, found["exact"], "+:", color=EXACT, lw=1, zorder=5, label="exact")
    if (compared := measurement(result, name)) is not None:
        value, doubt = float(compared["experiment"]), float(compared["experiment_uncertainty"])
        ax.axhspan(value - doubt, value + doubt, fc=f"{PURPLE}30", ec=PURPLE, lw=0.5, label="measured")
    if x.dtype.kind == "f":
        ax.locator_params(axis="x", nbins=5)
    return finish(ax, xlabel, label(outputs[name]), legend_above=True)


def draw_methods(ax: Axes, result: xr.DataTree, name: str) -> Axes:
    """The band from one mesh beside each Richardson band, all about the finest mesh's value."""
    if _axis(result).name != "h":
        raise InputError("The study is a sweep. Richardson's bands need a family of meshes.")
    base, found = quantity(result, name), estimates(result, name)
    found = found[np.isfinite(found["uncertainty"])]
    for row, (method, width) in enumerate(found["uncertainty"].items()):
        ax.errorbar(float(base), row, xerr=width, color=BASE if method == OWN else GREEN, capsize=3)
    ax.plot(found["extrapolated"], range(len(found)), "D", color=CORRECTED, markersize=4, label="limit")
    ax.axvline(float(base), color=GUIDE, linewidth=0.8, label="base")
    if name in group(result, "exact"):
        ax.axvline(float(quantity(result, name, "exact")), color=EXACT, linestyle=":", lw=1, label="exact")
    name_rows(ax, ["one mesh" if method == OWN else method for method in found.index])
    return finish(ax, label(base, name_of(result, name)), "", legend_above=True)


def _axis(result: xr.DataTree) -> xr.DataArray:
    if (along := study_axis(result)) is None:
        raise InputError("The result is of one run. Add a [study] table to the config.")
    return along


def _abscissa(result: xr.DataTree, along: xr.DataArray) -> tuple[Floats, str]:
    """Against the grid factor, values that converge at the formal order lie on a straight line."""
    if along.name == "h":
        order = config_of(result)["study"]["formal_order"]
        return along.values**order, f"grid factor, (h / finest h)^{order:g}"
    texts = np.array([plain(each, 16) for each in along.values])
    return along.values if along.dtype.kind == "f" else texts, plain(axis_label(along))


def _draw_limit(ax: Axes, result: xr.DataTree, name: str) -> None:
    """The advised Richardson band stands just beside the finest mesh's own, and its limit at zero."""
    found = estimates(result, name)
    method = advised_method(result, name, found)
    if method and np.isfinite(width := found.at[method, "uncertainty"]):
        beside = 1 - 0.04 * max(ax.dataLim.x1, 1)
        base = float(quantity(result, name))
        ax.errorbar(
            max(beside, 0.5), base, width, fmt="none", color=GREEN, capsize=4, lw=1, label=f"{method} band"
        )
        ax.plot(0, found.at[method, "extrapolated"], "s", color=GREEN, ms=4, label=f"{method} limit")
