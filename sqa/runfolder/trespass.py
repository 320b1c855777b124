"""Refuse a folder in which a run would change a file of the user's. It may hold any other file."""

import re
import zipfile
from pathlib import Path

from sqa.ownership import Recogniser, head, in_the_way, is_ours, may_write
from sqa.report.marks import REPORT, is_page
from sqa.results import PARTIAL, RESULT
from sqa.results.files import is_result
from sqa.runfolder.folder import WORKSPACES, RunFolder, read_json

# What a run writes, reads as its own or removes below the folder.
_WORKING_FILES = (
    *("stages/*.npz", "stages/*.solves", "stages/identity.json", "realizations/[0-9]*-[0-9]*.npz"),
    *(
        "failures/[0-9]*.log",
        f"scratch/*/{WORKSPACES}",
        "logs/error.log",
        "logs/driver.sh",
        "logs/driver.log",
    ),
)
_STATES = ("queued", "running", "finished", "stopped", "failed")


def refuse_trespass(folder: RunFolder) -> None:
    """Raise if a file of the user's is in a run's way. Call this before writing anything, even the lock."""
    path, marked = folder.path, _is_marked(folder.path)
    for name, recognise in _RECORDS.items():
        # In a run folder, a record that cannot be read is a damaged one of ours.
        if not may_write(path / name, recognise) and not (marked and is_ours(path / name, _is_damaged)):
            raise in_the_way(path / name)
    if not may_write(path / REPORT, is_page):
        raise in_the_way(path / REPORT)
    for pattern in _WORKING_FILES:
        for found in path.glob(pattern):
            if found.is_symlink() or not marked:
                raise in_the_way(found)
    for member in folder.members:
        refuse_trespass(member)


def _is_marked(path: Path) -> bool:
    """Whether a run has been started or submitted here."""
    marks: dict[str, Recogniser] = {
        "identity.json": _is_identity,
        "stages/identity.json": _is_identity,
        "progress.json": _is_progress,
        "logs/driver.sh": lambda script: b" -m sqa run " in head(script, 2**16),
    }
    return any(is_ours(path / name, recognise) for name, recognise in marks.items())


def _is_identity(path: Path) -> bool:
    return {"format_version", "sqa"} <= (read_json(path) or {}).keys()


def _is_progress(path: Path) -> bool:
    record = read_json(path) or {}
    return record.get("state") in _STATES and bool({"requested", "message"} & record.keys())


def _is_lock(path: Path) -> bool:
    return (read_json(path) or {}).keys() == {"host", "pid", "started"}


def _is_archive(path: Path) -> bool:
    try:
        with zipfile.ZipFile(path) as archive:
            return "structure.npy" in archive.namelist()
    except (zipfile.BadZipFile, ValueError, NotImplementedError):
        return False


def _is_damaged(path: Path) -> bool:
    """Whether the file fails to be even of its kind, as a sound file of the user's would be."""
    if path.suffix == ".npz":
        return not zipfile.is_zipfile(path)
    if path.suffix == ".nc":
        return is_result(path) is None
    # Damage inside one word leaves a record readable, and its other words in place.
    return read_json(path) is None or bool(
        re.search(rb'"(?:requested|defaults|contents)":', head(path, 2**16))
    )


_RECORDS: dict[str, Recogniser] = {
    "identity.json": _is_identity,
    "progress.json": _is_progress,
    "lock": _is_lock,
    "mesh.npz": _is_archive,
    **dict.fromkeys((RESULT, PARTIAL), lambda path: bool(is_result(path))),
}
