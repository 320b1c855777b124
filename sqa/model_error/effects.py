"""What the model's terms do to a solution. Means add algebraically, and random parts by RSS.

The functions that take an adapter first are stages, which run on a worker and are saved.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from sqa.adapter import Adapter, Failure, Solution
from sqa.adapter.forcing import MOST_CUTS
from sqa.adapter.layout import Layout
from sqa.arrays import Floats
from sqa.ensemble.moments import Moments
from sqa.errors import RunError
from sqa.model_error.terms import Term
from sqa.propagation.nonlinear import respond


@dataclass(frozen=True, eq=False)
class Effects:
    """What the model-error sources do to a solution. Vectors in the order of the `Layout`."""

    weights: Mapping[str, tuple[float, float]]
    """By term, its mean and spread."""
    own: Mapping[str, Floats]
    """By term, the change that its mean makes alone."""
    change: Floats
    """That all the means make together, beyond the correction of the truncation error."""
    forcing: float
    """The least share of a mean source that any of those solves took."""
    moments: Mapping[str, Moments] = field(default_factory=dict)
    """By source, of realizations under it alone. Empty if the run's own realizations are such."""


def evaluate(adapter: Adapter, base: Solution, term: Term) -> Floats:
    return term.evaluate(adapter, base)


def shift(
    adapter: Adapter, start: Solution, mean: Floats, forcing: float, what: str
) -> tuple[Solution, Floats, float]:
    """Add a mean source. Gives the solution, the change at full strength, and the forcing that worked."""
    if not mean.any():
        return start, np.zeros(Layout.of(start).size), forcing
    outcome = respond(adapter, start, mean, forcing, MOST_CUTS)
    if not isinstance(outcome, Failure):
        return outcome.solution, outcome.change, outcome.forcing
    raise RunError(
        f"The solve under {what} failed: {outcome.reason.rstrip('.')}. "
        "Lower its mean in model.weights, or lower model.forcing, and run in another folder."
    )


def shares(parts: Floats) -> Floats:
    """Each part's share of the sum along the first axis.

    Parts that oppose each other have shares outside 0 to 1.
    """
    total = parts.sum(axis=0)
    return np.divide(parts, total, out=np.full(parts.shape, np.nan), where=total != 0)
