"""Iterate until what is still moving is small beside what has been measured, or a budget is spent.

Each launch adds a third to the iterations so far, and writes four solutions. If those head one way, their
differences are summed as a geometric series. If they turn back on themselves, the solve has stalled or
oscillates: the answer is their mean, and its iterative error their swing.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Literal

import numpy as np

from solvers_adapters.openfoam.solves.convergence import FLOOR, INTERVALS, distance, out_of_step, scales
from solvers_adapters.openfoam.solves.working_copy import Checkpoint, WorkingCopy
from sqa.adapter import Failure, Solution, progress
from sqa.adapter.calls import quantities
from sqa.adapter.layout import Layout
from sqa.arrays import Floats

GROWTH = 1 / 3
LEAST_LEFT, MOST_LEFT = 0.5, 6.0
"""Bounds on the distance still to go, over that which the last launch covered."""
WANDERING = 0.6
"""A solution that ends nearer to its start than this share of the way it went is not heading anywhere."""
SWING = 1.25
"""The amplitude over the largest departure among a few samples, which miss its peaks."""
DYING = 0.5
"""Motion that has shrunk to this share of the launch before's is on its way out."""
IN_STEP = 1e-6
"""A swing that shrinks to this share at once has not died: its period divides the interval."""
REMEMBERED = 0.3
"""Of the launch before's error, the least that is left. A solution may seem at rest as it turns round."""
STALLED_LAUNCHES = 3

Ending = Literal["converged", "stalled", "unfinished"]
Goal = Callable[[Solution], bool]
"""Whether an answer's iterative error is small enough."""


@dataclass(frozen=True, eq=False)
class Settled:
    answer: Solution
    """With its iterative error."""
    last: Checkpoint
    ending: Ending
    iterations: int


def settle(
    copy: WorkingCopy, start: Checkpoint, goal: Goal, first: int, most: int, fewest: int = 0
) -> Settled | Failure:
    """`first` iterations make the first launch, and there are between `fewest` and `most` in all."""
    history = [start.answer] if start.answer else []
    current, done, interval, stalls, before = start, 0, 0, 0, np.inf
    answer, wanders = None, False
    progress.expect_iterations(most)
    while True:
        count = INTERVALS + (not history)
        wanted = max(1, min(max(first, round(GROWTH * done)), most - done) // count)
        # Two launches in a row never sample a cycle at the same interval.
        interval = out_of_step(wanted) if out_of_step(wanted) != interval else out_of_step(interval - 1)
        written = copy.advance(current, interval, count)
        if isinstance(written, Failure):
            return written
        current, done = written[-1], done + interval * count
        history = [*history, *(each.answer for each in written if each.answer)][-2 * INTERVALS - 1 :]
        if not np.abs(history[-1].state).max() < 1e100:
            return Failure(f"{copy.case.dictionaries.application} diverged", copy.log)

        window, earlier = history[-INTERVALS - 1 :], answer
        path = _path(window)
        in_step = wanders and path < IN_STEP * before
        is_dying = path < DYING * before and not in_step
        # A cycle that is longer than one launch shows over two.
        wanders = _wanders(window) or (not is_dying and _wanders(history))
        stalls, before = stalls + 1 if wanders and not is_dying else 0, path
        answer = _averaged(window if is_dying else history) if wanders else _extrapolated(window)
        if earlier is None and fewest and done < most:
            continue
        spent = most - done < max(count, min(first, interval * count // 2))
        if path < FLOOR and not in_step:
            return Settled(answer, current, "converged", done)
        if (done >= fewest or spent) and goal(answer := _remembering(answer, earlier)):
            return Settled(answer, current, "converged", done)
        if spent or (stalls >= STALLED_LAUNCHES and done >= max(fewest, most // 3)):
            return Settled(answer, current, "stalled" if wanders else "unfinished", done)


def within(share: float, least: float, origin: Solution | None = None) -> Goal:
    """Each quantity that matters is within `share` of its change from `origin`, or `least` of its size."""

    def goal(answer: Solution) -> bool:
        for name, size in {**scales(answer), **_sizes_of_outputs(answer)}.items():
            if name in answer.secondary or name not in quantities(origin or answer):
                continue
            group = "fields" if name in answer.fields else "outputs"
            change = getattr(answer, group)[name] - getattr(origin or answer, group)[name]
            if _rms(answer.iterative_error[name]) > max(share * _rms(change), least * size, 1e-14):
                return False
        return True

    return goal


def _sizes_of_outputs(answer: Solution) -> dict[str, float]:
    """An output that is near zero, such as a symmetric body's lift, is held against others of its units."""
    units = {name: answer.labels[name][1] if name in answer.labels else name for name in answer.outputs}
    asked = [name for name in answer.outputs if name not in answer.secondary]
    return {
        name: max(
            abs(answer.outputs[name]),
            *(0.01 * abs(answer.outputs[n]) for n in asked if units[n] == units[name]),
        )
        for name in asked
    }


def _path(window: Sequence[Solution]) -> float:
    """The length of the way through these solutions."""
    sizes = scales(window[-1])
    return sum(distance(a, b, sizes=sizes) for a, b in pairwise(window))


def _wanders(window: Sequence[Solution]) -> bool:
    return distance(window[0], window[-1]) < WANDERING * _path(window)


def _remembering(answer: Solution, earlier: Solution | None) -> Solution:
    former = earlier.iterative_error if earlier else {}
    errors = {n: np.maximum(e, REMEMBERED * former.get(n, 0.0)) for n, e in answer.iterative_error.items()}
    return replace(answer, iterative_error=errors)


def _extrapolated(window: Sequence[Solution]) -> Solution:
    """The last answer, with the rest of a geometric series for its error."""
    first, middle, last = window[0], window[len(window) // 2], window[-1]
    ratio = min(distance(middle, last) / distance(first, middle, sizes=scales(last)), 0.99) ** 2
    factor = float(np.clip(ratio / (1 - ratio), LEAST_LEFT * min(1.0, 3 * ratio**0.5), MOST_LEFT))
    layout, rows = _rows(window)
    return replace(last, iterative_error=layout.unpack(factor * np.abs(rows - rows[-1]).max(axis=0)))


def _averaged(window: Sequence[Solution]) -> Solution:
    layout, rows = _rows(window)
    mean = rows.mean(axis=0)
    values = layout.unpack(mean)
    return replace(
        window[-1],
        state=np.mean([each.state for each in window], axis=0),
        fields={name: values[name] for name in layout.names("cell")},
        walls={name: values[name] for name in layout.names("face")},
        outputs={name: float(values[name]) for name in layout.names("output")},
        iterative_error=layout.unpack(SWING * np.abs(rows - mean).max(axis=0)),
    )


def _rows(window: Sequence[Solution]) -> tuple[Layout, Floats]:
    """A quantity that an earlier answer lacks counts as unchanged."""
    layout, last = Layout.of(window[-1]), {**window[-1].outputs, **window[-1].walls, **window[-1].fields}
    return layout, np.array(
        [layout.pack({**last, **each.outputs, **each.walls, **each.fields}) for each in window]
    )


def _rms(values: Floats | float) -> float:
    return float(np.sqrt(np.mean(np.square(values))))
