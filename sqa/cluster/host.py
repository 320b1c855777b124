"""On a dask worker: pass each task to a solver process, and replace that process if it hangs or dies."""

import math
import os
import signal
import socket
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from multiprocessing import Pipe
from pathlib import Path

from distributed import Reschedule, get_worker
from distributed.utils import sync

from sqa.cluster.messages import Allowance, Loss, Parcel, Receipt, Task
from sqa.errors import RunError

LOG_TAIL = 8000
"""Bytes of a solver's output that go into a failure's log."""
MOST_CRASHES = 3
"""Of a task, outside its solves."""
MOST_LOSSES = 100
"""Of a stage, or for each realization. Retries end long before this, unless the solver is not repeatable."""


@dataclass
class Shift:
    """The working life of this worker, which a batch job's wall time limits."""

    length: float = math.inf
    end: float = math.inf
    retire: Callable[[], object] = lambda: None
    """Ends the worker."""
    longest_solve: float = 0.0

    def has_room(self) -> bool:
        return time.monotonic() + 1.2 * self.longest_solve < self.end


shift = Shift()


class SolverProcess:
    def __init__(self, allowance: Allowance) -> None:
        self.environment, self.token = allowance.environment, ""
        self.channel, far_end = Pipe()
        self.output = tempfile.TemporaryFile("a+b", buffering=0)  # noqa: SIM115
        with far_end:
            self.keeper = subprocess.Popen(
                [sys.executable, "-P", "-u", "-m", "sqa.cluster.child", str(far_end.fileno())],
                env={**os.environ, **self.environment},
                stdin=subprocess.PIPE,
                stdout=self.output,
                stderr=self.output,
                pass_fds=[far_end.fileno()],
                start_new_session=True,
            )

    def attempt(self, task: Task) -> Receipt | Loss:
        solve, since = "", time.monotonic()
        limit = task.allowance.time_limit or math.inf
        try:
            self.channel.send(task)
            while self._wait(min(shift.end, since + limit if solve else math.inf)):
                tag, value = self.channel.recv()
                if tag == "done":
                    return value
                if tag == "error":
                    raise value
                if tag == "fetch":
                    self._forward(value)
                if tag == "solved":
                    shift.longest_solve = max(shift.longest_solve, time.monotonic() - since)
                solve, since = value if tag == "solving" else "", time.monotonic()
        except (EOFError, ConnectionError):
            return Loss(solve, f"the solver's process {_describe(self.stop())}", self.take_output(task))
        self.stop(trace=True)
        if time.monotonic() >= shift.end:
            _end_shift(task, time.monotonic() - since)
        return Loss(solve, f"the solve passed its time limit of {limit:g} s", self.take_output(task))

    def stop(self, trace: bool = False) -> int:
        """End the process and all that it started. With `trace`, it first prints where it is."""
        assert self.keeper.stdin
        with suppress(OSError, ValueError), self.keeper.stdin as lifeline:
            lifeline.write(b"?" * trace)
        return self.keeper.wait()

    def take_output(self, task: Task) -> str:
        """Move what it has printed to the run's logs, and return the end of that."""
        size = self.output.seek(0, os.SEEK_END)
        if not size:
            return ""
        self.output.seek(0)
        log = Path(task.setting.folder, "logs", f"output-{socket.gethostname()}-{os.getpid()}.log")
        with suppress(OSError), log.open("ab") as file:
            file.write(f"--- {task}\n".encode())
            file.writelines(iter(lambda: self.output.read(2**20), b""))
        self.output.seek(max(0, size - LOG_TAIL))
        tail = self.output.read(LOG_TAIL).decode(errors="replace")
        self.output.truncate(0)
        return tail

    def close(self) -> None:
        self.stop()
        self.channel.close()
        self.output.close()

    def _wait(self, deadline: float) -> bool:
        """Whether a message came in time. A dead process counts, though a fork of it may hold the pipe."""
        while (left := deadline - time.monotonic()) > 0:
            if self.channel.poll(min(left, 1.0)):
                return True
            if self.keeper.poll() is not None:
                raise EOFError
        return False

    def _forward(self, parcel: Parcel) -> None:
        worker = get_worker()
        for piece in range(parcel.pieces):
            keys = ["sqa", parcel.key, str(piece)]
            self.channel.send_bytes(sync(worker.loop, worker.scheduler.get_metadata, keys=keys))


_lock = threading.Lock()
_idle: list[SolverProcess] = []
_busy: set[SolverProcess] = set()
_dismissed: set[str] = set()


def perform(task: Task) -> Receipt:
    """The function that dask runs."""
    if not shift.has_room():
        _end_shift(task, 0.0)
    crashes = 0
    while isinstance(outcome := _attempt(task), Loss):
        crashes += not outcome.solve
        task = replace(task, losses=(*task.losses, outcome))
        allowed = MOST_LOSSES * (1 if isinstance(task.work, str) else len(task.work))
        if crashes >= MOST_CRASHES or len(task.losses) > allowed:
            tail = "\n".join(outcome.log.strip().splitlines()[:8])
            raise RunError(
                f"In {task}, {outcome.reason}, time after time. If it ran out of memory, raise "
                "cluster.memory or use fewer workers." + (f"\nIt printed:\n{tail}" if tail else "")
            )
    return outcome


def warm_up(allowance: Allowance) -> None:
    """Start a solver process ahead of the first task, since its imports take a second or two."""
    _idle.append(SolverProcess(allowance))


def dismiss(token: str | None = None) -> None:
    """End the solver processes of one run, or of all."""
    with _lock:
        _dismissed.add(token or "")
        idle = [process for process in _idle if token in (None, process.token)]
        busy = [process for process in _busy if token in (None, process.token)]
        _idle[:] = [process for process in _idle if process not in idle]
    for process in busy:
        process.stop()
    for process in idle:
        process.close()


def _attempt(task: Task) -> Receipt | Loss:
    process = _hire(task)
    try:
        outcome = process.attempt(task)
        process.take_output(task)
    except BaseException:
        process.take_output(task)
        process.stop()
        raise
    finally:
        with _lock:
            _busy.discard(process)
            if process.keeper.poll() is None:
                _idle.append(process)
            else:
                process.close()
    return outcome


def _hire(task: Task) -> SolverProcess:
    with _lock:
        if {"", task.setting.token} & _dismissed:
            raise Reschedule if "" in _dismissed else RunError("The run was stopped.")
        fit = [p for p in _idle if p.environment == task.allowance.environment and p.keeper.poll() is None]
        if fit:
            process = max(fit, key=lambda process: process.token == task.setting.token)
            _idle.remove(process)
        else:
            process = SolverProcess(task.allowance)
        process.token = task.setting.token
        _busy.add(process)
        return process


def _end_shift(task: Task, interrupted: float) -> None:
    """Leave the task to another worker, unless none could do better."""
    if interrupted > 0.75 * shift.length:
        raise RunError(
            f"One step of {task} ran for {interrupted:.0f} s, and its worker's wall time ran out. "
            "Raise cluster.walltime or, if the solver hangs, set cluster.time_limit."
        )
    shift.retire()


def _describe(status: int) -> str:
    number = -status if status < 0 else status - 128
    if number in signal.valid_signals():
        return f"was ended by signal {number} ({signal.strsignal(number)})"
    return f"exited with status {status}"
