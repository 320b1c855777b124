"""Keep as many workers alive as are wanted, whatever starts them."""

import secrets
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from pathlib import Path
from typing import Protocol

from sqa.adapter.processes import tail
from sqa.atomic import cannot_write
from sqa.errors import RunError, SqaError

FALSE_STARTS = 5
"""So many workers in a row, beyond one whole fleet, may end without ever connecting."""
LINGER = 5.0
"""Seconds for which workers stay once none is wanted, so that a next stage need not queue again."""
WORKER = (sys.executable, "-P", "-m", "sqa.cluster.worker")


class Launcher(Protocol):
    pause: float
    """The longest wait, in seconds, between two calls of `alive`."""

    def start(self, name: str, log: Path) -> str:
        """Start a worker of this name, and return its job's id."""

    def alive(self, jobs: Collection[str]) -> Collection[str]:
        """The given jobs that still run or wait in the queue."""

    def stop(self, jobs: Collection[str]) -> None: ...


@dataclass
class LocalProcesses:
    """Starts workers as processes on this machine.

    Not dask's own local workers, which import the user's script again and outlive a killed driver.
    """

    arguments: list[str]
    pause: float = 0.2
    processes: dict[str, subprocess.Popen[bytes]] = field(default_factory=dict)

    def start(self, name: str, log: Path) -> str:
        with log.open("ab") as output:
            self.processes[name] = subprocess.Popen(
                [*WORKER, *self.arguments, "--local", "--name", name],
                stdin=subprocess.PIPE,
                stdout=output,
                stderr=output,
                start_new_session=True,  # Ctrl-C is the driver's to handle
            )
        return name

    def alive(self, jobs: Collection[str]) -> Collection[str]:
        return [job for job in jobs if self.processes[job].poll() is None]

    def stop(self, jobs: Collection[str]) -> None:
        processes = [self.processes.pop(job) for job in jobs]
        for process in processes:
            process.terminate()
        for process in processes:
            try:
                process.communicate(timeout=10)
            except subprocess.TimeoutExpired:
                process.kill()
                process.communicate()


class Fleet:
    """Keeps the wanted number of workers alive.

    It works in a thread, so that a lost worker is replaced whatever the driver is busy with.
    """

    def __init__(
        self, launcher: Launcher, connected: Callable[[], Collection[str]], logs: Path, role: str
    ) -> None:
        self.launcher, self.connected, self.logs, self.role = launcher, connected, logs, role
        self.wanted = 0
        self.error: SqaError | None = None
        self._jobs: dict[str, str] = {}
        self._seen: set[str] = set()
        self._false_starts = 0
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()

    def arrived(self, name: str) -> None:
        self._seen.add(name)
        self._false_starts = 0

    def close(self) -> None:
        self._closing.set()
        self._thread.join()
        self._stop_all()

    def _stop_all(self) -> None:
        self.launcher.stop(list(self._jobs.values()))
        for name in self._jobs:
            self._tidy(name)
        self._jobs.clear()

    def _run(self) -> None:
        started = asked = needed = time.monotonic()
        try:
            while not self._closing.wait(0.05):
                # A job that cannot start shows it early, so the queue is asked often at first.
                now = time.monotonic()
                if ask := now - asked > min(self.launcher.pause, 1 + (now - started) / 10):
                    asked = now
                self._drop_ended(ask)
                if self.wanted:
                    needed = now
                elif self._jobs and now - needed > LINGER:
                    self._stop_all()
                while len(self._jobs) < self.wanted and not self._closing.is_set():
                    name = f"{self.role}-{secrets.token_hex(4)}"
                    self._jobs[name] = self.launcher.start(name, self._log(name))
        except SqaError as error:
            self.error = error
        except OSError as error:
            self.error = cannot_write(self.logs, error)
        except Exception as error:  # or the driver would wait for ever
            self.error = RunError(f"No worker could be started ({error!r}). Check [cluster].")

    def _drop_ended(self, ask: bool) -> None:
        gone = (self._jobs.keys() & self._seen.copy()) - set(self.connected())
        if ask and (waiting := {job: name for name, job in self._jobs.items() if name not in self._seen}):
            gone |= {waiting[job] for job in waiting.keys() - set(self.launcher.alive(waiting))}
        if gone:
            self.launcher.stop([self._jobs.pop(name) for name in gone])
        for name in gone:
            self._false_starts += name not in self._seen
            if self._false_starts >= self.wanted + FALSE_STARTS:
                said = "\n".join(tail(self._log(name)).strip().splitlines()[-8:])
                raise RunError(
                    f"{self._false_starts} workers in a row ended before they reached the driver. Check "
                    f"cluster.prologue, cluster.interface and the logs in {self.logs}."
                    + (f"\nThe last one ends:\n{said}" if said else "")
                )
            self._seen.discard(name)
            self._tidy(name)

    def _log(self, name: str) -> Path:
        return self.logs / f"{name}.log"

    def _tidy(self, name: str) -> None:
        if self._log(name).exists() and not self._log(name).stat().st_size:
            self._log(name).unlink(missing_ok=True)
