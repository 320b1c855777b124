"""Iterate until the solution stops moving, and measure how far it may still have to go.

SU2's residuals say little about that distance. It comes from the halves of each launch: if the solution moves
r times as far in the second as in the first, then r / (1 - r) times the second's movement remains.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from math import ceil, log
from typing import Any, Literal

import numpy as np

from solvers_adapters.su2.distributions import fields_of, walls_of
from solvers_adapters.su2.outputs import Output
from solvers_adapters.su2.working_copy import SNAPSHOTS, Leg, Point, WorkingCopy
from sqa.adapter import Failure
from sqa.arrays import Floats, Ints

Values = dict[str, Any]
"""By name: outputs, and distributions over all the nodes."""

FLOOR = 2e-5
"""An error this small, beside a field's variation or an output's value, ends any solve."""
SHARE_OF_CHANGE = 0.05
"""So does one this small beside what a source or a subdivision has changed."""
ROUGH_SHARE = 0.4
"""The same for the solves under a source that give the realizations only their shapes."""
PATIENCE = 10
"""An output near zero never meets its goal. It is let go once the fields are this far within theirs."""
SLOWEST_RATIO = 0.95
SHORTEST_INTERVAL = 3
STALLED_LAUNCHES = 2
FLICKER = 50
"""Times the goal. A solution that wanders by less is past calming, as when a limiter switches to and fro."""
ROUGH_LAUNCHES = 6
"""A rough solve ends after so many times its first launch, settled or not."""
DEFAULT_CFL, GENTLEST = 1.25, 8
"""SU2's own default, and the most by which a case's CFL number is divided to calm a solve."""


@dataclass(frozen=True, eq=False)
class Goal:
    """What a solve is watched by."""

    outputs: Sequence[Output]
    nodes: Ints
    """Those of the user's mesh, among this one's."""
    before: Mapping[str, Any]
    """The outputs and fields that the solve is to be compared with. A base solve has none."""
    rough: bool = False
    """Whether only the shape of the change is wanted."""

    @property
    def share(self) -> float:
        return ROUGH_SHARE if self.rough else SHARE_OF_CHANGE


@dataclass(frozen=True, eq=False)
class Settled:
    leg: Leg
    values: Values
    errors: Values
    ending: Literal["converged", "stalled", "unfinished"]
    iterations: int
    excess: float
    """The iterative error, over what the goal allows."""


def settle(copy: WorkingCopy, start: Point, goal: Goal, expected: int) -> Settled | Failure:
    """`expected` is about how many iterations the first launch should make."""
    done, stalls, least, length = 0, 0, np.inf, float(expected)
    given = copy.case.cfg.number("CFL_NUMBER", DEFAULT_CFL)
    most = min(copy.options.iterations, ROUGH_LAUNCHES * expected) if goal.rough else copy.options.iterations
    while True:
        left = most - done
        leg = _advance(copy, start, max(SHORTEST_INTERVAL, int(min(length, left)) // SNAPSHOTS) | 1)
        if isinstance(leg, Failure):
            return leg
        ratio, wanders = _pace([start.state, *(_state(copy, table) for table in leg.tables)])
        values, errors = _measure(copy, leg, goal, ratio, wanders)
        done, excess = done + leg.iterations, _excess(values, errors, goal)
        stuck, start = wanders and excess > least / 2, leg.end
        cfl = min(start.cfl or given, given)
        # Large swings, or growth, are likelier an iteration that is unstable at this CFL number than flicker.
        calming = ((stuck and excess > FLICKER) or excess > 4 * least) and cfl > given / GENTLEST
        stalls = stalls + 1 if stuck and not calming else 0
        if excess <= 1 or stalls >= STALLED_LAUNCHES:
            return Settled(leg, values, errors, "converged" if excess <= 1 else "stalled", done, excess)
        if most - done < leg.iterations / 2:
            return Settled(leg, values, errors, "unfinished", done, excess)
        start, least = replace(start, cfl=cfl / 2, calmed=True) if calming else start, min(least, excess)
        # A short launch would miss a slow drift, and a long one would overshoot the goal.
        needed = leg.iterations / 2 * log(2 * excess) / -log(ratio)
        length = max(leg.iterations, done / 4) if wanders else np.clip(needed, done / 3, 2 * done)


def _advance(copy: WorkingCopy, start: Point, interval: int) -> Leg | Failure:
    """A start that is not SU2's own may need a gentler CFL number than the case's."""
    leg = copy.advance(start, interval)
    if isinstance(leg, Failure) and leg.diverged:
        gentle = min(copy.case.cfg.number("CFL_NUMBER", DEFAULT_CFL), start.cfl or np.inf) / 4
        first = copy.advance(replace(start, cfl=gentle, calmed=True), interval)
        if not isinstance(first, Failure):
            return copy.advance(replace(first.end, cfl=2 * gentle), interval)
    return leg


def _state(copy: WorkingCopy, table: Mapping[str, Floats]) -> Floats:
    return np.column_stack([table[name] for name in copy.case.unknowns])


def _pace(states: Sequence[Floats]) -> tuple[float, bool]:
    """The ratio of a launch's two halves, and whether the solution turns back on itself."""
    scales = states[-1].std(axis=0) + 1e-6 * np.abs(states[-1]).max(axis=0) + np.finfo(float).tiny

    def distance(one: Floats, other: Floats) -> float:
        return float(np.linalg.norm((one - other) / scales)) + np.finfo(float).eps

    steps = [distance(*pair) for pair in pairwise(states)]
    # The first half may hold a quick start-up, after which the last two quarters tell more.
    ratio = max(distance(*states[2::2]) / distance(*states[:3:2]), (steps[3] / steps[2]) ** 2)
    wanders = distance(states[1], states[4]) < 0.7 * sum(steps[1:]) and sum(steps[2:]) > 0.6 * sum(steps[:2])
    return float(np.clip(ratio, 1e-3, SLOWEST_RATIO)), wanders


