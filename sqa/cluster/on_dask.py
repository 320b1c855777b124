"""Run the pipeline's steps on dask workers, which save each in the run folder, so that none is run twice."""

import logging
import secrets
import sys
from collections import Counter, deque
from collections.abc import Iterator, Mapping
from concurrent.futures import CancelledError
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path
from queue import Empty, SimpleQueue
from typing import Any, Self

from distributed import Future, KilledWorker

from sqa.adapter import Adapter
from sqa.adapter.progress import Pace
from sqa.adapter.user_files import source_digests
from sqa.cluster.batching import Backlog
from sqa.cluster.host import perform
from sqa.cluster.messages import Parcel, Receipt, Setting, Task
from sqa.cluster.pool import Pool, allowance_of, lost_scheduler, pickled, send_by_value
from sqa.cluster.progress import Display
from sqa.cluster.staffing import Staffing
from sqa.errors import RunError, SqaError
from sqa.method.executor import Job
from sqa.propagation import Batch, Plan
from sqa.runfolder import archive, timing
from sqa.runfolder.folder import RunFolder, SavedBatch, tiling

logger = logging.getLogger(__name__)
SMALL = 4096
"""Bytes; a larger argument travels as a parcel."""
TICK = 0.2
"""Seconds for which the driver waits on its tasks before it looks for free workers again."""
MOST_DEATHS = 5
"""How often dask may give up on one task for the loss of its workers, which takes four each time."""
MOST_REPAIRS = 3
BULK = 500
"""So many realizations by a shortcut take about as long as the factorisation that it rests on."""


