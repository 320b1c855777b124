"""Which pictures a report shows. It takes the first few of each kind, so that it stays quick and small."""

from collections.abc import Iterator
from functools import partial

import xarray as xr
from matplotlib.axes import Axes

from sqa.report import curves, maps
from sqa.report.details import has_own_ensemble
from sqa.report.headlines import main_outputs
from sqa.report.pictures import LIST, ROWS, Picture, picture
from sqa.report.plots import Plots, view_of
from sqa.results.naming import name_of
from sqa.results.outputs import distinct_outputs, parts_of, varying_outputs
from sqa.results.quantities import group, names, quantity
from sqa.results.studies import measurement

MOST_COMPARED = 6
Pictures = Iterator[Picture | None]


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
                LIST,
            )


def sources(result: xr.DataTree, plot: Plots) -> Pictures:
    for name in main_outputs(result) if group(result, "sources").sizes.get("source", 0) > 1 else ():
        yield picture(f"Each source's share for {name_of(result, name)}", partial(plot.sources, name), ROWS)


def origins(result: xr.DataTree, plot: Plots) -> Pictures:
    if group(result, "truncation").data_vars and not main_outputs(result):
        yield maps.map_of(
            view_of(plot), "Size of the truncation error in the first equation", plot.truncation
        )
    for name in main_outputs(result) if "terms" in result.children else ():
        yield picture(f"The correction of {name_of(result, name)} by term", partial(plot.rss, name), ROWS)
    for name in main_outputs(result):
        if (parts := parts_of(result, name)) and set(parts) <= set(distinct_outputs(result)):
            yield picture(
                f"The correction of {name_of(result, name)} by part", partial(plot.rss, name, parts), ROWS
            )


def ensemble(result: xr.DataTree, plot: Plots) -> Pictures:
    if not has_own_ensemble(result):
        return
    varying = varying_outputs(result)
    outputs = [name for name in main_outputs(result) if name in varying]
    for name in outputs[:1]:
        yield picture(f"PDF of {name_of(result, name)}", partial(plot.pdf, name))
    for name in [*names(result, "face"), *outputs][:1]:
        yield picture(
            f"Input PDF beside that of {name_of(result, name)}, in normal form",
            partial(_both, result, plot, name),
        )
    for name in outputs[:1]:
        yield picture(f"Monte Carlo convergence of {name_of(result, name)}", partial(plot.convergence, name))


KINDS = (
    study,
    curves.profiles,
    curves.walls,
    maps.surfaces,
    maps.fields,
    sources,
    origins,
    ensemble,
    maps.masks,
)


def _both(result: xr.DataTree, plot: Plots, name: str, ax: Axes) -> None:
    plot.pdf(name, normal=True, ax=ax, component=curves.main_component(quantity(result, name)))
    plot.input_pdf(ax=ax)
