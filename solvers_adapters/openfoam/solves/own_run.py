"""The user's own solve, as OpenFOAM would run it in their folder."""

from dataclasses import dataclass

from solvers_adapters.openfoam.files import number
from solvers_adapters.openfoam.solves.clock import Clock
from solvers_adapters.openfoam.solves.convergence import FLOOR, distance
from solvers_adapters.openfoam.solves.working_copy import Checkpoint, WorkingCopy
from sqa.adapter import Failure, progress

FIRST_LAUNCH = 2500
"""Iterations.

A longer run goes in parts, so that one whose end time is far past convergence can be cut short.
"""


@dataclass(frozen=True, eq=False)
class OwnRun:
    last: Checkpoint
    """It has no answer if the case was at its end already."""
    iterations: int
    """From time zero, and so with those that the user has made already."""


def run_own(copy: WorkingCopy) -> OwnRun | Failure:
    """Leaves the copy's clock where the run ends."""
    case, control = copy.case, copy.case.dictionaries.control
    step, end = number(control.get("deltaT", 1)), number(control.get("endTime", 0))
    planned = max(0, round((end - case.start_time) / step))
    allowed = min(planned, copy.options.iterations) if copy.options.limits_iterations else planned
    current, copy.time = Checkpoint(0, case.start_files), case.start_time
    progress.expect_iterations(allowed)
    while current.iteration < allowed:
        count, before = min(allowed - current.iteration, max(FIRST_LAUNCH, current.iteration // 2)), current
        outcome = copy.run_as_given(before, Clock(copy.time, step), count)
        if isinstance(outcome, Failure):
            return outcome
        current = outcome
        if current.iteration < before.iteration + count:  # the user's own rule has stopped it
            break
        if before.answer and current.answer and distance(before.answer, current.answer) < 100 * FLOOR:
            copy.time = end  # whatever the clock still has to change, it changes now
            break
    return OwnRun(current, current.iteration + round(case.start_time / step))
