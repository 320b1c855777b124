"""The config that a run leaves in its folder. It runs from there, and never takes the place of the user's."""

import hashlib
import logging
import os
import tomllib
from pathlib import Path

import tomli_w

from sqa.atomic import write_text
from sqa.config import Config
from sqa.config.config import LARGEST_FILE, PATHS_FROM
from sqa.ownership import head, is_ours, may_write
from sqa.results import RESULT
from sqa.runfolder.folder import RunFolder

logger = logging.getLogger(__name__)
USUAL, SPARE = "config.toml", "config.sqa.toml"
_HEADING = "# Saved by sqa, which renews this file until you edit it (%s).\n"


def save_config(folder: RunFolder, config: Config) -> None:
    """Write config.toml; or config.sqa.toml if the first is the user's, or is the file being run."""
    usual, spare = folder.path / USUAL, folder.path / SPARE
    home = os.path.relpath(config.folder.resolve(), folder.path.resolve())
    body = f"{tomli_w.dumps({PATHS_FROM: home})}\n{config.to_toml()}"
    text = _signed(body.encode("utf-8", "backslashreplace")).decode()
    # Release 0.1.0 did not sign the file. It wrote one before any solve, and never a spare.
    solved = any(each.has_work() or (each.path / RESULT).exists() for each in (folder, *folder.members))
    may_be_unsigned = solved and not spare.exists()

    def is_saved(path: Path) -> bool:
        return _is_signed(path) or (may_be_unsigned and _is_machine_written(path))

    for path in (usual, spare):
        if config.is_from(path):
            if head(path, LARGEST_FILE) == text.encode():
                return
        elif may_write(path, is_saved):
            write_text(path, text)
            if path == usual and is_ours(spare, _is_signed) and not config.is_from(spare):
                spare.unlink()
            return
    logger.warning("%s and %s are yours, so the config is saved in the result alone.", usual, SPARE)


def _signed(body: bytes) -> bytes:
    return (_HEADING % hashlib.sha256(body).hexdigest()[:12]).encode() + body


def _is_signed(path: Path) -> bool:
    content = head(path, LARGEST_FILE)
    return content == _signed(content.partition(b"\n")[2])


def _is_machine_written(path: Path) -> bool:
    """Every table in full, with no comment, and laid out to the letter as `Config.to_toml` lays it out."""
    try:
        text = head(path, LARGEST_FILE).decode()
        tables = tomllib.loads(text)
    except (ValueError, RecursionError):
        return False
    return {"solver", "model", "sampling", "cluster"} <= tables.keys() and tomli_w.dumps(tables) == text
