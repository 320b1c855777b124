"""Find the tables among a file's rows: under titles, with rows of units, one above another."""

import re
from collections import Counter, defaultdict, deque
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from heapq import merge
from itertools import islice, zip_longest

from sqa.tables.cells import count_values, is_gap, is_value
from sqa.tables.formats.sideways import side_by_side, upright
from sqa.tables.headers import CLOCKS, MEASURES, role_of
from sqa.tables.numbers import is_number
from sqa.tables.remarks import Remarks, line_spans
from sqa.tables.table import PREAMBLE, Row, Table, check_width
from sqa.tables.units import is_unit, multiplier, normalized

_TELLING = MEASURES | CLOCKS | {"derived", "time-step"}  # names that mark a row as the header


@dataclass
class _Block:
    """A header and what stands under it, up to the next header."""

    header: Row
    above: Row | None  # a title, or the upper half of the header
    units: Sequence[str] = ()
    rows: list[Row] = field(default_factory=list)
    sections: list[tuple[int, str]] = field(default_factory=list)


def find_tables(
    source: str, rows: list[Row], separator: str, remarks: Remarks, comments: Sequence[Row] = ()
) -> list[Table]:
    """Each table under its own header. With no header, the columns are `column 1` and so on."""
    for row in (*rows[:PREAMBLE], *comments):
        check_width(len(row.cells), f"{source}, line {row.line}")
    if turned := upright(source, rows, remarks):
        table = Table(source, None, _names(turned[0].cells), turned[1:], separator, row_word="column")
        return [table]
    if not (header := _first_header(rows, comments, separator)):
        return []
    if preamble := [row.line for row in rows[:PREAMBLE] if row.line < header.line]:
        remarks.note(f"{source}, {line_spans(preamble)}: skipped, as the table starts below.")
    blocks = _blocks(source, header, rows, comments, separator, remarks)
    tables = [
        replace(part, header=_names(part.header))
        for table in _stacked(source, [block for block in blocks if block.rows], separator)
        for part in side_by_side(table, remarks)
    ]
    if len(tables) == 1:
        return [replace(tables[0], zone=None)]
    titles = [table.zone for table in tables]
    if None not in titles and len(set(titles)) == len(titles):
        return tables
    return [replace(table, zone=f"table {number}") for number, table in enumerate(tables, 1)]


def _is_data(cells: Sequence[str]) -> bool:
    values = count_values(cells)
    return values >= 2 or (values == 1 and len(cells) >= 2 and sum(map(bool, cells)) <= 3)


def _is_units(cells: Sequence[str]) -> bool:
    def is_one(cell: str) -> bool:
        if re.fullmatch(r"[\[(].*[\])]|-|", cell):
            return not is_number(cell[1:-1]) or cell[1:-1] == "1"
        return not is_number(cell) and (is_unit(cell) or bool(multiplier(cell)))

    return len(cells) > 1 and all(is_one(normalized(cell)) for cell in cells)


def _first_header(rows: list[Row], comments: Sequence[Row], separator: str) -> Row | None:
    """A row that names a grid measure or a clock wins, then any other; at each rank a comment comes last."""
    rows, candidates = rows[:PREAMBLE], []
    values = [0 if _is_units(row.cells) else count_values(row.cells) for row in rows]
    # Between blanks, a title with a number in it would pass for data.
    data = [n and (separator != " " or _is_data(row.cells)) for n, row in zip(values, rows, strict=True)]
    for commented, group in enumerate((rows, comments[:PREAMBLE])):
        for row in group:
            words = [cell for cell in row.cells if cell and not is_number(cell)]
            telling = any(role_of(word) in _TELLING for word in words)
            if sum(map(bool, row.cells)) < 2 or (_is_data(row.cells) and not telling):
                continue
            below = islice((i for i in range(len(rows)) if rows[i].line > row.line), 4)
            first = next((i for i in below if data[i]), None)
            if first is not None and _fits(row.cells, rows[first].cells, separator):
                rank = (not telling, _is_data(row.cells), commented, _is_units(row.cells), first, -row.line)
                candidates.append((rank, row))
    if candidates:
        return min(candidates)[1]
    bare = next((row for row, count in zip(rows, values, strict=True) if count == 2), None)
    return bare and Row(bare.line - 1, [""] * len(bare.cells))


def _fits(header: list[str], data: list[str], separator: str) -> bool:
    """Whether the header can stand over this row."""
    if separator == " ":
        return len(header) == len(data) or role_of(header[0]) in _TELLING | {"label"}
    filled = [column for column, cell in enumerate(data) if is_value(cell)]
    return sum(column < len(header) and bool(header[column]) for column in filled) >= min(2, len(filled))


def _blocks(
    source: str, header: Row, rows: list[Row], comments: Sequence[Row], separator: str, remarks: Remarks
) -> list[_Block]:
    """Walk down the file. What stands between two rows of data is settled when the second is reached."""
    commented = {row.line for row in comments}
    preamble = [row for row in merge(rows[:PREAMBLE], comments) if row.line < header.line]
    blocks = [_Block(header, preamble[-1] if preamble else None)]
    between: list[Row] = []

    def settle(below: Row | None) -> None:
        for place, row in enumerate(between):
            block, where = blocks[-1], f"{source}, line {row.line}"
            named = row if row.cells[0] else _with_measure(row, block.header)
            if row.line in commented and count_values(row.cells) == 2 and len(row.cells) == len(header.cells):
                remarks.warn(f"{where}: skipped, as '{row.text}' is commented out.")
            elif below and not block.rows and _extends_header(block, row, row.line in commented):
                continue
            elif below and _is_next_header(named, below, block, separator, row.line in commented):
                check_width(len(row.cells), where)
                above = between[place - 1] if place else None
                if above and block.sections and block.sections[-1][0] == above.line:
                    block.sections.pop()  # it is the new header's title
                blocks.append(_Block(named, above))
            else:
                block.sections.append((row.line, row.text))
                if row.line not in commented:
                    like_a_grid = separator != " " and sum(map(bool, row.cells)) > 1
                    say = remarks.warn if like_a_grid else remarks.note
                    say(f"{where}: skipped, as '{row.text}' holds no number.")
        between.clear()

    for row in merge(rows, comments) if comments else rows:
        if row.line <= header.line:
            continue
        if row.line in commented or not _holds_data(row.cells, header):
            between.append(row)
            continue
        if between:
            settle(row)
        blocks[-1].rows.append(row)
    settle(None)
    return blocks


