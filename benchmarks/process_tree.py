"""Run a command and count the CPU time of every process under it, orphans included. Linux only."""

import ctypes
import os
import resource
import subprocess
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import psutil

PR_SET_CHILD_SUBREAPER = 36
GRACE_SECONDS = 5


@dataclass(frozen=True)
class Finished:
    """A command's exit status, the CPU seconds of its whole tree, and the file that holds what it printed."""

    status: int
    cpu_seconds: float
    log: Path

    def last_words(self, lines: int = 6) -> str:
        """OpenFOAM's fatal error if there is one, or else the end of the log, on one line."""
        text = self.log.read_text(errors="replace")
        _, fatal, error = text.partition("FOAM FATAL")
        words = [line.strip() for line in (error if fatal else text).splitlines() if line.strip()]
        return " ".join(words[1:lines] if fatal else words[-lines:])


def reaped_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def reap_orphans() -> None:
    """Wait for the processes that the command left to us, and end those that outstay the grace."""
    deadline = time.monotonic() + GRACE_SECONDS
    with suppress(ChildProcessError):
        while True:
            if os.waitpid(-1, os.WNOHANG)[0]:
                continue
            if time.monotonic() > deadline:
                for orphan in psutil.Process().children():
                    orphan.kill()
            time.sleep(0.02)


def run_tree(
    command: Sequence[str | Path],
    folder: Path,
    log: Path,
    *,
    environment: Mapping[str, str] | None = None,
    timeout: float | None = None,
) -> Finished:
    """Run `command` in `folder`. The caller must have no other child process, since all are waited for."""
    # A worker that outlives its parent is otherwise handed to init, and its time is lost to `time`.
    ctypes.CDLL(None).prctl(PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0)
    log.parent.mkdir(parents=True, exist_ok=True)
    start, variables = reaped_seconds(), {**os.environ, "PWD": str(folder), **(environment or {})}
    with log.open("w") as file:
        process = subprocess.Popen(command, cwd=folder, env=variables, stdout=file, stderr=subprocess.STDOUT)
        try:
            process.wait(timeout)
        except subprocess.TimeoutExpired:
            process.kill()
            process.wait()
            file.seek(0, os.SEEK_END)
            print(f"Stopped after {timeout:g} s.", file=file)
    reap_orphans()
    return Finished(process.returncode, reaped_seconds() - start, log)
