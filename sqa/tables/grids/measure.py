"""Find the column that measures the grids."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from sqa.arrays import Floats
from sqa.errors import InputError
from sqa.tables.cells import is_value, take_apart
from sqa.tables.counts import counts_in, counts_rows, states_count
from sqa.tables.headers import CLOCKS, MEASURES, may_be_a_temperature
from sqa.tables.remarks import Remarks, quoted
from sqa.tables.series import Selection
from sqa.tables.table import Table
from sqa.tables.units import is_length, multiplier

# Under `mesh size`, whole numbers from here up may be counts: few grids have under 16 cells a side.
_FEWEST_PER_SIDE = 16
_SURELY_COUNTS = 10_000  # and from here up they are: no cell is so wide in the units that people choose
_LEAST_REFINEMENT = 1.1  # values that differ by less are a result, whatever their name


@dataclass(frozen=True)
class Measure:
    """Where a table states the size of its grids."""

    column: int
    kind: Literal["spacing", "cells", "nodes", "per-side"]
    counts: int | None = None  # a column of counts beside a spacing
    chosen: bool = False  # by the user, whom we do not second-guess

    def values(self, table: Table) -> Floats:
        return table.numbers(self.column) if self.kind == "spacing" else counts_in(table, self.column)


def has_measure(table: Table, selection: Selection) -> bool:
    if named := selection.spacing or selection.cells:
        return table.find(named) is not None
    return bool(table.having(*MEASURES) or _labels_with_counts(table) or _labels_with_lengths(table))


def find_measure(table: Table, selection: Selection, remarks: Remarks) -> Measure:
    """The user's choice, or else the spacing, the cells, the nodes or the time step, in that order."""
    cells, nodes, per_side = _counting(table)
    counts = [table.column(selection.cells)] if selection.cells else cells or nodes
    if selection.spacing:
        return Measure(table.column(selection.spacing), "spacing", next(iter(counts), None), chosen=True)
    if selection.cells:
        return Measure(counts[0], "nodes" if counts[0] in nodes else "cells", chosen=True)
    spacings = _filled(table, table.having("spacing"))
    sizes = _filled(table, table.having("size"))
    if counts:  # `mesh size` is then a spacing, unless it only repeats the count
        spacings += [c for c in sizes if not is_power_of(counts_in(table, c), counts_in(table, counts[0]), 1)]
    if spacings:
        measure = Measure(_only(table, spacings, "--spacing"), "spacing", next(iter(counts), None))
        _check_spacing(table, measure, remarks)
        return measure
    if counts and (selection.dimension or not per_side):
        return Measure(_only(table, counts, "--cells"), "cells" if cells else "nodes")
    if per_side:
        return Measure(_only(table, per_side, "--dim 1 --cells"), "per-side")
    if sizes:
        return _spacing_or_count(table, _only(table, sizes, "--spacing"), selection.dimension, remarks)
    return _last_resort(table, remarks)


def _filled(table: Table, columns: list[int]) -> list[int]:
    """Those with something in them. One that is unreadable stays, if alone, so that its cell gets named."""
    readable = [c for c in columns if any(is_value(cell) or states_count(cell) for cell in table.cells(c))]
    digits = (c for c in columns if any(mark.isdigit() for cell in table.cells(c) for mark in cell))
    others = any(any(map(is_value, table.cells(c))) for c in table.having(*MEASURES))
    return readable or ([] if others else list(digits))


def _counting(table: Table) -> tuple[list[int], list[int], list[int]]:
    """The columns that count the cells, the nodes, and either along one direction."""

    def counts(column: int) -> bool:
        """`n` may be an exponent and `Nx` a force. A count is whole, or at least differs much by grid."""
        values = counts_in(table, column)
        return not ((values % 1 > 0).any() and values.max() < 1.5 * values.min())

    cells, nodes, per_side = (
        list(filter(counts, _filled(table, table.having(role)))) for role in ("cells", "nodes", "per-side")
    )
    # MARIN's `n_i` is the count of grid i, but beside `nj`, `ni` counts along one direction.
    along = [column for column in cells if per_side and table.header[column].casefold() in ("ni", "n_i")]
    return [column for column in cells if column not in along], nodes, along + per_side


def _spacing_or_count(table: Table, column: int, dimension: int | None, remarks: Remarks) -> Measure:
    """`Mesh size` heads the cells' width in one table, and their number in the next."""
    name, values = table.header[column], table.numbers(column)
    values, typed = values[np.isfinite(values)], filter(None, map(take_apart, table.cells(column)))
    if is_length(table.unit(column)):
        return Measure(column, "spacing")
    whole = len(values) > 0 and bool((values == values.round()).all())
    marked = any(multiplier(each.unit) for each in typed) or any(map(states_count, table.cells(column)))
    if marked or (whole and dimension and values.max() >= _SURELY_COUNTS):
        remarks.warn(
            f"{table.source}: '{name}' is taken as the number of cells. If it is their width, "
            f"give --spacing '{name}'."
        )
        return Measure(column, "cells")
    if whole and values.max() >= (_FEWEST_PER_SIDE if dimension else 100):
        raise InputError(
            f"{table.source}: '{name}' may be the cells' width or their number. Give --spacing '{name}', "
            f"or --cells '{name}' and --dim (1, if it counts along one direction)."
        )
    remarks.warn(
        f"{table.source}: '{name}' is taken as the cells' width. If it is their number, "
        f"give --cells '{name}' and --dim."
    )
    return Measure(column, "spacing")


