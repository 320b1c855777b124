"""A run's progress: a live line for each step at a terminal, and elsewhere now and then a line in the log."""

import logging
import time
from collections.abc import Mapping
from typing import Self

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn
from rich.table import Column

from sqa.adapter.progress import SETTLING_TIME, Pace
from sqa.results.record import duration
from sqa.runfolder.timing import kind_of

logger = logging.getLogger(__name__)
SHORTEST_PAUSE, LONGEST_PAUSE, PAUSE_SHARE = 10.0, 120.0, 0.25
"""Seconds between two lines where there is no bar, and their share of the step's time so far."""
PATIENCE = 20.0
"""Seconds without a worker, after which that is worth saying."""


class Display:
    """Shows the stages and realizations of one campaign. `prefix` tells a study's members apart."""

    def __init__(self, prefix: str = "", bar: bool = True) -> None:
        self.prefix = prefix
        self.console = Console(stderr=True, highlight=False, markup=False, emoji=False, soft_wrap=True)
        live = bar and logger.isEnabledFor(logging.INFO)
        live = live and self.console.is_terminal and not self.console.is_jupyter
        self._bar = Progress(
            TextColumn("{task.description}", markup=False),
            BarColumn(bar_width=8),
            MofNCompleteColumn(),
            TimeElapsedColumn(),
            TextColumn("{task.fields[news]}", markup=False, table_column=Column(overflow="fold")),
            console=self.console,
            disable=not live,
            refresh_per_second=2,
        )
        self._what, self._failed, self._saved = "", 0, 0
        self._began = self._logged = self._staffed = self._advanced = time.monotonic()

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
            kinds = dict.fromkeys(map(kind_of, stages))
            self._begin(", ".join(kinds if len(stages) > 1 else stages), len(stages), 0)

    def begin_realizations(self, count: int, saved: int) -> None:
        if saved < count:
            self._begin("realizations", count, saved)

    def advance(self, done: int, failed: int = 0) -> None:
        """Count further stages or realizations as done, of which some may have failed."""
        if not self._bar.tasks:
            return
        self._failed, self._advanced = self._failed + failed, time.monotonic()
        task = self._bar.tasks[-1]
        self._bar.update(task.id, advance=done, description=self.prefix + self._label, news="")
        if task.finished and self._bar.disable and self._advanced - self._began >= SHORTEST_PAUSE:
            self.say(f"{self._label}: done in {duration(self._advanced - self._began)}")

    def refresh(self, paces: Mapping[str, Pace]) -> None:
        """Show the latest: by stage under way, how far its solver has got."""
        if not self._bar.tasks or (task := self._bar.tasks[-1]).finished:
            return
        now, total, parts = time.monotonic(), int(task.total or 0), []
        for name, pace in list(paces.items())[:1]:
            parts += [f"{name} at {_position(pace)}" if total > 1 else _position(pace)] * bool(
                _position(pace)
            )
        if (done := task.completed - self._saved) > 0 and now - self._began > SETTLING_TIME:
            left = (self._advanced - self._began) / done * (total - task.completed) - (now - self._advanced)
            parts += [f"about {duration(left)} left"] * (left > 0)
        elif paces and len(paces) == total - task.completed:
            parts += _time_left(max(paces.values(), key=lambda pace: pace.latest or 0.0))
        self._bar.update(task.id, news=", ".join(parts))
        pause = min(max(SHORTEST_PAUSE, PAUSE_SHARE * (now - self._began)), LONGEST_PAUSE)
        if self._bar.disable and now - self._logged >= pause:
            self._logged = now
            counted = [f"{task.completed:.0f} of {total} done"] * (total > 1)
            news = ", ".join([*counted, *parts]) or "still running"
            self.say(f"{self._label}, after {duration(now - self._began)}: {news}")

    def workers(self, count: int) -> None:
        """Note how many workers there are, and say so once if there has long been none."""
        if count:
            self._staffed = time.monotonic()
        elif time.monotonic() - self._staffed > PATIENCE:
            self._staffed = float("inf")
            self.say("Waiting for a worker to start.")

    @property
    def _label(self) -> str:
        return self._what + (f" ({self._failed} failed)" if self._failed else "")

    def _begin(self, what: str, total: int, saved: int) -> None:
        self._what, self._saved = what, saved
        self._began = self._logged = time.monotonic()
        self._bar.add_task(self.prefix + what, total=total, completed=saved, news="")
        if self._bar.disable:
            self.say(f"{what}: {saved} of {total} saved" if what == "realizations" else f"{what} ...")


def _position(pace: Pace) -> str:
    solve, iteration = f"solve {pace.solve}" * (pace.solve > 1), f"iteration {pace.iteration:,}"
    return ", ".join(filter(None, [solve, iteration * bool(pace.iteration)]))


def _time_left(pace: Pace) -> list[str]:
    """A solve ends when it has converged, which nobody can foresee. So these are bounds."""
    if pace.soonest and pace.latest:
        least, most = duration(pace.soonest), duration(max(pace.soonest, pace.latest))
        return [f"about {most} left" if least == most else f"{least} to {most} left"]
    if pace.latest:
        return [f"up to {duration(pace.latest)} left"]
    return [f"at least {duration(pace.soonest)} left"] if pace.soonest else []
