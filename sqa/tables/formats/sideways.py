"""Layouts that run across the page: a column for each grid, and tables beside one another."""

from dataclasses import replace
from itertools import groupby, zip_longest

from sqa.tables.cells import count_values, is_value
from sqa.tables.headers import MEASURES, role_of
from sqa.tables.numbers import is_number
from sqa.tables.remarks import Remarks, line_spans
from sqa.tables.table import PREAMBLE, Row, Table


def upright(source: str, rows: list[Row], remarks: Remarks) -> list[Row] | None:
    """Turn a table that has a column for each grid, and a row such as `h, 1, 2, 4`; None for any other."""
    if not rows or len(rows) > PREAMBLE:
        return None
    margin = min(next(column for column, cell in enumerate(row.cells) if cell) for row in rows)
    rows = [Row(row.line, row.cells[margin:]) for row in rows]
    numeric = [row for row in rows if count_values(row.cells[1:]) == 2]
    if any(is_value(row.cells[0]) for row in numeric):
        return None
    measures = [row for row in numeric if role_of(row.cells[0]) in MEASURES]
    if not measures or any(role_of(cell) in MEASURES for row in rows for cell in row.cells[1:]):
        return None
    # A row of text belongs to the table if it spans the grids, as their names do, and a title does not.
    width, lines = len(measures[0].cells), {row.line for row in numeric}
    spanning = (row for row in rows if sum(map(bool, row.cells[1:])) > 1 and len(row.cells) == width)
    lines |= {row.line for row in spanning if row.line < numeric[-1].line}
    if others := [row.line for row in rows if row.line not in lines]:
        remarks.note(f"{source}, {line_spans(others)}: skipped, as no value stands there for each grid.")
    names, *columns = zip_longest(*(row.cells for row in rows if row.line in lines), fillvalue="")
    turned = [Row(number, list(cells)) for number, cells in enumerate(columns, margin + 2) if any(cells)]
    if turned and not count_values(turned[0].cells):  # a column of units
        units = turned.pop(0).cells
        names = tuple(
            f"{n} [{u.strip('[]()')}]" if u.strip("-") else n for n, u in zip(names, units, strict=True)
        )
    return [Row(margin + 1, list(names)), *turned]


def side_by_side(table: Table, remarks: Remarks) -> list[Table]:
    """Cut the table at empty columns, where another study or some working stands beside it.

    Each part keeps its columns' numbers, and has the other parts' cells blank.
    """
    if table.separator == " " or len(table.rows) > PREAMBLE or not any(table.header):
        return [table]
    header = Row(0, table.header)
    filled = [any(cells) for cells in zip_longest(table.header, *(row.cells for row in table.rows))]
    runs = [list(run) for used, run in groupby(range(len(filled)), filled.__getitem__) if used]
    measures = [{role_of(header.cell(column)) for column in run} & MEASURES for run in runs]
    if len(runs) < 2 or len(runs) > 100 or not any(measures):
        return [table]
    parts: list[list[int]] = [[]]
    seen: set[object] = set()
    for run, own in zip(runs, measures, strict=True):
        if seen & own:
            parts.append(run)
        elif own or not _is_working(table, run):
            parts[-1] += run
        else:
            span = f"columns {run[0] + 1}-{run[-1] + 1}" if run[1:] else f"column {run[0] + 1}"
            remarks.warn(f"{table.source}, {span}: skipped, as what stands beside the table is no quantity.")
        seen |= own
    return [table] if len(parts[0]) == sum(filled) else [_only(table, set(part)) for part in parts]


def _is_working(table: Table, columns: list[int]) -> bool:
    """Whether the columns lack names, or list the steps of a grid study, as `order, 1.9` does."""
    names = [Row(0, table.header).cell(column) for column in columns]
    steps = (cell for cell in table.cells(columns[0]) if not is_number(cell))
    unnamed = not all(names) or (any(map(is_number, names)) and not is_number(names[0]))
    return unnamed or any(role_of(cell) == "worked" for cell in steps)


def _only(table: Table, columns: set[int]) -> Table:
    def kept(row: Row) -> list[str]:
        return [row.cell(column) if column in columns else "" for column in range(max(columns) + 1)]

    rows = [Row(row.line, cells) for row in table.rows if any(cells := kept(row))]
    return replace(table, header=kept(Row(0, table.header)), rows=rows)
