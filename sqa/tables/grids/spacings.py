"""Turn the column that measures a family of grids into spacings, and say what that assumes."""

import re
from typing import NamedTuple

import numpy as np

from sqa.arrays import Floats
from sqa.errors import InputError
from sqa.tables.counts import are_nested, counts_in, equal_sides, sides_in
from sqa.tables.grids.measure import Measure
from sqa.tables.grids.values import required
from sqa.tables.remarks import Remarks
from sqa.tables.table import Table

_MOST_PER_SIDE = 1024  # a bare `N` that stays under this may well count along one direction


class Grids(NamedTuple):
    """In the order of the table's rows."""

    h: Floats
    cells: Floats | None
    dimension: int | None


def measure_grids(table: Table, measure: Measure, dimension: int | None, remarks: Remarks) -> Grids:
    values = required(table, measure.column, measure.values(table), "Give each grid a positive size.", 0)
    if measure.kind == "spacing":
        cells = None if measure.counts is None else counts_in(table, measure.counts)
        grids = Grids(values, cells if cells is not None and (cells > 0).all() else None, dimension)
        if grids.cells is not None:
            grids = grids._replace(dimension=dimension or _implied_dimension(values, grids.cells))
    else:
        grids = _from_counts(table, measure, values, dimension, remarks)
    if grids.cells is not None and (grids.cells % 1).any():
        name = table.header[measure.column if measure.counts is None else measure.counts]
        remarks.warn(
            f"{table.source}: the counts under '{name}' are not whole, so only their ratios are used. "
            f"State their unit, as in '{name} (millions)'."
        )
        grids = grids._replace(cells=None)
    if not measure.chosen:
        _check_against_labels(table, measure, grids.h)
    return grids


def _from_counts(
    table: Table, measure: Measure, counts: Floats, dimension: int | None, remarks: Remarks
) -> Grids:
    name, sides = table.header[measure.column], sides_in(table, measure.column)
    where = f"{table.source}: '{name}'"
    if measure.kind == "per-side" and sides is None:
        dimension = 1
    elif sides is not None and not dimension:
        dimension = max(1, int((np.ptp(sides, axis=0) > 0).sum()))
        remarks.note(
            f"{where} changes along {dimension} of its directions, so --dim is taken as {dimension}."
        )
    if not dimension:
        raise InputError(
            f"{table.source}: column '{name}' counts cells, so the spacing needs the dimension. "
            "Give --dim 2 or --dim 3, or --dim 1 if it counts along one direction."
        )
    if sides is None and name.casefold() == "n" and dimension > 1 and counts.max() <= _MOST_PER_SIDE:
        remarks.warn(
            f"{where} is taken to count all the cells. If it counts along one direction, give --dim 1."
        )

    sides = equal_sides(counts, dimension) if sides is None else sides
    nested = sides is not None and are_nested(sides)
    if measure.kind == "nodes" or re.search(r"(?i)node|point", name):
        if sides is None or nested or (sides < 2).all(axis=1).any():
            remarks.warn(
                f"{where} counts nodes, which are taken for cells. On coarse grids that raises the order, "
                "so list the cells if you can."
            )
        else:
            counts = np.maximum(sides - 1, 1).prod(axis=1)
            remarks.warn(
                f"{where} counts nodes, so the spacing is taken from the intervals between them, one fewer "
                "along each side. If that is wrong, list the cells."
            )
    elif sides is not None and not nested and are_nested(sides - 1):
        remarks.warn(
            f"{where} is taken to count cells, but its numbers look like nodes, one more along each side. "
            "If so, head it 'nodes'" + (", and give --dim 1." if dimension == 1 else ".")
        )
    return Grids(counts ** (-1 / dimension), counts, dimension)


def _implied_dimension(h: Floats, cells: Floats) -> int | None:
    """The dimension that relates the spacings to the cell counts, if one does."""
    fine, coarse = h.argmin(), h.argmax()
    with np.errstate(all="ignore"):
        dimension = np.log(cells[fine] / cells[coarse]) / np.log(h[coarse] / h[fine])
    return next((whole for whole in (1, 2, 3) if abs(dimension - whole) < 0.15), None)


def _check_against_labels(table: Table, measure: Measure, h: Floats) -> None:
    """Refuse a measure by which the grid called `coarse` is finer than the one called `fine`."""
    fine, coarse = (
        h[
            [
                any(cell.casefold().startswith(word) for cell in row.cells if len(cell) < 14)
                for row in table.rows
            ]
        ]
        for word in ("fine", "coarse")
    )
    if len(fine) and len(coarse) and coarse.max() < fine.min():
        name = table.header[measure.column]
        raise InputError(
            f"{table.source}: by '{name}', the grid called coarse is finer than the one called fine. Give "
            f"--spacing COLUMN for the cells' width, or --cells COLUMN and --dim for their number."
        )
