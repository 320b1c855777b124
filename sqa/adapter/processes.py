"""The one place that launches commands, and makes sure that none outlives its use.

Each command shares a new process group with a guardian: a shell that waits on a pipe from this
process. However this process dies, SIGKILL included, the pipe closes and the guardian ends the group.
"""

import os
import signal
import subprocess
import threading
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO

import psutil

from sqa.adapter.interface import Failure
from sqa.errors import InputError, RunError

GRACE = 2
"""Seconds between SIGTERM, which lets mpirun or srun end its ranks, and SIGKILL."""
LOG_TAIL = 8000
"""How many bytes of a log's end are kept in memory."""
_GUARDIAN = ("/bin/sh", "-c", f"trap '' TERM INT HUP; read line; kill -TERM 0; sleep {GRACE}; kill -KILL 0")


class Cancelled(RunError):
    """`end_all` stopped the command. That is no fault of the solver, so it is not a Failure."""


@dataclass(frozen=True)
class Finished:
    """How a command ended."""

    program: str
    status: int | None
    """The exit status, minus the signal's number if one ended it, or None at the time limit."""
    seconds: float
    log: str
    """The end of what it wrote to standard output and standard error."""

    @property
    def ok(self) -> bool:
        return self.status == 0

    @property
    def reason(self) -> str:
        if self.status is None:
            return f"{self.program} was stopped at its time limit, after {self.seconds:.3g} s"
        if self.status < 0:
            return f"{self.program} was ended by signal {-self.status} ({signal.strsignal(-self.status)})"
        return f"{self.program} exited with status {self.status}"

    def failure(self) -> Failure:
        """A floating-point trap counts as divergence, and anything else as a crash."""
        trapped = self.status in (-signal.SIGFPE, 128 + signal.SIGFPE)
        return Failure(self.reason, self.log, diverged=trapped)


@dataclass(eq=False)
class _Group:
    guardian: subprocess.Popen[bytes]
    command: subprocess.Popen[bytes] | None = None
    cancelled: bool = False
    lock: threading.RLock = field(default_factory=threading.RLock)

    def end(self) -> None:
        with self.lock:
            # Until the guardian is reaped, its id cannot pass to another process's group.
            if self.guardian.returncode is not None:
                return
            strays: list[psutil.Process] = []
            try:
                if self.command and self.command.poll() is None:
                    with suppress(psutil.Error):  # MPI ranks have groups of their own
                        strays = psutil.Process(self.command.pid).children(recursive=True)
                    self._signal(signal.SIGTERM)
                    with suppress(subprocess.TimeoutExpired):
                        self.command.wait(GRACE)
            finally:
                self._signal(signal.SIGKILL)
                for stray in strays:
                    with suppress(psutil.Error):
                        stray.kill()
                if self.command:
                    self.command.kill()
                    self.command.wait()
                self.guardian.communicate()

    def _signal(self, number: int) -> None:
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(self.guardian.pid, number)


_running: set[_Group] = set()


def run(
    arguments: Sequence[str | Path],
    folder: Path,
    *,
    log: Path | None = None,
    environment: Mapping[str, str] | None = None,
    time_limit: float | None = None,
) -> Finished:
    """Run a command in `folder`, with no shell, and then end whatever it left running.

    Its output goes to `log`, by default `folder`/log.PROGRAM. `environment` is laid over this
    process's own. OMP_NUM_THREADS is inherited from the worker, where dask makes it 1 unless the
    campaign says otherwise, and is 1 if unset, so that a solve is the same wherever it runs.
    """
    words = [os.fspath(argument) for argument in arguments]
    program = Path(words[0]).name
    log = log or folder / f"log.{program}"
    variables = {"OMP_NUM_THREADS": "1", **os.environ, "PWD": str(folder.resolve()), **(environment or {})}
    started = time.monotonic()
    with log.open("wb") as output, _guarded() as group:
        with group.lock:
            if group.cancelled:
                raise Cancelled(f"{program} was cancelled.")
            group.command = _launch(words, folder, variables, output, group.guardian.pid)
        try:
            status = group.command.wait(time_limit)
        except subprocess.TimeoutExpired:
            status = None
        seconds = time.monotonic() - started
    if group.cancelled:
        raise Cancelled(f"{program} was cancelled.")
    return Finished(program, status, seconds, tail(log))


def granted_ranks() -> int | None:
    """The MPI ranks that [cluster] gives the solve in this process, if it names a number."""
    return int(os.environ.get("SQA_RANKS") or 0) or None


def end_all() -> int:
    """End every command that any thread of this process is running; each `run` raises Cancelled.

    Returns how many there were. `client.run(end_all)` does it on all dask workers.
    """
    groups = _running.copy()
    for group in groups:
        group.cancelled = True
    for group in groups:
        group.end()
    return len(groups)


def tail(log: Path) -> str:
    """The end of a log of any size and encoding."""
    try:
        with log.open("rb") as file:
            file.seek(max(0, log.stat().st_size - LOG_TAIL))
            return file.read(LOG_TAIL).decode(errors="replace")
    except FileNotFoundError:
        return ""


@contextmanager
def _guarded() -> Iterator[_Group]:
    quiet = subprocess.DEVNULL
    group = _Group(
        subprocess.Popen(_GUARDIAN, stdin=subprocess.PIPE, stdout=quiet, stderr=quiet, process_group=0)
    )
    _running.add(group)
    try:
        yield group
    finally:
        _running.discard(group)
        group.end()


def _launch(
    words: list[str], folder: Path, variables: Mapping[str, str], output: IO[bytes], group: int
) -> subprocess.Popen[bytes]:
    try:
        return subprocess.Popen(
            words,
            cwd=folder,
            env=variables,
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=subprocess.STDOUT,
            process_group=group,
        )
    except (FileNotFoundError, NotADirectoryError, PermissionError) as error:
        raise InputError(
            f"cannot run {words[0]}: {error.strerror}. Check that it exists here and is executable."
        ) from None


def _release_pipes() -> None:
    """A forked child must not hold the pipes open after its parent has died."""
    for group in _running:
        if group.guardian.stdin:
            group.guardian.stdin.close()
    _running.clear()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_release_pipes)
