"""Split a table that holds several studies: one for each solver, swept value or section."""

import re
from bisect import bisect
from collections import Counter
from dataclasses import replace
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np

from sqa.arrays import Floats
from sqa.errors import InputError
from sqa.tables.cells import is_value, one_spelling, value_of
from sqa.tables.grids.measure import Measure
from sqa.tables.grids.rows import names_a_grid
from sqa.tables.grids.worked import may_be_worked
from sqa.tables.headers import MEASURES
from sqa.tables.remarks import Remarks, quoted
from sqa.tables.table import Table

_DITTO = re.compile(r'|"|〃|\'\'|same|ditto|idem', re.IGNORECASE)  # a merged cell is saved as a blank
_NO_KEYS = MEASURES | {"derived", "cost", "iteration", "remark"}

_Groups = list[list[int]]  # of the rows' places


class _Key(NamedTuple):
    """A column, or the table's sections, by which the rows may be grouped."""

    column: int | None
    labels: list[str]  # for each row
    is_text: bool


def split_families(table: Table, measure: Measure, remarks: Remarks) -> tuple[list[Table], set[int]]:
    """A table for each family of grids, and the columns that tell the families apart."""
    sizes, candidates = measure.values(table), _keys(table, measure)
    groups, keys = [list(range(len(table.rows)))], []
    # The sizes are the better evidence, so a column's look decides only what they leave open.
    for by_look, key in product((False, True), candidates):
        split = [part for group in groups for part in _split(group, key)]
        if len(split) > len(groups) and (
            _is_input(table, key, split, measure.column)
            if by_look
            else _share_sizes(key, groups, split, sizes)
        ):
            groups = split
            keys.append(key)
    for key in [key for key in candidates if key not in keys]:
        split = [part for group in groups for part in _split(group, key)]
        if key.column is not None and len(split) == len(groups):
            keys.append(key)  # it changes only from study to study, as the speed does with `Re`
        elif key.column is None and len(split) > len(groups) and min(map(len, split)) > 2:
            remarks.warn(
                f"{table.source}: the sections {quoted(key.labels[part[0]] for part in split[:12])} are "
                "taken as one study. If they are several, add a column that names them."
            )
    keys.sort(key=lambda key: -1 if key.column is None else key.column)
    families = []
    for group in groups:
        zone = ", ".join(filter(None, [table.zone, *(key.labels[group[0]] for key in keys)]))
        families.append(replace(table, zone=zone or None, rows=[table.rows[row] for row in group]))
        _warn_of_a_new_start(families[-1], sizes[group], remarks)
    return families, {key.column for key in keys if key.column is not None}


def _keys(table: Table, measure: Measure) -> list[_Key]:
    """The likeliest first: `solver`, then an unknown name, and last `mesh`, which may name a level."""
    ranked, sizes = [], table.cells(measure.column)
    for column, name in enumerate(table.header):
        cells, role = table.cells(column), table.role(column)
        merged = any(map(_DITTO.fullmatch, cells))
        if column == measure.column or (role in _NO_KEYS and any(map(is_value, cells))) or role == "remark":
            continue
        if not any(cells) or (merged and may_be_worked(name) and role != "setting" and is_value(cells[0])):
            continue
        if _DITTO.fullmatch(cells[0]):
            if role == "family" and len(set(filter(None, cells))) > 1:
                raise InputError(
                    f"{table.source}, {table.place(table.rows[0])}: '{name}' is blank, so the rows "
                    "cannot be told apart. Fill it in on each row."
                )
            continue
        for row in range(1, len(cells)) if merged else ():
            cells[row] = cells[row - 1] if _DITTO.fullmatch(cells[row]) else cells[row]
        if len(set(cells)) > 1:
            is_text = not all(map(is_value, cells))
            labels = one_spelling(cells, sizes) if is_text else _numeric_labels(name, cells, table.decimal)
            rank = {"family": 0, "setting": 1, "label": 4}.get(role or "", 2)
            if 1 < len(set(labels)) < len(labels):
                ranked.append(((rank, len(set(labels))), _Key(column, labels, is_text)))
    if len(table.sections) > 1:
        lines, titles = zip(*table.sections, strict=True)
        uses = Counter(titles)
        unique = [title if uses[title] == 1 else f"{title}, line {line}" for line, title in table.sections]
        labels = [unique[bisect(lines, row.line) - 1] for row in table.rows]
        ranked.append(((3, 0), _Key(None, labels, is_text=False)))
    return [key for _, key in sorted(ranked, key=lambda pair: pair[0])]


def _numeric_labels(name: str, cells: list[str], decimal: str) -> list[str]:
    """`alpha = 2`, in the first spelling of each value, since `2` and `2.0` are one angle."""
    spellings: dict[str, str] = {}
    plain = (re.sub(r"(?<=\d)e0$", "", cell) for cell in cells)  # as a workbook's floats come
    return [f"{name} = {spellings.setdefault(repr(value_of(cell, decimal)), cell)}" for cell in plain]


def _split(group: list[int], key: _Key) -> _Groups:
    parts: dict[str, list[int]] = {}
    for row in group:
        parts.setdefault(key.labels[row], []).append(row)
    return list(parts.values())


def _is_input(table: Table, key: _Key, split: _Groups, size_column: int) -> bool:
    """Whether the column looks like something that the user set, so that its parts are studies at any sizes.

    `converged: yes, no` splits rows too, and so does a result that is rounded alike on neighbouring grids.
    """
    if key.column is None or any(map(names_a_grid, key.labels)):
        return False
    signs = key.is_text or key.column < size_column  # inputs stand to the left of results
    role, fewest = table.role(key.column), min(map(len, split))
    if role == "family":
        return signs
    return (signs or role == "setting") and fewest > (1 if signs and role == "setting" else 2)


def _share_sizes(key: _Key, groups: _Groups, split: _Groups, sizes: Floats) -> bool:
    """Whether the parts cover the same sizes, as studies do. Parts of one study follow each other."""
    before, after = (sum(len(part) - len(set(sizes[part])) for part in parts) for parts in (groups, split))
    if min(map(len, split)) < 2:  # a study may be unfinished, but a row that was given twice is no study
        return (
            key.column is not None and after < before and sum(len(part) > 1 for part in split) > len(groups)
        )
    in_order = all(len(set(np.sign(np.diff(sizes[part])))) == 1 for part in split)
    if key.column is None and after == before and not in_order:  # a comment among shuffled rows
        return False
    return any(_overlap([sizes[part] for part in _split(group, key)]) for group in groups)


def _overlap(parts: list[Floats]) -> bool:
    ranges = sorted((part.min(), part.max()) for part in parts)
    return any(later[0] <= earlier[1] for earlier, later in pairwise(ranges))


def _warn_of_a_new_start(table: Table, sizes: Floats, remarks: Remarks) -> None:
    """Rows may come in any order, but sizes that run one way and then start over suggest two studies."""
    rising = np.diff(sizes) > 0
    turns = np.flatnonzero(rising != rising[:1]) + 1
    if len(turns) and np.diff([0, *turns, len(sizes)]).min() > 2:
        remarks.warn(
            f"{table.source}, {table.place(table.rows[turns[0]])}: the sizes start over, but all the rows "
            "are taken as one study. If there are several, add a column that names them."
        )
