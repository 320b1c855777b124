"""A checksum of a whole result file, kept in a line at its end, where netCDF readers do not look.

netCDF's own checksums would leave out every scalar, such as the band of an output. A file with no such
line is taken as it is: it is from release 0.1.0, or its user has saved it again.
"""

import os
import re
import zlib
from pathlib import Path
from typing import BinaryIO

_LINE = b"\nsqa crc32 %08x\n"
_PATTERN = re.compile(rb"\nsqa crc32 ([0-9a-f]{8})\n")
_LENGTH = len(_LINE % 0)
_CHUNK = 2**20


def append_checksum(path: Path) -> None:
    with path.open("r+b") as file:
        file.write(_LINE % _crc(file, os.fstat(file.fileno()).st_size))


def has_checksum(path: Path) -> bool:
    with path.open("rb") as file:
        return _stated(file) is not None


def fails_checksum(path: Path) -> bool:
    """Whether the file has changed since it was written. This reads it once, in constant memory."""
    with path.open("rb") as file:
        stated = _stated(file)
        return stated is not None and stated != _crc(file, os.fstat(file.fileno()).st_size - _LENGTH)


def _stated(file: BinaryIO) -> int | None:
    file.seek(max(os.fstat(file.fileno()).st_size - _LENGTH, 0))
    found = _PATTERN.fullmatch(file.read())
    return int(found[1], 16) if found else None


def _crc(file: BinaryIO, size: int) -> int:
    """The checksum of the first `size` bytes, after which the file is left standing."""
    file.seek(0)
    crc = 0
    for start in range(0, size, _CHUNK):
        crc = zlib.crc32(file.read(min(_CHUNK, size - start)), crc)
    return crc
