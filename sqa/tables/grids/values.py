"""Check the numbers of a column that the study uses, and say how its cells were understood."""

from dataclasses import replace

import numpy as np

from sqa.arrays import Floats
from sqa.errors import InputError
from sqa.tables.cells import is_formula, is_gap, take_apart
from sqa.tables.remarks import Remarks
from sqa.tables.table import Table
from sqa.tables.units import is_unit


def required(table: Table, column: int, values: Floats, remedy: str, lowest: float = -np.inf) -> Floats:
    """The column's values, if each is a number over `lowest`."""
    for row in np.flatnonzero(~(np.isfinite(values) & (values > lowest))):
        cell = table.rows[row].cell(column)
        if is_gap(cell):
            fault = "the value is missing"
        elif is_formula(cell):
            fault, remedy = f"'{cell[:40]}' has no result", "Open the file in a spreadsheet and save it."
        elif take_apart(cell) and np.isnan(values[row]):
            fault, remedy = f"'{cell}' differs from the rest in its unit or marks", "Write them all alike."
        else:
            fault = f"'{cell[:40]}' is not a usable number"
        raise InputError(f"{_place(table, row, column)}: {fault}. {remedy}")
    return values


def quantity_values(table: Table, column: int, remarks: Remarks) -> Floats:
    remedy = "Fill it in, or leave it out with --quantity or --omit-grid."
    values = required(table, column, table.numbers(column), remedy)
    _check_marks(table, column, values)
    where = f"{table.source}, column '{table.header[column]}'"
    typed = [(cell, each) for cell in table.cells(column) if (each := take_apart(cell))]
    if any(is_unit(each.unit) for _, each in typed):
        remarks.note(f"{where}: the values are in {table.unit(column)}.")
    if cell := next((cell for cell, each in typed if each.bracketed), None):
        remarks.warn(f"{where}: brackets, as in '{cell}', are read as a minus sign.")
    if aside := next((each.aside for _, each in typed if each.aside), None):
        remarks.warn(f"{where}: what follows a value, such as '{aside}', is not used.")
    return values


def _check_marks(table: Table, column: int, values: Floats) -> None:
    """Refuse a lone `6,063` that reads as thousands among values near 6."""
    if np.abs(values).max(initial=0) < 1000:
        return
    smaller = np.abs(replace(table, decimal="." if table.decimal == "," else ",").numbers(column))
    for row in np.flatnonzero(smaller < np.abs(values) / 999):
        if (np.abs(np.abs(values) - smaller[row]) < 0.5 * smaller[row]).any():
            raise InputError(
                f"{_place(table, row, column)}: '{table.rows[row].cell(column)}' reads as {values[row]:g}. "
                "Use one decimal mark throughout."
            )


def _place(table: Table, row: int | np.integer, column: int) -> str:
    across = "column" if table.row_word == "line" else "row"
    return f"{table.source}, {table.place(table.rows[row])}, {across} '{table.header[column]}'"
