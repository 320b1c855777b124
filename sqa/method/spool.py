"""Samples that wait on disk, so that memory does not grow with their number."""

import mmap
import os
import tempfile
import weakref
from pathlib import Path
from typing import Any

import numpy as np

from sqa.arrays import Floats

CHUNK = 2 * 2**20
"""Bytes. More samples than this are spooled to a file, and later read so many at a time."""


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


def streamed(samples: Floats) -> Any:
    """Spooled samples as a lazy array, so that they reach result.nc without ever being in memory together."""
    if not isinstance(samples, np.memmap):
        return samples
    import dask.array

    rows = max(1, CHUNK // samples[0].nbytes)
    return dask.array.from_array(_Pages(samples), (rows, -1), name=False, meta=np.empty((0, 0)))


class _Pages:
    """A mapped file that lets go of its pages after each read."""

    def __init__(self, samples: np.memmap) -> None:
        self.samples, self.shape, self.dtype, self.ndim = samples, samples.shape, samples.dtype, samples.ndim

    def __getitem__(self, key: Any) -> Floats:
        values = np.array(self.samples[key])
        if isinstance(self.samples.base, mmap.mmap):
            self.samples.base.madvise(mmap.MADV_DONTNEED)
        return values
