"""Which columns of a family of grids are quantities. Each of the others is named, with the reason."""

import re
from collections import defaultdict
from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from sqa.arrays import Floats
from sqa.errors import InputError
from sqa.tables.cells import is_formula, is_gap, is_value
from sqa.tables.counts import counts_in, counts_rows
from sqa.tables.grids.measure import is_power_of
from sqa.tables.grids.worked import is_worked_from, may_be_worked
from sqa.tables.headers import CLOCKS, MEASURES, may_be_a_temperature
from sqa.tables.remarks import Remarks, quoted
from sqa.tables.table import Table
from sqa.tables.units import is_time

_NEIGHBOURS = 8  # working is checked against this many of the nearest full columns
_COUNTED = re.compile(r"(?i)cells|elements|nodes|points|faces|layers|divisions|dofs?\b")
_SPENT = re.compile(r"(?i)time|duration|hours|iter|steps|cpu|cost|zeit|dauer|temps")


class _Reason(NamedTuple):
    """Why a column is no quantity, in words that follow "Not studied"."""

    words: str
    is_doubtful: bool = False  # the user may well have meant it as a quantity


_LABEL = _Reason("as names of the grids")
_GRID = _Reason("as a description of the grids")
_COST = _Reason("as a record of the run, not a result")
_WORKING = _Reason("as working from other columns")
_SETTING = _Reason("as a setting that is the same on every grid")


def quantity_columns(table: Table, h: Floats, used: Collection[int], remarks: Remarks) -> list[int]:
    """The columns to study. The rows run from the finest grid, and `used` columns have another job."""
    numbers = {column: table.numbers(column) for column in range(len(table.header)) if column not in used}
    full = [c for c, values in numbers.items() if np.isfinite(values).all() and not table.role(c)]
    studied, names = [], table.distinct_names()
    left_out: defaultdict[_Reason, list[str]] = defaultdict(list)
    for column, values in numbers.items():
        if not any(table.cells(column)) and table.header[column] == f"column {column + 1}":
            continue
        place = int(np.searchsorted(full, column))
        nearby = [numbers[c] for c in full[max(0, place - _NEIGHBOURS) : place + _NEIGHBOURS] if c != column]
        if reason := _by_role(table, column, values, h) or _by_cells(table, column, values, h, nearby):
            left_out[reason].append(names[column])
        else:
            studied.append(column)
    sentences = {reason: f"{quoted(each)}: not studied, {reason.words}." for reason, each in left_out.items()}
    if not studied:
        raise InputError(
            " ".join([f"{table.source}: no column holds a quantity.", *sentences.values()])
            + " Add one, or name one with --quantity."
        )
    for reason, sentence in sentences.items():
        where = f"{table.source}, {table.zone}" if table.zone and reason.is_doubtful else table.source
        (remarks.warn if reason.is_doubtful else remarks.note)(f"{where}, {sentence}")
    return studied


def _by_role(table: Table, column: int, values: Floats, h: Floats) -> _Reason | None:
    """What the name suggests, if the values bear it out: `H` may be a shape factor, and `NO` a pollutant."""
    name, role, known = table.header[column], table.role(column), values[np.isfinite(values)]
    whole, constant = bool((known % 1 == 0).all()), len(set(known)) <= 1
    if role == "label" or (column == 0 and name == "column 1"):
        # `mesh` names no result, as `level` and `NO` may.
        sure = re.search(r"(?i)grid|mesh|name|#", name) or (whole and re.search(r"(?i)case|run|id", name))
        return _LABEL if sure or constant or counts_rows(np.unique(known)) else None
    if role == "remark" and (len(known) < len(h) or whole):
        return _Reason("as remarks")
    if role == "cost" or (role == "iteration" and whole):
        return _COST
    if role == "worked" or re.fullmatch(r"(?i)(change|diff\w*)\W*%\W*", name):
        return _WORKING
    if role == "setting" and constant and len(known):
        return _SETTING
    if role == "time-step" and (constant or not may_be_a_temperature(name)):
        return _GRID
    if role in MEASURES | {"derived", "time-step"} or _COUNTED.search(name):
        counts = counts_in(table, column)
        plainly_counts = role in ("cells", "nodes", "per-side") and whole and len(name) > 1
        follows = is_power_of(values, h) or is_power_of(counts, h)
        if plainly_counts or (follows and (role or whole)):
            return _GRID
    if role in CLOCKS or _SPENT.search(name) or is_time(table.unit(column)):
        # A result settles as the grid is refined. The cost of a run keeps growing, about as 1/h or faster.
        grows = len(known) == len(h) and (known > 0).all() and (np.diff(known) < 0).all()
        if (grows and known[0] / known[-1] > (h[-1] / h[0]) ** 0.75) or (role and constant):
            return _COST
    return None


def _by_cells(table: Table, column: int, values: Floats, h: Floats, nearby: list[Floats]) -> _Reason | None:
    """A column with other gaps than these stays a quantity, and is refused at its first."""
    cells, doubtful_name = table.cells(column), may_be_worked(table.header[column])
    written, known = [cell for cell in cells if not is_gap(cell)], np.isfinite(values)
    if not written:
        return _Reason("as empty", is_doubtful=True)
    if not any(is_value(cell) or cell.casefold() == "nan" for cell in written):
        if any(map(is_formula, written)):
            return _Reason("as formulas with no results; open the file in a spreadsheet and save it", True)
        if unread := next((cell for cell in written if re.match(r"\W*\d|#[A-Z]", cell)), None):
            return _Reason(f"as '{unread[:40]}' is not a number", is_doubtful=True)
        return _Reason("as text")
    if known.all():
        is_working = doubtful_name and nearby and is_worked_from(values, h, nearby)
        repeated = doubtful_name and nearby and len(table.header[column]) == 1 and np.ptp(values) == 0
        return _WORKING._replace(is_doubtful=True) if is_working or repeated else None
    at_the_ends = known.any() and known[known.argmax() : len(known) - known[::-1].argmax()].all()
    if at_the_ends and is_worked_from(values, h, nearby):
        return _WORKING
    if at_the_ends and doubtful_name and nearby:
        return _Reason("as probably working, with a gap at its end", is_doubtful=True)
    if len(written) == 1 and len(cells) > 2 and nearby:
        return _Reason("as only one grid has a value", is_doubtful=True)
    return None
