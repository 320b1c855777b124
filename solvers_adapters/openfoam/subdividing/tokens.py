"""Walk through an OpenFOAM dictionary, text or binary, taking each long list as one token."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from solvers_adapters.openfoam.subdividing.lists import BLANK, WIDTHS, Format, read_list

_TOKEN = re.compile(
    rb'//[^\n]*|/\*.*?\*/|#\{.*?#\}|"(?:\\.|[^"\\])*"|\$\{[^}]*\}|[{};]|List<\w+>|(?:[^\s{};"/]|/(?![/*]))+',
    re.DOTALL,
)
# By hand, `nonuniform` may be followed by a list with no type. The group is its first item's components.
_UNTYPED = re.compile(BLANK + rb"\d*" + BLANK + rb"\(" + BLANK + rb"(?:\(([^()]*)\)|[-+.\d])", re.DOTALL)
_KINDS = {1: "scalar", 3: "vector", 6: "symmTensor", 9: "tensor"}


@dataclass(frozen=True)
class Token:
    text: str
    """For a list, the kind of its items."""
    scope: tuple[str, ...]
    """The names of the dictionaries about it, outermost first. A brace is within its own."""
    key: str
    """For a nonuniform list, the word before `nonuniform`."""
    start: int
    end: int
    values: np.ndarray | None = None


def tokens(content: bytes, at: int, layout: Format) -> Iterator[Token]:
    """From the byte `at` on, without comments."""
    scope: tuple[str, ...] = ()
    before = last = ""
    while found := _TOKEN.search(content, at):
        word, at = found[0].decode(errors="replace"), found.end()
        if word.startswith(("//", "/*")):
            continue
        if word == "{":
            scope = (*scope, last)
        if word.startswith("List<") and word[5:-1] in WIDTHS:
            values, at = read_list(content, at, word[5:-1], layout)
            yield Token(word[5:-1], scope, before if last == "nonuniform" else "", found.end(), at, values)
        elif word == "nonuniform" and (untyped := _UNTYPED.match(content, at)):
            kind = _KINDS.get(len((untyped[1] or b"0").split()), "scalar")
            values, at = read_list(content, at, kind, replace(layout, binary=False))
            yield Token(kind, scope, last, found.end(), at, values)
        else:
            yield Token(word, scope, "", found.start(), at)
        if word == "}":
            scope = scope[:-1]
        before, last = last, word
