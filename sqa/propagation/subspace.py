"""Any number of realizations from a handful of solves: random mixtures of a few responses.

The solver's responses to random sources give the realizations their shapes, and their correlations from
cell to cell and output to output. The estimate's margin gives their size. One more direction, the correction
itself, stands for the doubt about the order of convergence.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from sqa.adapter import Adapter, Failure
from sqa.adapter.abilities import SolvesFiner, loosely
from sqa.adapter.layout import Layout
from sqa.arrays import Floats
from sqa.propagation.batch import Plan
from sqa.propagation.linear import solve_realization
from sqa.propagation.route import Route, Stages
from sqa.sampling.distributions import GROUP

RESPONSES = 4
OF_CORRECTION = 0.2
"""The deviation along the correction, over it. One deviation spans the orders from 1.2 to 2.6."""
OF_MARGIN = 0.25
"""The responses' deviation over the margin, so that three of the whole about fill the margin."""
MOST_OF_MARGIN = 1 / 3
"""The same for any one quantity. A larger response is more likely the solver's own swing."""
WITHIN = 0.75
"""The share of the quantities whose responses are scaled to that deviation or less."""
_STREAM = 2**31
"""Sets the mixtures' random numbers apart from those of the sources."""


@dataclass(frozen=True, eq=False)
class Subspace:
    directions: Floats
    """One standard deviation along each, as (directions, values)."""

    def changes(self, adapter: Adapter, plan: Plan, indices: Sequence[int]) -> Floats:
        return np.array([self._weights(plan.source.fields.seed, i) for i in indices]) @ self.directions

    def _weights(self, seed: int, index: int) -> Floats:
        """Standard normal, and centred in groups as the random fields are."""
        generator = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(_STREAM, index // GROUP)))
        group = generator.standard_normal((GROUP, len(self.directions)))
        return (group[index % GROUP] - group.mean(axis=0)) * np.sqrt(GROUP / (GROUP - 1))


def span(
    stages: Stages,
    plan: Plan,
    correction: Floats,
    margin: Floats,
    *,
    sums: Iterable[Sequence[str]] = (),
    roughly: bool = True,
) -> Route:
    """The `subspace` route. Each of `sums` names an output and its parts, which must still add up."""
    layout, solve = Layout.of(plan.corrected), _respond_roughly if roughly else _respond_loosely
    forced = any(amplitude.any() for amplitude in plan.source.amplitudes.values())
    # One from each group, since those of a group are not independent.
    jobs = {f"response-{n}": (solve, plan, n * GROUP) for n in range(RESPONSES * forced)}
    outcomes = list(stages(jobs).values())
    responses = np.array([each for each in outcomes if not isinstance(each, Failure)])
    # A correction that is known far better than to its own size varies only as much as its margin.
    share = OF_CORRECTION / max(1.0, np.median([*_ratios(layout, correction, margin).values()] or [1.0]))
    directions, notes = share * correction[None], []
    if responses.any():
        responses *= _scale(layout, responses, margin, sums)
        directions = np.vstack([directions, responses])
    else:
        failures = [each.reason.rstrip(".") for each in outcomes if isinstance(each, Failure)]
        cause = (
            f"Every solve under a source failed ({failures[0]})" if failures else "The solver takes no source"
        )
        notes.append(
            f"{cause}, so the realizations vary only the size of the correction. The band needs none."
        )
    return Route("subspace", Subspace(directions), notes=notes)


def _respond_roughly(adapter: Adapter, plan: Plan, index: int) -> Floats | Failure:
    return solve_realization(
        adapter.for_refinement() if isinstance(adapter, SolvesFiner) else adapter, plan, index
    )


def _respond_loosely(adapter: Adapter, plan: Plan, index: int) -> Floats | Failure:
    return solve_realization(loosely(adapter), plan, index)


def _scale(layout: Layout, responses: Floats, margin: Floats, sums: Iterable[Sequence[str]]) -> Floats:
    """One factor for most quantities, though none may outgrow its margin."""
    ratios = _ratios(layout, np.linalg.norm(responses, axis=0), margin)
    usual = OF_MARGIN / np.quantile([*ratios.values()] or [1.0], WITHIN)
    factors = {name: min(usual, MOST_OF_MARGIN / ratio) for name, ratio in ratios.items()}
    for names in sums:
        factors |= dict.fromkeys(names, min(factors.get(name, usual) for name in names))
    return layout.pack(factors)


def _ratios(layout: Layout, values: Floats, margin: Floats) -> dict[str, float]:
    """By quantity, the size of `values` over that of its margin, where it has both."""
    sizes = {n: [np.linalg.norm(v[q.span]) for v in (values, margin)] for n, q in layout.quantities.items()}
    return {name: float(size / room) for name, (size, room) in sizes.items() if size and room}
