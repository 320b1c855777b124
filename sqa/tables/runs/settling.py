"""Reduce a trace to one value, and to how far that may lie from where the run would settle."""

from dataclasses import dataclass
from itertools import pairwise
from math import ceil
from typing import NamedTuple

import numpy as np

from sqa.arrays import Floats, Ints

_BATCHES = 4  # few, so that each is long beside the signal's memory
_STUDENT = {2: 12.706, 3: 4.303, 4: 3.182}  # Student's t at 95%, by the number of batches


@dataclass(frozen=True)
class Window:
    """The end of a history: a number of rows, or a share of them."""

    size: float
    is_share: bool = False

    def rows(self, total: int) -> int:
        return max(1, ceil(self.size * total - 1e-9)) if self.is_share else int(self.size)


class Settled(NamedTuple):
    value: float
    uncertainty: float  # a half-width about `value`
    oscillates: bool


def settle(values: Floats, time: Floats | None, rows: int) -> Settled:
    """The mean of the last rows, weighted by the time step; of one row, the last value.

    A last value is as uncertain as the farthest one of the last tenth, or of the last cycle if that is
    longer. So is the mean of less than a cycle. A longer mean has the uncertainty that its batches show.
    """
    steps = np.ones(len(values)) if time is None or len(time) < 2 else np.r_[time[1] - time[0], np.diff(time)]
    tail, weights = values[-rows:], steps[-rows:]
    mean = float(np.average(tail, weights=weights) if np.ptp(tail) else tail[0])  # a constant stays exact
    cycle = _last_cycle(values[np.isfinite(values)])
    is_short = rows < max(cycle, _BATCHES)
    last = values[-max(rows, cycle, 2, ceil(len(values) / 10)) :] if is_short else tail
    swing = float(np.abs(last[np.isfinite(last)] - mean).max())
    return Settled(mean, swing if is_short else min(swing, _of_mean(tail, weights, mean)), cycle > 0)


def _of_mean(values: Floats, weights: Floats, mean: float) -> float:
    """The method of batch means, at 95%, plus the bias of ending within a cycle.

    Each batch holds whole cycles where it can, so that a regular swing does not pass for noise.
    """
    starts = _crossings(values)[::2]
    if len(starts) < 3 or 2 * (starts[-1] - starts[0]) < len(values):
        starts = np.arange(len(values) + 1)
    edges = starts[np.linspace(0, len(starts) - 1, min(_BATCHES + 1, len(starts))).round().astype(int)]
    means = [np.average(values[a:b], weights=weights[a:b]) for a, b in pairwise(edges)]
    scatter = _STUDENT[len(means)] * np.std(means, ddof=1) / len(means) ** 0.5
    rounding = values.std() / (edges[-1] - edges[0])  # a cycle ends between two rows
    return float(scatter + rounding + abs(mean - np.mean(means)))


def _crossings(values: Floats) -> Ints:
    """The rows at which the values have passed their mean, by enough that a ripple does not count."""
    clear = np.flatnonzero(np.abs(values - values.mean()) > values.std() / 2)
    return clear[1:][np.diff(values[clear] > values.mean())]


def _last_cycle(values: Floats) -> int:
    """The rows from the start of the last whole cycle to the end; 0 if the values have stopped swinging."""
    for share in (0.25, 0.5, 0.8):  # the shortest end that shows a cycle has the least of the start-up in it
        end = values[-max(1, int(share * len(values))) :]
        if len(crossings := _crossings(end)) >= 3:
            halves, since = np.diff(crossings[-3:]), len(end) - 1 - crossings[-1]
            return int(len(end) - crossings[-3]) + 1 if since <= 1.5 * halves.max() else 0
    return 0
