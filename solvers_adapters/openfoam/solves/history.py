"""The residuals of each iteration, as OpenFOAM's log gives them."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from sqa.adapter.description import thinned
from sqa.arrays import Floats

NEW_ITERATION = b"\nTime = "
_RESIDUAL = re.compile(r"Solving for (\w+), Initial residual = ([^,]+),")
_ONE_ITERATION = 200_000
"""Bytes at the end of a log that are sure to hold its last iteration."""


def residuals_by_iteration(log: Path) -> list[dict[str, float]]:
    return [_first_residuals(text) for text in log.read_bytes().split(NEW_ITERATION)[1:]]


def last_residuals(log: Path) -> dict[str, float]:
    with log.open("rb") as file:
        file.seek(max(0, file.seek(0, 2) - _ONE_ITERATION))
        return _first_residuals(file.read().rpartition(NEW_ITERATION)[2])


def as_history(rows: Sequence[Mapping[str, float]], first: int) -> dict[str, Floats]:
    """An equation that is not solved in every iteration, as radiation is not, has NaN in the others."""
    names = dict.fromkeys(name for row in rows for name in row)
    return thinned({name: [row.get(name, np.nan) for row in rows] for name in names}, first)


def _first_residuals(text: bytes) -> dict[str, float]:
    """Before any corrector has solved the same equation again."""
    found: dict[str, float] = {}
    for name, value in _RESIDUAL.findall(text.decode(errors="replace")):
        found.setdefault(name, float(value))
    return found
