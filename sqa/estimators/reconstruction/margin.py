"""How wrong a defect correction may be: the signs of it, and the widths that the constants make of them."""

from collections.abc import Mapping

import numpy as np

from sqa.adapter import Truncation
from sqa.arrays import Floats
from sqa.band.constants import SCALE_OF_ITERATIVE, SHARE_OF_SLACK, CorrectionWeights, ReconstructionBand
from sqa.band.estimate import Widths, iterative_error
from sqa.band.sizes import is_output, parts_by_output
from sqa.ensemble.neighbourhood import Neighbourhood
from sqa.estimators.reconstruction.corrections import Corrections

WALL_FUNCTIONS = "wall-functions"
"""The mask under which an adapter names the cells that they govern."""


def signs_of(solved: Corrections, around: Neighbourhood, band: ReconstructionBand) -> dict[str, Floats]:
    """Each is a size for every value, in the order of the `Layout`."""
    first, layout = solved.first, around.layout
    change, zeros = first.change, np.zeros(layout.size)
    # An output has no neighbours to keep a lucky cancellation from pinching its band.
    parts = {n: np.linalg.norm([*each.values()]) for n, each in parts_by_output(solved.base, change).items()}
    offsets = first.base_truncation.offsets
    integration = {name: abs(offsets[name]) for name in layout.names("output") if name in offsets}
    has_masked = solved.second and isinstance(solved.masked, np.ndarray)
    masked = around.rms(np.asarray(solved.masked), band.masked_passes) if has_masked else zeros
    has_shocks = "shocks" in first.base_truncation.masks
    return {
        "is_output": is_output(layout),
        "gap": around.rms(solved.other.change - change) if solved.other else zeros,
        "unchecked": zeros if solved.other else around.rms(change),
        "size": np.max([around.rms(change), layout.pack(parts), layout.pack(integration)], axis=0),
        "masked": zeros if has_shocks else masked,
        "shocked": masked if has_shocks else zeros,
        "jump": _jumps(solved, around, band.shock_hops) if solved.second else zeros,
        "iterative": iterative_error(solved.base, first.solution) / first.forcing
        + around.rms(first.remainder),
    }


def widths(band: ReconstructionBand, signs: Mapping[str, Floats]) -> Widths:
    """With no second degree, the correction is `unchecked`, and its margin is as large as itself."""
    is_output, unchecked, iterative = signs["is_output"] > 0, signs["unchecked"], signs["iterative"]
    margin, unresolved = np.where(is_output, _weighed(band.outputs, signs), _weighed(band.fields, signs))
    scale = np.where(is_output, _weighed(band.output_scale, signs), _weighed(band.field_scale, signs)).sum(
        axis=0
    )
    scale = np.hypot(scale + SHARE_OF_SLACK * unchecked, SCALE_OF_ITERATIVE * iterative)
    return Widths(margin + unchecked, unresolved, iterative, scale)


def _weighed(weights: CorrectionWeights, signs: Mapping[str, Floats]) -> list[Floats]:
    """Of the correction's own error, and of the error that it leaves out."""
    own = weights.gap * signs["gap"] + weights.size * signs["size"]
    return [
        own,
        weights.masked * signs["masked"] + weights.shocked * signs["shocked"] + weights.jump * signs["jump"],
    ]


def share_of_wall_functions(truncation: Truncation, volumes: Floats) -> float:
    """Of the masked error. One solve answers all the masks, so the share is that of their sources."""
    if truncation.unresolved is None or WALL_FUNCTIONS not in truncation.masks:
        return 0.0
    sizes = np.abs(truncation.unresolved) * volumes[:, None]
    totals = sizes.sum(axis=0)
    within = sizes[truncation.masks[WALL_FUNCTIONS]].sum(axis=0)
    return float(np.mean(within[totals > 0] / totals[totals > 0])) if totals.any() else 0.0


def _jumps(solved: Corrections, around: Neighbourhood, hops: int) -> Floats:
    """Within a shock, the doubt about which side a cell is on."""
    if (shocks := solved.first.base_truncation.masks.get("shocks")) is None:
        return np.zeros(around.layout.size)
    inside = around.within(np.asarray(shocks, dtype=float))
    return inside * around.midway(around.layout.values(solved.base), hops)
