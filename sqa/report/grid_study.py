"""Plots of a grid study."""

from math import ceil, isfinite, sqrt
from textwrap import fill

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from sqa.errors import InputError
from sqa.richardson.study import Finding, QuantityStudy, Study
from sqa.richardson.summary import printable

MOST_PANELS = 36


def plot_convergence(axes: Axes, quantity: QuantityStudy) -> Axes:
    """The values against the spacing, with the band and the limit of the method to quote."""
    h, values, finding = quantity.h, quantity.values, _featured(quantity)
    axes.plot(h, values, "o:", color="black", linewidth=0.8, label="grids", zorder=3)
    if quantity.spreads is not None and quantity.spreads.any():
        axes.errorbar(
            h, values, quantity.spreads, color="black", capsize=2, fmt="none", label="unsettled by", zorder=3
        )
    if isfinite(finding.extrapolated):
        order = f", observed order {finding.order:.2f}" if isfinite(finding.order) else ""
        axes.plot(0, finding.extrapolated, "D", color="C0", label=f"limit{order}", zorder=3)
        if finding.convergence in ("monotonic", "undefined") and isfinite(finding.order_used):
            _plot_trend(axes, quantity, finding)
    if isfinite(finding.uncertainty):
        low, high = finding.centre - finding.uncertainty, finding.centre + finding.uncertainty
        axes.axhspan(low, high, color="C0", alpha=0.12, linewidth=0)
        label = f"{finding.method}: ±{finding.uncertainty:.3g}"
        axes.errorbar(
            h[0], finding.centre, finding.uncertainty, color="C0", capsize=4, fmt="none", label=label
        )
    if finding.comparison:
        axes.axhline(finding.comparison.experiment, color="C1", linestyle="--", label="experiment")
    state = finding.convergence if quantity.advice.method else f"{finding.convergence}: quote no band"
    axes.legend(fontsize="small", title=None if len(h) == 2 else state, title_fontsize="small")
    axes.set_xlim(-0.04 * h[-1], 1.04 * h[-1])
    axes.set_xlabel("spacing h")
    axes.locator_params(axis="x", nbins=5)
    axes.set_ylabel(fill(printable(quantity.name), 40, max_lines=2), parse_math=False)
    axes.set_title(fill(printable(quantity.zone or ""), 45, max_lines=2), parse_math=False, fontsize="medium")
    return axes


def convergence_figure(study: Study) -> Figure:
    """A panel for each quantity."""
    count = len(study.quantities)
    if count > MOST_PANELS:
        raise InputError(f"A plot holds {MOST_PANELS} quantities, not {count}. Choose some with --quantity.")
    columns = count if count <= 3 else ceil(sqrt(count))
    rows = ceil(count / columns)
    figure = Figure(figsize=(5 * columns, 3.7 * rows), layout="constrained")
    for place, quantity in enumerate(study.quantities, 1):
        plot_convergence(figure.add_subplot(rows, columns, place), quantity)
    return figure


def _featured(quantity: QuantityStudy) -> Finding:
    by_method = {finding.method: finding for finding in quantity.findings}
    return by_method.get(quantity.advice.method or "gci", quantity.findings[0])


def _plot_trend(axes: Axes, quantity: QuantityStudy, finding: Finding) -> None:
    """The power law from the limit to the finest value. Beyond that it is not the method's own curve."""
    share = np.linspace(0, 1, 40)
    error = (quantity.values[0] - finding.extrapolated) * share**finding.order_used
    axes.plot(share * quantity.h[0], finding.extrapolated + error, color="C0", linewidth=1)
