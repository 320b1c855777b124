"""SU2's restart files: a named column for each variable, and a row for each node of the mesh file."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from sqa.arrays import Floats
from sqa.errors import InputError

Table = Mapping[str, Floats]
_MAGIC, _NAME_BYTES, _HEADER = 535532, 33, 5


def read_restart(path: Path) -> Table:
    """Binary or text, whatever the file's name."""
    header = np.fromfile(path, np.int32, _HEADER)
    try:
        if len(header) < _HEADER or header[0] != _MAGIC:
            return read_columns(path)
        width, count = int(header[1]), int(header[2])
        start = header.nbytes + width * _NAME_BYTES
        if min(width, count) < 1 or path.stat().st_size < start + 8 * width * count:
            raise ValueError("it is cut short")
        names = np.fromfile(path, f"S{_NAME_BYTES}", width, offset=header.nbytes)
        rows = np.fromfile(path, float, width * count, offset=start).reshape(count, width)
        return {name.partition(b"\0")[0].decode(): row for name, row in zip(names, rows.T, strict=True)}
    except ValueError as error:
        raise InputError(
            f"{path} is no restart file of SU2's: {error}. Write it again, or remove it."
        ) from None


def read_columns(path: Path) -> Table:
    """A file of SU2's with a line of quoted names and then rows of numbers, as its history is too."""
    with path.open(encoding="utf-8") as file:
        names = [name.strip().strip('"') for name in file.readline().split(",")]
        lines = [line for line in file if "," in line]
    if not lines:
        raise ValueError("it has no rows")
    return dict(zip(names, np.loadtxt(lines, delimiter=",", ndmin=2).T, strict=True))


def write_restart(path: Path, table: Table) -> None:
    rows = np.column_stack(list(table.values()))
    with path.open("wb") as file:
        np.array([_MAGIC, *rows.shape[::-1], 0, 0], np.int32).tofile(file)
        np.array(list(table), f"S{_NAME_BYTES}").tofile(file)
        rows.astype(float).tofile(file)


def vector(table: Table, name: str) -> Floats:
    """The columns NAME_x, NAME_y and any NAME_z."""
    return np.column_stack([table[f"{name}_{axis}"] for axis in "xyz" if f"{name}_{axis}" in table])