def _last_resort(table: Table, remarks: Remarks) -> Measure:
    if labels := _labels_with_counts(table):
        column, example = labels[0], table.cells(labels[0])[0]
        remarks.warn(
            f"{table.source}: the counts are taken from '{table.header[column]}', as in '{example}'."
        )
        return Measure(column, "nodes" if "node" in example.casefold() else "cells")
    if labels := _labels_with_lengths(table):
        remarks.warn(
            f"{table.source}: the lengths under '{table.header[labels[0]]}' are taken as the spacing."
        )
        return Measure(labels[0], "spacing")
    steps = _filled(table, table.having("time-step"))
    if table.role(0) in CLOCKS or (steps and counts_rows(table.numbers(steps[0])) and len(table.rows) > 5):
        raise InputError(
            f"{table.source}: this looks like one grid's history. Give a file for each grid, with "
            "--cells N1,N2,N3 and --dim, or with --spacing h1,h2,h3."
        )
    if steps and _are_time_steps(table.numbers(steps[0]), table.header[steps[0]]):
        column = _only(table, steps, "--spacing")
        remarks.warn(
            f"{table.source}: the time step '{table.header[column]}' is taken as the spacing, "
            "as no column measures the grids. If one does, name it with --spacing or --cells."
        )
        return Measure(column, "spacing")
    raise InputError(
        f"{table.source}: none of the columns ({', '.join(table.header[:12])}) names a spacing (h) "
        "or a cell count (N). Name one with --spacing COLUMN, or with --cells COLUMN and --dim."
    )


def _labels_with_counts(table: Table) -> list[int]:
    named = set(table.having("label")) | {0}
    return [column for column in sorted(named) if table.rows and all(map(states_count, table.cells(column)))]


def _labels_with_lengths(table: Table) -> list[int]:
    grids = (c for c in table.having("label") if table.header[c].casefold() in ("grid", "mesh"))
    return [column for column in grids if is_length(table.unit(column))]


def _are_time_steps(values: Floats, name: str) -> bool:
    """Steps are chosen, so under a doubtful name their ratios must be equal, or simple ones such as 2.5."""
    values = np.unique(values[values > 0])
    ratios = values[1:] / values[:-1]
    chosen = np.allclose(2 * ratios, (2 * ratios).round()) or (ratios.size > 1 and np.ptp(ratios) < 0.01)
    return bool((ratios >= _LEAST_REFINEMENT).all() and (chosen or not may_be_a_temperature(name)))


def _only(table: Table, columns: list[int], option: str) -> int:
    """The one measure among columns that might be it; those in proportion to each other are all the same."""
    if all(is_power_of(table.numbers(other), table.numbers(columns[0]), 1) for other in columns[1:]):
        return columns[0]
    names = quoted(table.distinct_names()[column] for column in columns[:12]) if len(columns) < 99 else "many"
    raise InputError(
        f"{table.source}: {names} could each measure the grids. Choose one with {option} COLUMN."
    )


def _check_spacing(table: Table, measure: Measure, remarks: Remarks) -> None:
    """`h` also names an enthalpy or a height. A spacing falls at least as the cube root of the count."""
    name = table.header[measure.column]
    if measure.counts is None:
        h = np.unique(measure.values(table))
        h, where = h[h > 0], f"{table.source}: '{name}'"
        if len(h) > 2 and h[-1] < _LEAST_REFINEMENT * h[0]:
            if name != "h":
                raise InputError(
                    f"{where} changes too little to be the spacing. Add the spacing (h) or the cell count "
                    f"(N), or insist with --spacing '{name}'."
                )
            remarks.warn(f"{where} is taken as the spacing, though it changes as little as a result would.")
        elif (h >= _SURELY_COUNTS).any() and not (h % 1).any() and not table.unit(measure.column):
            remarks.warn(
                f"{where} is taken as the cells' width. If it is their number, give --cells '{name}'."
            )
        elif name.split()[0] in ("H", "Δh", "dh", "ΔH", "dH"):
            remarks.note(f"{where} is taken as the spacing.")
        return
    h, cells = _logarithms(measure.values(table), counts_in(table, measure.counts))
    if len(h) > 1 and h[cells.argmin()] - h[cells.argmax()] < 0.15 * np.ptp(cells):
        count = table.header[measure.counts]
        raise InputError(
            f"{table.source}: '{name}' does not shrink like a spacing as '{count}' grows. "
            f"Choose with --spacing '{name}', or with --cells '{count}' and --dim."
        )


def _logarithms(first: Floats, second: Floats) -> tuple[Floats, Floats]:
    """Of the rows in which both are positive."""
    known = (first > 0) & (second > 0) & np.isfinite(first) & np.isfinite(second)
    return np.log(first[known]), np.log(second[known])


def is_power_of(values: Floats, base: Floats, power: float | None = None) -> bool:
    """Whether the values go as a power of the base: as the given one, or as any that is not near zero."""
    y, x = _logarithms(values, base)
    if len(x) < 2 or np.ptp(x) == 0:
        return False
    x, y = x - x.mean(), y - y.mean()
    slope = power or (x @ y) / (x @ x)
    return bool(abs(slope) > 0.25 and np.abs(y - slope * x).max() < (0.005 if power else 0.05))
