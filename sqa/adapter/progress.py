"""How far the solve in this process has got. An adapter tells it, and a campaign shows it.

Nothing here changes an answer, and with no listener each call costs nothing worth counting.
"""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

LOOK_EVERY = 0.5
"""Seconds between two readings of a solver's log, and between two reports."""
SETTLING_TIME = 2.0
"""Seconds of iterating before their rate is believed."""


class Pace(NamedTuple):
    """The state of one stage."""

    solve: int
    """Counted from 1 within the stage."""
    iteration: int
    """Of that solve."""
    soonest: float | None = None
    """Seconds until the solve's next test of convergence, before which it cannot end."""
    latest: float | None = None
    """Seconds until the stage has spent its budget of iterations and solves."""


@dataclass
class _Tally:
    report: Callable[[Pace], None] = lambda _: None
    solve: int = 0
    last_solve: int = 0
    """The number of the last that the stage may make; zero if it has not said."""
    solve_seconds: float = 0.0
    """That the solve before took, with the work between the two."""
    began: float = field(default_factory=time.monotonic)
    reported: float = 0.0
    iteration: int = 0
    first_seen: tuple[float, int] = (0.0, 0)
    """When the solve was first seen to iterate, and how far it was. What came before was setting up."""
    next_test: int = 0
    budget: int = 0
    residuals: list[float] | None = None

    def pace(self) -> Pace:
        now, (since, counted) = time.monotonic(), self.first_seen
        elapsed, timed = now - self.began, self.iteration - counted if self.iteration else 0
        each = (now - since) / timed if timed and now - since > SETTLING_TIME else None
        soonest, latest = (
            each * (end - self.iteration) if each and end > self.iteration else None
            for end in (self.next_test, self.budget)
        )
        if self.last_solve >= self.solve:
            whole = max(self.solve_seconds, elapsed + (soonest or 0.0))
            latest = whole * (self.last_solve - self.solve + 1) - elapsed if self.solve_seconds else None
        return Pace(self.solve, self.iteration, soonest, latest)

    def advance(self, iterations: int) -> None:
        if not self.iteration:
            self.first_seen = time.monotonic(), iterations
        self.iteration += iterations
        if time.monotonic() - self.reported >= LOOK_EVERY:
            self.reported = time.monotonic()
            self.report(self.pace())


class _PerThread(threading.local):
    def __init__(self) -> None:
        self.tally = _Tally()


_current = _PerThread()


@contextmanager
def listening(report: Callable[[Pace], None]) -> Iterator[None]:
    """Pass the pace of this thread's solves to `report`, which may be called from another thread."""
    _current.tally = _Tally(report, reported=time.monotonic())
    try:
        yield
    finally:
        _current.tally = _Tally()


def expect_solves(most: int) -> None:
    """Say that the stage goes on for no more than so many solves, each about as long as the one before."""
    _current.tally.last_solve = _current.tally.solve + most


def begin_solve() -> None:
    tally, now = _current.tally, time.monotonic()
    tally.solve_seconds = now - tally.began if tally.solve else 0.0
    tally.solve, tally.began, tally.iteration, tally.next_test, tally.budget = tally.solve + 1, now, 0, 0, 0
    tally.advance(0)


def expect_iterations(most: int) -> None:
    """Say that the solve goes on for no more than so many iterations."""
    _current.tally.budget = _current.tally.iteration + most


def iterated(residual: float) -> None:
    """Count one iteration of a solver that runs in this process."""
    if _current.tally.residuals is not None:
        _current.tally.residuals.append(float(residual))
    _current.tally.advance(1)


@contextmanager
def recording() -> Iterator[list[float]]:
    """Collect the residuals that `iterated` is given."""
    tally, residuals = _current.tally, list[float]()
    tally.residuals = residuals
    try:
        yield residuals
    finally:
        tally.residuals = None


@contextmanager
def following(log: Path, marker: bytes, planned: int = 0) -> Iterator[None]:
    """Count the iterations of a program that is about to write `log` anew, with `marker` once for each.

    `planned` is how many it is sure to make, if that is known.
    """
    tally, ended = _current.tally, threading.Event()
    tally.next_test = tally.iteration + planned
    log.unlink(missing_ok=True)

    def follow() -> None:
        position, unmatched, is_last = 0, b"", False
        while not is_last:
            is_last = ended.wait(LOOK_EVERY)
            with suppress(OSError), log.open("rb") as file:
                file.seek(position)
                text, position = unmatched + file.read(), file.tell()
                unmatched = text[len(text) - len(marker) + 1 :]  # a marker may be half written
                tally.advance(text.count(marker))

    follower = threading.Thread(target=follow, daemon=True)
    follower.start()
    try:
        yield
    finally:
        ended.set()
        follower.join()
