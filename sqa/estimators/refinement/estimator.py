"""Solve on subdivided meshes, and turn the differences into an estimate."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from sqa.adapter import Adapter, Failure, Solution, Truncation
from sqa.adapter.abilities import FINE_CELLS, LAYER_KEPT, HasResidual, SolvesFiner
from sqa.adapter.calls import quantities
from sqa.adapter.layout import Layout
from sqa.arrays import Floats
from sqa.band.constants import RefinementBand
from sqa.band.estimate import Estimate, Level, iterative_error
from sqa.config.model import Model
from sqa.ensemble.neighbourhood import Neighbourhood
from sqa.errors import InputError
from sqa.estimators.refinement.checks import check_refinement
from sqa.estimators.refinement.extrapolation import extrapolate
from sqa.estimators.refinement.margin import widths
from sqa.estimators.refinement.stages import residual_gap, solve_finer
from sqa.findings import as_findings
from sqa.propagation.route import Stages
from sqa.verdict.limits import RefinementLimits


@dataclass(frozen=True)
class Refinement:
    """Take the change under subdivision for most of the error, and extrapolate the rest."""

    band: RefinementBand = field(default_factory=RefinementBand)
    limits: RefinementLimits = field(default_factory=RefinementLimits)
    name: str = "refinement"

    def solves(self, model: Model) -> tuple[int, int]:
        return model.levels, model.levels

    def estimate(self, adapter: Adapter, base: Solution, model: Model, stages: Stages) -> Estimate:
        solutions = [base]
        for level in range(1, model.levels + 1):
            name, job = f"refined-{level}", (solve_finer, base, solutions[-1], level, level == model.levels)
            solutions.append(stages({name: job})[name])
        gap: Floats | Failure = Failure("it gives no residual")
        if isinstance(adapter, HasResidual):
            gap = stages({"residual": (residual_gap, base, solutions[-1])})["residual"]
        return self.weigh(adapter, model, solutions, gap)

    def weigh(
        self, adapter: Adapter, model: Model, solutions: Sequence[Solution], gap: Floats | Failure
    ) -> Estimate:
        """The estimate that these solutions support, the base first. `gap` is what `residual_gap` gave."""
        base, *finer = solutions
        layout = Layout.of(base)
        values = [_in_order(layout, solution) for solution in solutions]
        errors = [np.abs(layout.pack(solution.iterative_error)) for solution in solutions]
        kept = any(finding.code == LAYER_KEPT for each in finer for finding in as_findings(each.notes))
        steps = [fine - coarse for coarse, fine in pairwise(values)]
        iterative = np.sum(errors, axis=0)
        around, gross = Neighbourhood(adapter, layout), [each.gross_changes for each in finer]
        found = extrapolate(base, steps, iterative, around, self.band, kept, gross)

        signs = found.signs | {"iterative": iterative_error(base), "iterative_finest": errors[-1]}
        sized = widths(self.band, signs, found.margins)
        sources = {} if isinstance(gap, Failure) else {"refinement": self._whole(model) * gap}
        cells = [adapter.mesh.n_cells, *(int(each.restart[FINE_CELLS]) for each in finer)]
        return Estimate(
            self.name,
            found.change,
            sized.margin,
            base,
            {name: self.band.beta * source for name, source in sources.items() if source.any()},
            model.forcing,
            iterative_error=sized.iterative_error,
            scale=sized.scale,
            signs=signs,
            findings=check_refinement(base, finer, found, iterative, self.limits),
            truncation=Truncation(sources),
            known_sources=list(sources.values()),
            sized_by_margin=True,
            levels=[Level(count, each) for count, each in zip(cells, values, strict=True)],
        )

    def for_base(self, adapter: Adapter) -> Adapter:
        return adapter.for_refinement() if isinstance(adapter, SolvesFiner) else adapter

    def _whole(self, model: Model) -> float:
        """The base's whole error, over the share of it that the finest mesh removes."""
        left = 1 - 1 / self.band.overshoot
        return 1 / (1 - left**model.levels)


def _in_order(layout: Layout, solution: Solution) -> Floats:
    given = quantities(solution)
    if missing := layout.quantities.keys() - given.keys():
        raise InputError(
            f"The solver gave '{min(missing)}' on the user's mesh, but not on the subdivided one. "
            "Give the same quantities on every mesh."
        )
    return layout.pack(given)
