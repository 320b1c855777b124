"""The reliability diagram, and Phillips & Roy's Figs. 5 to 7 with the one-mesh methods added.

In those a dot is one field of one run.
"""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from sqa.assess import reliability
from sqa.assess.scores import PERCENTS
from sqa.assess.tables import THEIRS
from sqa.atomic import replacing
from sqa.errors import InputError
from sqa.report.marks import figure_metadata
from sqa.report.style import BLUE, GUIDE, VERMILION, finish
from sqa.richardson import quadratic_fit

DISTANCES = {
    "global_order": "global observed order",
    "order_ratio": "mean order over formal order",
    "order_deviation": "deviation from the formal order",
    "monotonic_share": "share of monotonic points",
}
ERROR_ESTIMATORS = ("richardson", "power-law", "gci-or", "gci-glb", "cf", "fs")
FIGURES = ("distance-metrics.png", "error-effectivity.png", "uncertainty.png", "reliability.png")
TOP = 2.5
"""The upper limit of the effectivity axes."""


def draw(scores: pd.DataFrame, folder: Path) -> Iterator[Path]:
    smooth = scores[scores.compared & (scores.regime == "smooth") & ~scores.part.str.contains("engineering")]
    figures: dict[str, Figure] = {}
    if len(fields := smooth[smooth.kind == "field"]):
        ours = [
            name for name in fields.method[fields.grids == 1].unique() if name not in ("quick", "refinement")
        ]
        theirs = (
            _distance_metrics(fields[fields.method == "richardson"]),
            _error_effectivity(fields, [*ours, *ERROR_ESTIMATORS]),
            _uncertainty(fields, [*ours, *THEIRS[:-1]]),
        )
        figures |= zip(FIGURES, theirs, strict=False)
    if len(rows := reliability.with_intervals(scores)):
        figures[FIGURES[-1]] = _reliability(rows)
    for name, figure in figures.items():
        with replacing(folder / name) as draft:
            figure.savefig(draft, format="png", dpi=90, metadata=figure_metadata(folder / name))
        yield folder / name


def _reliability(rows: pd.DataFrame) -> Figure:
    estimators = rows.groupby("estimator")
    figure = Figure((4.4 * len(estimators), 4.7), layout="constrained")
    axes = figure.subplots(1, len(estimators), sharey=True, squeeze=False)[0]

    def shares(chosen: pd.DataFrame, by: str) -> pd.DataFrame:
        return 100 * reliability.coverage(chosen, [by], PERCENTS).filter(like="holds")

    for ax, (estimator, own) in zip(axes, estimators, strict=True):
        for n, held in enumerate(shares(own[own.kind == "field"], "family").to_numpy()):
            ax.plot(PERCENTS, held, c="0.8", lw=0.8, label=None if n else "fields of one family")
        ax.plot([0, 100], [0, 100], c="black", lw=0.8, ls="--", label="as claimed")
        for (kind, held), colour in zip(shares(own, "kind").iterrows(), (BLUE, VERMILION), strict=False):
            ax.plot(PERCENTS, held, "o-", ms=4, c=colour, label=f"all {kind}s")
        ax.set(xlim=(0, 100), ylim=(0, 100), aspect=1, title=f"By {estimator}")
        finish(ax, "the interval's confidence [%]", "exact values within it [%]" * (ax is axes[0]))
    return figure


def _distance_metrics(rows: pd.DataFrame) -> Figure:
    figure = Figure((11, 3), layout="constrained")
    for ax, (column, words) in zip(figure.subplots(1, 4, sharey=True), DISTANCES.items(), strict=True):
        _inverse(ax, rows[column], rows.error_effectivity, BLUE)
        finish(ax, words, "")
    figure.supylabel("1 / error effectivity", size="medium")
    figure.suptitle("Richardson extrapolation at the formal order")
    return figure


def _error_effectivity(fields: pd.DataFrame, methods: list[str]) -> Figure:
    figure = Figure((11, 5), layout="constrained")
    for ax, method in zip(figure.subplots(2, 4, sharex=True, sharey=True).flat, methods, strict=False):
        rows = fields[fields.method == method]
        _inverse(ax, rows.order_deviation, rows.error_effectivity, _colour(rows))
        finish(ax, "", "").set_title(method, size="medium")
    figure.supxlabel(DISTANCES["order_deviation"], size="medium")
    figure.supylabel("1 / error effectivity", size="medium")
    return figure


def _uncertainty(fields: pd.DataFrame, methods: list[str]) -> Figure:
    figure = Figure((15, 4.6), layout="constrained")
    axes = figure.subplots(2, len(methods), sharex=True, sharey="row", squeeze=False)
    for (upper, lower), method in zip(axes.T, methods, strict=True):
        rows = fields[fields.method == method]
        _inverse(upper, rows.order_deviation, rows.effectivity, _colour(rows))
        lower.plot(rows.order_deviation, 100 * rows.held / rows.points, ".", ms=3, c=_colour(rows), alpha=0.5)
        lower.axhline(95, c=GUIDE, lw=0.8)
        lower.set_ylim(0, 102)
        finish(upper, "", "1 / effectivity" * (method == methods[0])).set_title(method, size="medium")
        finish(lower, "", "conservativeness [%]" * (method == methods[0]))
    figure.supxlabel(DISTANCES["order_deviation"], size="medium")
    return figure


def _inverse(ax: Axes, distance: pd.Series, effectivity: pd.Series, colour: str) -> None:
    """Plot the inverse of the effectivity, with a quadratic fit and its bounds for 95% of the dots."""
    x, y = distance.to_numpy(float), 1 / np.maximum(effectivity.to_numpy(float), 1 / TOP)
    ax.plot(x, y, ".", ms=3, c=colour, alpha=0.5, clip_on=False)
    ax.axhline(1, c=GUIDE, lw=0.8)
    ax.set_ylim(0, TOP)
    try:
        fit = quadratic_fit(x, y)
    except InputError:  # a cut of the suite may leave too few dots
        return
    along = np.linspace(np.nanmin(x), np.nanmax(x))
    ax.plot(along, fit(along), c="black", lw=1)
    ax.fill_between(along, *fit.bounds(along, scatter=True), color=colour, alpha=0.12, lw=0)


def _colour(rows: pd.DataFrame) -> str:
    return VERMILION if rows.grids.max() == 1 else BLUE
