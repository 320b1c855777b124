"""Which pictures a report shows. It takes the first few of each kind, so that it stays quick and small."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from sqa.report import distributions, lines
from sqa.report.pictures import Picture, picture
from sqa.report.plots import Plots
from sqa.results.outputs import distinct_outputs, parts_of, varying_outputs
from sqa.results.quantities import array, components, group, names, quantity
from sqa.results.studies import measurement

MOST_OUTPUTS, MOST_COMPARED, MOST_WALLS, MOST_BOUNDARIES, MOST_FIELDS = 3, 6, 3, 3, 5
Pictures = Iterator[Picture | None]


def main_outputs(result: xr.DataTree, most: int = MOST_OUTPUTS) -> list[str]:
    """Those with a band, and not the parts of another."""
    outputs, bands = names(result, "output"), group(result, "uncertainty")
    parts = {part for name in outputs for part in parts_of(result, name)}
    return [name for name in outputs if name not in parts and bands[name] > 0][:most]


def compared_outputs(result: xr.DataTree) -> list[str]:
    """The main ones, and all that were measured."""
    main = main_outputs(result, MOST_COMPARED)
    return [name for name in names(result, "output") if name in main or measurement(result, name) is not None]


def study(result: xr.DataTree, plot: Plots) -> Pictures:
    for name in compared_outputs(result) if "study" in result.children else ():
        yield picture(f"{name} in each member of the study", partial(plot.study, name))
        if "richardson" in result.children:
            yield picture(f"{name} on the finest mesh, by each method", partial(plot.methods, name), "list")


def walls(result: xr.DataTree, plot: Plots) -> Pictures:
    """A few walls stand apart, as their sizes differ; many are likelier to be the patches of one body."""
    known = np.unique(array(result, "face_boundary")).tolist() if "face_boundary" in result else []
    for boundary in known if 1 < len(known) <= MOST_BOUNDARIES else [None]:
        for name in names(result, "face")[:MOST_WALLS]:
            component, what = _largest_component(quantity(result, name)), name
            what += f" on {boundary}" if boundary else ""
            draw = partial(plot.wall, name, boundary=boundary, component=component)
            yield picture(f"{what} in its band", draw)
            yield picture(f"{what}: the band and the correction alone", partial(draw, minus_base=True))


def fields(result: xr.DataTree, plot: Plots) -> Pictures:
    for name in names(result, "cell")[:MOST_FIELDS]:
        if result["mesh"].attrs["dim"] == 1:
            yield from _line(result, name)
            continue
        for statistic, words in (("base", "base"), ("correction", "correction"), ("uncertainty", "band")):
            yield picture(f"{name}: {words}", partial(plot.field, name, statistic), "map")


def sources(result: xr.DataTree, plot: Plots) -> Pictures:
    for name in main_outputs(result) if group(result, "sources").sizes.get("source", 0) > 1 else ():
        yield picture(f"Each source's share for {name}", partial(plot.sources, name), "rows")


def origins(result: xr.DataTree, plot: Plots) -> Pictures:
    if group(result, "truncation").data_vars:
        yield picture("Size of the truncation error in the first equation", plot.truncation, "map")
    for name in main_outputs(result):
        if name in group(result, "sensitivity"):
            yield picture(f"The cells whose sources drive {name}", partial(plot.sensitivity, name), "map")
    for name in main_outputs(result) if "terms" in result.children else ():
        yield picture(f"The correction of {name} by term", partial(plot.rss, name), "rows")
    for name in main_outputs(result):
        if (parts := parts_of(result, name)) and set(parts) <= set(distinct_outputs(result)):
            yield picture(f"The correction of {name} by part", partial(plot.rss, name, parts), "rows")
    steps = group(result, "iteration").get("step")
    if steps is not None and np.count_nonzero(steps.values > 0) > 1:
        yield picture("Convergence of the correction", partial(distributions.draw_iteration, steps=steps))


def ensemble(result: xr.DataTree, plot: Plots) -> Pictures:
    varying = varying_outputs(result)
    outputs = [name for name in main_outputs(result) if name in varying]
    for name in outputs[:2]:
        yield picture(f"PDF of {name}", partial(plot.pdf, name))
    for name in [*names(result, "face"), *outputs][:1]:
        yield picture(f"Input PDF beside that of {name}, in normal form", partial(_both, result, plot, name))
    for name in outputs[:2]:
        yield picture(f"Monte Carlo convergence of {name}", partial(plot.convergence, name))
    if len(outputs) > 1:
        yield picture(f"{outputs[1]} against {outputs[0]}", partial(plot.phase, *outputs[:2]))


def masks(result: xr.DataTree, plot: Plots) -> Pictures:
    if any(mask.any() for mask in group(result, "masks").data_vars.values()):
        yield picture("Masked cells", plot.masks, "map")


KINDS = (study, walls, fields, sources, origins, ensemble, masks)


def _both(result: xr.DataTree, plot: Plots, name: str, ax: Axes) -> None:
    plot.pdf(name, normal=True, ax=ax, component=_largest_component(quantity(result, name)))
    plot.input_pdf(ax=ax)


def _line(result: xr.DataTree, name: str) -> Pictures:
    x, component = array(result, "x"), _largest_component(quantity(result, name))
    order = np.argsort(x)
    values = lines.banded(result, name, component).isel(cell=order)
    draw = partial(lines.draw_profile, x=x[order], xlabel="x", values=values, component=component)
    yield picture(f"{name} in its band", partial(draw, minus_base=False))
    yield picture(f"{name}: the band and the correction alone", partial(draw, minus_base=True))


def _largest_component(values: xr.DataArray) -> str | int | None:
    known = components(values)
    return known[np.abs(values.values).sum(axis=0).argmax()] if known else None
