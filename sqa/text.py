"""Read a user's text file, whatever program saved it."""

import codecs
import gzip
import zlib
from pathlib import Path

from sqa.errors import InputError

# UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Counting gigabytes takes many seconds, so a small file is held to a lower limit. A field of one value
# compresses a thousand times, but on ten million cells is still under 200 MB.
_ALWAYS_EXPANDED, _MOST_EXPANSION = 200 * 10**6, 50
_CHUNK = 2**22  # bytes decompressed at a time


def read_text(path: Path) -> str:
    """The file's text, with "\\n" for every line ending and no byte-order mark."""
    try:
        content = path.read_bytes()
    except FileNotFoundError:
        raise InputError(f"{path}: no such file. Check the path.") from None
    except IsADirectoryError:
        raise InputError(f"{path}: this is a folder. Name a file in it.") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Check the path and access.") from None
    return decode(content, str(path))


def gunzip(path: Path, limit: int) -> bytes:
    """The content of a gzip file, which is refused if it would be more than `limit` bytes.

    Past 200 MB, a file is also refused once it has expanded 50 times, which real data does not.
    The size that a gzip file declares cannot be trusted, so a first pass counts the bytes and keeps none.
    """
    try:
        limit = min(limit, max(_ALWAYS_EXPANDED, _MOST_EXPANSION * path.stat().st_size))
        with gzip.open(path) as file:
            while file.read(_CHUNK):
                if file.tell() > limit:
                    raise InputError(
                        f"{path}: this expands to more than the limit of {limit / 1e6:,g} MB. "
                        "Remove it if it is not needed, or else decompress it yourself."
                    )
            size = file.tell()
            file.seek(0)
            return file.read(size)
    except (gzip.BadGzipFile, EOFError, zlib.error):
        raise InputError(f"{path}: this is not a gzip file, or is damaged. Copy or write it again.") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Check the path and access.") from None


def decode(content: bytes, source: str) -> str:
    """Bytes as text: UTF-8, UTF-16 or UTF-32, or else a Western code page. `source` names them in errors."""
    if wide := _wide_encoding(content):
        try:
            text = content.decode(wide)
        except UnicodeDecodeError:
            raise InputError(f"{source}: this is binary, or text cut short. Save it as UTF-8 text.") from None
    else:
        text = _decode_narrow(content.removeprefix(codecs.BOM_UTF8))
    text = text.rstrip("\0\x1a")  # padding left by a crash, and the DOS end-of-file mark
    if "\0" in text:
        raise InputError(f"{source}: this is a binary file. Save or export it as text.")
    return text.lstrip("\ufeff").replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _wide_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows as a zero in every other byte.
    even, odd = content[0:512:2], content[1:512:2]
    for high, low, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if 2 * high.count(0) > len(high) and 10 * low.count(0) < len(low):
            return encoding
    return None


def _decode_narrow(content: bytes) -> str:
    for encoding in ("utf-8", "cp1252"):
        try:
            return content.decode(encoding)
        except UnicodeDecodeError:
            continue
    return content.decode("latin-1")
