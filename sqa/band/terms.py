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
    margin = 0.0 if estimate.sized_by_margin else sampled_margin(evidence)
    if estimate.margin is not None:
        margin = np.maximum(margin, estimate.margin)
    return np.abs(estimate.change) + margin + estimate.unresolved + estimate.iterative_error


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
