"""sqa changes no file that it did not make. Each kind of file that it writes is known again by its content.

Content is used, and not a list of what was written, so that a file stays known wherever it is copied, and
so that the files of earlier releases are known too.
"""

from collections.abc import Callable
from pathlib import Path

from sqa.errors import InputError

Recogniser = Callable[[Path], bool]
"""Tells whether sqa wrote this regular file."""


def is_ours(path: Path, recognise: Recogniser) -> bool:
    """Whether sqa made what is at `path`. It makes no links, so a link is the user's wherever it leads."""
    try:
        return not path.is_symlink() and path.is_file() and recognise(path)
    except OSError:
        return False


def may_write(path: Path, recognise: Recogniser) -> bool:
    """Whether nothing of the user's is at `path`. An empty file holds nothing, and only reserves a name."""
    try:
        path.lstat()
    except OSError:  # whatever is wrong with the folder, the writing will report
        return True
    return is_ours(path, lambda file: not file.stat().st_size or recognise(file))


def require_writable(path: Path, recognise: Recogniser) -> None:
    """Refuse to go on if something of the user's is at `path`."""
    if not may_write(path, recognise):
        raise in_the_way(path)


def in_the_way(path: Path) -> InputError:
    what = "is a link" if path.is_symlink() else "was not written by sqa"
    return InputError(f"{path} {what}, so sqa will not replace it. Move it away, or name another output.")


def head(path: Path, size: int = 1024) -> bytes:
    """The first bytes of a file."""
    with path.open("rb") as file:
        return file.read(size)
