"""From corrections of two degrees to an estimate: its margin, and the amplitudes of its random sources."""

from dataclasses import dataclass, field, replace

import numpy as np

from sqa.adapter import Adapter, Failure, Solution
from sqa.adapter.calls import failed_run
from sqa.adapter.layout import Layout
from sqa.arrays import Floats
from sqa.band.constants import ReconstructionBand
from sqa.band.estimate import Estimate, iterative_error
from sqa.config.model import Model
from sqa.ensemble.neighbourhood import Neighbourhood
from sqa.errors import RunError
from sqa.estimators.reconstruction.checks import check_corrections
from sqa.estimators.reconstruction.corrections import Corrections, solve_corrections
from sqa.estimators.reconstruction.margin import share_of_wall_functions, signs_of, widths
from sqa.estimators.reconstruction.stages import masked_share
from sqa.propagation.route import Stages
from sqa.verdict.limits import ReconstructionLimits


@dataclass(frozen=True)
class Reconstruction:
    """Correct with a cubic's residual, and measure that correction's error against a quartic's."""

    band: ReconstructionBand = field(default_factory=ReconstructionBand)
    limits: ReconstructionLimits = field(default_factory=ReconstructionLimits)
    name: str = "reconstruction"

    def solves(self, model: Model) -> tuple[int, int]:
        schemes = 2 if model.amplitude == "higher-order" else 1
        # Where cells are masked, the second opinion takes one solve more.
        return schemes, schemes * model.solves + (schemes == 2)

    def for_base(self, adapter: Adapter) -> Adapter:
        return adapter

    def estimate(self, adapter: Adapter, base: Solution, model: Model, stages: Stages) -> Estimate:
        if isinstance(outcome := self.attempt(adapter, base, model, stages), RunError):
            raise outcome
        return outcome

    def attempt(self, adapter: Adapter, base: Solution, model: Model, stages: Stages) -> Estimate | RunError:
        """The estimate; or the error to raise, if the correction fails and there is no other way."""
        solved = solve_corrections(adapter, base, model, stages)
        if isinstance(solved, Failure):
            remedy = "Refine the mesh, or lower model.forcing or model.degree."
            return failed_run("The correction failed", solved, remedy)
        return self.weigh(adapter, model, solved)

    def foreseen_doubt(self, base: Solution, model: Model, stages: Stages) -> str:
        """A reason for doubt that shows before any solve, as a sentence; or nothing."""
        share = stages({"masks": (masked_share, base, model)})["masks"]
        return f"It would be switched off in {share:.0%} of the cells." if share > self.limits.masked else ""

    def weigh(self, adapter: Adapter, model: Model, solved: Corrections) -> Estimate:
        """The estimate that these corrections support."""
        first, at_base = solved.first, solved.first.base_truncation
        around = Neighbourhood(adapter, Layout.of(solved.base))
        iterative = iterative_error(solved.base, first.solution) / first.forcing
        masked = solved.masked if isinstance(solved.masked, np.ndarray) else 0.0
        error = np.abs(first.change) + self.limits.masked_error * np.abs(masked)
        signs = signs_of(solved, around, self.band)
        found = widths(self.band, signs)
        return Estimate(
            self.name,
            first.change,
            found.margin if solved.second else None,
            first.solution,
            self._amplitudes(solved, model),
            first.forcing,
            unresolved=found.unresolved,
            iterative_error=found.iterative_error,
            scale=found.scale if solved.second else None,
            of_wall_functions=share_of_wall_functions(at_base, adapter.mesh.volumes) * found.unresolved,
            signs=signs,
            findings=check_corrections(solved, model, error, iterative, self.limits),
            truncation=replace(at_base, masks={**at_base.masks, **first.truncation.masks}),
            known_sources=[s for s in (first.truncation.total, at_base.unresolved) if s is not None],
            terms={term: change for term, change in solved.terms.items() if isinstance(change, np.ndarray)},
            steps=first.steps,
        )

    def _amplitudes(self, solved: Corrections, model: Model) -> dict[str, Floats]:
        """The standard deviation of each independent random source (Childs & Reisenthel Eqs. 9 to 11)."""
        first, second = solved.first, solved.second
        error = (first.truncation if model.solves > 1 else first.base_truncation).total
        if second is None:
            return {"truncation": model.beta * (np.abs(error) if model.amplitude == "magnitude" else error)}
        if second.correction is None:
            return {"truncation": max(model.beta, self.band.lone_beta) * error}
        return {"truncation": model.beta * error, "higher-order": second.gap}
