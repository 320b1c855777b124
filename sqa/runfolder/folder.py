"""Where a run keeps what. docs/clusters.md gives the format. Nothing heavy is imported here."""

import json
import re
import shutil
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import quote, unquote

from sqa.atomic import DRAFTS, write_text
from sqa.config.config import SU2_CASE
from sqa.errors import InputError

ESTIMATOR = "stages/estimator.json"
FOLDER_VERSION = 1
WORKSPACES = f"*-{'[a-z0-9_]' * 8}"
"""The glob pattern of the working folders that solves make in `scratch`, by `tempfile.mkdtemp`."""
_BATCH_NAME = re.compile(r"(\d+)-(\d+)(?:-failed-(\d+))?\.npz")


class SavedBatch(NamedTuple):
    """Realizations `start` to `stop` - 1. A file's name says this much, so that counting opens none."""

    start: int
    stop: int
    failed: int = 0


@dataclass(frozen=True)
class RunFolder:
    path: Path

    @property
    def logs(self) -> Path:
        return self.path / "logs"

    @property
    def members(self) -> list["RunFolder"]:
        names = [path.name for path in self.path.glob("members/*") if path.name.isdecimal()]
        return [self.member(number) for number in sorted(map(int, names))]

    def member(self, number: int) -> "RunFolder":
        return RunFolder(self.path / "members" / str(number))

    def create(self) -> None:
        try:
            self.logs.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(
                f"{self.path} cannot be made a run folder ({error.strerror}). Name another."
            ) from None

    def stage(self, name: str) -> Path:
        return self.path / "stages" / f"{quote(name, safe='')}.npz"

    def solves(self, name: str) -> Path:
        """The finished solves of a stage that is itself unfinished."""
        return self.stage(name).with_suffix(".solves")

    def saved_stages(self) -> list[str]:
        return sorted(unquote(path.stem) for path in self.path.glob("stages/*.npz"))

    def batch(self, batch: SavedBatch) -> Path:
        failed = f"-failed-{batch.failed}" if batch.failed else ""
        return self.path / "realizations" / f"{batch.start:07}-{batch.stop:07}{failed}.npz"

    def saved_batches(self) -> list[SavedBatch]:
        matches = (_BATCH_NAME.fullmatch(path.name) for path in self.path.glob("realizations/*.npz"))
        return [SavedBatch(*map(int, match.groups("0"))) for match in matches if match]

    def failure_log(self, index: int) -> Path:
        return self.path / "failures" / f"{index:07}.log"

    def scratch(self, work: str | range) -> Path:
        """Where a wrapped code works, on a stage or on some realizations."""
        return self.path / "scratch" / (quote(work, safe="") if isinstance(work, str) else f"{work.start:07}")

    def has_work(self) -> bool:
        return (
            any(self.path.glob("stages/*.npz"))
            or any(self.path.glob("stages/*.solves/*.npz"))
            or bool(self.saved_batches())
        )

    def is_former(self) -> bool:
        """Whether the first release began the saved work. It wrote no record of its estimator."""
        return self.has_work() and not (self.path / ESTIMATOR).exists()

    def pin_estimator(self, name: str) -> str | None:
        """The estimator that began the saved work. With none saved, `name` is recorded and returned.

        None stands for the first release, which wrote no record.
        """
        path = self.path / ESTIMATOR
        if self.has_work():
            return (read_json(path) or {}).get("estimator")
        write_text(path, json.dumps({"estimator": name}) + "\n")
        return name

    def progress(self) -> dict[str, Any]:
        return read_json(self.path / "progress.json") or {}

    def note(self, state: str, **facts: Any) -> None:
        """Record what the driver is doing. The counts stay until `requested` is given anew."""
        lasting = () if "requested" in facts else ("requested", "used", "members")
        counts = {key: value for key, value in self.progress().items() if key in lasting}
        record = {"state": state, **counts, **facts}
        write_text(self.path / "progress.json", json.dumps(record, indent=2) + "\n")

    def sweep(self) -> None:
        """Remove what a killed run left half done. Only the lock's holder may."""
        for place in ("", "stages/**/", "realizations/", "failures/"):
            for draft in list(self.path.glob(place + DRAFTS)):
                draft.unlink(missing_ok=True)
        for name in self.saved_stages():
            shutil.rmtree(self.solves(name), ignore_errors=True)


def clear_scratch(scratch: Path) -> None:
    """Remove the working folders that earlier solves left there, and nothing else."""
    for workspace in scratch.glob(WORKSPACES):
        shutil.rmtree(workspace, ignore_errors=True)


def tiling(batches: Iterable[SavedBatch], count: int) -> list[SavedBatch]:
    """Choose saved batches that lie below `count` and do not overlap, in order.

    Two overlap if a killed driver's worker saved one late, or if `realizations` was lowered into one.
    """
    chosen: list[SavedBatch] = []
    for batch in sorted(batches, key=lambda batch: (batch.start, batch.failed, -batch.stop)):
        if (chosen[-1].stop if chosen else 0) <= batch.start < batch.stop <= count:
            chosen.append(batch)
    return chosen


def read_json(path: Path) -> dict[str, Any] | None:
    """The JSON object in a file; None if the file is missing or damaged."""
    try:
        record = json.loads(path.read_bytes())
    except (OSError, ValueError):
        return None
    return record if isinstance(record, dict) else None


def default_folder(config: Path) -> Path:
    """runs/NAME; but beside a case folder, if that would lie inside it."""
    if not config.is_dir():
        usual, home = Path("runs") / config.stem, config.parent.resolve()
        is_inside = config.suffix.lower() == SU2_CASE and home.name and usual.resolve().is_relative_to(home)
        return home.with_name(f"{home.name}-sqa") / config.stem if is_inside else usual
    case = config.resolve()
    usual = Path("runs") / case.name
    return case.with_name(f"{case.name}-sqa") if usual.resolve().is_relative_to(case) else usual
