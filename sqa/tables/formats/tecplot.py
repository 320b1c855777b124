"""Tecplot ASCII: named variables and ordered zones, packed by point or by block."""

import re
from dataclasses import dataclass, field

from sqa.errors import InputError
from sqa.tables.numbers import is_number
from sqa.tables.remarks import Remarks
from sqa.tables.table import Row, Table, check_width

MOST_IMPLIED = 100_000  # values that repeat counts (`3*0.5`) and shared variables add to those written

_VARIABLES = re.compile(r"^[ \t]*+variables[ \t]*=", re.IGNORECASE | re.MULTILINE)
_KEYWORD = re.compile(r"(title|variables|zone|text|geometry|filetype|\w*auxdata)\b", re.IGNORECASE)
_NAME = re.compile(r""""((?:\\"|[^"]){0,200}+)"|'([^']{0,200}+)'|([^\s,"]+)""")
_SETTING = re.compile(
    r"""\b(\w++)\s*+=\s*+(?:"((?:\\"|[^"])*+)"|'([^']*)'|(\([^()]*\)|\[[^\[\]]*\]|[^\s,]+))"""
)
_REPEAT = re.compile(r"(\d{1,18})\*(.+)")
_VARIABLE_SET = re.compile(r"\[([^\[\]]*)\](?:\s*=\s*(\d{1,9}))?")  # `[1,3-4]`, and the zone that has them


@dataclass
class _Zone:
    names: list[str]  # files that were joined state their variables again, perhaps in another order
    settings: dict[str, str] = field(default_factory=dict)
    rows: list[Row] = field(default_factory=list)


@dataclass
class _Allowance:
    """Counts the values that a file implies without writing them, so that a small file stays small."""

    source: str
    used: int = 0

    def take(self, values: int) -> None:
        self.used += values
        if self.used > MOST_IMPLIED:
            raise InputError(
                f"{self.source}: repeat counts and shared or passive variables are over the limit of "
                f"{MOST_IMPLIED:,} values. Keep only the zones of the study."
            )


def is_tecplot(text: str) -> bool:
    return bool(_VARIABLES.search(text[:100_000]))


def read_tecplot(text: str, source: str, remarks: Remarks) -> list[Table]:
    allowance = _Allowance(source)
    zones = _parse(text, source, allowance, remarks)
    tables: list[Table] = []
    for number, zone in enumerate(zones, 1):
        title = zone.settings.get("t", "").replace('\\"', '"').strip()
        rows = _full_rows(zone, tables, allowance)
        name = title or (f"zone {number}" if len(zones) > 1 else None)
        tables.append(Table(source, name, zone.names, rows, is_zone=True))
    return tables


def _parse(text: str, source: str, allowance: _Allowance, remarks: Remarks) -> list[_Zone]:
    names: list[str] = []
    zones, record = [_Zone(names)], ""
    for number, line in enumerate(map(str.strip, text.split("\n")), 1):
        if not line or line.startswith("#"):
            cells = re.findall(r"[^\s,#]+", line)
            if record in ("zone", "data") and len(cells) == len(names) and all(map(is_number, cells)):
                remarks.warn(f"{source}, line {number}: skipped, as it is commented out.")
            continue
        if keyword := _KEYWORD.match(line):
            record = keyword[1].lower()
            if record == "variables":
                names, line = [], line.partition("=")[2]
                zones.append(_Zone(names, {} if zones[-1].rows else zones[-1].settings))
            elif record == "zone":
                zones.append(_Zone(names))
        elif names and "=" not in line.partition("#")[0]:
            cells = _cells(line, len(names), allowance)
            if record == "data" or any(map(is_number, cells)):
                record = "data"
                zones[-1].rows.append(Row(number, cells))
                continue
        if record == "variables":
            found = _NAME.findall(line[:100_000].rstrip("\\"))
            names += ["".join(parts).replace('\\"', '"').strip()[:200] for parts in found]
            check_width(len(names), f"{source}, line {number}")
        elif record == "zone":
            zones[-1].settings |= {key.lower(): "".join(value) for key, *value in _SETTING.findall(line)}
    return [zone for zone in zones if zone.rows]


def _cells(line: str, width: int, allowance: _Allowance) -> list[str]:
    line = line.partition("#")[0]
    cells = line.split()
    if len(cells) != width or not all(map(is_number, cells)):  # else any commas mark decimals
        cells = re.findall(r"[^\s,;]+", line)
    if "*" not in line:
        return cells
    repeats = [(int(found[1]), found[2]) if (found := _REPEAT.fullmatch(c)) else (1, c) for c in cells]
    allowance.take(sum(times - 1 for times, _ in repeats if times))
    return [value for times, value in repeats for _ in range(times)]


def _listed(setting: str, width: int) -> dict[int, int]:
    """The columns that a setting such as `([1,3-4]=2)` lists, each with its zone's number, or 0 for none."""
    return {
        column: int(zone or 0)
        for members, zone in _VARIABLE_SET.findall(setting[:2000])
        for first, last in re.findall(r"(\d{1,9})(?:\s*-\s*(\d{1,9}))?", members)
        for column in range(max(int(first), 1) - 1, min(int(last or first), width))
    }


def _full_rows(zone: _Zone, earlier: list[Table], allowance: _Allowance) -> list[Row]:
    """The zone's rows, with a passive variable's cells blank and a shared one's taken from its zone."""
    source, width = allowance.source, len(zone.names)
    passive = _listed(zone.settings.get("passivevarlist", ""), width)
    shared = _listed(zone.settings.get("varsharelist", ""), width)
    if not (passive or shared):
        return _points(zone, width, source)
    rows = _points(zone, width - len(passive | shared), source)
    allowance.take(len(rows) * len(passive | shared))
    absent = {column: [""] * len(rows) for column in passive}
    for column, number in shared.items():
        # With no number, the zone before lends the variable.
        if not earlier or number > len(earlier) or len(earlier[number - 1].rows) != len(rows):
            raise InputError(
                f"{source}, line {rows[0].line}: VARSHARELIST names no earlier zone of {len(rows)} points. "
                "Correct it, or write the values out."
            )
        absent[column] = earlier[number - 1].cells(column)
    return [
        Row(row.line, [absent[c][point] if c in absent else next(own) for c in range(width)])
        for point, row in enumerate(rows)
        for own in [iter(row.cells)]
    ]


def _points(zone: _Zone, width: int, source: str) -> list[Row]:
    """A row a point, however the values were broken into lines."""
    settings = zone.settings
    by_block = settings.get("datapacking", settings.get("f", "")).lower() == "block"
    if not by_block and all(len(row.cells) == width for row in zone.rows):
        return zone.rows
    values = [(row.line, cell) for row in zone.rows for cell in row.cells]
    count, extra = divmod(len(values), width or 1)
    # With no stated size, only a regular wrapping of the lines shows that no value is missing.
    starts = {line for line, _ in values[:: width or 1]}
    regular = len({len(row.cells) for row in zone.rows if row.line in starts}) == 1
    sized = settings["i"] == str(count) if "i" in settings else by_block or regular
    if extra or not (width and count and sized):
        line = next((row.line for row in zone.rows if len(row.cells) != width), zone.rows[0].line)
        raise InputError(
            f"{source}, line {line}: the zone's {len(values)} values do not fill its points "
            f"of {width} variables. Complete the row, or correct the zone's size."
        )
    points = [values[i::count] if by_block else values[i * width : (i + 1) * width] for i in range(count)]
    return [Row(point[0][0], [cell for _, cell in point]) for point in points]
