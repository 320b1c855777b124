"""Write a file so that a kill or a full disk leaves either the old one or the whole new one."""

import errno
import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from sqa.errors import RunError

DRAFTS = f".*.{'[0-9a-f]' * 8}.draft"
"""The glob pattern of the temporary names under which files are written."""
NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
NEARLY_FULL = 1_000_000
"""Free bytes below which a failure to write is blamed on the disk."""


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A draft to write, which then takes the place of `path`. Two writers never share a draft."""
    draft = path.with_name(f".{path.name}.{secrets.token_hex(4)}.draft")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield draft
        with draft.open("rb") as file:
            os.fsync(file.fileno())
        draft.replace(path)
    except OSError as error:
        raise cannot_write(path, error) from None
    finally:
        with suppress(OSError):
            draft.unlink()


def write_text(path: Path, text: str) -> None:
    with replacing(path) as draft:
        draft.write_text(text, "utf-8", "backslashreplace")


def cannot_write(path: Path, error: OSError) -> RunError:
    if error.errno in NO_ROOM:
        return disk_full(path, str(error.strerror))
    return RunError(
        f"{path} cannot be written ({error.strerror or error}). Check the disk's free space and "
        "permissions, and run again; all that was saved is kept."
    )


def disk_full(path: Path, cause: str = "No space left on device") -> RunError:
    return RunError(
        f"The disk is full at {path} ({cause}). Free some space and run again; all that was saved is kept."
    )


def nearly_full(folder: Path) -> bool:
    usage = shutil.disk_usage(folder)
    return usage.total > 0 and usage.free < NEARLY_FULL  # some network mounts report zeros
