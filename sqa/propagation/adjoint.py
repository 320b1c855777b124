"""The outputs' realizations as inner products, their exact variance, and the cells that drive them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sqa.adapter import Adapter
from sqa.adapter.linear import HasAdjoint, adjoints
from sqa.arrays import Floats
from sqa.propagation.batch import Plan

# Bimodal fields are not linear in their noise, so their variance is sampled, to about 2%.
SAMPLED = 4096


@dataclass(frozen=True, eq=False)
class Adjoint:
    weights: Floats
    """Each output's derivatives with respect to the source's `variables`, as (outputs, variables)."""

    def changes(self, adapter: Adapter, plan: Plan, indices: Sequence[int]) -> Floats:
        return np.array([self.weights @ plan.source.variables(index).ravel() for index in indices])

    def variance(self, adapter: Adapter, plan: Plan) -> Floats:
        if plan.source.fields.distribution in ("smooth", "flat"):
            return np.sum(self.weights**2, axis=1)
        return np.mean(self.changes(adapter, plan, range(0, 2 * SAMPLED, 2)) ** 2, axis=0)


def solve_adjoints(adapter: Adapter, plan: Plan, known: Sequence[Floats]) -> tuple[Floats, Floats]:
    """The weights of an `Adjoint`, and what each cell's sources do to each output, as (outputs, cells).

    A cell's `known` sources and its random ones add by RSS.
    """
    assert isinstance(adapter, HasAdjoint)
    weights, maps = [], []
    for adjoint in adjoints(adapter, plan.corrected).values():
        weights.append(plan.source.pull_back(adjoint).ravel())
        effects = [np.sum(adjoint * source, axis=1) for source in known]
        maps.append(np.linalg.norm(np.column_stack([*effects, plan.source.by_field(adjoint)]), axis=1))
    return np.array(weights), np.array(maps)
