"""The rules by which the constants are chosen. Each is a loss, to be made least over round values.

A band should be narrow and seldom missed. An interval should hold as often as it claims.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cache, cached_property, partial
from itertools import combinations, product
from typing import Any

import numpy as np
import pandas as pd

from sqa.arrays import Floats
from sqa.assess.tuning.sample import LABELS
from sqa.band.constants import TAILS, ReconstructionBand, RefinementBand
from sqa.band.estimate import Widths
from sqa.ensemble.tails import reach
from sqa.estimators.reconstruction import margin as reconstruction
from sqa.estimators.refinement import margin as refinement

ROUND = (0.01, 0.02, 0.03, 0.05, 0.07, 0.1, 0.15, 0.2, 0.3, 0.4, 0.5, 0.75, 1, 1.25, 1.5, 1.75, 2, 2.5, 3)
OVERSHOOTS, FREEDOMS = (1.25, 1.5, 1.75, 2.0), (3.0, 4.0, 6.0, 10.0)
"""The candidates. Fewer degrees of freedom would leave the realizations with no steady deviation."""
AS_GOOD = 1.05
"""Of the tails whose loss is within this factor of the least, the heaviest suit flows yet unseen."""
MISS = {
    ("reconstruction", "fields"): 20.0,
    ("refinement", "fields"): 12.0,
    ("reconstruction", "outputs"): 3.5,
    ("refinement", "outputs"): 3.5,
}
"""The price of a miss: holding 1% more of the values is worth a band so many percent wider.

These are policy, and were set so that on the tuning part reconstruction holds over 99% of the values, and
refinement 97% at about 2.2 times the error.
"""
BLUR = 4.0
"""A margin of r times the error counts as missed with a chance of 1 / (1 + r ** BLUR), so that a near miss
counts too, and a few runs cannot set a weight by their luck."""
LUCKY = 5.0
"""An effectivity above this shows an error that is small by luck, and is not held against the band."""
CONFIDENCES = (0.5, 0.8, 0.95, 0.99)
TIED_IN_BAND = {"shocked": "masked"}
"""A bound on the masked error is to hold whatever the mask is for, so all masks set one weight."""
LEAST_IN_BAND = 0.1
"""No sign counts for less in a band. The tuning part is too small to show that one is never needed."""
TINY = 1e-4
"""Of a variable's error, below which the stored sample has no digits."""
ESTIMATORS: dict[str, tuple[Any, Callable[..., Widths]]] = {
    "reconstruction": (ReconstructionBand(), reconstruction.widths),
    "refinement": (RefinementBand(), refinement.widths),
}
GROUPS = {"fields": 0.0, "outputs": 1.0, "field_scale": 0.0, "output_scale": 1.0}
"""Each group of a band's weights, and whether it is for outputs."""


@dataclass(frozen=True, eq=False)
class Errors:
    """Of one estimator's fields, or of its outputs."""

    estimator: str
    rows: pd.DataFrame

    @cached_property
    def signs(self) -> dict[str, Floats]:
        return {str(name): column.to_numpy() for name, column in self.rows.drop(columns=LABELS).items()}

    @cached_property
    def variable(self) -> np.ndarray:
        return self.rows.groupby("variable").ngroup().to_numpy()

    @cached_property
    def shares(self) -> Floats:
        """Each variable counts alike in its family, and a family by the root of its number of variables."""
        in_family = self.rows.groupby("family").variable.transform("nunique").to_numpy()
        shares = 1 / np.bincount(self.variable)[self.variable] / np.sqrt(in_family)
        return shares / shares.sum()

    @cached_property
    def left(self) -> Floats:
        return np.abs(self.signs["error"] + self.signs["change"]) + TINY

    def band_loss(self, band: Any, price: float) -> float:
        found = ESTIMATORS[self.estimator][1](band, self.signs)
        slack = found.margin + found.unresolved + found.iterative_error + TINY
        squares = np.bincount(self.variable, (np.abs(self.signs["change"]) + slack) ** 2)
        effectivity = np.minimum(np.sqrt(squares / np.bincount(self.variable)), LUCKY)
        needed = np.maximum(np.abs(self.signs["error"]) - np.abs(self.signs["change"]), 0)
        missed = 1 - 1 / (1 + (needed / slack) ** BLUR)
        return float(self.shares @ (np.log(effectivity)[self.variable] + price * missed))

    def interval_loss(self, band: Any, freedom: float) -> float:
        """The quantile loss in the logarithm, which is least where each interval holds just its share."""
        excess = np.log(self.left / (ESTIMATORS[self.estimator][1](band, self.signs).scale + TINY))
        beyond = {p: excess - np.log(reach(freedom, p)) for p in CONFIDENCES}
        return sum(float(self.shares @ (x * (p - (x < 0)))) / np.sqrt(p * (1 - p)) for p, x in beyond.items())


