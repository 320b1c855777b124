"""Which pictures a report shows. It takes the first few of each kind, so that it stays quick and small."""

from collections.abc import Iterator
from functools import partial
from itertools import product

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from sqa.report import distributions, lines
from sqa.report.pictures import Picture, picture
from sqa.report.plots import Plots
from sqa.results.naming import name_of
from sqa.results.outputs import distinct_outputs, parts_of, varying_outputs
from sqa.results.quantities import array, components, group, names, quantity
from sqa.results.studies import measurement
from sqa.results.verdicts import asked_for

MOST_OUTPUTS, MOST_COMPARED, MOST_WALLS, MOST_BOUNDARIES, MOST_FIELDS = 3, 6, 3, 3, 5
MOST_LINES, FEW_LINES, FIELDS_ON_A_LINE = 8, 3, 3
IMPOSED = 1e-4
"""An output whose band is a smaller share of it, such as a flow rate, has little to show."""
Pictures = Iterator[Picture | None]


def main_outputs(result: xr.DataTree, most: int = MOST_OUTPUTS) -> list[str]:
    """The first few outputs that have a band, and are not the parts of another. Imposed ones come last."""
    bands, base = group(result, "uncertainty"), group(result, "base")
    outputs = sorted(
        asked_for(result, "output"), key=lambda name: bool(bands[name] < IMPOSED * abs(base[name]))
    )
    parts = {part for name in outputs for part in parts_of(result, name)}
    return [name for name in outputs if name not in parts and bands[name] > 0][:most]


def compared_outputs(result: xr.DataTree) -> list[str]:
    """The outputs that a study's report compares: the main ones, and all that were measured."""
    main = main_outputs(result, MOST_COMPARED)
    return [name for name in names(result, "output") if name in main or measurement(result, name) is not None]


def study(result: xr.DataTree, plot: Plots) -> Pictures:
    for name in compared_outputs(result) if "study" in result.children else ():
        yield picture(f"{name_of(result, name)} in each member of the study", partial(plot.study, name))
        if "richardson" in result.children:
            yield picture(
                f"{name_of(result, name)} on the finest mesh, by each method",
                partial(plot.methods, name),
                "list",
            )


def walls(result: xr.DataTree, plot: Plots) -> Pictures:
    """A few walls stand apart, as their sizes differ; many are likelier to be the patches of one body."""
    known = np.unique(array(result, "face_boundary")).tolist() if "face_boundary" in result else []
    for boundary in known if 1 < len(known) <= MOST_BOUNDARIES else [None]:
        for name in names(result, "face")[:MOST_WALLS]:
            component, what = _largest_component(quantity(result, name)), name_of(result, name)
            what += f" on {boundary}" if boundary else ""
            draw = partial(plot.wall, name, boundary=boundary, component=component)
            yield picture(f"{what} in its band", draw)
            yield picture(f"{what}: the band and the correction alone", partial(draw, minus_base=True))


def profiles(result: xr.DataTree, plot: Plots) -> Pictures:
    """A row for each line; and if there are few, a second row that shows a band too thin to see."""
    found = list(result.children["profiles"].children.values()) if "profiles" in result.children else []
    views = {False: "", True: ": the band and the correction alone"}
    for along, minus_base in product(
        found[:MOST_LINES], [False, True] if len(found) <= FEW_LINES else [False]
    ):
        for name in _unlike(group(along, "base"))[:FIELDS_ON_A_LINE]:
            component = _largest_component(group(along, "base")[name])
            values, x = lines.banded(along, name, component), array(along, "distance")
            draw = partial(lines.draw_profile, x=x, xlabel="distance along the line", values=values)
            yield picture(
                f"{name_of(result, name)} along {along.attrs['name']}{views[minus_base]}",
                partial(draw, component=component, minus_base=minus_base),
            )


