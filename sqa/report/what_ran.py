"""What was run, for a reviewer: the set-up as tables, and how the solves converged."""

from functools import partial

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from sqa.report.distributions import draw_iteration
from sqa.report.pictures import Picture, picture
from sqa.report.style import COLOURS, GUIDE, finish, log_ticks, plain
from sqa.report.table import Table
from sqa.results.quantities import group
from sqa.results.record import Record

MOST_BOUNDARIES = 24
"""A snapped body may have hundreds of patches, even once those with like conditions share a row."""
MOST_NAMES = 4


def boundaries_table(record: Record) -> Table:
    alike: dict[tuple[tuple[str, str], ...], list[str]] = {}
    for name, conditions in record.boundaries.items():
        alike.setdefault(tuple(conditions.items()), []).append(name)
    rows = [{"boundary": _some(names), **dict(conditions)} for conditions, names in alike.items()]
    if left := sum(map(len, list(alike.values())[MOST_BOUNDARIES:])):
        rows[MOST_BOUNDARIES:] = [{"boundary": f"and {left} more, in the result's attribute setup"}]
    return Table("Boundary conditions", rows)


def convergence(result: xr.DataTree, record: Record) -> list[Picture]:
    found = []
    if record.history.data_vars:
        found.append(
            picture("Convergence of the base solve", partial(_draw_history, record=record), (4.2, 2.0))
        )
    steps = group(result, "iteration").get("step")
    if steps is not None and np.count_nonzero(steps.values > 0) > 1 and record.estimator != "refinement":
        found.append(picture("Convergence of the correction", partial(draw_iteration, steps=steps)))
    return [each for each in found if each]


def _some(names: list[str]) -> str:
    more = len(names) - MOST_NAMES
    return ", ".join(names[:MOST_NAMES]) + (f" and {more} more" if more > 0 else "")


def _draw_history(ax: Axes, record: Record) -> None:
    iterations = record.history["iteration"].values
    for n, (key, residual) in enumerate(record.history.data_vars.items()):
        name = str(residual.attrs.get("long_name", key)).removeprefix("residual of ")
        values = np.where(residual.values > 0, residual.values, np.nan)
        style = "-" if n < len(COLOURS) else "--"
        ax.semilogy(
            iterations, values, style, color=COLOURS[n % len(COLOURS)], linewidth=1, label=plain(name)
        )
    if record.own_iterations and record.own_iterations < iterations[-1]:
        ax.axvline(record.own_iterations, color=GUIDE, linestyle=":", linewidth=1, label="your run stops")
    log_ticks(ax.yaxis)
    ax.locator_params(axis="x", nbins=5, integer=True)
    finish(ax, "iteration", "residual")
    ax.legend(fontsize="small", loc="upper left", bbox_to_anchor=(1, 1), frameon=False, handlelength=1.2)
