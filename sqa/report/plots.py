"""`result.sqa.plot`: each picture in one line. Each takes `ax` and returns it.

In the examples, `result` is that of the shipped config `supersonic-vortex` on 16 x 8 cells. `family` is the
same with a [study] of three meshes, and `with_model_error` has a second source in `model.sources`.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from sqa.errors import InputError
from sqa.report import bars, distributions, fields, lines, study_plots, walls_3d
from sqa.report.style import axes_or_new, finish
from sqa.results import densities, outputs, probes, samples
from sqa.results.naming import key_of, name_of
from sqa.results.quantities import (
    Point,
    array,
    find,
    group,
    names,
    one_component,
    quantity,
    require,
    scalar,
    select,
)
from sqa.results.surfaces import Sight
from sqa.results.views import Slice, View, Window

Component = str | int | None
KEPT_VIEWS = 2


class Plots:
    """The pictures of one result."""

    def __init__(self, result: xr.DataTree) -> None:
        self._result = result
        self._views: dict[str, View] = {}
        self._sights: dict[tuple[str | None, bool], Sight] = {}

    def field(
        self,
        name: str,
        statistic: str = "base",
        *,
        component: Component = None,
        window: Window = "body",
        plane: Slice | None = None,
        edges: bool = False,
        ax: Axes | None = None,
    ) -> Axes:
        """A field's `correction` or true `error`, or its values in a group, such as `uncertainty`.

        Args:
            name: The field.
            statistic: A group of the result, or "correction" or "error".
            component: For a vector, such as "x"; by default its magnitude.
            window: "body", "all", or the limits (x0, x1, y0, y1) of what to show.
            plane: For a 3D mesh, the slice to show, such as {"z": 0.5}.
            edges: Whether to draw the cells' edges.
            ax: The axes to draw on; by default new ones.

        Examples:
            >>> axes = result.sqa.plot.field("pressure", "uncertainty", edges=True)
        """
        name = find(self._result, name, names(self._result, "cell"), "field")
        values = one_component(quantity(self._result, name, statistic), component)
        kind, text = fields.kind_of(statistic), self._words(name, statistic, component)
        return fields.draw_cells(axes_or_new(ax), self._view(window, plane), values, kind, text, edges)

    def truncation(
        self,
        equation: str | None = None,
        term: str | None = None,
        *,
        window: Window = "body",
        plane: Slice | None = None,
        ax: Axes | None = None,
    ) -> Axes:
        """The size of the truncation error: by default of the first equation, over all terms.

        Args:
            equation: One of the adapter's equations.
            term: One term of the truncation error.
            window: "body", "all", or the limits (x0, x1, y0, y1) of what to show.
            plane: For a 3D mesh, the slice to show, such as {"z": 0.5}.
            ax: The axes to draw on; by default new ones.

        Examples:
            >>> axes = result.sqa.plot.truncation(term="inviscid")
        """
        terms = group(self._result, "truncation")
        if not terms.data_vars:
            raise InputError("The result has no truncation error. Add it to model.sources.")
        known, equations = list(map(str, terms.data_vars)), terms["equation"].values.tolist()
        chosen = [find(self._result, term, known, "term")] if term else known
        require(equation := equation or equations[0], equations, "equation")
        total = sum(terms[each].sel(equation=equation).values for each in chosen)
        values, text = xr.DataArray(np.abs(total), dims="cell"), f"{term or ''} truncation error, {equation}"
        return fields.draw_cells(axes_or_new(ax), self._view(window, plane), values, "size", text.strip())

    def masks(self, *, window: Window = "body", plane: Slice | None = None, ax: Axes | None = None) -> Axes:
        """The mesh, and the cells in which the estimate is switched off.

        Args:
            window: "body", "all", or the limits (x0, x1, y0, y1) of what to show.
            plane: For a 3D mesh, the slice to show, such as {"z": 0.5}.
            ax: The axes to draw on; by default new ones.

        Examples:
            >>> axes = result.sqa.plot.masks()
        """
        return fields.draw_masks(axes_or_new(ax), self._view(window, plane))

    def sensitivity(
        self, name: str, *, window: Window = "body", plane: Slice | None = None, ax: Axes | None = None
    ) -> Axes:
        """The cells whose sources drive an output.

        Args:
            name: The output.
            window: "body", "all", or the limits (x0, x1, y0, y1) of what to show.
            plane: For a 3D mesh, the slice to show, such as {"z": 0.5}.
            ax: The axes to draw on; by default new ones.

        Examples:
            >>> axes = result.sqa.plot.sensitivity("drag")
        """
        maps = group(self._result, "sensitivity")
        name = find(self._result, name, map(str, maps.data_vars), "sensitivity of")
        kind = "signed" if maps[name].min() < 0 else "size"
        text = f"a cell's effect on {name_of(self._result, name)}"
        return fields.draw_cells(axes_or_new(ax), self._view(window, plane), maps[name], kind, text)

    def wall(
        self,
        name: str,
        *,
        boundary: str | None = None,
        component: Component = None,
        along: str | None = None,
        minus_base: bool = False,
        plane: Slice | None = None,
        ax: Axes | None = None,
    ) -> Axes:
        """A wall distribution in its band, `along` "x", "y", "z" or "arc".

        Args:
            name: The wall distribution.
            boundary: One wall; by default all.
            component: For a vector, such as "x".
            along: The abscissa; by default the first coordinate along which the wall advances.
            minus_base: Whether to subtract the base, so that a narrow band can be seen.
            plane: For a 3D mesh, the slice to show, such as {"z": 0.5}.
            ax: The axes to draw on; by default new ones.

        Examples:
            >>> axes = result.sqa.plot.wall("pressure_coefficient", along="arc", minus_base=True)
        """
        name = find(self._result, name, names(self._result, "face"), "wall distribution")
        values, ax = lines.banded(self._result, name, component), axes_or_new(ax)
        xlabel = lines.draw_wall(ax, self._view("body", plane), values, boundary, along, minus_base)
        return finish(ax, xlabel, lines.band_label(values, component, minus_base))

    def surface(
        self,
        name: str,
        statistic: str = "base",
        *,
        boundary: str | None = None,
        component: Component = None,
        behind: bool = False,
        ax: Axes | None = None,
    ) -> Axes:
        """A wall distribution on the walls of a 3D mesh, seen from the flow's side.

        Args:
            name: The wall distribution.
            statistic: A group of the result, or "correction" or "error".
            boundary: One wall; by default those that are small beside the domain, or else all.
            component: For a vector, such as "x"; by default its magnitude.
            behind: Whether to look at what the usual view hides.
            ax: The axes to draw on; by default new ones.

        Examples:
            >>> if result["mesh"].attrs["dim"] == 3:
            ...     axes = result.sqa.plot.surface("pressure_coefficient", "uncertainty")
        """
        name = find(self._result, name, names(self._result, "face"), "wall distribution")
        if self._view().dim < 3:
            raise InputError("The mesh is not 3D, so its walls are lines. Draw them with plot.wall.")
        if boundary is not None:
            require(boundary, np.unique(array(self._result, "face_boundary")).tolist(), "wall")
        values = one_component(quantity(self._result, name, statistic), component)
        if (boundary, behind) not in self._sights:
            self._sights[boundary, behind] = walls_3d.sight_of(self._view(), boundary, behind)
        kind, text = fields.kind_of(statistic), self._words(name, statistic, component)
        return walls_3d.draw_surface(axes_or_new(ax), self._sights[boundary, behind], values, kind, text)

    def profile(
        self,
        name: str,
        start: Point,
        end: Point,
        *,
        component: Component = None,
        minus_base: bool = False,
        ax: Axes | None = None,
    ) -> Axes:
        """A field in its band along a line.

        Args:
            name: The field.
            start: The point from which the distance is measured.
            end: The line's other end.
            component: For a vector, such as "x".
            minus_base: Whether to subtract the base, so that a narrow band can be seen.
            ax: The axes to draw on; by default new ones.

        Examples:
            >>> axes = result.sqa.plot.profile("pressure", start=(2, 0.1), end=(3, 0.1))
        """
        values = probes.profile(self._result, name, start, end, component)
        scalar(values["base"].rename(name))
        distance, xlabel = values["distance"].values, f"distance from {start}"
        return lines.draw_profile(axes_or_new(ax), distance, xlabel, values, component, minus_base)

    def pdf(
        self,
        name: str,
        normal: bool = False,
        bins: int | None = None,
        *,
        ax: Axes | None = None,
        **where: Any,
    ) -> Axes:
        """A density, local or pooled. The normal form stands beside the Gaussian.

        Args:
            name: The quantity.
            normal: Whether to count in standard deviations from the mean.
            bins: How many bins; by default it follows the number of values.
            ax: The axes to draw on; by default new ones.
            where: The places or the component to keep, as for `result.sqa.samples`.

        Examples:
            >>> axes = result.sqa.plot.pdf("pressure_coefficient", normal=True)
        """
        density = densities.pdf(self._result, key_of(self._result, name), normal, bins, **where)
        density = density.rename(name_of(self._result, density.name))
        return distributions.draw_pdf(axes_or_new(ax), density, normal)

    def input_pdf(self, bins: int | None = None, *, ax: Axes | None = None) -> Axes:
        """The density of the random fields, in normal form.

        Args:
            bins: How many bins; by default it follows the number of values.
            ax: The axes to draw on; by default new ones.

        Examples:
            >>> axes = result.sqa.plot.input_pdf()
        """
        density = densities.input_pdf(self._result, bins)
        return distributions.draw_pdf(axes_or_new(ax), density, True, f"input: {density.name}")

    def phase(self, first: str, second: str, *, ax: Axes | None = None, **where: Any) -> Axes:
        """One quantity against another, a point for each realization.

        Args:
            first: The quantity along x.
            second: The quantity along y.
            ax: The axes to draw on; by default new ones.
            where: The places or the component to keep, as for `result.sqa.samples`.

        Examples:
            >>> axes = result.sqa.plot.phase("drag", "lift")
        """
        series, centre = [], []
        for name in (key_of(self._result, first), key_of(self._result, second)):
            corrected = quantity(self._result, name, "corrected")
            own = {k: v for k, v in where.items() if corrected.ndim > (k == "component")}
            series.append(samples.at_one_place(samples.samples(self._result, name, **own)))
            centre.append(float(select(self._result, corrected, **own)))
        return distributions.draw_phase(axes_or_new(ax), series[0], series[1], (centre[0], centre[1]))

    def convergence(
        self, name: str, confidence: float = 0.95, *, ax: Axes | None = None, **where: Any
    ) -> Axes:
        """The standard deviation and its interval against the number of realizations.

        Args:
            name: The quantity.
            confidence: The probability that the interval holds the true deviation.
            ax: The axes to draw on; by default new ones.
            where: The places or the component to keep, as for `result.sqa.samples`.

        Examples:
            >>> axes = result.sqa.plot.convergence("drag")
        """
        history = samples.convergence(self._result, key_of(self._result, name), confidence, **where)
        return distributions.draw_convergence(
            axes_or_new(ax), history, name_of(self._result, name), confidence
        )

    def rss(self, name: str, parts: Sequence[str] | None = None, *, ax: Axes | None = None) -> Axes:
        """An output's correction by part, with the RSS bar and the band.

        Args:
            name: The output.
            parts: Outputs that add up to it, as for `result.sqa.rss`.
            ax: The axes to draw on; by default new ones.

        Examples:
            >>> axes = result.sqa.plot.rss("drag")
        """
        name = find(self._result, name, names(self._result, "output"), "output")
        found = outputs.rss(self._result, name, parts)
        return bars.draw_rss(axes_or_new(ax), self._result, name, found)

    def sources(self, name: str, *, ax: Axes | None = None) -> Axes:
        """Each source's share of an output's correction and of its variance.

        Args:
            name: The output.
            ax: The axes to draw on; by default new ones.

        Examples:
            >>> axes = with_model_error.sqa.plot.sources("drag")
        """
        name = find(self._result, name, names(self._result, "output"), "output")
        return bars.draw_sources(axes_or_new(ax), self._result, name)

    def study(self, name: str, *, ax: Axes | None = None) -> Axes:
        """An output with its bars against the grid factor or the swept parameter.

        Args:
            name: The output.
            ax: The axes to draw on; by default new ones.

        Examples:
            >>> axes = family.sqa.plot.study("drag")
        """
        return study_plots.draw_study(axes_or_new(ax), self._result, name)

    def methods(self, name: str, *, ax: Axes | None = None) -> Axes:
        """An output's band beside the Richardson bands of a mesh family.

        Args:
            name: The output.
            ax: The axes to draw on; by default new ones.

        Examples:
            >>> axes = family.sqa.plot.methods("drag")
        """
        name = find(self._result, name, names(self._result, "output"), "output")
        return study_plots.draw_methods(axes_or_new(ax), self._result, name)

    def _words(self, key: str, statistic: str, component: Component) -> str:
        text = name_of(self._result, key) + ("" if component is None else f" {component}")
        words = statistic.rpartition("/")[2].replace("_", " ").replace("uncertainty", "band")
        return text + ("" if statistic == "base" else f": {words}")

    def _view(self, window: Window = "body", plane: Slice | None = None) -> View:
        """Kept, as locating the pixels is most of the work on a large mesh."""
        key = repr((window, plane))
        if key not in self._views:
            if len(self._views) >= KEPT_VIEWS:
                self._views.clear()
            self._views[key] = View(self._result, window, plane)
        return self._views[key]


def view_of(plot: Plots, plane: Slice | None = None) -> View:
    """What a map of these plots shows by default, or on another plane."""
    return plot._view("body", plane)
