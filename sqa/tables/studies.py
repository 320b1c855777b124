"""Read tables that have a row for each grid."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from sqa.errors import InputError
from sqa.tables.formats.files import Limits, read_tables
from sqa.tables.grids.columns import quantity_columns
from sqa.tables.grids.families import split_families
from sqa.tables.grids.measure import Measure, find_measure, has_measure
from sqa.tables.grids.rows import grid_rows, without_working
from sqa.tables.grids.spacings import measure_grids
from sqa.tables.grids.values import quantity_values
from sqa.tables.remarks import Remarks, line_spans
from sqa.tables.series import MOST_QUANTITIES, Selection, Series, kept_grids, too_many_quantities
from sqa.tables.table import Table

LIMITS = Limits(2, 50_000, "Keep only the rows that matter. Histories need --cells or --spacing with a list.")
MOST_ROWS = 5000


def read_study(path: Path, selection: Selection | None = None) -> list[Series]:
    """A Series for each zone, sheet, table and family of grids in the file. The first has the remarks."""
    selection, remarks = selection or Selection(), Remarks()
    found: list[Series] = []
    with np.errstate(all="ignore"):  # a cell may hold any number, and what is not finite is refused
        tables = _studies(read_tables(path, LIMITS, remarks), selection, remarks)
        if len(tables) == 1 and not tables[0].is_zone:  # a sheet's name or a title only tells tables apart
            tables = [replace(tables[0], zone=None)]
        for table in tables:
            found += _read_table(table.with_decimal(selection.decimal), selection, remarks)
            if sum(len(series.quantities) for series in found) > MOST_QUANTITIES:
                raise too_many_quantities(str(path))
    warnings, notes = (tuple(dict.fromkeys(each)) for each in (remarks.warnings, remarks.notes))
    return [replace(found[0], warnings=warnings, notes=notes), *found[1:]]


def read_time_study(path: Path, decimal: str | None = None) -> Series:
    """One table with a row for each time step. Its `dt` column is the spacing, whatever else it has."""
    table = read_tables(path, LIMITS, Remarks())[0]
    named = [column for column, name in enumerate(table.header) if name in ("dT", "ΔT", "ti")]
    step = next((table.header[column] for column in table.having("time-step") + named), None)
    series, *others = read_study(path, Selection(spacing=step, decimal=decimal))
    if others:
        raise InputError(f"{path}: a time-step study is one table, and this has several zones. Keep one.")
    return series


def _studies(tables: list[Table], selection: Selection, remarks: Remarks) -> list[Table]:
    """Those that measure their grids. A file's other sheets and tables may hold anything."""
    if len(tables) > MOST_QUANTITIES:
        raise too_many_quantities(tables[0].source)
    usable = [has_measure(table, selection) and len(table.rows) > 1 for table in tables]
    if not any(usable):
        return tables
    for table in (table for table, used in zip(tables, usable, strict=True) if not used):
        cause = "it has one row" if has_measure(table, selection) else "no column measures the grids"
        lines = line_spans(row.line for row in table.rows)
        remarks.warn(f"{table.source}, {lines} ({', '.join(table.header[:12])}): skipped, as {cause}.")
    kept = [table for table, used in zip(tables, usable, strict=True) if used]
    return kept


def _read_table(table: Table, selection: Selection, remarks: Remarks) -> list[Series]:
    if len(table.rows) > MOST_ROWS:
        raise InputError(
            f"{table.source}: the table is over the limit of {MOST_ROWS:,} rows. {LIMITS.remedy}"
        )
    table = without_working(table, remarks)
    measure = find_measure(table, selection, remarks)
    families, keys = split_families(grid_rows(table, measure.column, remarks), measure, remarks)
    if any(len(family.rows) > 1 for family in families):
        for family in (family for family in families if len(family.rows) == 1):
            place = family.place(family.rows[0])
            remarks.warn(f"{table.source}, {place}: skipped, as it is the only grid of '{family.zone}'.")
        families = [family for family in families if len(family.rows) > 1]
    if len(families) * len(selection.quantities or table.having(None)) > 2 * MOST_QUANTITIES:
        raise too_many_quantities(table.source)
    return [_series(family, measure, keys, selection, remarks) for family in families]


def _series(table: Table, measure: Measure, keys: set[int], selection: Selection, remarks: Remarks) -> Series:
    measurements = None
    # MARIN's tables may open with a row of size 0 that holds measurements, with 0 for none.
    if measure.column == 0 and table.separator in " \t" and table.numbers(0)[:1].tolist() == [0]:
        measurements, table = replace(table, rows=table.rows[:1]), replace(table, rows=table.rows[1:])
    if len(table.rows) < 2:
        raise InputError(
            f"{table.source}: a study needs two grids or more, and has {len(table.rows)}. Add a grid."
        )

    h, cells, dimension = measure_grids(table, measure, selection.dimension, remarks)
    kept = kept_grids(h, [table.place(row) for row in table.rows], selection.omitted, table.source)
    table, h = replace(table, rows=[table.rows[grid] for grid in kept]), h[kept]
    cells = None if cells is None else cells[kept]
    if cells is not None and (np.diff(cells) > 0).any():
        remarks.warn(f"{table.source}: a larger spacing has more cells. Check the spacing column.")

    used = keys | {measure.column} | ({measure.counts} if measure.counts is not None else set())
    columns = [table.column(name) for name in selection.quantities] or quantity_columns(
        table, h, used, remarks
    )
    names = table.distinct_names()
    quantities = {names[column]: quantity_values(table, column, remarks) for column in columns}
    measured = {names[column]: float(measurements.numbers(column)[0]) for column in columns if measurements}
    experiment = {name: value for name, value in measured.items() if abs(value) > 0}
    return Series(table.zone, h, cells, dimension, quantities, experiment)