def _holds_data(cells: list[str], header: Row) -> bool:
    if is_number(cells[0]):
        return True
    # A header may hold numbers too, as `h, 0, 5, 10` does for three angles.
    repeats_header = cells[0] and cells[0].casefold() == header.cells[0].casefold()
    return bool(count_values(cells)) and not _is_units(cells) and not repeats_header


def _extends_header(block: _Block, row: Row, commented: bool) -> bool:
    """Take a row under the header as its units, or as the lower half of its names."""
    if _is_units(row.cells):
        block.units = row.cells
    elif not commented and sum(map(bool, row.cells)) > 1 and _lacks_names(block.header, row):
        block.header = Row(block.header.line, _two_tiers(block.header, row))
    else:
        return False
    return True


def _lacks_names(header: Row, other: Row) -> bool:
    """Whether the header leaves columns unnamed, or named alike, that the other row has a name for."""
    uses = Counter(header.cells)
    names = (header.cell(column) for column, cell in enumerate(other.cells) if cell)
    return any(not name or uses[name] > 1 for name in names)


def _two_tiers(upper: Row, lower: Row) -> list[str]:
    """Names from two rows. An upper cell that was merged over several columns stands in the first alone."""
    names, spread = [], ""
    for top, low in zip_longest(upper.cells, lower.cells, fillvalue=""):
        spread = top or spread
        names.append(low if role_of(low) in MEASURES else f"{spread} {low}".strip() if low else top)
    return names


def _is_next_header(row: Row, below: Row, block: _Block, separator: str, commented: bool) -> bool:
    if separator == " " and len(row.cells) != len(below.cells):
        return False
    names = [row.cell(column) for column, cell in enumerate(below.cells) if is_value(cell)]
    own = {name.casefold() for name in block.header.cells if name}
    shared = any(name.casefold() in own for name in (names if commented or separator == " " else row.cells))
    if sum(map(bool, row.cells)) > 1 and (shared or any(role_of(name) in _TELLING for name in names)):
        return True
    # Other words over every number head another table, unless they are a title or a run that failed.
    plausible = separator != " " and not commented and bool(block.rows)
    enough = len(names) > 1 or (
        all(row.cells) and len(row.cells) == len(below.cells) != len(block.header.cells)
    )
    return plausible and enough and len(set(names)) == len(names) and not any(map(is_gap, names))


def _with_measure(row: Row, header: Row) -> Row:
    """A later header may leave out the measure's name, which stays that of the header above."""
    if len(row.cells) != len(header.cells) or not all(
        cell or role_of(name) in MEASURES for cell, name in zip(row.cells, header.cells, strict=True)
    ):
        return row
    return Row(row.line, [cell or name for cell, name in zip(row.cells, header.cells, strict=True)])


def _stacked(source: str, blocks: list[_Block], separator: str) -> list[Table]:
    """A table for each set of names. Blocks that share theirs, in any order, are sections of one."""
    tables: dict[tuple[str, ...], tuple[_Block, list[str]]] = {}
    for number, block in enumerate(blocks, 1):
        above, header = block.above, block.header
        tiers = above and separator != " " and sum(map(bool, above.cells)) > 1 and any(header.cells)
        if above and tiers and len(set(filter(None, header.cells))) < sum(map(bool, header.cells)):
            block.header = Row(header.line, _two_tiers(above, header))
        names = [" ".join(_unquoted(name).casefold().split()) for name in block.header.cells]
        key = tuple(sorted(filter(None, names))) + tuple(sorted(filter(None, block.units)))
        block.sections.insert(0, (header.line, above.text if above else f"table {number}"))
        first, order = tables.setdefault(key, (block, names))
        if first is not block:
            first.sections += block.sections
            first.rows += block.rows if names == order else _reordered(block.rows, names, order)
    return [
        Table(source, b.above and b.above.text, b.header.cells, b.rows, separator, ".", b.units, b.sections)
        for b, _ in tables.values()
    ]


def _reordered(rows: list[Row], names: list[str], order: list[str]) -> list[Row]:
    """The rows with their cells in another header's order. Cells that have no name there go last."""
    places: defaultdict[str, deque[int]] = defaultdict(deque)
    for column, name in enumerate(names):
        places[name].append(column)
    columns = [places[name].popleft() if places[name] else -1 for name in order]
    moved = set(columns)
    return [
        Row(
            row.line,
            [row.cell(column) if column >= 0 else "" for column in columns]
            + [cell for column, cell in enumerate(row.cells) if cell and column not in moved],
        )
        for row in rows
    ]


def _names(header: list[str]) -> list[str]:
    return [" ".join(_unquoted(name).split()) or f"column {number}" for number, name in enumerate(header, 1)]


def _unquoted(name: str) -> str:
    """A spreadsheet quotes SU2's padded, quoted names once more."""
    return name[1:-1] if name.count('"') == 2 and name[0] == name[-1] == '"' else name
