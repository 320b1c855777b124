"""SU2's text format, for one zone.

SU2 itself is lenient, and files lean on that. It skips any line between its sections and anything after a
row's numbers, and it takes a marker's name and count by their places, whatever keywords stand before them.
"""

import re
from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from sqa.arrays import Floats, Ints
from sqa.errors import InputError
from sqa.mesh.assemble import from_cells
from sqa.mesh.core import Mesh
from sqa.mesh.elements import DIMENSION, NODES
from sqa.mesh.readers.fields import NUMBER, cut_short, not_a_number, rows
from sqa.mesh.readers.limits import MOST_BOUNDARIES, check_boundaries, check_cells
from sqa.text import read_text

_KINDS = {3: "line", 5: "triangle", 9: "quad", 10: "tetra", 12: "hexahedron", 13: "wedge", 14: "pyramid"}
# A mixed list is one table of quadrilaterals or hexahedra, in which the other kinds repeat nodes.
_WIDEST = {1: "line", 2: "quad", 3: "hexahedron"}
_WIDENED = {
    "triangle": [0, 1, 2, 2],
    "tetra": [0, 1, 2, 2, 3, 3, 3, 3],
    "pyramid": [0, 1, 2, 3, 4, 4, 4, 4],
    "wedge": [0, 1, 2, 2, 3, 4, 5, 5],
}
_HEADING = re.compile(r"\n[^\S\n]*([^\s0-9+\-.%#!].*)")  # neither a row of numbers nor a comment
_KEYWORD = re.compile(r"([^=:]{0,16}?)\s*[=:]|(MARKER\S*)\s", re.IGNORECASE)
_COMMENT = re.compile(r"[%#!;].*")
_AFTER_NUMBERS = re.compile(rf"(?<=\S)[^\S\n]+(?!{NUMBER})\S.*")
_MOST_HEADINGS = 3 * MOST_BOUNDARIES  # two for each marker, and room for remarks and FFD boxes
_NAME_COLUMN, _COUNT_COLUMN = len("MARKER_TAG="), len("MARKER_ELEMS=")


@dataclass(frozen=True)
class _Section:
    """A heading such as `KEY= value`, and the text up to the next."""

    heading: str
    body: str
    line: int
    following: str  # the next heading

    @cached_property
    def key(self) -> str:
        found = _KEYWORD.match(self.heading)
        return (found[1] or found[2] or "").upper() if found else ""

    def value(self, column: int) -> str:
        """What follows the keyword, or if there is none, what SU2 reads: the text from a fixed column."""
        found = _KEYWORD.match(self.heading)
        return self.heading[found.end() if found else column :].strip()

    @cached_property
    def count(self) -> int:
        value = self.value(_COUNT_COLUMN)
        if found := re.match(r"\+?([0-9]{1,18})(?![0-9])", value):
            return int(found[1])
        if not value and not self.body:
            raise cut_short(f"it ends in the middle of line {self.line}")
        raise InputError(f"Line {self.line} is {self.heading[:40]!r}. Give a whole number there.")

    def table(self) -> tuple[Ints, Floats, Ints]:
        """The offsets, numbers and line numbers of as many rows as the heading counts."""
        offsets, values, lines = self._rows()
        if len(lines) >= self.count:
            return offsets, values, lines[: self.count]
        if self.following and not _KEYWORD.match(self.following):
            raise not_a_number(self.following.split()[0], self.line + self.body.count("\n") + 1)
        raise cut_short(f"{self.key} on line {self.line} has {len(lines)} of its {self.count} rows")

    def check_no_more_rows(self) -> None:
        if (found := len(self._rows()[2])) > self.count:
            raise InputError(
                f"Line {self.line}: {self.key} is {self.count}, but {found} rows follow. Correct it."
            ) from None

    def _rows(self) -> tuple[Ints, Floats, Ints]:
        body = _COMMENT.sub("", self.body)
        try:
            return rows(body, self.line, self.count)
        except InputError:  # remarks on rows are rare, and slow to look for
            body = re.sub(r",(?!\S)", " ", body)
            return rows(_AFTER_NUMBERS.sub("", body), self.line, self.count)


def read_su2(path: Path) -> Mesh:
    sections = _sections(read_text(path))
    dimension, elements, nodes, marks = (_find(sections, key) for key in ("NDIME", "NELEM", "NPOIN", "NMARK"))
    dim = dimension.count
    if dim not in (2, 3):
        raise InputError(f"Line {dimension.line}: NDIME is {dim}. Give 2 or 3.")
    check_cells(elements.count)
    markers = _markers([section for section in sections if section.line > marks.line], marks.count)
    cells, points = _elements(elements, dim), _points(nodes, dim)
    boundaries: dict[str, list[Ints]] = {}
    for name, faces in markers:
        boundaries.setdefault(name, []).append(_elements(faces, dim - 1)[1])
    try:
        return from_cells(points, [cells], boundaries)
    except InputError:
        # Rows past a count are skipped, as SU2 skips them. If the mesh needed them, the count is the fault.
        for section in (elements, nodes, *(faces for _, faces in markers)):
            section.check_no_more_rows()
        raise


