"""Every limit of the verdict, with its reason. Each is a share, past which a band is in doubt."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Limits:
    """The limits that hold under any estimator."""

    error_of_variation: float = 0.25
    """The estimated error over a field's own variation. Past it, the mesh does not resolve the flow."""
    iterative: float = 0.5
    """The solver's iterative error over the estimated error. Past it, the estimate is mostly noise."""
    own_iterative: float = 1.0
    """The same for one quantity, which the band's own term for it can make up for until they are equal."""
    negligible: float = 1e-3
    """Of a quantity's value. A flaw this small is no reason for doubt, however small the error beside it."""
    noteworthy_iterative: float = 0.1
    """The same share, from which converging further would narrow the band enough to be worth a note."""
    failed_realizations: float = 0.05
    """Those that fail are the extreme ones, and so many would be the whole tail."""
    cancelled: float = 0.5
    """An output's correction over the root sum of squares of its parts'. Below it, the run says so."""
    interaction: float = 0.25
    """What error sources do together beyond their sum, over their sizes. Past it, shares mean little."""
    disagreement: float = 1.0
    """The distance between two estimators' corrections, over the sum of their margins."""
    outrun: float = 0.02
    """Of the values, which a finer mesh may move out of reconstruction's band if that is to stand."""


@dataclass(frozen=True)
class ReconstructionLimits:
    """The limits on a defect correction, set so that the poor runs of the suite's tuning part are doubted."""

    gap: float = 0.5
    """Between two degrees' corrections, over the estimated error. Past it, neither is the better one."""
    stall: float = 0.05
    """The smallest step of an iteration that did not converge, over the correction."""
    second_stall: float = 0.25
    """The same for the second degree, which only sets a margin."""
    masked: float = 0.4
    """Of the cells. Past it, the band is more a bound than an estimate."""
    masked_error: float = 2.0
    """The estimated error counts the response to the masks so many times. It is apart from the band's weight,
    since that is chosen on the runs that are trusted."""
    unphysical: float = 0.02
    """Of the cells, in which the fit gave a negative density or pressure.

    More are no accident of a corner.
    """
    own_gap: float = 1.0
    """The gap of one quantity.

    Its band holds three such gaps, so it is doubted only when they exceed its error.
    """
    least_beta: float = 0.33
    """With no second degree.

    Childs & Reisenthel's 1/3 holds 98% of the values, and a tenth of it 60% to 87%.
    """


@dataclass(frozen=True)
class RefinementLimits:
    """The limits on an estimate by refinement."""

    contraction: float = 0.8
    """The second subdivision's change over the first's. Past it, the order is under a third."""
    error_of_variation: float = 0.5
    """The estimated error of any one field, over its own variation."""


LIMITS = Limits()