def fields(result: xr.DataTree, plot: Plots) -> Pictures:
    for name in names(result, "cell")[:MOST_FIELDS]:
        if result["mesh"].attrs["dim"] == 1:
            yield from _line(result, name)
            continue
        for statistic, words in (("base", "base"), ("correction", "correction"), ("uncertainty", "band")):
            yield picture(f"{name_of(result, name)}: {words}", partial(plot.field, name, statistic), "map")


def sources(result: xr.DataTree, plot: Plots) -> Pictures:
    for name in main_outputs(result) if group(result, "sources").sizes.get("source", 0) > 1 else ():
        yield picture(f"Each source's share for {name_of(result, name)}", partial(plot.sources, name), "rows")


def origins(result: xr.DataTree, plot: Plots) -> Pictures:
    if group(result, "truncation").data_vars:
        yield picture("Size of the truncation error in the first equation", plot.truncation, "map")
    for name in main_outputs(result):
        if name in group(result, "sensitivity"):
            yield picture(
                f"The cells whose sources drive {name_of(result, name)}",
                partial(plot.sensitivity, name),
                "map",
            )
    for name in main_outputs(result) if "terms" in result.children else ():
        yield picture(f"The correction of {name_of(result, name)} by term", partial(plot.rss, name), "rows")
    for name in main_outputs(result):
        if (parts := parts_of(result, name)) and set(parts) <= set(distinct_outputs(result)):
            yield picture(
                f"The correction of {name_of(result, name)} by part", partial(plot.rss, name, parts), "rows"
            )
    steps = group(result, "iteration").get("step")
    if steps is not None and np.count_nonzero(steps.values > 0) > 1:
        yield picture("Convergence of the correction", partial(distributions.draw_iteration, steps=steps))


def ensemble(result: xr.DataTree, plot: Plots) -> Pictures:
    varying = varying_outputs(result)
    outputs = [name for name in main_outputs(result) if name in varying]
    for name in outputs[:2]:
        yield picture(f"PDF of {name_of(result, name)}", partial(plot.pdf, name))
    for name in [*names(result, "face"), *outputs][:1]:
        yield picture(
            f"Input PDF beside that of {name_of(result, name)}, in normal form",
            partial(_both, result, plot, name),
        )
    for name in outputs[:2]:
        yield picture(f"Monte Carlo convergence of {name_of(result, name)}", partial(plot.convergence, name))
    if len(outputs) > 1:
        yield picture(
            f"{name_of(result, outputs[1])} against {name_of(result, outputs[0])}",
            partial(plot.phase, *outputs[:2]),
        )


def masks(result: xr.DataTree, plot: Plots) -> Pictures:
    if any(mask.any() for mask in group(result, "masks").data_vars.values()):
        yield picture("Masked cells", plot.masks, "map")


KINDS = (study, walls, profiles, fields, sources, origins, ensemble, masks)


def _unlike(fields: xr.Dataset) -> list[str]:
    """The first of each kind of field, such as p_rgh without p. Those with no units are all kept."""
    kinds: dict[str, str] = {}
    for name, values in fields.data_vars.items():
        units = values.attrs.get("units", "1")
        kinds.setdefault(str(name) if units in ("", "1") else units, str(name))
    return list(kinds.values())


def _both(result: xr.DataTree, plot: Plots, name: str, ax: Axes) -> None:
    plot.pdf(name, normal=True, ax=ax, component=_largest_component(quantity(result, name)))
    plot.input_pdf(ax=ax)


def _line(result: xr.DataTree, name: str) -> Pictures:
    x, component = array(result, "x"), _largest_component(quantity(result, name))
    order = np.argsort(x)
    values = lines.banded(result, name, component).isel(cell=order)
    draw = partial(lines.draw_profile, x=x[order], xlabel="x", values=values, component=component)
    yield picture(f"{name_of(result, name)} in its band", partial(draw, minus_base=False))
    yield picture(
        f"{name_of(result, name)}: the band and the correction alone", partial(draw, minus_base=True)
    )


def _largest_component(values: xr.DataArray) -> str | int | None:
    known = components(values)
    return known[np.abs(values.values).sum(axis=0).argmax()] if known else None
