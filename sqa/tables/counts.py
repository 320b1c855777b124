"""Counts as people write them: `1.2M`, `300` under `cells (k)`, `64x32`, `fine (7M cells)`."""

import re
from math import isnan, nan

import numpy as np

from sqa.arrays import Floats
from sqa.tables.cells import take_apart
from sqa.tables.numbers import EITHER
from sqa.tables.table import Table
from sqa.tables.units import multiplier, normalized

_SIDES = re.compile(
    r"(?<![\d.,])(\d{1,6})(?: ?[x×*] ?(\d{1,6})(?: ?[x×*] ?(\d{1,6}))?|\^([23]))(?![\d.,^])", re.I
)
_IN_LABEL = re.compile(
    r"(?<![\d.,^])\d[\d.,]*(?: \d{3})*"
    r"(?: ?(?:[kKM]|[Mm]io|[Mm]illion)(?![A-Za-z])|(?= ?m? ?(?i:cells|elem|nodes))(?: ?m)?)"
)


def sides_in(table: Table, column: int) -> Floats | None:
    """A row of counts along each direction for each grid, if every cell is such as `64x32` or `64^3`."""
    sides = []
    for cell in table.cells(column):
        found = _SIDES.search(normalized(cell[:100]))
        if not found or (found[4] and found[1] == "10"):  # 10^3 is a number
            return None
        sides.append([found[1]] * int(found[4]) if found[4] else [n for n in found.groups()[:3] if n])
    return np.array(sides, dtype=float) if len(set(map(len, sides))) == 1 else None


def counts_in(table: Table, column: int) -> Floats:
    """Each row's count, with the multiplier of its cell or else of the header; NaN where there is none."""
    if (sides := sides_in(table, column)) is not None:
        return sides.prod(axis=1)
    stated = table.heading(column).multiplier
    return np.array([_count(cell, table.decimal, stated) for cell in table.cells(column)])


def states_count(cell: str) -> bool:
    """Whether a label says that it holds a count, as `fine (2.1M cells)` does and `mesh 3` does not."""
    text = normalized(cell[:100])
    return bool(_SIDES.search(text)) or len(_IN_LABEL.findall(text)) == 1


def _count(cell: str, decimal: str, stated: float) -> float:
    typed = take_apart(cell)
    if typed is None and len(found := _IN_LABEL.findall(normalized(cell[:100]))) == 1:
        typed = take_apart(found[0])
    factor = typed and (multiplier(typed.unit) if typed.unit else stated)
    if not typed or not factor:
        return nan
    value = typed.value(decimal)
    count = (typed.value(EITHER) if isnan(value) else value) * factor
    return float(f"{count:.14g}")  # 0.07 million is a whole number


def are_nested(sides: Floats) -> bool:
    """Whether the counts along each direction stand in simple ratios, such as 2 or 3/2, from grid to grid."""
    sides = np.unique(sides[:, np.ptp(sides, axis=0) > 0], axis=0)
    if len(sides) < 2 or sides.min() < 1:
        return False
    twelfths = 12 * sides[1:] / sides[:-1]  # whole for halves, thirds and quarters
    return bool(np.allclose(twelfths, twelfths.round(), rtol=1e-9))


def equal_sides(counts: Floats, dimension: int) -> Floats | None:
    """The sides of square or cubic grids that have these counts, if there are such."""
    sides = (counts ** (1 / dimension)).round()
    return np.tile(sides[:, None], dimension) if (sides**dimension == counts).all() else None


def counts_rows(values: Floats) -> bool:
    """Whether the values are whole numbers that rise in equal steps."""
    steps = np.diff(values)
    return len(steps) > 0 and bool(steps[0] > 0 and (steps == steps[0]).all() and (values % 1 == 0).all())
