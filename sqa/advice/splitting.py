"""Which cells a tool such as `refineMesh` may split, so as to refine some regions and do no harm."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse.csgraph import connected_components

from sqa.adapter.abilities import LAYER_KEPT
from sqa.advice.facts import Facts
from sqa.advice.regions import LEAST_WORTH
from sqa.arrays import Flags, Floats, Ints
from sqa.mesh import Mesh
from sqa.mesh.core import symmetric_graph
from sqa.mesh.ragged import chunks, entries_of

THIN = 4.0
"""A face's width over the distance between its cells. With one of them split, it is then 50 degrees from
orthogonal. Across a resolved boundary layer it is nearly 90, and the solve diverges."""
SPLITTABLE_Y_PLUS = 60.0
"""The median from which half a wall cell's height is still in the log layer."""


@dataclass(frozen=True, eq=False)
class Splitter:
    """It studies the mesh once, for all the outputs of a result."""

    facts: Facts

    def cells(self, marked: Flags, shares: Floats) -> Flags:
        """The marked cells with any thin ones that are stacked on them, but for the stacks on a kept layer.

        There are none if these would gain too little, and the regions are then a matter for the mesher.
        """
        if not marked.any() or self.facts.unit != "cells" or not isinstance(self.facts.mesh, Mesh):
            return np.zeros_like(marked)
        split = np.isin(self._stack, self._stack[marked]) & self._allowed
        return split & (shares[split].sum() >= max(LEAST_WORTH * split.mean(), shares[marked].sum() / 2))

    @cached_property
    def _stack(self) -> Ints:
        assert isinstance(self.facts.mesh, Mesh)
        return _stacks(self.facts.mesh)

    @cached_property
    def _allowed(self) -> Flags:
        return _splittable(self.facts) & ~np.isin(self._stack, self._stack[kept_layer(self.facts)])


def kept_layer(facts: Facts) -> Flags:
    """The wall cells whose splitting would take a wall function out of its range."""
    mesh, record, kept = facts.mesh, facts.record, np.zeros(facts.mesh.n_cells, dtype=bool)
    if isinstance(mesh, Mesh) and facts.finding(LAYER_KEPT):
        walls = [wall for wall in record.wall_functions if record.y_plus[wall][1] < SPLITTABLE_Y_PLUS]
        kept[mesh.owner[mesh.faces_of(walls)]] = True
    return kept


def _splittable(facts: Facts) -> Flags:
    """Quadrilaterals and hexahedra. OpenFOAM's tools abort on other snapped cells, or invert them."""
    mesh = facts.mesh
    assert isinstance(mesh, Mesh)
    if facts.directions < mesh.dim:  # a wedge's cells on the axis are prisms, and split well
        return np.ones(mesh.n_cells, dtype=bool)
    sides, is_odd = abs(mesh.divergence), np.diff(mesh.face_offsets) != 2 ** (mesh.dim - 1)
    return (sides.sum(axis=1) == 2 * mesh.dim) & (sides @ is_odd == 0)


def _stacks(mesh: Mesh) -> Ints:
    """A number for each cell, which thin cells share with those that they lie flat against."""
    is_wide = np.zeros(mesh.n_interior, dtype=bool)
    for span in chunks(mesh.n_interior):
        entries, face = entries_of(mesh.face_offsets, np.arange(span.start, span.stop))
        reach = np.zeros(span.stop - span.start)
        arms = mesh.points[mesh.face_nodes[entries]] - mesh.face_centres[span][face]
        np.maximum.at(reach, face, np.linalg.norm(arms, axis=1))
        apart = mesh.centroids[mesh.owner[span]] - mesh.centroids[mesh.neighbour[span]]
        is_wide[span] = 2 * reach > THIN * np.linalg.norm(apart, axis=1)
    joined = symmetric_graph(mesh.owner[: mesh.n_interior][is_wide], mesh.neighbour[is_wide], mesh.n_cells)
    return connected_components(joined, directed=False)[1]
