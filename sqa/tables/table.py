"""A header and rows of text, and the numbers in its columns."""

from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from math import nan
from typing import NamedTuple

import numpy as np

from sqa.arrays import Floats
from sqa.errors import InputError, suggest
from sqa.tables.cells import take_apart
from sqa.tables.headers import Heading, Role, read_heading
from sqa.tables.numbers import decimal_mark, is_number
from sqa.tables.units import conversion, is_unit, multiplier

MOST_COLUMNS = 5000
PREAMBLE = 500  # rows that are searched for the header, and for the separator and decimal mark


class Row(NamedTuple):
    line: int
    cells: list[str]

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""

    @property
    def text(self) -> str:
        """The row's words, short enough for a title or a message."""
        return " ".join(filter(None, self.cells))[:60]


@dataclass(frozen=True)
class Table:
    """One table of a file. Cells stay text until it is known which are needed."""

    source: str
    zone: str | None
    header: list[str]
    rows: list[Row]
    separator: str = " "
    decimal: str = "."
    units: Sequence[str] = ()  # from a row of their own
    sections: Sequence[tuple[int, str]] = ()  # the line and title of each break among the rows
    row_word: str = "line"  # or `column`, if the file has the table on its side
    is_zone: bool = False  # its name is part of the data, as in Tecplot

    def cells(self, column: int) -> list[str]:
        return [row.cells[column] if column < len(row.cells) else "" for row in self.rows]

    def place(self, row: Row) -> str:
        return f"{self.row_word} {row.line}"

    def column(self, name: str) -> int:
        """The column of this name, or else of this number, counted from 1."""
        if (found := self.find(name)) is None:
            raise InputError(f"{self.source}: there is no column '{name}'. {suggest(name, self.header)}")
        return found

    def find(self, name: str) -> int | None:
        found = match_name(name, self.header)
        numbered = name.isdecimal() and len(name) < 9 and 1 <= int(name) <= len(self.header)
        return int(name) - 1 if found is None and numbered else found

    def heading(self, column: int) -> Heading:
        unit = self.units[column].strip("[]() ") if column < len(self.units) else ""
        return read_heading(f"{self.header[column]} [{unit}]" if unit else self.header[column])

    def role(self, column: int) -> Role | None:
        return self.heading(column).role

    def having(self, *roles: Role | None) -> list[int]:
        """The columns whose names suggest one of these roles."""
        return [column for column in range(len(self.header)) if self.role(column) in roles]

    def distinct_names(self) -> list[str]:
        """The header, with the column's number added to each name that is repeated."""
        uses = Counter(self.header)
        return [name if uses[name] == 1 else f"{name} (column {n})" for n, name in enumerate(self.header, 1)]

    def unit(self, column: int) -> str:
        """The unit of `numbers`: the header's if the cells convert to it, or else their commonest."""
        typed = filter(None, map(take_apart, self.cells(column)))
        used = Counter(each.unit if is_unit(each.unit) else "" for each in typed)
        stated = self.heading(column).unit
        if stated and all(not unit or conversion(unit, stated) for unit in used):
            return stated
        return max(used, key=lambda unit: (used[unit], not unit), default="")

    def numbers(self, column: int) -> Floats:
        """The column's values in one unit; NaN for a cell that holds none, or one in a foreign unit."""
        if self.decimal == ".":
            with suppress(ValueError):  # plain numbers, at many times the speed
                return np.array(self.cells(column), dtype=float)
        unit = self.unit(column)
        bare_is_fine = unit in ("", self.heading(column).unit)

        def number(cell: str) -> float:
            if (typed := take_apart(cell)) is None:
                return nan
            if is_unit(typed.unit):
                return typed.value(self.decimal) * (conversion(typed.unit, unit) or nan)
            return typed.value(self.decimal) * (multiplier(typed.unit) or 1) if bare_is_fine else nan

        return np.array([number(cell) for cell in self.cells(column)])

    def with_decimal(self, mark: str | None) -> "Table":
        """The table with the given decimal mark, or the one that its cells show."""
        if mark:
            return replace(self, decimal=mark)
        rows = self.rows if len(self.rows) <= PREAMBLE else self.rows[:50] + self.rows[-50:]
        whole = {column for column in self.having("cells", "nodes") if self.heading(column).multiplier == 1}
        digits = [
            (row.line, typed.digits, column in whole and is_number(cell))
            for row in rows
            for column, cell in enumerate(row.cells)
            if ("," in cell or "." in cell) and (typed := take_apart(cell))
        ]
        return replace(self, decimal=decimal_mark(digits, self.separator, self.source))


def match_name(name: str, names: Sequence[str]) -> int | None:
    """Where the name stands; letter case counts only if it tells two names apart."""
    if name in names:
        return names.index(name)
    folded = [each.casefold() for each in names]
    return folded.index(name.casefold()) if folded.count(name.casefold()) == 1 else None


def check_width(width: int, place: str) -> None:
    if width > MOST_COLUMNS:
        raise InputError(
            f"{place}: the row is over the limit of {MOST_COLUMNS:,} columns. "
            "For whole fields use sqa.richardson.estimate."
        )
