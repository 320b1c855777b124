"""The values in the cells of a field's file, read and replaced without parsing the rest."""

import re

import numpy as np

from solvers_adapters.openfoam.subdividing.lists import list_parts, read_header, read_list
from sqa.arrays import Floats

KINDS = {"volScalarField": "scalar", "volVectorField": "vector"}
_INSIDE = re.compile(rb"\binternalField\s+(?:nonuniform\s+List<\w+>|uniform\s+([^;]*))")


def kind_of(content: bytes) -> str | None:
    """scalar or vector; or None for any other file."""
    return KINDS.get(read_header(content).kind)


def cell_values(content: bytes, cells: int) -> Floats:
    """As (cells,) or (cells, 3), from a file that OpenFOAM wrote."""
    values = _located(content)[0]
    shape = (cells, 3) if kind_of(content) == "vector" else (cells,)
    return np.array(np.broadcast_to(values, shape), dtype=float)


def with_cell_values(content: bytes, values: Floats) -> bytes:
    _, start, end = _located(content)
    kind = str(kind_of(content))
    listed = list_parts(values, kind, read_header(content).format)
    return b"".join(
        [content[:start], f"internalField nonuniform List<{kind}>".encode(), *listed, content[end:]]
    )


def _located(content: bytes) -> tuple[np.ndarray, int, int]:
    header = read_header(content)
    found = _INSIDE.search(content, header.end)
    assert found, "OpenFOAM writes every field with an internalField"
    if found[1] is not None:
        return np.array(found[1].strip().strip(b"()").split(), dtype=float), found.start(), found.end()
    values, end = read_list(content, found.end(), KINDS[header.kind], header.format)
    return values, found.start(), end
