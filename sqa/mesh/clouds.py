"""Cells without faces, for a solver that cannot give its mesh."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array
from scipy.spatial import KDTree

from sqa.arrays import Floats
from sqa.errors import InputError
from sqa.mesh.core import symmetric_graph


@dataclass(frozen=True, eq=False)
class Cloud:
    """The part of a Mesh that random fields and statistics need."""

    centroids: Floats
    volumes: Floats
    adjacency: csr_array

    @property
    def dim(self) -> int:
        return self.centroids.shape[1]

    @property
    def n_cells(self) -> int:
        return len(self.volumes)


def cloud(centroids: ArrayLike, volumes: ArrayLike, pairs: ArrayLike | None = None) -> Cloud:
    """Cells without faces, for a solver that gives its own truncation error.

    Args:
        centroids: A row of coordinates for each cell.
        volumes: Each cell's volume.
        pairs: Rows of two cells that are neighbours; by default each cell's nearest two for each dimension.

    Examples:
        >>> cloud(centroids=[0.5, 1.5, 2.5], volumes=[1, 1, 1]).n_cells
        3
    """
    centroids, volumes = np.asarray(centroids, dtype=float), np.asarray(volumes, dtype=float)
    if centroids.ndim == 1:
        centroids = centroids[:, None]
    count = volumes.size
    if not count or centroids.ndim != 2 or volumes.shape != centroids.shape[:1]:
        raise InputError(
            f"Centroids of shape {centroids.shape} do not match volumes of shape {volumes.shape}. "
            "Give one of each for every cell."
        )
    if (
        wrong := np.flatnonzero(~(np.isfinite(centroids).all(1) & np.isfinite(volumes) & (volumes > 0)))
    ).size:
        raise InputError(f"Cell {wrong[0]} cannot be used. Give it a finite centroid and a positive volume.")
    if pairs is None:
        pairs = _nearest_pairs(centroids)
    pairs = np.asarray(pairs, dtype=np.intp)
    if pairs.size and (pairs.shape[1:] != (2,) or pairs.min() < 0 or pairs.max() >= count):
        raise InputError(
            f"The neighbour pairs cannot be used. Give rows of two cells, from 0 to {count - 1}."
        )
    first, second = pairs.reshape(-1, 2).T
    return Cloud(centroids, volumes, symmetric_graph(first, second, count))


def _nearest_pairs(centroids: Floats) -> ArrayLike:
    count, dim = centroids.shape
    if dim == 1:
        order = np.argsort(centroids[:, 0])
        return np.column_stack([order[:-1], order[1:]])
    _, nearest = KDTree(centroids).query(centroids, k=np.arange(1, min(2 * dim + 1, count) + 1))
    return np.column_stack([np.repeat(np.arange(count), nearest.shape[1]), nearest.ravel()])
