"""The margin of a formula, from the margins of its inputs.

It starts from the worst case, in which no errors cancel. Only a share of that is kept where the formula is
blind to an error that its inputs have in common, and the run shows that their errors are common.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import xarray as xr

from sqa.arrays import Floats, Ints
from sqa.results.quantities import centres, group, place_of, subgroups
from sqa.results.responses import Block, Evaluate, Values, find_blocks, neighbours_together, worst_case

UNCONFIRMED = 0.4
"""The least share where only the corrections cancel, as they may by luck.

Of the pairs of cells whose corrections agree within a fifth, it holds the difference of 96% or more, on
three of the flows that set the band's constants and under either estimator. A quarter holds 91%.
"""
CONFIRMED = 0.05
"""The least share where realizations, a second subdivision or a second estimator cancel too."""


def values_of(dataset: xr.Dataset, names: Sequence[str]) -> dict[str, Floats]:
    return {name: np.asarray(dataset[name].values, dtype=float).ravel() for name in names}


def margin_of(result: xr.DataTree, evaluate: Evaluate, inputs: Sequence[str], deviation: float) -> float:
    """`deviation` is the upper bound of the formula's own over the realizations, or NaN."""
    base, centre, band = (values_of(group(result, k), inputs) for k in ("base", "corrected", "uncertainty"))
    margins = {name: np.maximum(band[name] - abs(centre[name] - base[name]), 0) for name in inputs}
    if any(not np.isfinite(margin).all() for margin in margins.values()):
        return np.inf
    blocks = [b for n in inputs for b in find_blocks(evaluate, centre, margins, n, _order(result, n))]
    worst = worst_case(evaluate, centre, margins, blocks)
    if not 0 < worst < np.inf:
        return worst
    linear = _Linear(blocks, margins)
    units = {name: group(result, "base")[name].attrs.get("units") for name in inputs}
    offsets = [
        {name: np.full(len(base[name]), units[name] == u) for name in inputs} for u in {*units.values()}
    ]
    # A difference is blind to a common offset, and a ratio or a balance to a common factor.
    seen = min(linear.net_share(*offsets), linear.net_share(centre))
    nets = [linear.net_share(change) for change in _changes(result, inputs, base, centre)]
    if scatter := linear.gross(_stored(result, "ensemble_std", inputs)) if deviation >= 0 else 0.0:
        nets.append(deviation / scatter)
    share = min(1.0, max(seen, *nets, UNCONFIRMED if len(nets) == 1 else CONFIRMED))
    unconverged = min(worst, linear.gross(_stored(result, "iterative_error", inputs)))
    return share * (worst - unconverged) + unconverged


@dataclass(frozen=True, eq=False)
class _Linear:
    """The formula to first order, with one slope for each block."""

    blocks: Sequence[Block]
    margins: Values

    def effects(self, change: Values) -> Floats:
        return np.array(
            [
                b.reach * change[b.name][b.places].sum() / self.margins[b.name][b.places].sum()
                for b in self.blocks
            ]
        )

    def gross(self, change: Values) -> float:
        return float(np.nansum(np.abs(self.effects(change))))

    def net_share(self, *changes: Values) -> float:
        """What is left of these changes' effects once they have cancelled; one, if they have no effect."""
        gross = sum(map(self.gross, changes))
        return sum(abs(self.effects(change).sum()) for change in changes) / gross if gross else 1.0


def _changes(result: xr.DataTree, inputs: Sequence[str], base: Values, centre: Values) -> list[Values]:
    """Each estimate that the run has of the inputs' errors."""
    solutions = [centre]
    for name in subgroups(result, "estimators"):
        if set(inputs) <= set(corrected := group(result, f"estimators/{name}/corrected")):
            solutions.append(values_of(corrected, inputs))
    changes: list[Values] = [{name: each[name] - base[name] for name in inputs} for each in solutions]
    levels = group(result, "refinement")
    if levels.sizes.get("subdivisions", 0) > 2 and set(inputs) <= set(levels):
        changes.append(values_of(levels.isel(subdivisions=-1) - levels.isel(subdivisions=-2), inputs))
    return changes


def _stored(result: xr.DataTree, path: str, inputs: Sequence[str]) -> Values:
    held, base = group(result, path), group(result, "base")
    return {n: values_of(held, [n])[n] if n in held else np.zeros(base[n].size) for n in inputs}


def _order(result: xr.DataTree, name: str) -> Ints:
    """A component at a time, with neighbouring places together."""
    values = group(result, "base")[name]
    if place_of(values) == "output":
        return np.arange(values.size)
    places = neighbours_together(centres(result, place_of(values)))
    return np.arange(values.size).reshape(len(places), -1)[places].T.ravel()
