"""How far a run is, read from its folder alone and without disturbing it."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from sqa.errors import InputError
from sqa.runfolder.folder import RunFolder, tiling
from sqa.runfolder.lock import holder


@dataclass(frozen=True)
class Status:
    state: str
    """queued, running, finished, stopped or failed."""
    requested: int
    finished: int
    """The realizations that succeeded."""
    failed: int
    stages: list[str]
    message: str


def read_status(path: Path) -> Status:
    """The state and progress of a run folder. The counts are summed over a study's members."""
    top = RunFolder(path)
    if not ((path / "lock").is_file() or top.progress() or top.has_work() or top.members):
        raise InputError(f"{path} is not a run folder. Name the folder that `sqa run` writes, as runs/NAME.")
    state, message = _state(top)
    progress = top.progress()
    requested = finished = failed = 0
    stages: list[str] = []
    for folder in top.members[: progress.get("members")] or [top]:
        record, saved = folder.progress(), folder.saved_batches()
        count = record.get("requested", max((batch.stop for batch in saved), default=0))
        requested += count
        for batch in tiling(saved, record.get("used", count)):
            finished += batch.stop - batch.start - batch.failed
            failed += batch.failed
        prefix = "" if folder is top else f"{folder.path.name}/"
        stages += [prefix + name for name in folder.saved_stages()]
    return Status(state, progress.get("requested", requested), finished, failed, stages, message)


def _state(folder: RunFolder) -> tuple[str, str]:
    before = folder.progress()
    waiting = before.get("state") == "queued" and _in_queue(before)
    if driver := holder(folder.path):
        return "running", f"The driver is process {driver['pid']} on {driver['host']}."
    progress = folder.progress()  # the driver may have come and gone meanwhile
    state, log = progress.get("state", "running"), folder.logs / "driver.log"
    if state == "running":
        return "stopped", "The driver was killed. Run again to resume."
    if state == "queued" and (waiting or progress != before):
        return state, f"Job {progress.get('job')} is in the queue. Its output goes to {log}"
    if state == "queued":
        return "stopped", f"Job {progress.get('job')} ended before the run began. Any reason is in {log}"
    return state, progress.get("message", "")


def _in_queue(progress: dict[str, Any]) -> bool:
    """Whether the driver's job is still listed. True also where the scheduler cannot be asked."""
    from sqa.cluster import jobs

    known = jobs.listed(progress["kind"]) if progress.get("kind") in jobs.LISTINGS else None
    return known is None or progress.get("job") in known
