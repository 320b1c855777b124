"""Text files of numbers, as Fortran, C and scripts write them."""

import re
from pathlib import Path

import numpy as np

from sqa.arrays import Floats
from sqa.errors import InputError
from sqa.text import read_text

LARGEST_FILE = 4_000_000_000
MOST_NUMBERS = 200_000_000
_COMMENT = re.compile(r"[#!].*")
# Fortran writes 1.0D+00, and drops the letter from a three-digit exponent: 1.0-100.
_FORTRAN = re.compile(r"([+-]?(?:\d+\.?\d*|\.\d+))(?:[dDqQ]([+-]?\d+)|([+-]\d{3}))")
# A field of stars is a Fortran overflow; the others are C libraries' spellings.
_NOT_FINITE = re.compile(r".*\*\*+.*|[+-]?nan(\(\w*\)|[qs])", re.IGNORECASE)
_DECIMAL_COMMA = re.compile(r"(?<=\d),0*[1-9]|(?<=[1-9]),0")
_REPEAT = re.compile(r"(\d{1,9})\*([^*]+)")


def write_table(path: Path, table: Floats) -> None:
    """A row a cell, with the 17 digits that bring each number back exactly."""
    row = " ".join(["%.16e"] * table.shape[1]) + "\n"
    with path.open("w") as file:
        for start in range(0, len(table), 10_000):
            block = table[start : start + 10_000]
            file.write(row * len(block) % tuple(block.ravel().tolist()))


def read_table(path: Path, rows: int, columns: int | None = None) -> Floats:
    """Cell after cell. Line breaks mean nothing, since some compilers wrap long records."""
    text = _text(path)
    values = _numbers(path, text)
    width = columns or max(1, len(values) // rows)
    if len(values) != rows * width:
        each = f"{columns} for each" if columns else "the same count for each"
        raise InputError(
            f"{path} has {len(values):,} numbers. Write {each} of the {rows:,} cells, "
            "with decimal points, and no header, index or ghost cells."
        )
    if width > 1 and rows > width and _by_variable(text, rows, width):
        raise InputError(f"{path} has a line for each variable. Write a line for each cell.")
    return values.reshape(rows, width)


def read_rows(path: Path) -> Floats:
    """A table whose shape is not known beforehand, so that each row must be one line."""
    text = _text(path)
    lines = text.split("\n")
    widths = {number: count for number, line in enumerate(lines, 1) if (count := len(line.split()))}
    if not widths:
        raise InputError(f"{path} has no numbers. Write a line for each cell.")
    values, first = _numbers(path, text), next(iter(widths.values()))
    for number, width in widths.items():
        if width != first:
            raise InputError(f"{path}, line {number}: {width} numbers, after rows of {first}. Mend the row.")
    if len(values) != first * len(widths):
        raise InputError(f"{path} has repeat counts such as 2*0.5. Write each number out.")
    return values.reshape(-1, first)


def read_pairs(path: Path) -> dict[str, float]:
    """Lines of a name and a number. A file that is not there has none."""
    pairs: dict[str, float] = {}
    for number, line in enumerate(_text(path).split("\n") if path.exists() else (), 1):
        place = f"{path}, line {number}"
        if not line.replace("=", " ").split():
            continue
        found = re.fullmatch(r"(.*[^\s=])[\s=]+([^\s=]+)", line.strip())
        name, value = (found[1], _number(found[2])) if found else ("", None)
        # A row of numbers is no name and value, unless quotes make it one.
        several = len(name.split()) > 1 and _number(name.split()[-1]) is not None
        if len(name) > 1 and name[0] == name[-1] and name[0] in "\"'":
            name, several = name[1:-1].strip(), False
        if value is None or several or not name:
            raise InputError(f"{place}: cannot read {line.strip()[:60]!r}. Write a name, then one number.")
        if name in pairs:
            raise InputError(f"{place}: '{name}' stands twice. Write only its final value.")
        pairs[name] = value
    return pairs


def rounding(values: Floats) -> float:
    """The relative rounding error of numbers that were written with few digits, or else zero."""
    usable = values[np.isfinite(values) & (values != 0)]
    sample = np.unique(usable[:: len(usable) // 500 + 1]).tolist()
    if len(sample) < 4:  # a uniform state may well be round
        return 0.0
    for digits in range(1, 11):
        if all(float(f"{value:.{digits - 1}e}") == value for value in sample):
            return 5 * 10.0**-digits
    return 0.0


def _text(path: Path) -> str:
    if path.is_file() and path.stat().st_size > LARGEST_FILE:
        raise InputError(f"{path} is over {LARGEST_FILE:,} bytes. Write only the numbers that are asked for.")
    text = _COMMENT.sub("", read_text(path))
    if "." not in text and (comma := _DECIMAL_COMMA.search(text)):
        line = text.count("\n", 0, comma.start()) + 1
        raise InputError(f"{path}, line {line}: this may be a decimal comma. Write decimal points.")
    return text.replace(",", " ")


def _numbers(path: Path, text: str) -> Floats:
    try:
        return np.array(text.split(), dtype=float)
    except ValueError:
        pass
    values, counts = [], []
    for number, line in enumerate(text.split("\n"), 1):
        for word in line.split():
            repeat = _REPEAT.fullmatch(word)
            value = _number(repeat[2] if repeat else word)
            if value is None:
                raise InputError(
                    f"{path}, line {number}: {word[:40]!r} is not a number. "
                    "Put spaces between numbers, and # before any other text."
                )
            values.append(value)
            counts.append(int(repeat[1]) if repeat else 1)
    if sum(counts) > MOST_NUMBERS:
        raise InputError(f"{path} has over {MOST_NUMBERS:,} numbers. Check its repeat counts.")
    return np.repeat(values, counts)


def _number(word: str) -> float | None:
    try:
        return float(word)
    except ValueError:
        if parts := _FORTRAN.fullmatch(word):
            return float(f"{parts[1]}e{parts[2] or parts[3]}")
        return np.nan if _NOT_FINITE.fullmatch(word) else None


def _by_variable(text: str, rows: int, width: int) -> bool:
    lines = text.strip().split("\n", width)
    return len(lines) == width and all(len(line.split()) == rows for line in lines)
