"""Iterate until the solution stops moving, as reconstruction needs, and measure what is left.

Residuals say little about what is left. It comes from solutions a fixed number of iterations apart: if their
differences shrink by a ratio r, then r / (1 - r) times the last difference remains.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import pairwise
from math import ceil, isqrt, log
from typing import Literal

import numpy as np

from solvers_adapters.openfoam.solves.working_copy import Checkpoint, WorkingCopy
from sqa.adapter import Failure, Solution

INTERVALS = 4
"""In each launch of OpenFOAM."""
AIMED_RATIO = 0.2
SLOWEST_RATIO = 0.99
FLOOR = 1e-8
"""An error this small beside the solution ends any solve."""
SHARE_OF_CHANGE = 5e-3
"""So does one this small beside what a source has changed."""
STRIDES_IN_A_RUN = 40
"""On the SST step, whose run has 2,000 iterations, a correction diverges with strides of 7."""
STALLED_LAUNCHES = 2
FLICKER = 1e-3
"""A solution that wanders by less than this is past its start-up, and longer intervals will not calm it."""
FIRST_INTERVALS = 7, 41
"""The least and the most. SIMPLE rings for a few iterations, and a long run may have converged long ago."""
SHORTEST_STRIDE = 7
"""Of a flow. Fewer iterations would cost less than starting OpenFOAM does, and hide its slow modes."""


@dataclass(frozen=True)
class Pace:
    """What the base solve learns for the others."""

    interval: int
    noise: float = 0.0
    """How much a stalled solution wanders."""
    stride: int = SHORTEST_STRIDE
    """The iterations that halve what is left, as far as is known."""

    @classmethod
    def after(cls, own: int) -> "Pace":
        """A first guess, from the iterations of the user's own run, which gains four or five digits."""
        return cls(int(np.clip(own // 8, *FIRST_INTERVALS)))

    def for_sources(self, own: int) -> "Pace":
        """A base that swings has shown no rate, so the iterations of the user's `own` run set the stride."""
        return replace(self, stride=max(self.stride, own // STRIDES_IN_A_RUN)) if self.noise else self


@dataclass(frozen=True, eq=False)
class Converged:
    checkpoints: list[Checkpoint]
    """The last is the answer, and the others show how it still moves."""
    factor: float
    """The iterative error over the largest difference from the answer."""
    ending: Literal["converged", "stalled", "unfinished"]
    pace: Pace
    iterations: int


def converge(
    copy: WorkingCopy, start: Checkpoint, pace: Pace, origin: Solution | None = None, floor: float = FLOOR
) -> Converged | Failure:
    """`origin` is the solution before a source was added, if this is not the base solve."""
    before, interval, healthy = [origin] if origin else [], pace.interval, pace.interval
    current, stalls, smallest, last_step = start, 0, np.inf, np.inf
    while True:
        left = copy.options.iterations - current.iteration + start.iteration
        interval = out_of_step(min(interval, left // INTERVALS))
        written = copy.advance(current, interval, INTERVALS)
        if isinstance(written, Failure):
            return written
        states = [*before, *(each.answer for each in written if each.answer)]
        if not np.abs(states[-1].state).max() < 1e100:
            return Failure(f"{copy.case.dictionaries.application} diverged", copy.log)
        current, before = written[-1], states[-1:]
        steps = [distance(a, b, True) for a, b in pairwise(states)]
        ratio = min(max(steps[-1] / steps[-2], (steps[-1] / steps[-3]) ** 0.5), SLOWEST_RATIO)
        factor = max(ratio / (1 - ratio), 0.25)
        target = max(floor, SHARE_OF_CHANGE * distance(origin, states[-1], True) if origin else 0)
        done = current.iteration - start.iteration
        if ratio < 0.6 and FLOOR / 100 < steps[-1] < min(0.1 * smallest, 0.3 * steps[0]):
            healthy = max(1, ceil(interval * max(log(AIMED_RATIO) / log(ratio), 0.25)))
        # A step far below the trend of the two before it is a cycle's turning point.
        trend = min(steps[-2] ** 2 / steps[-3], steps[-2])
        if factor * max(steps[-1], 0.1 * trend) <= target:
            stride = max(pace.stride, halving(interval, ratio)) if steps[-1] > FLOOR / 100 else pace.stride
            return Converged(written[-2:], 2 * factor, "converged", Pace(healthy, pace.noise, stride), done)

        # A slow solve keeps heading one way. A stalled one turns back on itself, and gets no closer.
        wanders = distance(states[-4], states[-1], True) < 0.75 * sum(steps[-3:])
        typical = float(np.mean(steps[-3:]))
        stalls = stalls + 1 if wanders and typical > 0.5 * smallest else 0
        smallest = min(smallest, typical) if wanders else smallest
        if stalls >= STALLED_LAUNCHES or max(steps[-2:]) < 2 * pace.noise:
            return Converged(written, 1.5, "stalled", Pace(healthy, max(*steps[-3:], pace.noise)), done)
        # Shorter intervals would say less about what is left.
        if copy.options.iterations - done < interval * INTERVALS:
            return Converged(written, max(1.5, factor), "unfinished", Pace(interval, steps[-1]), done)
        # A restart jolts some conditions, and launches too short for that to die away all end alike.
        is_repeat, last_step = steps[-1] > 0.5 * last_step, steps[-1]
        if (ratio > 0.4 or is_repeat) and not (wanders and (stalls or typical < FLICKER)):
            interval = 2 * interval + 1
            healthy = healthy if wanders else max(healthy, interval)


def halving(interval: int, ratio: float) -> int:
    """The iterations that halve an error which `interval` of them shrink by `ratio`."""
    return ceil(interval * log(0.5) / log(ratio))


def out_of_step(interval: int) -> int:
    """The odd prime next below, or 1. A cycle whose period divided the interval would pass for converged."""
    odd = range(interval - 1 + interval % 2, 2, -2)
    return next((n for n in odd if all(n % factor for factor in range(3, isqrt(n) + 1, 2))), 1)


def scales(answer: Solution) -> dict[str, float]:
    """By field, the size against which its changes count.

    The level of a pressure or temperature is arbitrary.
    """
    sizes = {name: float(np.sqrt(np.mean(field**2))) for name, field in answer.fields.items()}
    speed = sizes.get("U", sizes.get("Urel", 0.0))
    for name in sizes.keys() & {"p", "p_rgh", "T"}:
        least = 1e-3 * sizes[name] if name == "T" else max(1e-2 * speed**2, 1e-6 * sizes[name])
        sizes[name] = max(float(answer.fields[name].std()), least)
    return {name: size or 1.0 for name, size in sizes.items()}


def distance(
    first: Solution, second: Solution, turbulence: bool = False, sizes: Mapping[str, float] | None = None
) -> float:
    """The largest RMS difference of a mean-flow field, or of any, in units of its size in `second`."""
    skipped = ("nut",) if turbulence else second.secondary
    gaps = (
        np.sqrt(np.mean((first.fields[name] - second.fields[name]) ** 2)) / size
        for name, size in (sizes or scales(second)).items()
        if name not in skipped
    )
    return float(max([*gaps, 1e-17]))
