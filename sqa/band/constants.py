"""Every constant of the bands and the intervals, with its reason.

The weights, `overshoot` and `TAILS` are the output of `python -m sqa.assess.tuning`, and a test holds them to
it. docs/method.md and docs/estimators.md have the formulas, and docs/accuracy.md the evidence.
"""

from dataclasses import dataclass
from typing import NamedTuple


@dataclass(frozen=True)
class SampledBand:
    """The margin that the realizations give."""

    deviations: float = 3.0
    """Standard deviations in the margin, as in Childs & Reisenthel."""
    confidence: float = 0.9
    """Few realizations may understate a deviation, so its upper bound at this confidence is used."""


class CorrectionWeights(NamedTuple):
    """Of the signs of a defect correction's error, which are added up."""

    gap: float
    """Between two degrees' corrections, which both miss in part and so understate."""
    size: float
    """Of the correction: a floor for where the two degrees agree by luck."""
    masked: float
    """The response to the masked error, whose source has the right size but not the right sign."""
    shocked: float
    """The same response in a flow with shocks, where it reaches far beyond the cells that err."""
    jump: float = 0.0
    """The jump that a cell in a shock may be on the wrong side of."""


class FieldWeights(NamedTuple):
    """Of the changes that a subdivision makes to a field, which are added up."""

    own: float
    nearby: float
    """The changes around a value, since features shift as the mesh is refined."""
    everywhere: float
    """The change of the whole field, for errors that are carried in from elsewhere."""


class OutputWeights(NamedTuple):
    """Of the changes that a subdivision makes, of which the largest counts: an output's own may be luck."""

    own: float
    parts: float
    """The summed sizes of its parts' changes, such as those of the pressure and the viscous drag."""
    usual: float
    """Its value times the relative change of the fields and walls, for parts that are not known."""


@dataclass(frozen=True)
class ReconstructionBand:
    """The margin about a defect correction, and the scale of the error that it has left."""

    fields: CorrectionWeights = CorrectionWeights(gap=3.0, size=0.1, masked=2.0, shocked=2.0, jump=0.5)
    outputs: CorrectionWeights = CorrectionWeights(gap=2.5, size=0.1, masked=2.5, shocked=2.5)
    field_scale: CorrectionWeights = CorrectionWeights(
        gap=0.75, size=0.01, masked=0.3, shocked=0.15, jump=0.5
    )
    output_scale: CorrectionWeights = CorrectionWeights(gap=1.0, size=0.01, masked=0.75, shocked=1.25)
    masked_passes: int = 6
    """Of neighbour averaging, since the response to the masked error is misplaced by a few cells."""
    shock_hops: int = 3
    """The half-width of a captured shock, over which its jump is measured."""
    lone_beta: float = 1 / 3
    """Childs & Reisenthel's amplitude, for an adapter that has only one high-order scheme."""


@dataclass(frozen=True)
class RefinementBand:
    """The limit, its margin and the scale of its error, in units of the change that a subdivision makes."""

    fields: FieldWeights = FieldWeights(own=0.15, nearby=0.75, everywhere=0.75)
    outputs: OutputWeights = OutputWeights(own=1.75, parts=1.25, usual=0.1)
    field_scale: FieldWeights = FieldWeights(own=0.3, nearby=0.1, everywhere=0.01)
    output_scale: OutputWeights = OutputWeights(own=0.5, parts=0.4, usual=0.03)
    overshoot: float = 1.5
    """The limit's distance from the base. Second order gives 4/3 and first order 2, and cases mix them."""
    imposed: float = 2e-4
    """Of its `usual` change. Luck gives so small a change less than once in a thousand, so the output is
    imposed or conserved, as a flow rate is, and takes no such floor."""
    passes: int = 8
    """Of neighbour averaging, which reach about three cells."""
    layer_kept: float = 1.5
    """How many times `everywhere` counts where the wall layer was not split, for the order is then lower."""
    fastest_contraction: float = 0.25
    """With two subdivisions, the least share of the first change that the second counts as: second order."""
    slowest_contraction: float = 0.75
    """The greatest share that is extrapolated. The sum of a slower series is anyone's guess."""
    left_within_margin: float = 1.0
    """The margin grows in proportion once more than this, over the last change, is left to extrapolate."""
    beta: float = 1 / 6
    """The random sources' deviation over the truncation error, under which solvers stay nearly linear."""


SAMPLED = SampledBand()
FIRST_RELEASE_BAND = ReconstructionBand(CorrectionWeights(3, 0.1, 2, 2, 0.5), CorrectionWeights(3, 0.1, 2, 2))
"""For a run folder that release 0.1.0 began."""
TAILS = 3.0
"""The degrees of freedom of the Student's t distribution that a corrected solution's error follows."""
SHARE_OF_SLACK = 0.2
"""That distribution's scale over a margin that has no signs: a plug-in's, or that of a lone scheme."""
SCALE_OF_ITERATIVE = 0.5
"""The same over an iterative error, which is a bound that is seldom reached."""
