"""The half-width of the band about the base solution, under any estimator:

|correction| + max(sampled margin, the estimator's margin) + what is unresolved + what is not converged
"""

import numpy as np
from scipy import special

from sqa.arrays import Floats
from sqa.band.constants import SAMPLED
from sqa.band.evidence import Evidence
from sqa.sampling.distributions import degrees_of_freedom


def uncertainty(evidence: Evidence) -> Floats:
    """The band for the discretization error, as a vector in the order of the `Layout`."""
    estimate = evidence.estimate
    return np.abs(estimate.change) + _margin(evidence) + estimate.unresolved + estimate.iterative_error


def parts(evidence: Evidence) -> dict[str, Floats]:
    """The same band, by cause."""
    estimate, zeros = evidence.estimate, np.zeros(evidence.layout.size)
    return {
        "discretization": np.abs(estimate.change),
        "estimate": zeros + _margin(evidence),
        "masks": zeros + estimate.unresolved - estimate.of_wall_functions,
        "wall_function": zeros + estimate.of_wall_functions,
        "iteration": zeros + estimate.iterative_error,
    }


def _margin(evidence: Evidence) -> Floats | float:
    estimate = evidence.estimate
    sampled = 0.0 if estimate.sized_by_margin else sampled_margin(evidence)
    return sampled if estimate.margin is None else np.maximum(sampled, estimate.margin)


def sampled_margin(evidence: Evidence) -> Floats:
    """Three standard deviations, widened for the chance that few realizations understate one."""
    moments = evidence.ensemble.moments
    freedom = degrees_of_freedom(evidence.config.model.distribution, moments.count)
    if not freedom:
        return np.zeros(evidence.layout.size)
    return SAMPLED.deviations * small_sample_factor(freedom) * np.asarray(moments.std)


def small_sample_factor(freedom: float) -> float:
    """The upper end of the chi-square interval for a standard deviation, over its estimate."""
    return float(np.sqrt(freedom / special.chdtri(freedom, SAMPLED.confidence)))
