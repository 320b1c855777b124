"""Find the angle of attack that gives TARGET_CL, by the secant method on converged solutions.

SU2's own controller stops anywhere within its tolerance, which may be more than a subdivision changes.
"""

from dataclasses import replace

import numpy as np

from solvers_adapters.su2.convergence import Goal, Settled, settle
from solvers_adapters.su2.outputs import ANGLE, FORCES, Output
from solvers_adapters.su2.working_copy import Point, WorkingCopy
from sqa.adapter import Failure

LIFT = Output("CL", "LIFT", FORCES, "lift coefficient")
TOLERANCE = 1e-5
"""In the lift coefficient. At a usual lift over drag, that is a hundredth of a drag count."""
MOST_STEPS = 8
LARGEST_STEP = 2.0
"""In degrees."""


def trim(copy: WorkingCopy, start: Point, goal: Goal, expected: int, target: float) -> Settled | Failure:
    """As `settle`. What the lift still misses its target by goes into the iterative errors."""
    slope = copy.case.cfg.number("DCL_DALPHA", 0.2)
    before = {**goal.before, "CL": target, ANGLE: start.angle} if goal.before else {}
    outputs = [LIFT, *(output for output in goal.outputs if output.name != ANGLE)]
    goal, tolerance, spent = replace(goal, outputs=outputs, before=before), TOLERANCE, 0
    previous: Settled | None = None
    for step in range(MOST_STEPS):
        outcome = settle(copy, start, goal, expected)
        if isinstance(outcome, Failure):
            return outcome
        found = outcome
        spent, miss = spent + found.iterations, target - found.values["CL"]
        if previous:
            gained = found.values["CL"] - previous.values["CL"]
            slope = np.clip(gained / (start.angle - previous.leg.end.angle), slope / 5, slope * 5)
        elif before:
            tolerance = max(tolerance, goal.share * abs(miss))
        if abs(miss) <= max(tolerance, found.errors["CL"]) or step == MOST_STEPS - 1:
            break
        turn = float(np.clip(miss / slope, -LARGEST_STEP, LARGEST_STEP))
        previous, start = found, replace(found.leg.end, angle=start.angle + turn)
    if abs(miss) > 100 * max(tolerance, found.errors["CL"]):
        lift = found.values["CL"]
        return Failure(f"the lift is {lift:.4g} at {start.angle:.3g} degrees, and does not reach TARGET_CL")
    errors = {**found.errors, ANGLE: (abs(miss) + found.errors["CL"]) / slope}
    if previous:
        share = abs(miss / slope / (start.angle - previous.leg.end.angle))
        for name, value in found.values.items():
            errors[name] = errors[name] + share * np.abs(value - previous.values[name])
    return replace(found, values={**found.values, ANGLE: start.angle}, errors=errors, iterations=spent)
