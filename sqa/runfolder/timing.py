"""The files in `logs` that tell how far each stage has got, and what each has cost. No answer needs them."""

import json
import re
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from urllib.parse import quote

from sqa.adapter import progress
from sqa.adapter.progress import Pace
from sqa.runfolder.folder import RunFolder

SECONDS = "sqa-seconds.log"
_ONE_OF_MANY = re.compile(r"(?<!refined)-\d+$")


@contextmanager
def reporting_pace(folder: RunFolder, stage: str) -> Iterator[None]:
    """On a worker, keep the pace of a stage's solves in a file, which a driver on any node can read."""
    path = _pace_file(folder, stage)

    def write(pace: Pace) -> None:
        with suppress(OSError):
            path.write_text(json.dumps(pace))

    try:
        with progress.listening(write):
            yield
    finally:
        forget_pace(folder, stage)


def read_pace(folder: RunFolder, stage: str) -> Pace | None:
    """None if the stage has told nothing yet, or is telling it at this moment."""
    try:
        return Pace(*json.loads(_pace_file(folder, stage).read_bytes()))
    except (OSError, ValueError, TypeError):
        return None


def forget_pace(folder: RunFolder, stage: str) -> None:
    with suppress(OSError):
        _pace_file(folder, stage).unlink()


def add_cost(folder: RunFolder, work: str | range, seconds: float | None) -> None:
    """Record the time of a finished stage, or of some realizations."""
    if seconds is not None:
        with suppress(OSError), (folder.logs / SECONDS).open("a") as file:
            file.write(json.dumps([work if isinstance(work, str) else "realizations", seconds]) + "\n")


def read_costs(folder: RunFolder) -> dict[str, float]:
    """The seconds of each kind of stage, over all the runs in this folder."""
    costs: dict[str, float] = defaultdict(float)
    with suppress(OSError):
        for line in (folder.logs / SECONDS).read_bytes().splitlines():
            with suppress(ValueError, TypeError):  # a kill may have cut a line short
                stage, seconds = json.loads(line)
                costs[kind_of(stage)] += seconds
    return dict(costs)


def kind_of(stage: str) -> str:
    """The name under which check-0, check-1 and the like are told as one."""
    return _ONE_OF_MANY.sub("", stage)


def _pace_file(folder: RunFolder, stage: str) -> Path:
    return folder.logs / f"{quote(stage, safe='')}.pace"
