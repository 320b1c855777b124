"""Read and write OpenFOAM's long lists in place, without parsing the file about them."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from sqa.errors import InputError

WIDTHS = {"label": 1, "bool": 1, "scalar": 1, "vector": 3, "sphericalTensor": 1, "symmTensor": 6, "tensor": 9}
BLANK = rb"(?:\s|//[^\n]*|/\*.*?\*/)*+"
_HEADER = re.compile(
    rb"(?:\xef\xbb\xbf)?" + BLANK + rb"FoamFile" + BLANK + rb"\{((?:[^{}]|\{[^{}]*\})*+)\}", re.DOTALL
)
_OPENING = re.compile(BLANK + rb"(\d*)" + BLANK + rb"([({]?)", re.DOTALL)
_NESTED_END = re.compile(rb"\)" + BLANK + rb"\)", re.DOTALL)
COMMENT = re.compile(rb"//[^\n]*|/\*.*?\*/", re.DOTALL)
_SWITCHES = {b"true": b"1", b"false": b"0"}


@dataclass(frozen=True)
class Format:
    """How a file stores its lists."""

    binary: bool = True
    order: str = "<"
    label_bits: int = 32
    scalar_bits: int = 64

    def dtype(self, kind: str) -> np.dtype:
        if kind == "bool":
            return np.dtype(np.uint8)
        code = f"i{self.label_bits // 8}" if kind == "label" else f"f{self.scalar_bits // 8}"
        return np.dtype(self.order + code)

    def header(self, kind: str, name: str, note: str = "") -> bytes:
        arch = f"{'LSB' if self.order == '<' else 'MSB'};label={self.label_bits};scalar={self.scalar_bits}"
        entries = {"version": "2.0", "format": "binary" if self.binary else "ascii", "arch": f'"{arch}"'}
        entries |= {"class": kind, "object": name} | ({"note": f'"{note}"'} if note else {})
        lines = "".join(f"    {key:<12}{value};\n" for key, value in entries.items())
        return f"FoamFile\n{{\n{lines}}}\n\n".encode()


@dataclass(frozen=True)
class Header:
    format: Format
    kind: str
    """The file's class, such as volScalarField."""
    end: int


def read_header(content: bytes) -> Header:
    """A file with no header is taken for text."""
    found = _HEADER.match(content)
    if not found:
        return Header(Format(binary=False), "", 0)
    text = COMMENT.sub(b"", found[1]).decode(errors="replace")

    def entry(pattern: str, default: str) -> str:
        match = re.search(pattern, text)
        return match[1] if match else default

    layout = Format(
        entry(r"\bformat\s+(\w+)", "ascii") == "binary",
        ">" if entry(r'\barch\s+"(\w+)', "LSB") == "MSB" else "<",
        int(entry(r"label=(32|64)", "32")),
        int(entry(r"scalar=(32|64)", "64")),
    )
    return Header(layout, entry(r'\bclass\s+"?([^\s;"]+)', ""), found.end())


def read_list(content: bytes, start: int, kind: str, layout: Format) -> tuple[np.ndarray, int]:
    """The list at `start`, with a row for each item if that has components, and where it ends.

    A binary list is a read-only view of `content`.
    """
    opening = _OPENING.match(content, start)
    assert opening is not None  # every part of the pattern is optional
    width, dtype, at = WIDTHS[kind], layout.dtype(kind), opening.end()
    count, shape = int(opening[1] or -1), (-1,) if width == 1 else (-1, width)
    try:
        if not opening[2] and count == 0:
            return np.empty(0, dtype).reshape(shape), opening.end(1)
        if opening[2] == b"{":
            end = content.index(b"}", at)
            return np.tile(_numbers(content[at:end], kind), count).reshape(shape), end + 1
        if layout.binary and count >= 0:
            values, end = (
                np.frombuffer(content, dtype, count * width, at),
                at + count * width * dtype.itemsize,
            )
        else:
            end = _closing(content, at)
            values = _numbers(content[at:end], kind)
        if opening[2] and content[end : end + 1] == b")" and count in (-1, len(values) / width):
            return values.reshape(shape), end + 1
    except ValueError:
        pass
    raise InputError(
        f"A list of {kind}s at byte {start} of an OpenFOAM file is cut short or malformed. Write it again."
    )


def _closing(content: bytes, at: int) -> int:
    end = content.index(b")", at)
    nested = _NESTED_END.search(content, end) if content.find(b"(", at, end) >= 0 else None
    return nested.end() - 1 if nested else end


def _numbers(text: bytes, kind: str) -> np.ndarray:
    if b"/" in text:
        text = COMMENT.sub(b" ", text)
    if kind == "bool":
        return np.array([int(_SWITCHES.get(word, word)) for word in text.split()], np.uint8)
    text = text.translate(bytes.maketrans(b"()", b"  ")).strip()
    return np.fromstring(text, np.int64 if kind == "label" else float, sep=" ")


def list_parts(values: np.ndarray, kind: str, layout: Format) -> Iterator[bytes | memoryview]:
    """A list as OpenFOAM writes it, in parts to be written or joined."""
    if not layout.binary:
        yield b"\n%d\n(\n%b)" % (len(values), b"".join(text_rows(values, kind)))
    elif len(values):
        yield b"\n%d\n(" % len(values)
        yield np.ascontiguousarray(values, layout.dtype(kind)).reshape(-1).view(np.uint8).data
        yield b")"
    else:
        yield b"\n0\n"


def text_rows(values: np.ndarray, kind: str) -> list[bytes]:
    """Each item as a line, with all its digits."""
    if kind in ("label", "bool", "scalar"):
        return [b"%r\n" % value for value in values.tolist()]
    line = b"(" + b" ".join([b"%r"] * WIDTHS[kind]) + b")\n"
    return [line % tuple(row) for row in values.reshape(-1, WIDTHS[kind]).tolist()]
