"""What to do next about each main output: where its error is made, what to change, and what that buys."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from sqa.advice import Advice, advise_all
from sqa.advice.forecast import Forecast
from sqa.arrays import Ints
from sqa.findings import listed
from sqa.report import fields
from sqa.report.headlines import main_outputs
from sqa.report.maps import map_of
from sqa.report.method import places_of
from sqa.report.pictures import Picture, gathered
from sqa.report.style import BLUE
from sqa.report.table import Table, plus_minus, units_of
from sqa.results.naming import name_of
from sqa.results.quantities import array, quantity
from sqa.results.views import View

Targets = Mapping[str, float | str]
"""By output, the band wanted: in its units, or as text such as "2%"."""
LARGER = 1.25
"""Than a field's map, as this one has regions to point out."""
BADGE = {"boxstyle": "circle,pad=0.2", "facecolor": "white", "edgecolor": BLUE, "linewidth": 1}


@dataclass(frozen=True)
class Plan:
    """For the outputs whose errors are made in the same cells."""

    names: str
    steps: list[str]
    pictures: list[Picture]
    regions: Table


@dataclass(frozen=True)
class NextSteps:
    shared: list[str]
    """The steps that several plans would all have."""
    plans: list[Plan]


def next_steps(result: xr.DataTree, view: View, targets: Targets) -> NextSteps:
    wanted = [*targets, *(name_of(result, key) for key in main_outputs(result))]
    advised = list(advise_all(result, wanted, targets).values()) if wanted else []
    groups: dict[bytes, list[Advice]] = {}
    for each in advised:
        groups.setdefault(each.region.tobytes() + each.basis.encode(), []).append(each)
    shared = _common(advised) if len(groups) > 1 else []
    return NextSteps(shared, [_plan(view, alike, shared) for alike in groups.values()])


def _plan(usual: View, alike: list[Advice], shared: list[str]) -> Plan:
    first, view = alike[0], _view_of(usual, alike[0])
    pictures = gathered(f"Where the error of {first.output} is made", _map(view, first))
    is_mapped = view.dim > 1 and any(each.png for each in pictures)
    shown = np.unique(_labels(view, first)) if is_mapped else first.region
    return Plan(
        listed([each.output for each in alike]),
        [text for text in [*_steps(alike), *_forecasts(usual.result, alike)] if text not in shared],
        pictures,
        _regions(first, usual.result, shown),
    )


def _common(advised: list[Advice]) -> list[str]:
    texts = [[step.text for step in each.steps] for each in advised]
    return [text for text in texts[0] if all(text in own for own in texts)]


def _steps(alike: list[Advice]) -> Iterator[str]:
    """Each kind of step once, in the words for the first output that needs it."""
    common, by_kind = _common(alike), dict[str, list[tuple[str, str]]]()
    for each in alike:
        for step in each.steps:
            by_kind.setdefault(step.code, []).append((each.output, step.text))
    for (name, text), *rest in by_kind.values():
        likewise = f" Likewise for {listed([other for other, _ in rest])}." * bool(rest)
        yield text if text in common else f"{name}: {text}{likewise}"


def _forecasts(result: xr.DataTree, alike: list[Advice]) -> Iterator[str]:
    """Outputs that need about as many cells as each other share a sentence."""
    by_cells: dict[str, list[tuple[str, Forecast]]] = {}
    for each in alike:
        if found := each.forecast:
            needs_more = found.cells is not None and found.cells > each.share.size
            key = f"{found.cells:.2g}" if needs_more else f"for {each.output}"
            by_cells.setdefault(key, []).append((each.output, found))
    for (name, first), *rest in by_cells.values():
        aims = [(other, plus_minus(found.target), units_of(quantity(result, other))) for other, found in rest]
        others = listed(["{} to {} {}".format(*aim).strip() for aim in aims])
        named = f"{name}: {first.text}" if len(alike) > 1 else first.text
        yield named + f" That mesh would also bring {others}." * bool(rest)


def _view_of(usual: View, advice: Advice) -> View:
    """Near the regions; and in 3D, on a plane through the one that matters most."""
    if not advice.regions:
        return View(usual.result, matters=advice.share)
    normal = usual.level[0]
    plane = {normal: _level_through(usual.result, normal, advice)} if usual.dim == 3 else None
    return View(usual.result, at=plane, matters=advice.share * (advice.region > 0))


def _map(view: View, advice: Advice) -> Iterator[Picture | None]:
    if advice.basis:
        draw = partial(_draw, view=view, advice=advice)
        yield map_of(view, f"Where the error of {advice.output} is made", draw, advice.caption, LARGER)


def _labels(view: View, advice: Advice) -> Ints:
    """The region under each pixel, or 0."""
    return np.append(advice.region, 0)[view.pixels]


def _level_through(result: xr.DataTree, normal: str, advice: Advice) -> float:
    """That of a cell in the first region. The middle of a region that wraps a body may lie outside it."""
    return float(array(result, normal)[np.argmax(np.where(advice.region == 1, advice.share, -1))])


def _draw(ax: Axes, view: View, advice: Advice) -> None:
    values = xr.DataArray(advice.share * advice.share.size, dims="cell")
    fields.draw_cells(ax, view, values, "share", "share, over an average cell's")
    if view.dim == 1:
        return
    regions = _labels(view, advice)
    fields.draw_borders(ax, view, regions, BLUE)
    (left, bottom), (right, top) = view.limits
    for number in np.unique(regions[regions > 0]).tolist():
        # The number stands beside its region's worst cell, so that it does not hide a small region.
        weights = np.where(regions == number, np.append(advice.share, 0)[view.pixels], -1)
        row, column = (np.unravel_index(weights.argmax(), weights.shape) + np.array(0.5)) / weights.shape
        spot = left + column * (right - left), bottom + row * (top - bottom)
        offset = (16 if column < 0.8 else -16, 16 if row < 0.65 else -16)
        line = {"arrowstyle": "-", "color": BLUE, "linewidth": 0.8, "shrinkB": 0}
        ax.annotate(
            str(number), spot, offset, textcoords="offset points", bbox=BADGE, arrowprops=line, size=8
        )


def _regions(advice: Advice, result: xr.DataTree, shown: Ints) -> Table:
    cells = result.sizes["cell"]
    rows = [
        {
            "region": f"{number}. {each.name}",
            "of the error": f"{each.share:.0%}",
            places_of(result): f"{each.cells:,}",
            "of the mesh": f"{100 * each.cells / cells:.2g}%",
            "on the map": "" if number in shown else "no",
        }
        for number, each in enumerate(advice.regions, 1)
    ]
    return Table("", rows)
