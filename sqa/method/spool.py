"""Samples that wait on disk, so that memory does not grow with their number."""

import mmap
import os
import tempfile
import weakref
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from sqa.arrays import Floats

CHUNK = 2 * 2**20
"""Bytes. More samples than this are spooled to a file, and later read so many at a time."""
Transform = Callable[[Floats, slice], Floats]
"""Gives other values for some rows, which lie at that place among them all."""


class Spool:
    """Rows of samples in a nameless file, which the system removes however the process ends."""

    def __init__(self, width: int, folder: Path | None) -> None:
        self.width = width
        self.file = tempfile.SpooledTemporaryFile(CHUNK, dir=str(folder) if folder else None)  # noqa: SIM115
        weakref.finalize(self, self.file.close)

    def append(self, samples: Floats) -> None:
        self.file.seek(0, os.SEEK_END)
        self.file.write(np.ascontiguousarray(samples, dtype=float).tobytes())

    def rows(self, count: int) -> Floats:
        shape, size = (count, self.width), 8 * count * self.width
        if size > CHUNK:
            self.file.flush()
            return np.memmap(self.file, float, "r", shape=shape)
        self.file.seek(0)
        return np.frombuffer(self.file.read(size)).reshape(shape)


def streamed(samples: Floats, transform: Transform = lambda rows, _: rows) -> Any:
    """Spooled samples as a lazy array, so that they reach result.nc without ever being in memory together."""
    if not isinstance(samples, np.memmap):
        return transform(samples, slice(None))
    import dask.array

    pages = _Pages(samples, transform)
    return dask.array.from_array(pages, (_rows_at_once(samples), -1), name=False, meta=np.empty((0, 0)))


def in_chunks(samples: Floats) -> Iterator[tuple[slice, Floats]]:
    """A few rows at a time, each with its place."""
    step = _rows_at_once(samples)
    for which in (slice(first, first + step) for first in range(0, len(samples), step)):
        yield which, _read(samples, which)


def _rows_at_once(samples: Floats) -> int:
    return max(1, CHUNK // max(1, samples[0].nbytes))


def _read(samples: Floats, which: slice) -> Floats:
    """A mapped file lets go of its pages after each read."""
    values = np.array(samples[which])
    if isinstance(samples.base, mmap.mmap):
        samples.base.madvise(mmap.MADV_DONTNEED)
    return values


class _Pages:
    """Rows that are read and transformed only when dask asks for them."""

    def __init__(self, samples: np.memmap, transform: Transform) -> None:
        self.samples, self.shape, self.dtype, self.ndim = samples, samples.shape, samples.dtype, samples.ndim
        self.transform = transform

    def __getitem__(self, key: tuple[slice, slice]) -> Floats:
        return self.transform(_read(self.samples, key[0]), key[0])[:, key[1]]
