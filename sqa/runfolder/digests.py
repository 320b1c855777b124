"""Digests of plain data. They are stored in run folders, so the recipe is part of that format."""

import dataclasses
import hashlib
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import BaseModel
from scipy import sparse

DEEPEST = 8
"""How many levels into nested objects a digest looks."""


def digest(value: Any) -> str:
    """A digest of plain data, alike in any process.

    An object that is not plain data counts by its type alone.
    """
    total = hashlib.sha256()
    for piece in _pieces(value, 0):
        total.update(piece.encode(errors="backslashreplace") + b"\0" if isinstance(piece, str) else piece)
    return total.hexdigest()[:32]


def _pieces(value: Any, depth: int) -> Iterator[Any]:
    if isinstance(value, np.ndarray) and value.dtype != object:
        yield str(value.shape)
        yield np.ascontiguousarray(value, "<i8" if value.dtype.kind in "iu" else None).tobytes()
    elif isinstance(value, slice):
        yield f"{value.start}:{value.stop}"
    elif isinstance(value, str | bytes | int | float | complex | Path | np.generic | None):
        yield repr(plain(value) if isinstance(value, Path | np.generic) else value)
    elif depth < DEEPEST and (parts := _parts(value)) is not None:
        yield str(len(parts))
        for part in parts:
            yield from _pieces(part, depth + 1)
    else:
        yield getattr(value, "__qualname__", type(value).__qualname__)


def _parts(value: Any) -> list[Any] | None:
    if isinstance(value, list | tuple):
        return list(value)
    if isinstance(value, set | frozenset):
        return sorted(map(digest, value))
    if isinstance(value, Mapping | BaseModel):
        return sorted(dict(value).items(), key=lambda item: str(item[0]))
    if sparse.issparse(value):
        matrix = sparse.csr_array(value).sorted_indices()
        return [matrix.indptr, matrix.indices, matrix.data]
    if dataclasses.is_dataclass(value) and not isinstance(value, type):
        return [getattr(value, field.name) for field in dataclasses.fields(value)]
    return None


def plain(value: Any) -> Any:
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else str(value)
