"""Inside a solver process: do each task and save its answer. A task is safe to repeat."""

import os
import pickle
import shutil
import sys
import time
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

from sqa.adapter import Adapter, Failure, Solution, calls, workspace
from sqa.arrays import Floats
from sqa.atomic import NO_ROOM, cannot_write, disk_full, nearly_full, write_text
from sqa.cluster.messages import Loss, Parcel, Receipt, Setting, Task
from sqa.errors import InputError, RunError, SqaError
from sqa.propagation import realize
from sqa.runfolder import archive
from sqa.runfolder.digests import digest
from sqa.runfolder.folder import RunFolder, SavedBatch, clear_scratch
from sqa.runfolder.timing import reporting_pace

RETRIES = 2
"""How often a stage's solve that crashed is tried again."""
WORTH_SAVING = 0.5
"""Seconds; a quicker solve within a stage is cheaper to repeat."""
NO_ROOM_WORDS = ("No space left on device", "Disk quota exceeded")


def serve(worker: Connection) -> None:
    parcels: dict[Parcel, Any] = {}
    with suppress(EOFError, ConnectionError):
        while True:
            task: Task = worker.recv()
            try:
                _settle(task.setting)
                adapter, *arguments = _unpack(task, parcels, worker)
                worker.send(("done", _perform(task, adapter, arguments, worker)))
            except Exception as error:
                worker.send(("error", _explain(task, error)))


def _settle(setting: Setting) -> None:
    """Take on the driver's import path and working folder, and check that the run folder is visible."""
    if not (setting.folder / "identity.json").exists():
        raise InputError(
            f"A worker on {os.uname().nodename} cannot see {setting.folder}. "
            "Put the run folder on a file system that all nodes share."
        )
    sys.path[:0] = [entry for entry in setting.import_path if entry not in sys.path]
    with suppress(OSError):
        os.chdir(setting.working_folder)


def _unpack(task: Task, parcels: dict[Parcel, Any], worker: Connection) -> list[Any]:
    items = (task.adapter, *task.arguments)
    for parcel in parcels.keys() - set(items):
        del parcels[parcel]
    for item in items:
        if isinstance(item, Parcel) and item not in parcels:
            worker.send(("fetch", item))
            parcels[item] = pickle.loads(b"".join(worker.recv_bytes() for _ in range(item.pieces)))
    return [parcels[item] if isinstance(item, Parcel) else pickle.loads(item) for item in items]


def _perform(task: Task, adapter: Adapter, arguments: list[Any], worker: Connection) -> Receipt:
    folder, started = RunFolder(task.setting.folder), time.perf_counter()
    watch = Watch(worker, folder.path, folder.scratch(task.work), list(task.losses))
    if isinstance(task.work, str):
        if folder.stage(task.work).exists():
            return Receipt(None)
        function, *rest = arguments
        journal = Journal(watch, folder.solves(task.work))
        with _scratch(watch), calls.supervised(journal), reporting_pace(folder, task.work):
            archive.save(folder.stage(task.work), function(adapter, *rest))
        shutil.rmtree(folder.solves(task.work), ignore_errors=True)
        return Receipt(time.perf_counter() - started)

    start, stop = task.work.start, task.work.stop
    for failed in range(len(task.work) + 1 if len(task.work) <= 8 else 1):
        if folder.batch(SavedBatch(start, stop, failed)).exists():
            return Receipt(None, failed)
    with _scratch(watch), calls.supervised(watch):
        batch = realize(adapter, arguments[0], task.work)
    seconds = time.perf_counter() - started
    for index in task.work:
        if failure := batch.failures.get(str(index)):
            write_text(folder.failure_log(index), f"{failure.reason}\n\n{failure.log}".rstrip() + "\n")
    archive.save(folder.batch(SavedBatch(start, stop, len(batch.failures))), batch)
    return Receipt(seconds, len(batch.failures))


@dataclass
class Watch:
    """Tells the worker when each solve runs. A task begun again meets its lost solves as failures."""

    worker: Connection
    folder: Path
    scratch: Path
    losses: list[Loss] = field(default_factory=list)

    def __call__(self, solve: calls.Solve, source: Floats, start: Solution | None) -> Solution | Failure:
        key = _key(source, start)
        if loss := next((loss for loss in self.losses if loss.solve == key), None):
            self.losses.remove(loss)
            files = f"The files are in {self.scratch}" * any(self.scratch.glob("*"))
            log = f"{loss.log.rstrip()}\n{files}".strip()
            outcome: Solution | Failure = Failure(loss.reason, log, diverged=False)
        else:
            self.worker.send(("solving", key))
            outcome = solve(source, start)
            self.worker.send(("solved", key))
        if isinstance(outcome, Failure):
            # A solver that cannot write has not failed, and must not be recorded so.
            said = [words for words in NO_ROOM_WORDS if words in outcome.reason + outcome.log]
            if said or nearly_full(self.folder):
                raise disk_full(self.folder, *said[:1])
        return outcome


@dataclass
class Journal:
    """Saves each slow solve of a stage, so that a stage may outlast a job, and retries those that crash."""

    watch: Watch
    folder: Path

    def __call__(self, solve: calls.Solve, source: Floats, start: Solution | None) -> Solution | Failure:
        path = self.folder / f"{_key(source, start)}.npz"
        with suppress(archive.Unreadable):
            return archive.load(path)
        for _ in range(RETRIES + 1):
            started = time.perf_counter()
            outcome = self.watch(solve, source, start)
            if isinstance(outcome, Solution) or outcome.diverged:
                break
        if isinstance(outcome, Solution) and time.perf_counter() - started > WORTH_SAVING:
            archive.save(path, outcome)
        return outcome


@contextmanager
def _scratch(watch: Watch) -> Iterator[None]:
    """Whoever repeats a killed task clears what that left. The files of a lost solve stay, for the user."""
    if not watch.losses:
        clear_scratch(watch.scratch)
    workspace.set_parent(watch.scratch)
    yield
    with suppress(OSError):
        watch.scratch.rmdir()


def _key(source: Floats, start: Solution | None) -> str:
    return digest([source, start.state if start else None])


def _explain(task: Task, error: Exception) -> SqaError:
    """Word an error as one of sqa's own exceptions, which any process can unpickle."""
    if isinstance(error, SqaError):
        return (InputError if isinstance(error, InputError) else RunError)(str(error))
    if isinstance(error, OSError) and error.errno in NO_ROOM:
        return cannot_write(task.setting.folder, error)
    if isinstance(error, MemoryError):
        return RunError(f"A worker ran out of memory in {task}. Raise cluster.memory, or use fewer workers.")
    log = RunFolder(task.setting.folder).logs / "error.log"
    with suppress(RunError):
        write_text(log, traceback.format_exc())
    where = traceback.extract_tb(error.__traceback__)[-1]
    return RunError(
        f"{error!r} was raised in {task}, at {where.filename}:{where.lineno}. The traceback is in {log}."
    )
