"""From the differences between nested meshes to the limit, and to a margin about it."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from sqa.adapter import Solution
from sqa.adapter.layout import Layout
from sqa.arrays import Floats
from sqa.band.constants import RefinementBand
from sqa.band.sizes import parts_by_output, round_off
from sqa.ensemble.neighbourhood import Neighbourhood

SAME_SHARE = 1e-3
"""Two evaluations of one change agree this well. A false match can only widen a band."""


@dataclass(frozen=True, eq=False)
class Extrapolation:
    """Vectors in the order of the `Layout`."""

    change: Floats
    """The limit minus the base."""
    margin: Floats
    contraction: dict[str, float]
    """With two subdivisions, each quantity's second difference over its first. A negative one oscillates."""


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
    margin = _margin_of_step(base, last, around, band, kept, gross[-1])
    if len(steps) == 1:
        return Extrapolation(band.overshoot * last, margin + round_off(base), {})

    contraction = _contractions(layout, steps[0], last, noise + round_off(base))
    first_margin = _margin_of_step(base, steps[0], around, band, kept, gross[0])
    beyond, scale = {}, {}
    for name, ratio in contraction.items():
        # What is left of a geometric series, in units of its last term. An oscillation is not extrapolated.
        limited = float(np.clip(abs(ratio), band.fastest_contraction, band.slowest_contraction))
        left = limited / (1 - limited)
        beyond[name], scale[name] = left * (ratio > 0), max(1.0, left / band.left_within_margin)
    # A second difference may be small by luck, so it counts as no less than second order leaves of the first.
    margin = np.maximum(margin * layout.pack(scale), band.fastest_contraction * first_margin)
    return Extrapolation(sum(steps) + layout.pack(beyond) * last, margin + round_off(base), contraction)


def _margin_of_step(
    base: Solution,
    step: Floats,
    around: Neighbourhood,
    band: RefinementBand,
    kept: bool,
    declared: Mapping[str, float],
) -> Floats:
    layout, floor = around.layout, band.floor_if_layer_kept if kept else band.floor
    steps, nearby = layout.unpack(np.abs(step)), layout.unpack(around.rms(step, band.passes))
    of_parts, margins, usual = _gross_changes(base, step), {}, _usual_change(base, steps)
    for name, quantity in layout.quantities.items():
        if quantity.place == "output":
            # An output has no neighbours to keep a lucky cancellation from pinching its band.
            gross = max(of_parts.get(name, 0.0), declared.get(name, 0.0))
            lucky = band.share_of_usual * usual * abs(base.outputs[name])
            is_imposed = steps[name] < band.beyond_luck * lucky
            least = max(band.share_of_parts * gross, 0.0 if is_imposed else lucky)
            margins[name] = band.output * max(float(steps[name]), least)
        elif steps[name].size:
            everywhere = np.sqrt(np.mean(steps[name] ** 2, axis=0))
            margins[name] = band.local * steps[name] + band.nearby * nearby[name] + floor * everywhere
    return layout.pack(margins)


def _gross_changes(base: Solution, step: Floats) -> dict[str, float]:
    """The summed sizes of the changes of an output's parts. A part shares in that sum, by its own size."""
    gross = {}
    for name, parts in parts_by_output(base, step).items():
        gross[name], whole = sum(map(abs, parts.values())), sum(abs(base.outputs[part]) for part in parts)
        for part in parts if whole else ():
            gross[part] = gross[name] * min(1.0, len(parts) * abs(base.outputs[part]) / whole)
    return _of_multiples(base, step, gross) | gross


def _of_multiples(base: Solution, step: Floats, gross: Mapping[str, float]) -> dict[str, float]:
    """An output that changes by the same share as another is that one in other units, as Cd is drag."""
    steps = Layout.of(base).unpack(step)
    shares = {name: float(steps[name]) / value for name, value in base.outputs.items() if value}
    return {
        name: gross[other] * abs(base.outputs[name] / base.outputs[other])
        for other in gross
        for name, share in shares.items()
        if share and math.isclose(share, shares.get(other, 0.0), rel_tol=SAME_SHARE)
    }


def _usual_change(base: Solution, steps: Mapping[str, Floats]) -> float:
    """The mean change over the mean size, in the steadiest field; or on the walls, if that is more."""
    fields = {name: field for name, field in base.fields.items() if name not in base.secondary}
    shares = [
        [float(steps[name].mean() / np.abs(each).mean()) for name, each in group.items() if np.any(each)]
        for group in (fields, base.walls)
    ]
    return max(min(each, default=0.0) for each in shares)


def _contractions(layout: Layout, first: Floats, second: Floats, noise: Floats) -> dict[str, float]:
    """A difference that is lost in the noise shows no order, and counts as converged."""
    ratios = {}
    for name, quantity in layout.quantities.items():
        before, after, floor = (float(np.linalg.norm(v[quantity.span])) for v in (first, second, noise))
        sign = np.sign(first[quantity.span] @ second[quantity.span]) if quantity.place == "output" else 1.0
        ratios[name] = float(sign * after / max(before, floor)) if after > 2 * floor else 0.0
    return ratios
