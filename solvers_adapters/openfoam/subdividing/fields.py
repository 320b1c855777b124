"""Turn a field's file into that of the subdivided mesh, by replacing its lists and nothing else."""

import re
from collections.abc import Iterator, Mapping

import numpy as np

from solvers_adapters.openfoam.subdividing.lists import Format, list_parts, read_header, text_rows
from solvers_adapters.openfoam.subdividing.profiles import Patch
from solvers_adapters.openfoam.subdividing.tokens import Token, tokens
from sqa.arrays import Ints
from sqa.errors import InputError

_ON_CELLS = re.compile(r"vol\w+Field(::Internal)?")
# A switch between two conditions, which it would make no sense to blend.
_SWITCHES = ("valueFraction",)

Parts = Iterator[bytes | memoryview]


def carry_field(content: bytes, parents: Ints, patches: Mapping[str, Patch]) -> bytes | None:
    """None unless the file is of a field on cells."""
    header = read_header(content)
    if not _ON_CELLS.fullmatch(header.kind):
        return None
    layout, n_coarse = header.format, int(parents[-1]) + 1
    found = list(tokens(content, header.end, layout))
    macros = [token for token in found if token.text.startswith("$")]
    parts: list[bytes | memoryview] = []
    at = 0
    for token in found:
        if token.values is None or not token.key:
            continue
        count, on_boundary = len(token.values), token.scope[:1] == ("boundaryField",)
        if count == n_coarse and not on_boundary:
            new = _repeated(token.values, token.text, parents, layout)
        elif not token.scope and token.key == "internalField":
            raise InputError(
                f"A field has {count:,} values, but the mesh has {n_coarse:,} cells. "
                "Remove the fields that belong to another mesh."
            )
        elif not (owners := _owners(token, count, macros, patches)):
            continue
        elif len(owners) == 1 and token.key not in _SWITCHES and token.values.dtype.kind == "f":
            new = list_parts(owners[0].interpolate(token.values), token.text, layout)
        else:
            new = _repeated(token.values, token.text, owners[0].parents, layout)
        parts += [content[at : token.start], *new]
        at = token.end
    return b"".join([*parts, content[at:]])


def carry_entries(text: bytes, patch: Patch) -> bytes:
    """A patch's entries in the boundary file, where a mapped one may have an offset for each face."""
    layout = Format(binary=False)
    for token in reversed(list(tokens(text, 0, layout))):
        if token.values is not None and token.key and len(token.values) == patch.n_coarse:
            new = _repeated(token.values, token.text, patch.parents, layout)
            text = b"".join([text[: token.start], *new, text[token.end :]])
    return text


def _owners(token: Token, count: int, macros: list[Token], patches: Mapping[str, Patch]) -> list[Patch]:
    """The patches that a list is for: by its place, by where it is used as a macro, or else by its length."""
    names = {token.key, *token.scope[-1:]} - {"value"}
    places = [token, *(use for use in macros if re.split(r"[$:./{]", use.text.rstrip("}"))[-1] in names)]
    keys = [t.scope[1] for t in places if t.scope[:1] == ("boundaryField",) and len(t.scope) > 1]
    fitting = [name for name, patch in patches.items() if patch.n_coarse == count > 0]
    if not all(key.strip('"') in patches for key in keys or [""]):  # a pattern, a group or nothing
        owners = [name for name in fitting if any(_matches(key, name) for key in keys)] or fitting
    else:
        owners = [name for name in fitting if name in [key.strip('"') for key in keys]]
    if any(not np.array_equal(patches[name].parents, patches[owners[0]].parents) for name in owners):
        raise InputError(
            f"The list '{token.key}' serves the patches {', '.join(owners)}, whose faces divide differently. "
            "Write it out under each patch's own name."
        )
    return [patches[name] for name in owners]


def _matches(key: str, name: str) -> bool:
    try:
        return bool(re.fullmatch(key[1:-1], name)) if key.startswith('"') else key == name
    except re.error:
        return False


def _repeated(values: np.ndarray, kind: str, parents: Ints, layout: Format) -> Parts:
    if layout.binary:
        return list_parts(values.take(parents, axis=0), kind, layout)
    rows = np.array(text_rows(values, kind), object)  # each is formatted once
    return iter([b"\n%d\n(\n" % len(parents), b"".join(rows[parents].tolist()), b")"])
