"""The kinds of solve, how far each goes, and what the user is told of how it ended."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from solvers_adapters.openfoam.options import USUAL_ITERATIONS
from solvers_adapters.openfoam.solves.convergence import Converged, scales
from solvers_adapters.openfoam.solves.own_run import OwnRun
from solvers_adapters.openfoam.solves.settling import Settled, settle, within
from solvers_adapters.openfoam.solves.working_copy import Checkpoint, WorkingCopy
from sqa.adapter import Failure, Solution
from sqa.adapter.calls import quantities
from sqa.findings import Finding, doubt_if, listed, note


@dataclass(frozen=True)
class Effort:
    """How far a solve goes. Iterations are counted in those of the user's own solve."""

    share: float
    """The iterative error to reach, over what the solve has changed."""
    least: float
    """Or over each quantity's own size, if that is more."""
    first: float
    """The iterations of its first launch."""
    most: float
    """The iterations of them all."""
    spare: float
    """Further iterations times cells, about a second's worth for each 500,000, that a small case may take."""

    def settle(
        self, copy: WorkingCopy, start: Checkpoint, own: int, cells: int, origin: Solution | None = None
    ) -> Settled | Failure:
        options, first = copy.options, max(8, round(self.first * own))
        most = max(first, round(self.most * own) + min(round(self.spare / cells), USUAL_ITERATIONS))
        if options.limits_iterations:
            most = options.iterations if self is not ROUGH else min(most, options.iterations)
        fewest = 2 * first if self is FINER else 0  # what moves at once hides what moves slowly
        return settle(copy, start, within(self.share, self.least, origin), first, most, fewest)


# In 2D these add up to about eleven of the user's solves at most, and in 3D to about twenty.
BASE = Effort(share=0.0, least=1e-4, first=0.1, most=0.7, spare=0.6e6)
FINER = Effort(share=0.15, least=1e-4, first=0.15, most=1.6, spare=3.5e6)
RESPONSE = Effort(share=0.02, least=1e-6, first=0.2, most=2.0, spare=1.0e6)
ROUGH = Effort(share=0.3, least=1e-3, first=0.15, most=0.15, spare=1.0e5)
"""For a response whose shape alone is wanted."""

QUIET = 1e-6
"""A solution that wanders by less than this share of itself has converged, whatever its residuals do."""
UNSTEADY = 1e-3
"""One that wanders by more than this may have no steady state."""
NO_STEADY_STATE = 0.05
"""With a larger swing, the mean over a steady solver's iterations is no solution of anything."""
NOTEWORTHY_SHORTFALL = 2e-3
"""Of an output, by which the user's own run may stop short of it without a note."""
ROUND_OFF = 1e-13
"""The least iterative error, so that a value which a boundary condition fixes has a band too."""


def as_settled(outcome: Converged) -> Settled:
    """A solve that was taken to round-off. Its answer is the last, which alone satisfies the equations."""
    *earlier, last = (checkpoint.answer for checkpoint in outcome.checkpoints)
    assert last is not None
    values = [quantities(each) for each in earlier if each]
    error = {
        name: outcome.factor * np.max([np.abs(each.get(name, value) - value) for each in values], axis=0)
        + ROUND_OFF * np.abs(value)
        for name, value in quantities(last).items()
    }
    return Settled(
        replace(last, iterative_error=error), outcome.checkpoints[-1], outcome.ending, outcome.iterations
    )


def ending_findings(outcome: Settled, residuals: Mapping[str, float], averaged: bool) -> Iterator[Finding]:
    answer = outcome.answer
    sizes = {name: size for name, size in scales(answer).items() if name not in answer.secondary}
    moves = max(
        float(np.sqrt(np.mean(np.square(answer.iterative_error[n])))) / size for n, size in sizes.items()
    )
    if outcome.ending == "converged" or moves < QUIET:
        return
    shown = listed([f"{name} {value:.0e}" for name, value in sorted(residuals.items())])
    how = f"after {outcome.iterations} further iterations, and the solution"
    if outcome.ending == "unfinished":
        message = (
            f"OpenFOAM has not converged (residuals {shown}) {how} may still move by {moves:.0e} of its size."
        )
        yield note(
            "unconverged", f"{message} The band includes that.", "Set solver.iterations to allow more."
        )
        return
    message = f"OpenFOAM's residuals stall ({shown}) {how} swings by {moves:.0e} of its size."
    mean = "The answer is the mean over the swing, and the" if averaged else "The"
    cause = "The flow may be unsteady." if moves > UNSTEADY else "That is usual with a limited scheme."
    message = f"{message} {mean} band includes the swing. {cause}"
    yield doubt_if(
        moves > NO_STEADY_STATE, "stalled", message, "Run it as a transient." * (moves > NO_STEADY_STATE)
    )


def with_shortfall(own: OwnRun, answer: Solution) -> Solution:
    """Add how far the user's own run stops from this solution, and say so if it matters."""
    if own.last.answer is None:
        return answer
    theirs = quantities(own.last.answer)
    shortfall = {
        name: np.abs(theirs[name] - value) for name, value in quantities(answer).items() if name in theirs
    }
    moved = [
        f"{name} is {theirs[name]:.5g} there and {value:.5g} here"
        for name, value in answer.outputs.items()
        if name not in answer.secondary and shortfall.get(name, 0) > NOTEWORTHY_SHORTFALL * abs(value) + 1e-12
    ]
    message = (
        f"Your own run stops at iteration {own.iterations}, and the base was converged further: "
        f"{listed(moved, 3)}."
    )
    notes = [note("stops-early", message, "Raise endTime, or tighten residualControl.")] if moved else []
    return replace(answer, shortfall=shortfall, notes=[*answer.notes, *notes])
