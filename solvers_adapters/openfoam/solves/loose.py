"""A solve that makes most of its change and stops, as a rule after one short launch.

A step of a defect correction need go no further: the next starts where this one ends, and takes up the rest.
What is left shrinks with the steps themselves, and the last one's is declared as its iterative error.
"""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from solvers_adapters.openfoam.solves.convergence import (
    FLOOR,
    SLOWEST_RATIO,
    Converged,
    Pace,
    distance,
    halving,
)
from solvers_adapters.openfoam.solves.working_copy import Checkpoint, WorkingCopy
from sqa.adapter import Failure, Solution

STRIDES = 3
"""In each launch: one for what moves at once, and two to measure the rate of the rest."""
SHARE_LEFT = 0.3
"""Of the change. Three strides that each halve it leave an eighth, so one launch is enough with room."""
MOST_GROWTH = 2
"""Of the stride, from one launch to the next. A rate near 1 is too poorly measured to follow further."""


def approach(copy: WorkingCopy, start: Checkpoint, pace: Pace, origin: Solution) -> Converged | Failure:
    """`origin` is the answer at `start`. The pace that comes back has the stride that the solve came to."""
    current, before, stride = start, origin, pace.stride
    while True:
        written = copy.advance(current, stride, STRIDES)
        if isinstance(written, Failure):
            return written
        states = [before, *(each.answer for each in written if each.answer)]
        if not np.abs(states[-1].state).max() < 1e100:
            return Failure(f"{copy.case.dictionaries.application} diverged", copy.log)
        current, before = written[-1], states[-1]
        steps = [distance(a, b, True) for a, b in pairwise(states)]
        ratio = min(steps[-1] / steps[-2], SLOWEST_RATIO)
        factor, done = max(ratio / (1 - ratio), 1.0), current.iteration - start.iteration
        pace = replace(pace, stride=stride)
        if factor * steps[-1] <= max(FLOOR, SHARE_LEFT * distance(origin, before, True)):
            return Converged(written[-2:], factor, "converged", pace, done)
        wanders = distance(states[0], before, True) < 0.75 * sum(steps)
        # Steps as small as the base's own swing may be that swing, which no more iterations will calm.
        if (wanders and done > STRIDES * stride) or steps[-1] < pace.noise:
            return Converged(written, 1.5, "stalled", pace, done)
        if not pace.noise:  # a swing passes for slow progress, and would lengthen every later solve
            stride = int(np.clip(halving(stride, ratio), stride, MOST_GROWTH * stride))
        if done + STRIDES * stride > copy.options.iterations:
            return Converged(written[-2:], factor, "unfinished", pace, done)
