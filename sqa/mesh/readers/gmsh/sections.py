"""The sections of a Gmsh file, and a cursor that reads their numbers alike from text and from binary."""

import re
from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Self

import numpy as np
from numpy.lib.recfunctions import structured_to_unstructured

from sqa.arrays import Floats, Ints
from sqa.errors import InputError
from sqa.mesh.readers.fields import cut_short, numbers
from sqa.text import decode

_FORMAT = re.compile(rb"\$MeshFormat\s+([0-9](?:\.[0-9]+)?)\s+([01])\s+([48])[^\S\n]*\n")
_START = re.compile(rb"\$(\w+)[^\S\n]*\n?")
_NAME = re.compile(r"^[^\S\n]*([0-3])[^\S\n]+-?([0-9]{1,18})[^\S\n]+(.*)", re.MULTILINE)


def damaged(detail: str) -> InputError:
    return InputError(f"The Gmsh file is damaged: {detail}. Export it again, in format 2.2 or 4.1.")


class Cursor(ABC):
    """A place in one section. A record's layout has a letter a number: i int, n size_t, d double."""

    def __init__(self, section: str) -> None:
        self.section = section
        self.place = 0

    @abstractmethod
    def peek(self, layout: str, most: int) -> Floats:
        """Up to `most` records, a row each. No count in the file can make it take more than is there."""

    @abstractmethod
    def width(self, layout: str) -> int:
        """How far one record moves the cursor."""

    @abstractmethod
    def count_line(self) -> int:
        """The count that opens a section of format 2, which is text even in a binary file."""

    @abstractmethod
    def is_finished(self) -> bool: ...

    def take(self, layout: str, count: int) -> Floats:
        records = self.peek(layout, max(count, 0))
        if len(records) != count:
            raise self.miscounted()
        self.place += count * self.width(layout)
        return records

    def integers(self, layout: str, count: int = 1) -> list[int]:
        return self.whole(self.take(layout, count)).ravel().tolist()

    def take_alike(self, layout: str, columns: slice, most: int) -> Floats:
        """The next records, up to `most`, for as long as they agree with the first in these columns."""
        window = 16  # which grows, so that neither long runs nor many short ones are slow
        while True:
            keys = self.peek(layout, min(window, most))[:, columns]
            differing = np.flatnonzero((keys != keys[:1]).any(axis=1))
            if differing.size or len(keys) < window:
                return self.take(layout, max(int(differing[0]) if differing.size else len(keys), 1))
            window *= 8

    def upcoming(self, layout: str) -> Floats:
        """The next record, which is left to be taken."""
        record = self.take(layout, 1)[0]
        self.place -= self.width(layout)
        return record

    def whole(self, values: Floats) -> Ints:
        if (wrong := values[~(np.abs(values) < 2**53) | (values != np.floor(values))]).size:
            raise damaged(f"${self.section} has {wrong[0]:g} where a tag or a count belongs")
        return values.astype(np.int64)

    def miscounted(self) -> InputError:
        return damaged(f"the counts in ${self.section} do not fit what it holds")


class _Text(Cursor):
    def __init__(self, section: str, values: Floats) -> None:
        super().__init__(section)
        self.values = values

    def peek(self, layout: str, most: int) -> Floats:
        count = min(most, (len(self.values) - self.place) // len(layout))
        return self.values[self.place : self.place + count * len(layout)].reshape(count, len(layout))

    def width(self, layout: str) -> int:
        return len(layout)

    def count_line(self) -> int:
        return self.integers("n")[0]

    def is_finished(self) -> bool:
        return self.place == len(self.values)


class _Binary(Cursor):
    def __init__(self, section: str, content: bytes, types: dict[str, np.dtype]) -> None:
        super().__init__(section)
        self.content, self.types = content, types

    def peek(self, layout: str, most: int) -> Floats:
        count = min(most, (len(self.content) - self.place) // self.width(layout))
        with np.errstate(invalid="ignore"):  # bytes past the end of a run can spell anything
            if len(set(layout)) == 1:
                values = np.frombuffer(self.content, self.types[layout[0]], count * len(layout), self.place)
                return values.astype(float).reshape(count, len(layout))
            record = np.dtype([("", self.types[letter]) for letter in layout])
            return structured_to_unstructured(np.frombuffer(self.content, record, count, self.place), float)

    def width(self, layout: str) -> int:
        return sum(self.types[letter].itemsize for letter in layout)

    def count_line(self) -> int:
        if not (found := re.match(rb"\s*([0-9]{1,18})[^\S\n]*\n", self.content)):
            raise self.miscounted()
        self.place = found.end()
        return int(found[1])

    def is_finished(self) -> bool:
        return not self.content[self.place :].strip()


@dataclass(frozen=True)
class MshFile:
    content: bytes
    version: float
    types: dict[str, np.dtype] | None
    """How a binary file stores each letter of a layout. None for a text file."""
    spans: list[tuple[str, slice]]
    """Each section's name, and where its body lies in the content."""

    @classmethod
    def read(cls, path: Path) -> Self:
        content = path.read_bytes()
        header = _FORMAT.search(content)
        if not header or header[2] == b"0":
            content = decode(content, str(path)).encode()
            header = _FORMAT.search(content)
        if b"$MeshFormat" not in content and b"$NOD" not in content:
            raise InputError("There is no $MeshFormat, so this is not a Gmsh mesh. Export it as Gmsh or SU2.")
        spans = list(_spans(content))
        if not header or int(float(header[1])) not in (2, 4):
            raise InputError("sqa does not read this version of Gmsh's format. Export it as 2.2 or 4.1.")
        types = None
        if header[2] == b"1":
            order = "<" if content[header.end() : header.end() + 1] == b"\1" else ">"
            codes = {"i": "i4", "n": f"u{int(header[3])}", "d": "f8"}
            types = {letter: np.dtype(order + code) for letter, code in codes.items()}
        return cls(content, float(header[1]), types, spans)

    def cursors(self, *names: str) -> Iterator[Cursor]:
        """One for each section with one of these names. Each must be read to its end."""
        line, counted = 1, 0
        for name, span in self.spans:
            if name not in names:
                continue
            cursor: Cursor
            if self.types:
                cursor = _Binary(name, self.content[span], self.types)
            else:
                line, counted = line + self.content.count(b"\n", counted, span.start), span.start
                cursor = _Text(name, numbers(self.content[span].decode() + "\n", line))
            yield cursor
            if not cursor.is_finished():
                raise cursor.miscounted()

    def group_names(self, dim: int) -> dict[int, str]:
        """By tag, the names of the physical groups of one dimension."""
        return {
            int(tag): name.strip().strip("\"'")
            for section, span in self.spans
            if section == "PhysicalNames"
            for its_dim, tag, name in _NAME.findall(decode(self.content[span], "$PhysicalNames"))
            if int(its_dim) == dim
        }


def _spans(content: bytes) -> Iterator[tuple[str, slice]]:
    place = 0
    while start := _START.search(content, place):
        name, closing = start[1].decode(), b"$END" if start[1] in (b"NOD", b"ELM") else b"$End"
        end = content.find(closing + start[1], start.end())
        if end < 0:
            raise cut_short(f"${name[:40]} has no $End line")
        yield name, slice(start.end(), end)
        place = end + len(closing + start[1])