class OnDask:
    """An `Executor`, and a context manager. It hands out a task only when a worker is free for it."""

    def __init__(self, adapter: Adapter, folder: RunFolder, pool: Pool, display: Display) -> None:
        self.adapter, self.folder, self.pool, self.display = adapter, folder, pool, display
        if not source_digests(adapter):  # a file that the config names is imported again by each worker
            send_by_value(type(adapter))
        paths = tuple(str(Path(entry).absolute()) for entry in sys.path)
        self.setting = Setting(secrets.token_hex(8), folder.path, Path.cwd(), paths)
        self._staffing = Staffing.of(adapter, pool.cluster, pool.has_given_size)
        self._posted: dict[int, tuple[Any, Parcel]] = {}
        self._running: dict[Future, Task] = {}
        self._done: SimpleQueue[Future] = SimpleQueue()
        self._deaths: Counter[tuple[str | range, int]] = Counter()
        self._repairs: Counter[Path] = Counter()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._abandon()
        if self._posted:
            self.pool.release(self.setting.token, busy=False)
        for _value, parcel in self._posted.values():
            self.pool.withdraw(parcel)

    def stages(self, jobs: Mapping[str, Job]) -> dict[str, Any]:
        values = {name: self._load(self.folder.stage(name)) for name in jobs}
        waiting = deque(name for name, value in values.items() if value is _MISSING)
        self.display.begin(list(waiting))
        paces: dict[str, Pace] = {}
        with self.pool.refining() if any(map(_refines, waiting)) else nullcontext(False) as has_own_job:
            while waiting or self._running:
                free = self._free(len(waiting), has_own_job)
                for _ in range(min(len(waiting), free)):
                    name = waiting.popleft()
                    timing.forget_pace(self.folder, name)  # that of a run which was killed
                    self._submit(self._task(name, jobs[name]))
                for task, _receipt in self._finished(TICK):
                    name = str(task.work)
                    values[name] = self._load(self.folder.stage(name), just_saved=True)
                    if values[name] is _MISSING:
                        waiting.append(name)
                    else:
                        self.display.advance(1)
                self.display.refresh(paces := self._paces(paces))
        return values

    def pinned(self, estimator: str) -> str | None:
        return self.folder.pin_estimator(estimator)

    def batches(self, plan: Plan, count: int) -> Iterator[Batch]:
        """Yield the first `count` realizations in order, making those that are not saved.

        Those that finish out of turn wait on disk: a slow one holds up no worker and fills no memory.
        """
        saved = {batch.start: batch for batch in tiling(self.folder.saved_batches(), count)}
        backlog = Backlog(count, saved.values(), plan.kept)
        self.display.begin_realizations(count, count - backlog.size)
        fresh: set[int] = set()
        position = 0
        try:
            while position < count:
                # Saved realizations are read first: they may be precise enough already.
                if self._running or position not in saved:
                    for task, receipt in self._finished(0 if position in saved else TICK):
                        assert isinstance(task.work, range)
                        saved[task.work.start] = SavedBatch(task.work.start, task.work.stop, receipt.failed)
                        fresh.add(task.work.start)
                        backlog.measured(len(task.work), receipt.seconds)
                        self.display.advance(len(task.work), receipt.failed)
                    self.display.refresh({})
                    free = self._free(backlog.size, is_bulk=plan.shortcut is None or count >= BULK)
                    slots = free + len(self._running)
                    while backlog.size and len(self._running) < slots:
                        self._submit(self._task(backlog.take(slots), (plan,)))
                if entry := saved.pop(position, None):
                    batch = self._load(self.folder.batch(entry), just_saved=position in fresh)
                    fresh.discard(position)
                    if batch is _MISSING:
                        backlog.put_back(range(entry.start, entry.stop))
                        self.display.advance(entry.start - entry.stop)
                    else:
                        position = entry.stop
                        yield batch
        finally:
            self._abandon()

    def _paces(self, before: Mapping[str, Pace]) -> dict[str, Pace]:
        """Of the stages under way. One whose file is just being written keeps the pace that it had."""
        names = [str(task.work) for task in self._running.values()]
        return {n: pace for n in names if (pace := timing.read_pace(self.folder, n) or before.get(n))}

    def _load(self, path: Path, just_saved: bool = False) -> Any:
        """A saved value, or `_MISSING`. A damaged file is removed, so that it is computed again."""
        try:
            return archive.load(path, patient=just_saved)
        except archive.Unreadable as error:
            self._repairs[path] += just_saved
            if self._repairs[path] >= MOST_REPAIRS:
                raise RunError(
                    f"{path} is unreadable each time it is saved ({error}). Check the disk."
                ) from None
            if path.exists():
                logger.warning("%s is damaged, and is computed again.", path)
                path.unlink()
            return _MISSING

    def _task(self, work: str | range, arguments: tuple[Any, ...]) -> Task:
        adapter = self._pack(self.adapter, small=0)
        assert isinstance(adapter, Parcel)
        allowance = allowance_of(self.pool.cluster.for_refinement() if _refines(work) else self.pool.cluster)
        return Task(self.setting, allowance, adapter, work, tuple(map(self._pack, arguments)))

    def _pack(self, value: Any, small: int = SMALL) -> Parcel | bytes:
        if id(value) not in self._posted:
            content = pickled(value)
            if len(content) <= small:
                return content
            self._posted[id(value)] = value, self.pool.post(content)  # held, so that its id stays its own
        return self._posted[id(value)][1]

    def _free(self, demand: int, has_own_job: bool = False, is_bulk: bool = False) -> int:
        wanted = self._staffing.wanted(demand + len(self._running), is_bulk)
        slots = self.pool.slots(0 if has_own_job else wanted)
        self.display.workers(slots)
        return max(slots, 1) - len(self._running)

    def _submit(self, task: Task) -> None:
        key, resources = f"sqa-{secrets.token_hex(16)}", self.pool.resources(_refines(task.work))
        future = self.pool.client.submit(perform, task, key=key, resources=resources)
        self._running[future] = task
        future.add_done_callback(self._done.put)

    def _finished(self, wait: float) -> Iterator[tuple[Task, Receipt]]:
        while self._running:
            try:
                future = self._done.get(timeout=wait)
            except Empty:
                return
            wait = 0
            if (task := self._running.pop(future, None)) and (receipt := self._collect(future, task)):
                timing.add_cost(self.folder, task.work, receipt.seconds)
                yield task, receipt

    def _collect(self, future: Future, task: Task) -> Receipt | None:
        try:
            return future.result()
        except SqaError as error:
            raise type(error)(str(error)) from None
        except KilledWorker:
            # A stage may outlast any number of jobs, so long as it goes on saving solves.
            progress = task.work, len(list(self.folder.solves(str(task.work)).glob("*.npz")))
            self._deaths[progress] += 1
            if self._deaths[progress] >= MOST_DEATHS:
                table = "cluster.refinement" if _refines(task.work) else "cluster"
                raise RunError(
                    f"Every worker that takes {task} is lost. Check {table}.memory, {table}.walltime "
                    f"and the logs in {self.pool.logs}."
                ) from None
            self._submit(task)
            return None
        except CancelledError as error:
            raise lost_scheduler(error) from None
        except Exception as error:
            raise RunError(
                f"A worker could not take {task} ({error!r}). Check that it has this version of sqa."
            ) from None

    def _abandon(self) -> None:
        if self._running:
            futures, self._running = list(self._running), {}
            for future in futures:
                future.release()
            self.pool.release(self.setting.token, busy=True)
            self.setting = replace(self.setting, token=secrets.token_hex(8))


def _refines(work: str | range) -> bool:
    """Whether it is a stage that solves on a subdivided mesh."""
    return isinstance(work, str) and work.startswith("refined-")


_MISSING = object()
