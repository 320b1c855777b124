"""Cut the realizations still to do into tasks: one each when a solve is slow, hundreds when it is cheap."""

from collections import deque
from collections.abc import Iterable

from sqa.method.stopping import next_checkpoint
from sqa.runfolder.folder import SavedBatch

TARGET = 0.5
"""Seconds of work in a task: enough to hide dask's overhead, and little to lose in a kill."""
GROWTH = 8
"""A batch is at most so many times the last one timed, in case that was quick by luck."""
MOST_REALIZATIONS = 512
MOST_VALUES = 1_000_000


class Backlog:
    def __init__(self, count: int, saved: Iterable[SavedBatch], kept: int) -> None:
        edges = [0, *(edge for batch in saved for edge in (batch.start, batch.stop)), count]
        self._gaps = deque(gap for gap in map(range, edges[::2], edges[1::2]) if gap)
        self._largest = min(MOST_REALIZATIONS, MOST_VALUES // max(kept, 1))
        self._batch = 1
        self.size = sum(map(len, self._gaps))

    def take(self, workers: int) -> range:
        """No batch spans a checkpoint, so where a run stops does not depend on how it was cut."""
        gap = self._gaps.popleft()
        length = max(1, min(self._batch, self._largest, -(-self.size // workers)))
        taken = gap[: min(length, next_checkpoint(gap.start) - gap.start)]
        if rest := gap[len(taken) :]:
            self._gaps.appendleft(rest)
        self.size -= len(taken)
        return taken

    def put_back(self, indices: range) -> None:
        self._gaps.appendleft(indices)
        self.size += len(indices)

    def measured(self, realizations: int, seconds: float | None) -> None:
        if seconds:
            affordable = int(TARGET * realizations / seconds)
            self._batch = max(1, min(affordable, max(self._batch, GROWTH * realizations)))
