"""partial.nc: the result so far, renewed during a run and when one ends early."""

import time
from collections.abc import Callable
from pathlib import Path

from sqa.band.evidence import Evidence
from sqa.findings import doubt
from sqa.method.result import assemble
from sqa.results import PARTIAL
from sqa.results.files import write_result

FIRST_AFTER = 2.0
"""Seconds of sampling before the first is written, so that a short run writes none."""
LONGEST_PAUSE = 60.0
WORK_SHARE = 0.05
"""The most of the driver's time to spend on it."""


class PartialResult:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._latest: Callable[[], Evidence] | None = None
        self._started = time.monotonic()
        self._due = float("inf")

    def notify(self, evidence: Callable[[], Evidence]) -> None:
        if self._due == float("inf"):
            self._started = time.monotonic()
            self._due = self._started + FIRST_AFTER
        self._latest = evidence
        if time.monotonic() >= self._due:
            self.write()

    def write(self) -> None:
        if self._latest is None:
            return
        began = time.monotonic()
        evidence = self._latest()
        done, requested = len(evidence.ensemble.samples), evidence.config.sampling.realizations
        unfinished = doubt("partial", f"This result is partial: it has {done} of {requested} realizations.")
        result = assemble(evidence, [unfinished])
        result.attrs.update(complete=0)
        write_result(result, self.folder, PARTIAL)
        now = time.monotonic()
        self._latest = None
        self._due = now + max(min(now - self._started, LONGEST_PAUSE), (now - began) / WORK_SHARE)
