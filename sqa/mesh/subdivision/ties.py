"""Edges whose new nodes must move as images of one another: twins, and the front and back of a thin mesh."""

from dataclasses import dataclass

import numpy as np

from sqa.arrays import Floats, Ints
from sqa.mesh.ragged import unit
from sqa.mesh.subdivision.columns import groups
from sqa.mesh.subdivision.result import group_means
from sqa.mesh.subdivision.skeleton import Skeleton, number_pairs
from sqa.mesh.subdivision.twins import Twins


@dataclass(frozen=True)
class Ties:
    edges: Ints
    group: Ints
    maps: Floats  # (edges, 3, 3) from the first edge of the group to each

    def shared(self, shifts: Floats) -> Floats:
        """With each group's shifts replaced by the images of their mean."""
        seen = np.einsum("eji,ej->ei", self.maps, shifts[self.edges])
        means = group_means(self.group, np.ones(len(self.group)), seen)
        shifts = shifts.copy()
        shifts[self.edges] = np.einsum("eij,ej->ei", self.maps, means[self.group])
        return shifts

    def least(self, values: Floats) -> Floats:
        """With each group's values replaced by the least of them."""
        least, values = np.full(len(self.group), np.inf), values.copy()
        np.minimum.at(least, self.group, values[self.edges])
        values[self.edges] = least[self.group]
        return values


def find_ties(bones: Skeleton, twins: Twins, across: Ints) -> Ties:
    """`across` has the (2, n) pairs of spots at the ends of the edges that cross a thin mesh."""
    facing, mirrors = _front_to_back(bones, across)
    pairs, maps = np.hstack([twins.edges, facing]), np.concatenate([twins.turns, mirrors])
    edges, pairs = np.unique(pairs, return_inverse=True)
    pairs = pairs.reshape(2, -1)
    group = groups(len(edges), pairs)
    reached = np.zeros(len(edges), bool)
    reached[np.unique(group, return_index=True)[1]] = True
    from_first = np.tile(np.eye(3), (len(edges), 1, 1))
    while not reached.all():
        for (start, end), step in ((pairs, maps), (pairs[::-1], maps.mT)):
            new = reached[start] & ~reached[end]
            from_first[end[new]] = step[new] @ from_first[start[new]]
            reached[end[new]] = True
    return Ties(edges, group, from_first)


def _front_to_back(bones: Skeleton, across: Ints) -> tuple[Ints, Floats]:
    if not across.size:
        return np.empty((2, 0), int), np.empty((0, 3, 3))
    points = bones.mesh.points
    ends = np.sort(groups(len(points), bones.spot_node[across])[bones.ends]).astype(np.int32)
    image = number_pairs(ends[:, 0].copy(), ends[:, 1].copy(), len(points), len(points))[0]
    first = np.unique(image, return_index=True)[1][image]
    others = np.flatnonzero((first != np.arange(len(image))) & (ends[:, 0] != ends[:, 1]))
    normals = unit(points[bones.ends[others]].sum(axis=1) - points[bones.ends[first[others]]].sum(axis=1))
    return np.stack([first[others], others]), np.eye(3) - 2 * normals[:, :, None] * normals[:, None]
