"""Spread a patch's values smoothly over its children, so that an inlet's profile is no staircase."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from sqa.arrays import Floats, Ints
from sqa.mesh.ragged import dot, offsets_of, unit
from sqa.mesh.subdivision.result import group_means

# Faces whose normals agree less than this are on either side of a crease, and no neighbours.
ALIGNED = 0.7


@dataclass(frozen=True, eq=False)
class Patch:
    """A subdivided patch."""

    parents: Ints  # of each fine face, as a place in the coarse patch
    centres: Floats
    normals: Floats  # as long as the face's area
    nodes: csr_array  # coarse faces by coarse nodes

    @property
    def n_coarse(self) -> int:
        return self.nodes.shape[0]

    @cached_property
    def areas(self) -> Floats:
        return np.linalg.norm(self.normals, axis=1)

    def interpolate(self, values: Floats) -> Floats:
        """Linear in each parent, with its area mean. No child leaves the range of the faces about its parent.

        The limiter is Barth and Jespersen's, so a step stays a step.
        """
        if not self.areas.all() or not np.isfinite(values).all():
            return values[self.parents]
        rows, others, weights, arms = self._stencil
        table = values.reshape(self.n_coarse, -1).astype(float)
        steps = table[others] - np.repeat(table, np.diff(rows), axis=0)
        slopes = np.add.reduceat(weights[:, :, None] * steps[:, None], rows[:-1])
        change = np.einsum("fd,fdc->fc", arms, slopes[self.parents])
        low, high = (pick.reduceat(steps, rows[:-1])[self.parents] for pick in (np.minimum, np.maximum))
        room = np.divide(np.clip(change, low, high), change, out=np.ones_like(change), where=change != 0)
        share = np.minimum.reduceat(room, offsets_of(np.bincount(self.parents))[:-1])
        change = np.clip(share[self.parents] * change, low, high)
        return (table[self.parents] + change).reshape(-1, *values.shape[1:])

    @cached_property
    def _stencil(self) -> tuple[Ints, Ints, Floats, Floats]:
        """Offsets, neighbours and weights of a least-squares gradient; each child's arm from its parent."""
        centres = group_means(self.parents, self.areas, self.centres)
        normals = unit(group_means(self.parents, self.areas, unit(self.normals)))
        graph = self.nodes @ self.nodes.T
        own, others = np.repeat(np.arange(self.n_coarse), np.diff(graph.indptr)), graph.indices
        others = np.where(dot(normals[own], normals[others]) > ALIGNED, others, own)
        arms = centres[others] - centres[own]
        arms -= dot(arms, normals[own])[:, None] * normals[own]
        along = unit(arms)
        spread = np.add.reduceat(along[:, :, None] * along[:, None], graph.indptr[:-1])
        weights = np.einsum("pij,pj->pi", np.linalg.pinv(spread, rcond=1e-6, hermitian=True)[own], along)
        weights /= np.where(along.any(axis=1), np.linalg.norm(arms, axis=1), 1)[:, None]
        return graph.indptr, others, weights, self.centres - centres[self.parents]
