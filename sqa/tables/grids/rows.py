"""Which rows of a table are grids. Totals, footers and the user's own working are named and left out."""

import re
from dataclasses import replace

from sqa.errors import InputError
from sqa.tables.cells import count_values, is_value
from sqa.tables.counts import states_count
from sqa.tables.grids.worked import may_be_worked
from sqa.tables.headers import role_of
from sqa.tables.remarks import Remarks
from sqa.tables.table import Row, Table

_TOTAL = re.compile(r"(grand )?total|sum", re.IGNORECASE)
# These may also name a grid, as `reference` does, so they count only in a row that has no size.
_SUMMARY = re.compile(r"(grand )?total|sum|mean|average|exact|extrap|exp|ref|limit|analytic", re.IGNORECASE)


def without_working(table: Table, remarks: Remarks) -> Table:
    """Leave out the rows that their label alone shows to be no grid, such as `Total` and `GCI`."""
    rows = []
    for row in table.rows:
        label = _label(row).rstrip(":")
        # A label that other rows share, such as `Richardson` for a code, names a family.
        if _TOTAL.fullmatch(label) or (role_of(label) == "worked" and table.role(0) != "family"):
            remarks.note(f"{table.source}, {table.place(row)}: skipped, as '{label[:60]}' is not a grid.")
        else:
            rows.append(row)
    return replace(table, rows=rows)


def grid_rows(table: Table, size_column: int, remarks: Remarks) -> Table:
    """The table without its footers and summaries. Any other row must fit the header."""
    rows: list[Row] = []
    sections = list(table.sections)
    apart = False  # a blank line or a skipped row stands between the last grid and this row
    for row, before in zip(table.rows, [*table.rows[:1], *table.rows], strict=False):
        apart |= row.line > before.line + 1
        label, size, fits = _label(row), row.cell(size_column), _fits(table, row)
        sized = is_value(size) or states_count(size)
        has_result = count_values(row.cells[:size_column] + row.cells[size_column + 1 :]) > 0
        if label and _SUMMARY.match(label) and not sized:
            remarks.note(f"{table.source}, {table.place(row)}: skipped, as '{label[:60]}' is not a grid.")
        elif (
            _is_aside(table, row, size_column, apart, sized and has_result and fits)
            if label
            else not size and bool(rows) and before is not rows[-1]  # working that goes on with no label
        ):
            remarks.warn(f"{table.source}, {table.place(row)}: skipped, as '{row.text}' is not a grid.")
            sections.append((row.line, row.text))
        elif fits:
            rows.append(row)
            apart = False
            continue
        else:
            raise InputError(
                f"{table.source}, line {row.line}: {len(row.cells)} values stand under {len(table.header)} "
                f"names ({', '.join(table.header[:12])}). Give each column one name and one value."
            )
        apart = True
    return replace(table, rows=rows, sections=sorted(sections))


def _label(row: Row) -> str:
    """The words that a row starts with, if it does not start with a value."""
    first = next((cell for cell in row.cells if cell), "")
    return "" if is_value(first) else first


def _is_aside(table: Table, row: Row, size_column: int, apart: bool, complete: bool) -> bool:
    """Whether a labelled row is a footer, a title or a step of working, and not a grid with a gap in it."""
    label = _label(row)
    if complete:
        return apart and may_be_worked(label) and len(label) > 1 and row.line > table.rows[1].line
    words_for_size = label == row.cell(size_column) and not states_count(label) and label[0].isalpha()
    prose = words_for_size and (count_values(row.cells) < 2 or not _fits(table, row))
    return may_be_worked(label) or (apart and not names_a_grid(label)) or (prose and row is table.rows[-1])


def names_a_grid(label: str) -> bool:
    """Whether the label is such as `coarse` or `mesh 2`."""
    return bool(re.search(r"(?i)coars|medium|fine|^(mesh|grid|level|[mgl#]) ?\d+$", label))


def _fits(table: Table, row: Row) -> bool:
    width = len(table.header)
    if table.separator != " ":
        return not any(row.cells[width:])
    # Between blanks, a gap leaves no trace, and can be placed only among worked columns at the row's end.
    first = next((column for column, name in enumerate(table.header) if may_be_worked(name)), width)
    worked_end = first > 1 and all(map(may_be_worked, table.header[first:]))
    return len(row.cells) == width or (worked_end and first <= len(row.cells) < width)
