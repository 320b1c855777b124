"""The columns of a history that record the run itself: its time, its counters, its residuals and its cost."""

import re
from dataclasses import replace

import numpy as np

from sqa.arrays import Flags, Floats
from sqa.tables.counts import counts_rows
from sqa.tables.headers import CLOCKS, Role, read_heading
from sqa.tables.remarks import Remarks, quoted
from sqa.tables.table import Table
from sqa.tables.units import is_time

_RESIDUAL = re.compile(
    r"(?i:(avg_?)?(rms|max|bgs|rel(rms)?|cauchy)\[.*|(cauchy|res|bgs)_.*|.*(cfl|courant|linsol|linear_solver).*)"
    r"|(RMS|REL)_[A-Z].*|(?i:.*residuals?\b(?! \w).*)"
)
# What a step cost, and where an extreme lies, which jumps from cell to cell.
_RECORD = re.compile(
    r"(?i).*(elapsed|cpu|iters.per).*|processor|cell|(location|position|cell)\((min|max)\).*"
)
_WALL_TIME = re.compile(r"Time\((sec|min)\)")  # SU2's, which is per iteration
_STEP_COUNTER = re.compile(r"(?i).*time.?(iter|step).*")
_FEWEST_TO_COUNT = 5  # rows that must rise in equal steps before a column with an unknown name is a counter


def _role(name: str) -> Role | None:
    """STAR-CCM+ puts the monitor's name first, as in `Cd Monitor: Iteration`."""
    own = name.rpartition(":")[2].strip("# ")
    if _WALL_TIME.fullmatch(own):
        return "cost"
    return "time" if re.fullmatch(r"t( ?[\[(]m?s[\])])?", own) else read_heading(own).role


def reason_aside(name: str, header: list[str]) -> str | None:
    """Why a column is studied only if the user names it; None for a quantity."""
    solved = re.fullmatch(r"(\w+)_(initial|final|iters)", name)  # OpenFOAM's solverInfo
    if _RESIDUAL.fullmatch(name[:200]) or (solved and f"{solved[1]}_iters" in header):
        return "as the solver's residuals and controls"
    if _role(name) in ("cost", "time-step") or _RECORD.fullmatch(name[:200]):
        return "as a record of the run, not a result"
    return None


def find_clocks(table: Table, remarks: Remarks) -> list[int]:
    """The columns that hold a time or count the steps."""
    roles = [_role(name) for name in table.header]
    named = {column for column, role in enumerate(roles) if role in ("time", "iteration")}
    clocks = [
        column
        for column, role in enumerate(roles)
        if column in named or _is_counter(table, column, role, is_first=column == 0 and not named)
    ]
    if clocks[1:] or any(
        table.role(column) not in CLOCKS for column in clocks
    ):  # a lone `Time` needs no word
        remarks.note(f"{quoted(table.header[column] for column in clocks)}: not studied, as the run's clock.")
    return clocks


def _is_counter(table: Table, column: int, role: Role | None, is_first: bool) -> bool:
    named = role in ("time-step", "label") or table.header[column] == "column 1"
    start = table.rows[:200]
    if len(start) < (2 if named else _FEWEST_TO_COUNT):
        return False
    values = replace(table, rows=start).numbers(column)
    if is_first and (is_time(table.heading(column).unit) or table.header[column].casefold() == "cycle"):
        return bool((np.diff(values) > 0).all())
    if is_first or _STEP_COUNTER.fullmatch(table.header[column][:200]):  # it may repeat, for each patch
        values = np.unique(values) if (np.diff(values) >= 0).all() else values
        return len(values) >= (2 if named else _FEWEST_TO_COUNT) and counts_rows(values)
    return counts_rows(values)


def latest_rows(table: Table, clocks: list[int], remarks: Remarks) -> tuple[Flags, Floats | None]:
    """The rows that no later row replaces, and their times.

    A restart in the same file replaces what it overlaps, and a step's last inner iteration the others.
    A time that stands still, as SU2's does in a steady run, or that jumps about, replaces nothing.
    """
    current = np.full(len(table.rows), True)
    times = [column for column in clocks if _role(table.header[column]) == "time"]
    steps = [column for column in clocks if _STEP_COUNTER.fullmatch(table.header[column][:200])]
    for column in times + steps:
        time = table.numbers(column)
        forth, back = (np.diff(time) > 0).sum(), (np.diff(time) < 0).sum()
        if np.isfinite(time).all() and (len(time) == 1 or (forth and 2 * back <= forth + 1)):
            current[:-1] = time[:-1] < np.minimum.accumulate(time[::-1])[::-1][1:]
            if replaced := int((~current).sum()):
                # With no second counter to explain them, many repeats suggest rows that we cannot tell apart.
                unexplained = len(clocks) == 1 and 3 * replaced > len(current) and not back
                (remarks.warn if unexplained else remarks.note)(
                    f"{table.source}: {replaced:,} of {len(current):,} rows are skipped, as a later row has "
                    f"the same or an earlier '{table.header[column]}'."
                )
            return current, time[current] if column in times else None
    return current, None
