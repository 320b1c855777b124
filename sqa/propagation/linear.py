"""Realizations from the adapter's linearisation, and the test of any linear answer against full solves."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sqa.adapter import Adapter, Failure, Solution
from sqa.adapter.layout import Layout
from sqa.adapter.linear import Linearised, linear_changes
from sqa.arrays import Floats
from sqa.propagation.batch import Plan
from sqa.propagation.nonlinear import respond

# No two of these are an opposite pair.
CHECKED = (0, 3, 4)
# The band reaches three deviations, so the check pushes harder than a typical realization does.
STRENGTH = 2.0
TOLERANCE = 0.1
"""The share of a deviation by which a shortcut may miss a full solve."""
ROUND_OFF = 1e-11
"""A misfit below this share of a value is round-off, and counts for nothing."""
# A misfit below this share of a quantity's correction cannot matter to its band.
NEGLIGIBLE = 1e-3


@dataclass(frozen=True)
class Linear:
    def changes(self, adapter: Adapter, plan: Plan, indices: Sequence[int]) -> Floats:
        assert isinstance(adapter, Linearised)
        return linear_changes(adapter, plan.corrected, np.array([plan.source.draw(i) for i in indices]))


def solve_realization(adapter: Adapter, plan: Plan, index: int, strength: float = 1.0) -> Floats | Failure:
    outcome = respond(adapter, plan.corrected, strength * plan.source.draw(index), plan.forcing)
    return outcome if isinstance(outcome, Failure) else outcome.change / strength


def misfits(errors: Floats, std: Floats, about: Solution, correction: Floats) -> dict[str, float]:
    """Each quantity's norm of a shortcut's errors, over the norm of its deviation.

    `errors` may hold only the first quantities of the `Layout`.
    """
    layout, found = Layout.of(about), {}
    noise = ROUND_OFF * np.abs(layout.values(about)) + 2 * np.abs(layout.pack(about.iterative_error))
    noise += NEGLIGIBLE * np.abs(correction)
    for name, quantity in layout.quantities.items():
        if quantity.span.stop <= len(errors):
            error, size, floor = (np.linalg.norm(v[quantity.span]) for v in (errors, std, noise))
            found[name] = 0.0 if error <= floor else float(error / size) if size > 0 else np.inf
    return {name: np.inf if np.isnan(misfit) else misfit for name, misfit in found.items()}


def in_deviations(misfit: float) -> str:
    return f"{misfit:.0%} of its deviation" if misfit < 10 else "far more than its deviation"
