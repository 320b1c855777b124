"""`result.sqa`: the analysis of a result. Importing this module registers it.

In the examples, `result` is that of the shipped config `supersonic-vortex` on 16 x 8 cells.
"""

from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike

from sqa.advice import Advice, advise
from sqa.report.answer import warnings_of
from sqa.report.terminal import as_text
from sqa.results import densities, derived, intervals, outputs, probes, samples
from sqa.results.naming import key_of, name_of
from sqa.results.quantities import Point

if TYPE_CHECKING:
    from sqa.report.plots import Plots


@xr.register_datatree_accessor("sqa")
class Analysis:
    """Statistics and plots of a result. Failed realizations are left out.

    A quantity is an output, a wall distribution or a field, and goes by the name that its solver gave it.
    `where` narrows one: at=(x, y) for the nearest place, x=(low, high) and likewise y and z for a stretch,
    boundary="name" for one wall, component="x" for part of a vector.
    """

    def __init__(self, result: xr.DataTree) -> None:
        self._result = result

    @cached_property
    def plot(self) -> "Plots":
        """The pictures, as in `result.sqa.plot.field("pressure")`."""
        from sqa.report.plots import Plots

        return Plots(self._result)

    def summary(self, confidence: float = 0.95) -> pd.DataFrame:
        """A row for each output: its values, its band, its interval, and the statistics of its realizations.

        Args:
            confidence: The probability that the exact value is from `low` to `high`, and that the true
                standard deviation is from `std_low` to `std_high`.

        Examples:
            >>> drag = result.sqa.summary().loc["drag"]
            >>> bool(abs(drag["exact"] - drag["base"]) < drag["uncertainty"])
            True
        """
        return outputs.summary(self._result, confidence)

    def interval(self, name: str, confidence: float = 0.95, **where: Any) -> xr.Dataset:
        """The `low` and `high` between which the exact value lies. It needs no realizations.

        Args:
            name: The quantity.
            confidence: The probability that it does, at each place.
            where: The places or the component to keep.

        Examples:
            >>> ends = result.sqa.interval("pressure", at=(1.8, 1.7))
            >>> exact = result["exact/pressure"][int(ends["cell"])]
            >>> bool(ends["low"] < exact < ends["high"])
            True
        """
        return intervals.interval(self._result, self._key(name), confidence, **where)

    def samples(self, name: str, **where: Any) -> xr.DataArray:
        """A quantity in each successful realization. The values stay on disk until they are used.

        Args:
            name: The quantity. A field needs `sampling.keep_fields`.
            where: The places or the component to keep.

        Examples:
            >>> result.sqa.samples("pressure_coefficient", at=(2.0, 0.0)).dims
            ('realization',)
        """
        return self._named(samples.samples(self._result, self._key(name), **where))

    def statistics(self, name: str, confidence: float = 0.95, **where: Any) -> xr.Dataset:
        """The realizations' mean, deviation with its interval, skewness, excess kurtosis and extremes.

        Args:
            name: The quantity.
            confidence: The probability that the true standard deviation is from `std_low` to `std_high`.
            where: The places or the component to keep.

        Examples:
            >>> found = result.sqa.statistics("drag")
            >>> bool(found["std_low"] < found["std"] < found["std_high"])
            True
        """
        return samples.statistics(self._result, self._key(name), confidence, **where)

    def quantile(self, name: str, q: ArrayLike, **where: Any) -> xr.DataArray:
        """The values below which given shares of the realizations lie.

        Args:
            name: The quantity.
            q: A share from 0 to 1, or several.
            where: The places or the component to keep.

        Examples:
            >>> result.sqa.quantile("pressure_coefficient", [0.1, 0.9]).dims
            ('quantile', 'face')
        """
        return self._named(samples.quantile(self._result, self._key(name), q, **where))

    def exceedance(self, name: str, value: float, **where: Any) -> xr.DataArray:
        """The share of the realizations in which a quantity is above a value.

        Args:
            name: The quantity.
            value: The threshold, in the quantity's units.
            where: The places or the component to keep.

        Examples:
            >>> float(result.sqa.exceedance("drag", float(result.sqa.quantile("drag", 0.5))))
            0.5
        """
        return self._named(samples.exceedance(self._result, self._key(name), value, **where))

    def pdf(self, name: str, normal: bool = False, bins: int | None = None, **where: Any) -> xr.DataArray:
        """A histogram of the realizations with unit area. Several places are pooled about their own means.

        Args:
            name: The quantity.
            normal: Whether to count in standard deviations from the mean.
            bins: How many bins; by default it follows the number of values.
            where: The places or the component to keep.

        Examples:
            >>> density = result.sqa.pdf("drag", bins=4)
            >>> round(float(density.sum()) * float(density.attrs["bin_width"]), 6)
            1.0
        """
        return self._named(densities.pdf(self._result, self._key(name), normal, bins, **where))

    def input_pdf(self, bins: int | None = None) -> xr.DataArray:
        """The density of the random fields that drove the realizations, in standard deviations.

        Args:
            bins: How many bins; by default it follows the number of values.

        Examples:
            >>> result.sqa.input_pdf(bins=11).sizes["value"]
            11
        """
        return densities.input_pdf(self._result, bins)

    def convergence(self, name: str, confidence: float = 0.95, **where: Any) -> xr.Dataset:
        """The mean and the deviation, with its interval, as the realizations accumulate.

        Args:
            name: The quantity.
            confidence: The probability that the true standard deviation is from `std_low` to `std_high`.
            where: One place and one component, unless the quantity is an output.

        Examples:
            >>> result.sqa.convergence("drag")["std"].dims
            ('count',)
        """
        return samples.convergence(self._result, self._key(name), confidence, **where)

    def correlation(self, names: Sequence[str] | None = None) -> pd.DataFrame:
        """Pearson's coefficient between each two outputs, over the realizations.

        Args:
            names: The outputs; by default, all that vary.

        Examples:
            >>> result.sqa.correlation(["drag", "lift"]).shape
            (2, 2)
        """
        return outputs.correlation(self._result, names)

    def rss(self, name: str, parts: Sequence[str] | None = None) -> xr.Dataset:
        """The `correction` of each part of an output, and their root sum of squares, in which none cancel.

        Args:
            name: The output.
            parts: Outputs that add up to it. By default the terms of `model.by_term`, or else the outputs
                named like `drag_pressure` for `drag`.

        Examples:
            >>> result.sqa.rss("drag")["part"].values.tolist()
            ['drag_pressure', 'drag_viscous']
        """
        return outputs.rss(self._result, self._key(name), parts)

    def probe(self, name: str, at: Point, component: str | int | None = None) -> xr.Dataset:
        """A field's values and band in the cell that holds a point. Nothing is interpolated.

        Args:
            name: The field.
            at: The point, in the mesh's units.
            component: For a vector, such as "x"; by default all.

        Examples:
            >>> here = result.sqa.probe("pressure", at=(1.8, 1.7))
            >>> bool(abs(here["exact"] - here["base"]) < here["uncertainty"])
            True
        """
        return probes.probe(self._result, self._key(name), at, component)

    def profile(self, name: str, start: Point, end: Point, component: str | int | None = None) -> xr.Dataset:
        """A field's values and band in the cells that a line crosses.

        Args:
            name: The field.
            start: The point from which `distance` is measured.
            end: The line's other end.
            component: For a vector, such as "x"; by default all.

        Examples:
            >>> result.sqa.profile("pressure", start=(2, 0.1), end=(3, 0.1)).sizes["distance"]
            8
        """
        return probes.profile(self._result, self._key(name), start, end, component)

    def derive(self, name: str, formula: derived.Formula, units: str = "1") -> xr.DataTree:
        """A copy of the result with one more output, which has a band and a verdict of its own.

        Args:
            name: The new output's name.
            formula: Gives a number from one solution, which is a Dataset of its quantities and geometry.
            units: The new output's units, as text.

        Examples:
            >>> more = result.sqa.derive("L/D", lambda solution: solution["lift"] / solution["drag"])
            >>> more.sqa.summary().index[-1]
            'L/D'
        """
        return derived.derive(self._result, name, formula, units)

    def advice(self, name: str, target: float | str | None = None) -> Advice:
        """Where an output's error is made, what to change, and about how many cells would reach a target.

        Args:
            name: The output.
            target: The band's half-width that you need, in the output's units or as in "1%". By default,
                half of the present one.

        Examples:
            >>> advice = result.sqa.advice("drag")
            >>> advice.steps[0].code, advice.forecast.cells > advice.share.size
            ('refine', True)
        """
        return advise(self._result, name, target)

    def report(self, folder: str | Path) -> Path:
        """Write report.html, a page that needs no network, and return its path.

        Args:
            folder: Where to put it. A report.html that sqa did not write is never replaced.

        Examples:
            >>> result.sqa.report("pages").name
            'report.html'
        """
        from sqa.report.page import write_report

        return write_report(self._result, Path(folder))

    def __repr__(self) -> str:
        return "\n".join([as_text(self._result), *(f"warning: {w}" for w in warnings_of(self._result))])

    def _repr_html_(self) -> str:
        from sqa.report.markup import answer_html

        return answer_html(self._result)

    def _key(self, name: str) -> str:
        return key_of(self._result, name)

    def _named(self, values: xr.DataArray) -> xr.DataArray:
        return values.rename(name_of(self._result, values.name))
