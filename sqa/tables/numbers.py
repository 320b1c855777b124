"""Numbers as people, spreadsheets and Fortran write them."""

import re
from collections.abc import Iterable
from math import nan

from sqa.errors import InputError

EITHER = ".,"  # for a table that mixes the marks, but leaves no cell in doubt
_PLAIN = str.maketrans(
    {"−": "-", "–": "-", "’": "'", "\xa0": " ", "\u202f": " ", "\u2009": " ", "\u200b": "", "\ufeff": ""}
)
# Fortran drops the letter from an exponent of three digits.
_EXPONENT = r"(?:[eEdD](?P<power>[+-]?\d+)|(?P<bare>[+-]\d{3}))?"


def _pattern(mark: str, grouping: str) -> re.Pattern[str]:
    whole = rf"\d+|[1-9]\d{{0,2}}(?:[{grouping} '_]\d{{3}})+|[1-9]\d?(?:[{grouping}]\d\d)+[{grouping}]\d{{3}}"
    return re.compile(rf"(?P<digits>[+-]?(?:(?:{whole})(?:[{mark}]\d*)?|[{mark}]\d+)){_EXPONENT}")


_LONGEST = 400  # characters, which hold any float in full
_DIGIT = re.compile(r"\d")
_USUAL = re.compile(r"[+-]?\d+(?:\.\d*)?(?:[eE][+-]?\d+)?")  # most cells, which need no more thought
_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}


def parse_number(cell: str, decimal: str = ".") -> float:
    """The cell's value with the given decimal mark, or NaN if it is no number."""
    if decimal == "." and _USUAL.fullmatch(cell):
        return float(cell)
    if decimal == EITHER:
        return parse_number(cell, next(iter(_marks(cell)), "."))
    if len(cell) > _LONGEST:
        return nan
    match = _PATTERNS[decimal].fullmatch(cell.translate(_PLAIN).strip().removeprefix("'"))
    if not match:
        return nan
    digits, power = match["digits"], match["power"] or match["bare"]
    grouped = re.search(rf"[^\d+\-{decimal}]", digits)
    if (grouped and power) or (match["bare"] and decimal not in digits):
        return nan
    digits = re.sub(rf"[^\d+\-{decimal}]", "", digits).replace(",", ".")
    return float(f"{digits}e{power or 0}")


def _marks(cell: str) -> list[str]:
    """The decimal marks under which the cell is a number."""
    return [mark for mark in ".," if (value := parse_number(cell, mark)) == value]


def is_number(cell: str) -> bool:
    return bool(_USUAL.fullmatch(cell) or (_DIGIT.search(cell) and _marks(cell)))


def decimal_mark(cells: Iterable[tuple[int, str, bool]], separator: str, source: str) -> str:
    """The decimal mark that the cells prove, or that their separator implies.

    Each cell comes with its line, and whether it is a count, in which a doubtful mark groups thousands.
    """
    proven: dict[str, tuple[int, str]] = {}
    unclear: dict[str, tuple[int, str]] = {}
    in_counts: set[str] = set()
    elsewhere: set[str] = set()
    for line, cell, is_count in cells:
        marks, written = _marks(cell), "," if "," in cell else "."
        if len(marks) == 1:
            proven.setdefault(marks[0], (line, cell))
        elif marks:
            unclear.setdefault(written, (line, cell))
            (in_counts if is_count else elsewhere).add(written)
    if len(proven) == 2 and not unclear:
        return EITHER
    if len(proven) == 2:
        (first, one), (second, other) = sorted(proven.values())
        raise InputError(
            f"{source}: '{one}' on line {first} and '{other}' on line {second} have different decimal marks. "
            "Use one throughout."
        )
    if proven:
        return next(iter(proven))
    if "," not in unclear or (separator == "," and "." in unclear and "." not in in_counts):
        return "."
    # Semicolons speak for a decimal comma, and then the counts may be millions that nobody labelled.
    if "," in in_counts and not (separator == ";" and elsewhere == {","}):
        return "."
    if "," not in in_counts and ("." in in_counts or (separator == ";" and "." not in unclear)):
        return ","
    line, cell = unclear[","]
    raise InputError(
        f"{source}, line {line}: the comma in '{cell}' may mark decimals or thousands. "
        "Give --decimal comma or --decimal point."
    )
