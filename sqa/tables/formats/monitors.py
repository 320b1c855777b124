"""The layouts in which OpenFOAM and Fluent record a run."""

import re
from collections.abc import Iterator

from sqa.errors import InputError
from sqa.tables.numbers import is_number
from sqa.tables.remarks import Remarks
from sqa.tables.table import Row, Table, check_width

_TIME_HEADER = r"#[ \t]*+(Time(?:[ \t]++[^\s:=].*+)?)"
_OPENFOAM = re.compile(rf"^{_TIME_HEADER}[ \t]*+\n\s*+\d", re.MULTILINE | re.IGNORECASE)
_OPENFOAM_HEADER = re.compile(_TIME_HEADER, re.IGNORECASE)
_FLUENT = re.compile(r'^[ \t]*+\((?:"[^"\n]*+"[ \t]*+){2,}+\)[ \t]*$', re.MULTILINE)
_ENTRY = re.compile(r"([^\s()\d+.-]\S*)|\(([^()]*)\)|([^\s()]+)")  # a name such as mag(U), a vector, a number
_NO_BRACKETS = str.maketrans("()", "  ")
_AXES = {3: ("x", "y", "z"), 6: ("xx", "xy", "xz", "yy", "yz", "zz")}

_Lines = list[tuple[int, str]]  # each with its number


def is_openfoam(text: str) -> bool:
    """Whether the numbers follow a line such as `# Time  Cd  Cl`."""
    return bool(_OPENFOAM.search(text[:1_000_000]))


def is_fluent(text: str) -> bool:
    return bool(_FLUENT.search(text[:100_000]))


def read_fluent(text: str, source: str, remarks: Remarks) -> list[Table]:
    """A report file, whose names are the bracketed line of its header. A later run may repeat that."""
    tables: list[Table] = []
    for number, line in enumerate(text.split("\n"), 1):
        if tables and line.lstrip()[:1].isdigit():
            tables[-1].rows.append(Row(number, line.split()))
        elif _FLUENT.match(line):
            names = re.findall(r'"([^"]*)"', line)
            check_width(len(names), f"{source}, line {number}")
            if not tables or names != tables[-1].header:
                tables.append(Table(source, None, names, []))
    return tables


def read_openfoam(text: str, source: str, remarks: Remarks) -> list[Table]:
    """A function object's file. Vectors become a column a component, as in the newer layouts."""
    tables = []
    for heading, lines in _runs(text):
        first = _entries(lines[0][1])
        named = any(len(entry) == 1 and not is_number(entry[0]) for entry in first)
        header = _names(heading, first)
        check_width(len(header), f"{source}, line {lines[0][0]}")
        if named:
            tables.append(_named_rows(source, heading, lines))
        else:
            rows = [Row(number, line.translate(_NO_BRACKETS).split()) for number, line in lines]
            tables.append(Table(source, None, header, [row for row in rows if row.cells]))
    return tables


def _runs(text: str) -> Iterator[tuple[str, _Lines]]:
    """Each header with the lines under it. Files that were joined have several."""
    heading, pending = "", ""
    lines: _Lines = []
    for number, line in enumerate(map(str.strip, text.split("\n")), 1):
        if line.startswith("#"):
            pending = found[1] if (found := _OPENFOAM_HEADER.fullmatch(line)) else ""
        elif line and (heading or (pending and line[0].isdigit())):
            if pending and pending != heading:
                if lines:
                    yield heading, lines
                heading, lines = pending, []
            lines.append((number, line))
    if lines:
        yield heading, lines


def _named_rows(source: str, heading: str, lines: _Lines) -> Table:
    """A file with a row for each patch or field. One row may hold vectors where the next has scalars."""
    columns: dict[tuple[str, int], int] = {}  # by name and, as `processor` stands twice, by its repeats
    shapes: dict[tuple[int, ...], list[int]] = {}
    rows: list[Row] = []
    for number, line in lines:
        entries = _entries(line)
        cells, shape = [cell for entry in entries for cell in entry], tuple(map(len, entries))
        if shape not in shapes:
            names = _names(heading, entries)
            if len(names) != len(cells) and number == lines[-1][0] and rows:
                rows.append(Row(number, cells[:1]))  # cut short, which the history's reader reports
                break
            if len(names) != len(cells) or len(shapes) > 20:
                raise InputError(
                    f"{source}, line {number}: {len(cells)} values stand under {len(names)} names. Mend it."
                )
            keys = [(name, names[:place].count(name)) for place, name in enumerate(names)]
            shapes[shape] = [columns.setdefault(key, len(columns)) for key in keys]
        placed = dict(zip(shapes[shape], cells, strict=True))
        rows.append(Row(number, [placed.get(column, "") for column in range(len(columns))]))
    return Table(source, None, [name for name, _ in columns], rows, "\t")


def _entries(line: str) -> list[list[str]]:
    return [(name or vector or scalar).split() for name, vector, scalar in _ENTRY.findall(line)]


def _names(heading: str, entries: list[list[str]]) -> list[str]:
    """A name for each number of a row."""
    names = _entry_names(heading, len(entries))
    if len(names) == 1:  # a probe file names its columns in the lines above
        names += [f"probe_{number}" for number in range(len(entries) - 1)]
    if len(names) != len(entries):
        return names
    return [
        name if len(entry) == 1 else f"{name}_{axis}"
        for name, entry in zip(names, entries, strict=True)
        for axis in _AXES.get(len(entry), range(len(entry)))
    ]


def _entry_names(heading: str, entries: int) -> list[str]:
    """Expand `forces(pressure viscous)`, but leave `Cd(f)` and `areaAverage(p)` alone."""
    names, heading = [], re.sub(r"\s\[[^\[\]]{0,30}\]", "", heading)  # openfoam.org's units: `Q [W]`
    for group, members, name in re.findall(r"(\w++)\((\w++(?:[ ,]++\w++){1,20})\)|(\S+)", heading):
        names += [f"{group}_{member}" for member in re.findall(r"\w+", members)] if group else [name]
    bracketed = heading.translate(_NO_BRACKETS).split()  # Time (total_x total_y total_z) ...
    return bracketed if any(name.startswith("(") for name in names) and len(bracketed) > entries else names
