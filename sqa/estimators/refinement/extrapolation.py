"""From the differences between nested meshes to the limit, and to a margin about it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from sqa.adapter import Solution
from sqa.adapter.layout import Layout
from sqa.arrays import Floats
from sqa.band.constants import RefinementBand
from sqa.band.sizes import round_off
from sqa.ensemble.neighbourhood import Neighbourhood
from sqa.estimators.refinement.margin import signs_of, weighed


@dataclass(frozen=True, eq=False)
class Extrapolation:
    """Vectors in the order of the `Layout`."""

    change: Floats
    """The limit minus the base."""
    margins: Floats
    """Two rows: the margin, and the scale of the error that is left."""
    contraction: dict[str, float]
    """With two subdivisions, each quantity's second difference over its first. A negative one oscillates."""
    signs: dict[str, Floats]
    """Of the last subdivision."""


def extrapolate(
    base: Solution,
    steps: Sequence[Floats],
    noise: Floats,
    around: Neighbourhood,
    band: RefinementBand,
    kept: bool,
    gross: Sequence[Mapping[str, float]] = ({},),
) -> Extrapolation:
    """`steps` are each mesh's values minus those of the one before, and `noise` their iterative error.

    `kept` says that the wall layer was not split, and `gross` has each finer solution's `gross_changes`.
    """
    layout, last = around.layout, steps[-1]
    signs = signs_of(base, last, around, band, kept, gross[-1])
    margin = weighed(band, signs)
    if len(steps) == 1:
        return Extrapolation(band.overshoot * last, margin + round_off(base), {}, signs)

    contraction = _contractions(layout, steps[0], last, noise + round_off(base))
    first_margin = weighed(band, signs_of(base, steps[0], around, band, kept, gross[0]))
    beyond, scale = {}, {}
    for name, ratio in contraction.items():
        # What is left of a geometric series, in units of its last term. An oscillation is not extrapolated.
        limited = float(np.clip(abs(ratio), band.fastest_contraction, band.slowest_contraction))
        left = limited / (1 - limited)
        beyond[name], scale[name] = left * (ratio > 0), max(1.0, left / band.left_within_margin)
    # A second difference may be small by luck, so it counts as no less than second order leaves of the first.
    margin = np.maximum(margin * layout.pack(scale), band.fastest_contraction * first_margin)
    return Extrapolation(
        sum(steps) + layout.pack(beyond) * last, margin + round_off(base), contraction, signs
    )


def _contractions(layout: Layout, first: Floats, second: Floats, noise: Floats) -> dict[str, float]:
    """A difference that is lost in the noise shows no order, and counts as converged."""
    ratios = {}
    for name, quantity in layout.quantities.items():
        before, after, floor = (float(np.linalg.norm(v[quantity.span])) for v in (first, second, noise))
        sign = np.sign(first[quantity.span] @ second[quantity.span]) if quantity.place == "output" else 1.0
        ratios[name] = float(sign * after / max(before, floor)) if after > 2 * floor else 0.0
    return ratios
