"""Rows of unequal length, stored end to end with their offsets."""

from collections.abc import Iterator

import numpy as np

from sqa.arrays import Floats, Ints

# Rows worked on at a time, so that temporaries stay small and in cache.
CHUNK = 16_384


def offsets_of(counts: Ints) -> Ints:
    """Where each row starts, and where the last one ends."""
    return np.concatenate([[0], np.cumsum(counts, dtype=np.int64)])


def entries_of(offsets: Ints, rows: Ints) -> tuple[Ints, Ints]:
    """The positions of these rows' entries, and for each one its row's place in `rows`."""
    counts = offsets[rows + 1] - offsets[rows]
    place = np.repeat(np.arange(len(rows)), counts)
    return np.arange(len(place)) + (offsets[rows] - offsets_of(counts)[:-1])[place], place


def chunks(count: int, size: int = CHUNK) -> Iterator[slice]:
    for start in range(0, count, size):
        yield slice(start, min(start + size, count))


def by_length(offsets: Ints, values: Ints, rows: Ints) -> Iterator[tuple[Ints, Ints]]:
    """Group `rows` by length: yield each group's places in `rows`, and its values as a table."""
    lengths = offsets[rows + 1] - offsets[rows]
    for length in np.flatnonzero(np.bincount(lengths)):
        place = np.flatnonzero(lengths == length)
        yield place, values[offsets[rows[place], None] + np.arange(length)]


def weighted_sums(offsets: Ints, values: Floats, weights: Floats | None = None) -> Floats:
    """The sum over each row, none of which is empty."""
    if weights is not None:
        values = values * weights.reshape(-1, *[1] * (values.ndim - 1))
    return np.add.reduceat(values, offsets[:-1], axis=0)


def dot(a: Floats, b: Floats) -> Floats:
    return np.einsum("...d,...d->...", a, b)


def unit(vectors: Floats) -> Floats:
    """Vectors of length one. A zero vector stays zero."""
    length = np.sqrt(dot(vectors, vectors))[..., None]
    return vectors / np.where(length > 0, length, 1.0)
