"""Bring one mesh's cell and face averages to another, which need not be nested in it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array
from scipy.spatial import KDTree

from sqa.arrays import Floats, Ints
from sqa.mesh import CellQuadrature, Cloud, DualMesh, Mesh, cell_quadrature
from sqa.richardson import transfer
from sqa.study.nodal_transfer import nodal_weights
from sqa.study.wall_transfer import nodal_wall_weights, wall_weights
from sqa.truncation import Reconstruction, reconstruct

DEGREE = 3
"""The degree of the polynomials that interpolate between meshes."""
CANDIDATES = 24
"""How many of the nearest cells are tried as the one that holds a point."""
AT_ONCE = 20_000
"""Points in each pass, which bounds the memory."""


def spacings(meshes: list[Mesh | Cloud]) -> Floats:
    """Each mesh's spacing over that of the first."""
    return np.array([(meshes[0].n_cells / mesh.n_cells) ** (1 / mesh.dim) for mesh in meshes])


@dataclass(frozen=True, eq=False)
class Transfer:
    source: Mesh | Cloud
    target: Mesh | Cloud
    source_walls: Ints
    target_walls: Ints

    def by_difference(self, place: str, values: Floats, finer: Floats) -> Floats:
        """Coarse `values` at the places of the target's own `finer` ones.

        Only their difference is interpolated from the coarse mesh, so that the error of doing so
        is a small part of that difference, and not of the field.
        """
        return finer + self.values(place, values - self._back.values(place, finer))

    def values(self, place: str, values: Floats) -> Floats:
        """Interpolate values to the target mesh, to fourth order in cells and third on walls."""
        columns = values.reshape(len(values), -1)
        if place == "face":
            donors, weights = self._wall_weights
            moved = np.einsum("fd,fdk->fk", weights, columns[donors])
        elif isinstance(self.source, DualMesh):
            moved = self._nodal_weights @ columns
        elif isinstance(self.source, Mesh) and isinstance(self.target, Mesh):
            polynomials = self._reconstruction.fit(columns)
            pieces = [rule.average(polynomials.at(hosts, rule.points)[0]) for rule, hosts in self._rules]
            moved = np.concatenate(pieces)
        else:
            points = (np.squeeze(mesh.centroids) for mesh in (self.source, self.target))
            moved = transfer(next(points), columns, next(points))
        return moved.reshape(-1, *values.shape[1:])

    def nearest(self, place: str, values: Floats) -> Floats:
        """Take each target place's value from the nearest source place, so that a band cannot go negative."""
        return values[self._wall_weights[0][:, 0] if place == "face" else self._centre_hosts]

    @cached_property
    def _back(self) -> "Transfer":
        return Transfer(self.target, self.source, self.target_walls, self.source_walls)

    @cached_property
    def _reconstruction(self) -> Reconstruction:
        assert isinstance(self.source, Mesh)
        return reconstruct(self.source, DEGREE)

    @cached_property
    def _nodal_weights(self) -> csr_array:
        assert isinstance(self.source, DualMesh)
        return nodal_weights(self.source, self._centre_hosts, self.target.centroids)

    @cached_property
    def _centre_hosts(self) -> Ints:
        return self._hosts(self.target.centroids)

    @cached_property
    def _rules(self) -> list[tuple[CellQuadrature, Ints]]:
        """A small cell takes one polynomial, and a large one that of the cell at each of its points."""
        assert isinstance(self.target, Mesh)
        small = self.target.n_cells >= self.source.n_cells
        degree = DEGREE if small else DEGREE + 2
        rules = (cell_quadrature(self.target, degree, cells) for cells in _chunks(self.target.n_cells))
        return [
            (rule, self._centre_hosts[rule.cell] if small else self._hosts(rule.points)) for rule in rules
        ]

    def _hosts(self, points: Floats) -> Ints:
        """The source cell that holds each point: the nearest, as measured by that cell's own shape."""
        tree = KDTree(self.source.centroids)
        if isinstance(self.source, Cloud | DualMesh):
            return tree.query(points)[1]
        basis, hosts = self._reconstruction, []
        linear = basis.terms.raised[0]
        shape = np.linalg.pinv(basis.moments[:, basis.terms.raised[linear]], rcond=1e-15)
        for some in _chunks(len(points)):
            near = tree.query(points[some], range(1, min(CANDIDATES, tree.n) + 1))[1]
            offsets = points[some, None] - self.source.centroids[near]
            distances = np.einsum("cna,cnab,cnb->cn", offsets, shape[near], offsets)
            hosts.append(near[np.arange(len(some)), distances.argmin(axis=1)])
        return np.concatenate(hosts)

    @cached_property
    def _wall_weights(self) -> tuple[Ints, Floats]:
        assert isinstance(self.source, Mesh) and isinstance(self.target, Mesh)
        if isinstance(self.source, DualMesh):
            targets = self.target.centroids[self.target.owner[self.target_walls]]
            return nodal_wall_weights(self.source, self.source_walls, targets)
        return wall_weights(self.source, self.source_walls, self.target, self.target_walls)


def _chunks(count: int) -> list[Ints]:
    return np.array_split(np.arange(count), count // AT_ONCE + 1)