def chosen(table: pd.DataFrame) -> dict[str, float]:
    """By name, as `shipped` has them."""
    errors = {
        (name, group): Errors(name, table[(table.estimator == name) & (table.is_output == is_output)])
        for name in ESTIMATORS
        for group, is_output in GROUPS.items()
    }
    weights = {
        key: best_weights(errors[key], key[1], partial(errors[key].band_loss, price=price))
        for key, price in MISS.items()
    }

    def scales(freedom: float) -> dict[tuple[str, str], tuple[float, Any]]:
        return {
            key: best_weights(each, key[1], partial(each.interval_loss, freedom=freedom))
            for key, each in errors.items()
            if "scale" in key[1]
        }

    by_freedom = {freedom: scales(freedom) for freedom in FREEDOMS}
    losses = {freedom: sum(loss for loss, _ in each.values()) for freedom, each in by_freedom.items()}
    freedom = min(each for each, loss in losses.items() if loss <= AS_GOOD * min(losses.values()))
    found = {key: best for key, (_, best) in (weights | by_freedom[freedom]).items()}
    return _named(found, _overshoot(errors["refinement", "outputs"]), freedom)


def shipped() -> dict[str, float]:
    weights = {
        (name, group): getattr(band, group) for name, (band, _) in ESTIMATORS.items() for group in GROUPS
    }
    return _named(weights, RefinementBand().overshoot, TAILS)


def _named(weights: Mapping[tuple[str, str], Any], overshoot: float, freedom: float) -> dict[str, float]:
    flat = {f"{e}.{group}.{n}": w for (e, group), each in weights.items() for n, w in each._asdict().items()}
    return dict(sorted(flat.items())) | {"refinement.overshoot": overshoot, "TAILS": freedom}


def _overshoot(outputs: Errors) -> float:
    """The nearest to the median of the outputs' errors over their changes."""
    usual = np.median(-outputs.signs["error"] * np.sign(outputs.signs["change"]) / outputs.signs["own"])
    return min(OVERSHOOTS, key=lambda overshoot: abs(overshoot - usual))


def best_weights(errors: Errors, group: str, loss: Callable[[Any], float]) -> tuple[float, Any]:
    """Downhill from weights of one, moving one or two of them at a time. A sign that is absent gets none."""
    band = ESTIMATORS[errors.estimator][0]
    kind = type(getattr(band, group))
    is_scale = "scale" in group
    tied = {} if is_scale else TIED_IN_BAND
    present = [name for name in kind._fields if errors.signs[name].any() and name not in tied]
    values = [each for each in ROUND if is_scale or each >= LEAST_IN_BAND]

    def weights(places: tuple[int, ...]) -> Any:
        found = {name: values[place] for name, place in zip(present, places, strict=True)}
        return kind(*(found.get(tied.get(name, name), 0.0) for name in kind._fields))

    @cache
    def loss_at(places: tuple[int, ...]) -> float:
        return loss(replace(band, **{group: weights(places)}))

    here = (values.index(1.0),) * len(present)
    while (best := min([here, *_neighbours(here, len(values))], key=loss_at)) != here:
        here = best
    return loss_at(here), weights(here)


def _neighbours(places: tuple[int, ...], count: int) -> Iterator[tuple[int, ...]]:
    for pair, steps in product(combinations(range(len(places)), 2), product((-2, -1, 0, 1, 2), repeat=2)):
        moved = list(places)
        for n, step in zip(pair, steps, strict=True):
            moved[n] = min(max(moved[n] + step, 0), count - 1)
        yield tuple(moved)
