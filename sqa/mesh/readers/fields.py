"""Numbers from the body of a mesh file, without a Python loop over its lines."""

import re
import warnings

import numpy as np

from sqa.arrays import Floats, Ints
from sqa.errors import InputError
from sqa.mesh.ragged import offsets_of

NUMBER = r"[-+]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eEdD][-+]?[0-9]+)?(?!\S)"
_NOT_A_NUMBER = re.compile(rf"(?<!\S)(?!{NUMBER})\S+", re.ASCII)
_FORTRAN = str.maketrans("Dd\xa0", "ee ")


def cut_short(detail: str) -> InputError:
    return InputError(f"The file is truncated: {detail}. Copy or export it again.")


def not_a_number(word: str, line: int) -> InputError:
    return InputError(f"Line {line} has {word[:40]!r} where a number belongs. Correct that line.")


def numbers(text: str, first_line: int = 1) -> Floats:
    """Every blank-separated number. `first_line` is where the text starts in its file."""
    plain = text.translate(_FORTRAN)
    if not plain.strip():
        return np.empty(0)
    try:
        with warnings.catch_warnings(action="error", category=DeprecationWarning):  # older NumPy only warns
            return np.fromstring(plain, sep=" ")
    except (ValueError, DeprecationWarning):
        found = _NOT_A_NUMBER.search(plain)
    start, end = found.span() if found else (0, 0)
    line = first_line + text.count("\n", 0, start)
    if end == len(text):
        raise cut_short(f"it ends in the middle of line {line}")
    raise not_a_number(text[start:end], line)


def rows(text: str, first_line: int, most: int) -> tuple[Ints, Floats, Ints]:
    """The offsets and numbers of the first `most` lines that are not blank, and where all such lines are."""
    characters = characters_of(text + "\n")
    ends = np.flatnonzero(characters == ord("\n"))
    counts = np.diff(np.searchsorted(word_starts(characters), ends), prepend=0)
    filled = np.flatnonzero(counts)
    if len(filled) > most:
        text = text[: ends[filled[most] - 1] + 1] if most else ""
    offsets, values = offsets_of(counts[filled[:most]]), numbers(text, first_line)
    if offsets[-1] != len(values):
        raise run_together(first_line)
    return offsets, values, first_line + filled


def characters_of(text: str) -> np.ndarray:
    """One byte for each character, so that places in the array are places in the text."""
    return np.frombuffer(text.replace("\xa0", " ").encode("ascii", "replace"), np.uint8)


def word_starts(characters: np.ndarray) -> Ints:
    filled = characters > ord(" ")
    filled[1:] &= ~filled[:-1]
    return np.flatnonzero(filled)


def run_together(line: int) -> InputError:
    return InputError(f"Numbers run together after line {line}. Put a space between them.")


def check_last_number(text: str) -> None:
    """Refuse a file of long numbers that stops in a short one, which no count would show."""
    *before, last = [len(word.lstrip("+-")) for word in text[-2000:].split()[1:]] or [0]
    if before and not text[-1].isspace() and min(before) >= 8 and last < min(before):
        raise cut_short("it ends in the middle of a number")
