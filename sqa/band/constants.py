"""Every constant of the band, with its reason. docs/method.md has the formulas, and accuracy.md the tests."""

from dataclasses import dataclass


@dataclass(frozen=True)
class SampledBand:
    """The margin that the realizations give."""

    deviations: float = 3.0
    """Standard deviations in the margin, as in Childs & Reisenthel."""
    confidence: float = 0.9
    """Few realizations may understate a deviation, so its upper bound at this confidence is used."""


@dataclass(frozen=True)
class ReconstructionBand:
    """The margin about a defect correction.

    The numbers were chosen on the tuning part of `sqa assess`. That an output also counts the gap between
    its two integrations was chosen on Schäfer and Turek's cylinder, which is therefore no evidence for it.
    """

    gaps: float = 3.0
    """Times the gap between two degrees' corrections, which both miss in part and so understate."""
    share_of_correction: float = 0.1
    """A floor for where the two degrees agree by luck."""
    masked: float = 2.0
    """Times the response to the masked error, whose source has the right size but not the right sign."""
    masked_passes: int = 6
    """Of neighbour averaging, since that response is misplaced by a few cells."""
    shock_jump: float = 0.5
    """Of the jump that a cell in a shock may be on the wrong side of."""
    shock_hops: int = 3
    """The half-width of a captured shock, over which that jump is measured."""
    lone_beta: float = 1 / 3
    """Childs & Reisenthel's amplitude, for an adapter that has only one high-order scheme."""


@dataclass(frozen=True)
class RefinementBand:
    """The limit and its margin, in units of d, the change that a subdivision makes.

    The numbers come from a laminar cylinder, a heated cavity, an SST bump and the mixerVessel2D, airFoil2D
    and pitzDaily tutorials. On those the true error was mostly 1.3 to 2.4 times d.
    """

    overshoot: float = 1.5
    """The limit's distance from the base. Second order gives 4/3 and first order 2, and cases mix them."""
    output: float = 1.5
    """An output's margin, so that its band holds any order down to 0.6."""
    share_of_parts: float = 0.5
    """Of the summed sizes of its parts' changes, below which an output's own change counts as luck."""
    share_of_usual: float = 0.2
    """The same, of the relative change of the fields and walls, for parts that are not known. It is from
    the suite's tuning part, where it takes the outputs held from 84% to 90% and hardly widens the rest."""
    beyond_luck: float = 1e-3
    """Of that floor. Luck gives so small a change less than once in a thousand, so the output is imposed or
    conserved, as a flow rate is, and takes no such floor."""
    local: float = 0.5
    """The part of a field's margin that follows each value's own change."""
    nearby: float = 1.0
    """The part that follows the changes around it, since features shift as the mesh is refined."""
    passes: int = 8
    """Of neighbour averaging, which reach about three cells."""
    floor: float = 0.25
    """The part that follows the change of the whole field, for errors carried in from elsewhere."""
    floor_if_layer_kept: float = 1.0
    """The same where the wall layer was not split, for the order is then lower."""
    fastest_contraction: float = 0.25
    """With two subdivisions, the least share of the first change that the second counts as: second order."""
    slowest_contraction: float = 0.75
    """The greatest share that is extrapolated. The sum of a slower series is anyone's guess."""
    left_within_margin: float = 1.0
    """The margin grows in proportion once more than this, over the last change, is left to extrapolate."""
    beta: float = 1 / 6
    """The random sources' deviation over the truncation error, under which solvers stay nearly linear."""


SAMPLED = SampledBand()
TAILS = 3.0
"""The degrees of freedom of the Student's t distribution that a corrected solution's error follows."""
SHARE_OF_SLACK = 0.2
"""That distribution's scale, for an estimator that gives none of its own."""
