"""How wrong an extrapolation may be: the signs of it, and the widths that the constants make of them."""

import math
from collections.abc import Mapping

import numpy as np

from sqa.adapter import Solution
from sqa.adapter.layout import Layout
from sqa.arrays import Floats
from sqa.band.constants import SCALE_OF_ITERATIVE, FieldWeights, OutputWeights, RefinementBand
from sqa.band.estimate import Widths
from sqa.band.sizes import is_output, parts_by_output
from sqa.ensemble.neighbourhood import Neighbourhood

SAME_SHARE = 1e-3
"""Two evaluations of one change agree this well. A false match can only widen a band."""


def signs_of(
    base: Solution,
    step: Floats,
    around: Neighbourhood,
    band: RefinementBand,
    kept: bool,
    declared: Mapping[str, float],
) -> dict[str, Floats]:
    """Of one subdivision's change. Each is a size for every value, in the order of the `Layout`.

    `kept` says that the wall layer was not split, and `declared` is the finer solution's `gross_changes`.
    """
    layout = around.layout
    steps, of_parts = layout.unpack(np.abs(step)), _gross_changes(base, step)
    share = _usual_change(base, steps)
    usual = {name: share * abs(value) for name, value in base.outputs.items()}
    everywhere = layout.pack(
        {name: np.sqrt(np.mean(each**2, axis=0)) for name, each in steps.items() if each.ndim and each.size}
    )
    return {
        "is_output": is_output(layout),
        "own": np.abs(step),
        "nearby": around.rms(step, band.passes),
        "everywhere": everywhere * (band.layer_kept if kept else 1.0),
        "parts": layout.pack({name: max(of_parts.get(name, 0.0), declared.get(name, 0.0)) for name in usual}),
        "usual": layout.pack(
            {name: size for name, size in usual.items() if steps[name] >= band.imposed * size}
        ),
    }


def weighed(band: RefinementBand, signs: Mapping[str, Floats]) -> Floats:
    """Two rows: the margin, and the scale of the error that is left."""
    is_output, own = signs["is_output"] > 0, signs["own"]

    def row(fields: FieldWeights, outputs: OutputWeights) -> Floats:
        of_field = (
            fields.own * own + fields.nearby * signs["nearby"] + fields.everywhere * signs["everywhere"]
        )
        # An output has no neighbours to keep a lucky cancellation from pinching its band.
        least = np.maximum(outputs.parts * signs["parts"], outputs.usual * signs["usual"])
        return np.where(is_output, np.maximum(outputs.own * own, least), of_field)

    return np.array([row(band.fields, band.outputs), row(band.field_scale, band.output_scale)])


def widths(band: RefinementBand, signs: Mapping[str, Floats], rows: Floats | None = None) -> Widths:
    """`rows` stand in for those that `weighed` gives. The signs also hold the two solves' iterative errors.

    The base's moves the band's centre, and the finest solve's is one more doubt of its width.
    """
    margin, scale = weighed(band, signs) if rows is None else rows
    of_finest, of_base = band.overshoot * signs["iterative_finest"], signs["iterative"]
    scale = np.hypot(scale, SCALE_OF_ITERATIVE * np.hypot(of_finest, of_base))
    return Widths(margin, np.zeros_like(margin), of_base + np.hypot(margin, of_finest) - margin, scale)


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
