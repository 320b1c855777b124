"""Tables in text: separated by commas, semicolons, tabs, bars or blanks."""

import csv
import re
from collections import Counter
from collections.abc import Iterator

from sqa.errors import InputError
from sqa.tables.cells import count_values, is_value
from sqa.tables.counts import states_count
from sqa.tables.formats.layout import find_tables
from sqa.tables.headers import role_of
from sqa.tables.numbers import is_number
from sqa.tables.remarks import Remarks
from sqa.tables.table import PREAMBLE, Row, Table

_HASH = r"#(?!N/A|(?:DIV/0|VALUE|REF|NUM|NULL)!|NAME\?|#+[\t,;]|#{3,}$)"  # a spreadsheet's errors are cells
_COMMENT = re.compile(rf"\s*+(?:{_HASH}#*|%+|!+|//+)")
_NUMBERED = re.compile(r"\s*+# ?\d+(?![\d.])")  # a comment, or a grid's label
_AFTER_NUMBER = re.compile(rf"(?<=\d)\s++(?!#\d+\t)(?:{_HASH}|!).*")
_REMARK = re.compile(rf"{_AFTER_NUMBER.pattern}|\s#\s(?! \S+  )[^\t]{{0,500}}$")
_RULE = re.compile(r"[-=_ \t]*+")
_WORD = re.compile(r'"([^"]*)"|([^\s"]+)')
_NAME = re.compile(r'"([^"]*)"|([^\s"]+(?: (?:\[[^\]]{0,40}\]|\([^)]{0,40}\)))?)')  # with its units
_OPEN_QUOTE = re.compile(r'(?:^|[,;\t]) ?"(?![,;\t])(?:[^"]|"")*+$')
_DITTO = re.compile(r'(?<![^,;\t])"(?![^,;\t])')
_WIDE_GAP = re.compile(r"\s{2,}|\t")
_TALLEST_CELL = 20  # lines; past these, an open quote is taken for a stray one

Lines = list[tuple[int, str]]  # each with its number


def read_delimited(text: str, source: str, remarks: Remarks) -> list[Table]:
    lines: Lines = []
    marked: Lines = []
    for number, line in _records(text):
        if _COMMENT.match(line):
            marked.append((number, line))
        elif line.strip() and not (len(line) > 4 and _RULE.fullmatch(line) and line.count("- ") < 2):
            lines.append((number, line))
    numbered = [(number, line) for number, line in marked if _NUMBERED.match(line)]
    separator = _separator([line for _, line in lines[:PREAMBLE] + numbered[:PREAMBLE]], source)
    heading = [(number, line.lstrip("# ")) for number, line in marked[:PREAMBLE] if not _NUMBERED.match(line)]
    if numbered and _hash_is_a_label(lines[:PREAMBLE] + heading, numbered[0][1], separator, source):
        lines = sorted(lines + [(number, re.sub("# ", "#", line, count=1)) for number, line in numbered])
        marked = [(number, line) for number, line in marked if not _NUMBERED.match(line)]
    if separator == " " and _is_in_columns([line for _, line in lines[:PREAMBLE]]):
        separator, lines = "\t", [(number, _WIDE_GAP.sub("\t", line.strip())) for number, line in lines]
    elif separator == "\t" and _is_aligned([line for _, line in lines[:PREAMBLE]]):
        lines = [(number, re.sub(r"\t\s*", "\t", line.strip())) for number, line in lines]

    def rows(numbered: Lines) -> list[Row]:
        split = (Row(number, _split(line, separator, source)) for number, line in numbered)
        return [row for row in split if any(row.cells)]

    marked = [(number, _COMMENT.sub("", line, count=1).lstrip(" ")) for number, line in marked]
    body, comments = rows(lines), rows(marked)
    if separator == " ":
        body[:PREAMBLE] = _regroup(body[:PREAMBLE], dict(lines[:PREAMBLE]), body)
        comments = _regroup(comments, dict(marked), body)
    return find_tables(source, body, separator, remarks, comments)


def _records(text: str) -> Iterator[tuple[int, str]]:
    """The lines with their numbers. Those that a quoted cell runs over are joined."""
    lines, done = text.split("\n"), 0
    for number, line in enumerate(lines, 1):
        if number <= done:
            continue
        if '"' in line and line.count('"') % 2 and not _COMMENT.match(line):
            quotes = 1
            for last in range(number, min(number + _TALLEST_CELL, len(lines))):
                if (quotes := quotes + lines[last].count('"')) % 2 == 0:
                    if _OPEN_QUOTE.search(line):
                        line, done = " ".join(lines[number - 1 : last + 1]), last + 1
                    break
            line = line if done >= number else _DITTO.sub("", line)
        yield number, line