def _sections(text: str) -> list[_Section]:
    preamble, *parts = _HEADING.split("\n" + text, maxsplit=_MOST_HEADINGS)
    if parts and _HEADING.search(parts[-1]):
        raise InputError(
            f"Over {_MOST_HEADINGS:,} lines are words, not numbers, which is the limit. Export it again."
        )
    line, sections = preamble.count("\n") + 1, []
    for heading, body, following in zip(parts[::2], parts[1::2], [*parts[2::2], ""], strict=False):
        sections.append(_Section(heading, body, line, following))
        line += body.count("\n") + 1
    return sections


def _find(sections: list[_Section], key: str) -> _Section:
    found = [section for section in sections if section.key == key]
    if not found:
        raise InputError(
            f"There is no {key}= line, so the file is truncated or not an SU2 mesh. Export it again."
        )
    if len(found) > 1 and key in ("NELEM", "NPOIN"):
        raise InputError(f"Line {found[1].line} is in a second zone. Give a file with one zone.")
    return found[0]


def _markers(sections: list[_Section], count: int) -> list[tuple[str, _Section]]:
    """Each marker's name and faces, from the sections after NMARK, which may count too few of them."""
    named = [section for section in sections if section.key.startswith("MARKER")]
    check_boundaries(max(count, len(named) // 2))
    headings = named if len(named) >= 2 * count else sections[: 2 * count]
    tags, lists = headings[::2], headings[1::2]
    names = _names([tag.value(_NAME_COLUMN) for tag in tags])
    if "SEND_RECEIVE" in names or any(section.key == "SEND_TO" for section in sections):
        raise InputError(
            "This is a periodic or partitioned mesh in the old form, with halo cells and SEND_RECEIVE "
            "markers, which SU2 no longer reads either. Give the mesh as it was before the halo was added."
        )
    for tag, name in zip(tags, names, strict=True):
        if tag.key == "MARKER_ELEMS" or (not name and tag.following):
            raise InputError(f"Line {tag.line}: this marker has no name. Give it one with MARKER_TAG= NAME.")
    if len(lists) < max(count, len(tags)):
        raise cut_short(f"it has {len(lists)} of its {max(count, len(tags))} markers")
    return list(zip(names, lists, strict=True))


def _names(values: list[str]) -> list[str]:
    """A `%` after a space starts a comment, unless only what follows it tells two markers apart."""
    short = {value: re.split(r"\s%", value, maxsplit=1)[0].strip() for value in values}
    uses = Counter(short.values())
    return [(short[value] if uses[short[value]] == 1 else value).strip("\"'") for value in values]


def _points(section: _Section, dim: int) -> Floats:
    offsets, values, lines = section.table()
    _check_widths(offsets, dim, lines)
    return values[offsets[:-1, None] + np.arange(dim)]


def _elements(section: _Section, dim: int) -> tuple[str, Ints]:
    offsets, values, lines = section.table()
    codes = values[offsets[:-1]]
    allowed = [code for code, kind in _KINDS.items() if DIMENSION[kind] == dim]
    if (wrong := np.flatnonzero(~np.isin(codes, allowed))).size:
        _check_widths(offsets, 2, lines)
        raise InputError(
            f"Line {lines[wrong[0]]}: element type {codes[wrong[0]]:g} does not belong under {section.key}. "
            f"Use one of {allowed}."
        )
    if (wrong := np.flatnonzero(~(np.abs(values) < 2**53) | (values != np.floor(values)))).size:
        line = lines[np.searchsorted(offsets, wrong[0], side="right") - 1]
        raise InputError(f"Line {line}: {values[wrong[0]]:g} is not a node's number. Correct that line.")
    kinds = {code: _KINDS[code] for code in allowed if code in codes}
    widest = next(iter(kinds.values())) if len(kinds) == 1 else _WIDEST[dim]
    sizes, columns = np.zeros(max(_KINDS) + 1, int), np.zeros((max(_KINDS) + 1, NODES[widest]), int)
    for code, kind in kinds.items():
        sizes[code], columns[code] = NODES[kind], range(NODES[kind]) if kind == widest else _WIDENED[kind]
    _check_widths(offsets, 1 + sizes[codes.astype(int)], lines)
    return widest, values[offsets[:-1, None] + 1 + columns[codes.astype(int)]].astype(np.intp)


def _check_widths(offsets: Ints, needed: Ints | int, lines: Ints) -> None:
    short = np.flatnonzero(np.diff(offsets) < needed)
    if short.size and short[0] == len(lines) - 1:
        raise cut_short(f"line {lines[-1]} stops early")
    if short.size:
        raise InputError(
            f"Line {lines[short[0]]} has too few numbers, or a word among them. Correct that line."
        )
