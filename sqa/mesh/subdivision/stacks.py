"""Edges that lie side by side. Where they are close, as in a boundary layer, they must move together."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np
from scipy.sparse import csr_array, diags_array
from scipy.sparse.linalg import splu

from sqa.arrays import Flags, Floats, Ints
from sqa.mesh.ragged import by_length, chunks, dot, entries_of, unit
from sqa.mesh.subdivision.skeleton import Skeleton

# Edges of one face are stacked if the cosine between them is above this.
PARALLEL = 0.7


@dataclass(frozen=True)
class Stacks:
    pairs: Ints  # (2, n) edges
    gaps: Floats  # between their middles, over the shorter one's length
    opposed: Flags  # whether they run opposite ways
    n_edges: int

    def graph(self, weights: Floats, chosen: Flags | slice = slice(None)) -> csr_array:
        """Edges by edges, with a weight for each of the chosen pairs."""
        return both_ways(self.pairs[:, chosen], weights[chosen], self.n_edges)

    def carry(self, shifts: Floats, fixed: Flags) -> Floats:
        """Extend the shifts of the fixed edges up their stacks, fading to nothing one edge's length away.

        The extension is harmonic, so it also blends two walls that face each other across a thin gap.
        """
        moved = fixed & shifts.any(axis=1)
        height = lower_envelope(np.where(moved, 0.0, 1.0), self.graph(self.gaps, self.gaps < 1))
        free = np.flatnonzero((height < 0.95) & ~fixed)
        if not len(free):
            return shifts
        thinness = np.ones(self.n_edges)
        for edges in self.pairs:
            np.minimum.at(thinness, edges, self.gaps)
        near = np.minimum(*height[self.pairs]) < 1
        # Up a stack the weight must be exactly 1 / gap. Thin cells that are squeezed unequally have their
        # centres far out of line. Sideways it is weaker by the cells' thinness.
        weights = np.minimum(2 * thinness[self.pairs].max(axis=0) / self.gaps, 1) / self.gaps
        rows = self.graph(weights, near)[free]
        matrix = (diags_array(rows.sum(axis=1)) - rows[:, free]).tocsc()
        factors = splu(matrix, "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
        carried = shifts.copy()
        carried[free] = factors.solve(rows @ shifts)
        return carried


def find_stacks(bones: Skeleton, faces: Ints, split: Flags) -> Stacks:
    """Among the split edges of these faces."""
    chords = bones.chords()
    lengths, along = np.linalg.norm(chords, axis=1), unit(chords)
    middles = bones.mesh.points[bones.ends[:, 0]] + chords / 2
    pairs: list[Ints] = [np.empty((2, 0), np.int32)]
    gaps, opposed = [np.empty(0)], [np.empty(0, bool)]
    for part in chunks(len(faces)):
        for _, edges in by_length(bones.mesh.face_offsets, bones.edge, faces[part]):
            places = [(0, 2), (1, 3)] if edges.shape[1] == 4 else list(combinations(range(edges.shape[1]), 2))
            pair = edges[:, places].reshape(-1, 2).T
            cosine = dot(along[pair[0]], along[pair[1]])
            chosen = split[pair].all(axis=0) & (np.abs(cosine) > PARALLEL)
            pair, cosine = pair[:, chosen], cosine[chosen]
            gap = np.linalg.norm(middles[pair[0]] - middles[pair[1]], axis=1) / lengths[pair].min(axis=0)
            pairs.append(pair)
            gaps.append(np.maximum(gap, 1e-12))
            opposed.append(cosine < 0)
    return Stacks(np.concatenate(pairs, axis=1), np.concatenate(gaps), np.concatenate(opposed), len(chords))


def both_ways(pairs: Ints, weights: Floats, count: int) -> csr_array:
    return csr_array((np.tile(weights, 2), (pairs.ravel(), pairs[::-1].ravel())), shape=(count, count))


def lower_envelope(values: Floats, steps: csr_array) -> Floats:
    """The largest values, none above those given, that differ along each link by no more than its step."""
    values = values.copy()
    lowered = np.flatnonzero(values < values.max())
    while len(lowered):
        entries, place = entries_of(steps.indptr, lowered)
        limits, others = values[lowered][place] + steps.data[entries], steps.indices[entries]
        over = limits < values[others]
        np.minimum.at(values, others[over], limits[over])
        lowered = np.unique(others[over])
    return values