def _hash_is_a_label(lines: Lines, example: str, separator: str, source: str) -> bool:
    """Whether `#1` names a grid. It does under a column of names; among numbers, it is a row put aside."""
    rows = [_split(line, separator, source) for _, line in lines]
    cells = _split(example.replace("# ", "#", 1), separator, source)
    rows += [_WIDE_GAP.split(line.strip()) for _, line in lines if separator == " "]
    header = next((row for row in rows if len(row) == len(cells) and not count_values(row)), None)
    if header is None or not count_values(cells[1:]) or role_of(header[0]) not in (None, "label"):
        return False
    return not any(is_value(row[0]) for row in rows if len(row) == len(cells))


def _split(line: str, separator: str, source: str) -> list[str]:
    if ("#" in line or "!" in line) and '"' not in line:
        line = (_REMARK if separator in " \t" else _AFTER_NUMBER).sub("", line)
    if separator == " ":
        if '"' not in line:
            return line.split()
        return [quoted or bare for quoted, bare in _WORD.findall(line)]
    if '"' not in line:
        return [cell.strip() for cell in line.split(separator)]
    try:
        return [cell.strip() for cell in next(csv.reader([line], delimiter=separator, skipinitialspace=True))]
    except csv.Error as error:
        raise InputError(f"{source}: this is not a table ({error}). Save it as CSV.") from None


def _separator(lines: list[str], source: str) -> str:
    """The separator that gives the most rows of clean numbers. Commas come late: they may mark decimals."""
    lines = lines[:40] + lines[40:][-10:]

    def clean_rows(separator: str) -> int:
        split = (_split(line[:2000], separator, source) for line in lines)
        return sum(_holds_a_grid(cells) and not any(map(_is_several, cells)) for cells in split)

    counts = {separator: clean_rows(separator) for separator in "\t;|, "}
    # Blanks also split titles and notes, so they must not win by a row or two.
    marked = max("\t;|,", key=counts.__getitem__)
    if counts[marked] and 2 * counts[marked] >= counts[" "]:
        return marked
    return " " if counts[" "] else max(" \t;|,", key=lambda mark: mark != " " and mark in "".join(lines))


def _holds_a_grid(cells: list[str]) -> bool:
    values = count_values(cells)
    return values == 2 or (values == 1 and not is_value(cells[0]) and states_count(cells[0]))


def _is_in_columns(lines: list[str]) -> bool:
    """Whether only runs of blanks part the cells, and single ones stand within them, as in `101 N`."""
    rows = [cells for line in lines if count_values(cells := _WIDE_GAP.split(line.strip()))]
    within = [cell for cells in rows for cell in cells if " " in cell]
    widths = {len(cells) for cells in rows}
    if not within or len(widths) > 1 or any(re.search('["#!]', cell) or _is_several(cell) for cell in within):
        return False
    return min(widths) > 1 and any(
        len(_WIDE_GAP.split(line.strip())) in widths for line in lines[: -len(rows)]
    )


def _is_several(cell: str) -> bool:
    parts = re.split(r"[\s;|]+", cell)
    return len(parts) > 1 and not is_number(cell) and all(map(is_number, parts))


def _is_aligned(lines: list[str]) -> bool:
    """Whether runs of tabs line up the columns, rather than mark empty cells."""
    split = [[cell for cell in _REMARK.sub("", line).split("\t") if cell.strip()] for line in lines]
    first = next((i for i, cells in enumerate(split) if count_values(cells)), 0)
    widths = {len(cells) for cells in split[first:] if count_values(cells)}
    return len(widths) == 1 and (first == 0 or max(map(len, split[:first])) in widths)


def _regroup(rows: list[Row], lines: dict[int, str], body: list[Row]) -> list[Row]:
    """Split headers again where names with blanks in them made more cells than the data have."""
    widths = [len(row.cells) for row in body[:PREAMBLE] if count_values(row.cells) >= 2]
    width = max(Counter(widths).items(), key=lambda pair: pair[1], default=(0, 0))[0]

    def regrouped(row: Row) -> Row:
        if len(row.cells) <= width:
            return row
        line = _REMARK.sub("", lines[row.line]).strip()
        with_units = [quoted or bare for quoted, bare in _NAME.findall(line)]
        fitting = (cells for cells in (with_units, _WIDE_GAP.split(line)) if len(cells) == width)
        return Row(row.line, next(fitting, row.cells))

    return [regrouped(row) for row in rows]