def _measure(copy: WorkingCopy, leg: Leg, goal: Goal, ratio: float, wanders: bool) -> tuple[Values, Values]:
    """The last values, and their iterative errors. A solution that wanders may be anywhere it has been."""
    factor = 1.5 if wanders else max(ratio / (1 - ratio), 0.5)
    *earlier, values = (
        {name: each[goal.nodes] for name, each in (fields_of(copy.case, t) | walls_of(copy.case, t)).items()}
        for t in leg.tables[0 if wanders else 1 :]
    )
    errors: Values = {
        name: factor * np.max([np.abs(other[name] - last) for other in earlier], axis=0)
        for name, last in values.items()
    }
    numbers = {}
    for output in goal.outputs:
        recent = leg.history[output.name][ceil(leg.iterations / (4 if wanders else 2)) :]
        numbers[output.name] = float(recent[-1])
        errors[output.name] = factor * float(np.abs(recent - recent[-1]).max())
    return {**values, **numbers}, errors


def _excess(values: Values, errors: Values, goal: Goal) -> float:
    """The largest ratio of an iterative error to what is allowed it."""

    def over(name: str, size: float) -> float:
        change = _rms(values[name] - goal.before[name]) if goal.before else 0.0
        allowed = max(FLOOR * size, goal.share * change, 1e-10 * _rms(values[name]), 1e-14)
        return _rms(errors[name]) / allowed

    watched = [name for name in ("pressure", "velocity", "temperature", "eddy_viscosity") if name in values]
    fields = max(over(name, _rms(values[name] - values[name].mean(axis=0))) for name in watched)
    outputs = [over(each.name, abs(values[each.name])) for each in goal.outputs if not each.secondary]
    return fields if goal.rough else max(fields, min(max(outputs, default=0.0), PATIENCE * fields))


def _rms(values: Floats | float) -> float:
    return float(np.sqrt(np.mean(np.square(values))))
