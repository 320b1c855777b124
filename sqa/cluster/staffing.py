"""How many workers to ask for. On this machine, each one costs seconds to start, and memory to keep."""

import time
from dataclasses import dataclass
from typing import Self

from sqa.adapter import Adapter
from sqa.config.cluster import Cluster
from sqa.estimators.memory import HoldsMemory, workers_that_fit

PATIENCE = 8.0
"""Seconds for which tasks may queue for one worker, by default. A second worker costs about 3 CPU seconds
to start, and would at best have halved this wait."""
HEAVY_BYTES = 0.4e9
"""A solver that holds more than this holds more than a worker's libraries do."""


@dataclass
class Staffing:
    """The workers that one campaign wants, given how many tasks it has."""

    most: int
    is_asked_for: bool = False
    """Whether the config gives `workers`."""
    is_local: bool = False
    is_heavy: bool = False
    """Whether each worker would make and hold its own copy of something large, such as a factorisation."""
    _queued: float = 0.0
    """Seconds so far in which there was more than one task to do."""
    _queuing_at: float | None = None

    @classmethod
    def of(cls, adapter: Adapter, cluster: Cluster, is_asked_for: bool) -> Self:
        if cluster.kind != "local":
            return cls(cluster.workers)
        held = adapter.bytes_held() if isinstance(adapter, HoldsMemory) else 0.0
        most = min(cluster.workers, workers_that_fit(held)) if held else cluster.workers
        return cls(most, is_asked_for, is_local=True, is_heavy=held > HEAVY_BYTES)

    def wanted(self, tasks: int, is_bulk: bool = False) -> int:
        """`is_bulk` says that the tasks are enough to repay each worker's own factorisation."""
        if not self.is_local:
            return tasks
        if self.is_heavy:
            return min(tasks, self.most) if self.is_asked_for and is_bulk else 1
        if self.is_asked_for:
            return self.most
        now = time.monotonic()
        self._queued += 0.0 if self._queuing_at is None else now - self._queuing_at
        self._queuing_at = now if tasks > 1 else None
        return min(tasks, self.most) if self._queued > PATIENCE else 1
