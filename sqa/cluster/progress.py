"""A run's progress: a bar at a terminal, and elsewhere now and then a line in the log."""

import logging
import time
from typing import Self

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn

logger = logging.getLogger(__name__)
LOG_EVERY = 60.0
"""Seconds between two lines that count the realizations, where there is no bar."""
PATIENCE = 20.0
"""Seconds without a worker, after which that is worth saying."""


class Display:
    """Shows the stages and realizations of one campaign. `prefix` tells a study's members apart."""

    def __init__(self, prefix: str = "", bar: bool = True) -> None:
        self.prefix = prefix
        self.console = Console(stderr=True, highlight=False, markup=False, emoji=False, soft_wrap=True)
        columns = (TextColumn("{task.description}", markup=False), BarColumn(), MofNCompleteColumn())
        live = bar and logger.isEnabledFor(logging.INFO)
        live = live and self.console.is_terminal and not self.console.is_jupyter
        self._bar = Progress(
            *columns, TimeElapsedColumn(), console=self.console, disable=not live, refresh_per_second=2
        )
        self._what, self._failed = "", 0
        self._logged = self._staffed = time.monotonic()

    def __enter__(self) -> Self:
        if not self._bar.disable:
            self._bar.start()
        return self

    def __exit__(self, *_: object) -> None:
        if not self._bar.disable:
            self._bar.stop()

    def say(self, text: str) -> None:
        """Log a line of progress."""
        logger.info("%s%s", self.prefix, text)

    def begin(self, stages: list[str]) -> None:
        """Announce stages that run side by side."""
        if stages:
            more = f" and {len(stages) - 2} more" if len(stages) > 3 else ""
            self._begin(", ".join(stages[:2] if more else stages) + more, len(stages), 0)

    def begin_realizations(self, count: int, saved: int) -> None:
        if saved < count:
            self._begin("realizations", count, saved)

    def advance(self, done: int, failed: int = 0) -> None:
        """Count further stages or realizations as done, of which some may have failed."""
        if not self._bar.tasks:
            return
        self._failed += failed
        task = self._bar.tasks[-1]
        label = self._what + (f" ({self._failed} failed)" if self._failed else "")
        self._bar.update(task.id, advance=done, description=self.prefix + label)
        if self._bar.disable and time.monotonic() - self._logged > LOG_EVERY:
            self._logged = time.monotonic()
            self.say(f"{label}: {task.completed:.0f} of {task.total:.0f}")

    def workers(self, count: int) -> None:
        """Note how many workers there are, and say so once if there has long been none."""
        if count:
            self._staffed = time.monotonic()
        elif time.monotonic() - self._staffed > PATIENCE:
            self._staffed = float("inf")
            self.say("Waiting for a worker to start.")

    def _begin(self, what: str, total: int, saved: int) -> None:
        self._what, self._logged = what, time.monotonic()
        self._bar.add_task(self.prefix + what, total=total, completed=saved)
        if self._bar.disable:
            self.say(f"{what}: {saved} of {total} saved" if what == "realizations" else f"{what} ...")
