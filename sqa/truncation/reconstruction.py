"""k-exact reconstruction: from cell averages, a polynomial in each cell (Childs & Reisenthel, section 4)."""

from dataclasses import dataclass

import numpy as np

from sqa.arrays import Floats, Ints
from sqa.mesh import Cloud, Mesh, face_quadrature
from sqa.truncation import least_squares
from sqa.truncation.monomials import Monomials, monomials

FACES_AT_ONCE = 100_000
LARGEST_MAGNIFICATION = 20.0
"""Of noise in the cells, by a fit at its own faces. Regular hexahedra and tetrahedra stay under it.
Where an octree meets a boundary, a quartic passes it several times over, and its correction stalls."""


@dataclass(frozen=True, eq=False)
class Reconstruction:
    """The stencils and factors of a polynomial fit: all that depends on the mesh and the degree alone."""

    centres: Floats
    moments: Floats
    terms: Monomials
    volumes: Floats
    """Of the cells up to any curved wall."""
    stencils: tuple[Ints, Ints, Ints, Floats, Floats]
    """Offsets, cells and hops; then each cell's round frame and factored normal equations."""
    degrees: Ints
    """What each cell's stencil supports, which may be less than was asked for."""

    def fit(self, averages: Floats) -> "Polynomials":
        """The polynomials that have these cell averages, which are (cells, variables)."""
        values = np.ascontiguousarray(averages, dtype=float)
        arguments = (values, self.centres, self.moments, self.terms, *self.stencils, self.degrees)
        return Polynomials(self, least_squares.fit(*arguments))


@dataclass(frozen=True, eq=False)
class Polynomials:
    reconstruction: Reconstruction
    coefficients: Floats

    def at(self, cells: Ints, points: Floats, gradients: bool = False) -> tuple[Floats, Floats]:
        """Each cell's values at its point and, if asked for, gradients (points, variables, dimensions)."""
        basis = self.reconstruction
        return least_squares.evaluate(
            self.coefficients, basis.centres, basis.terms, _indices(cells), _packed(points), gradients
        )

    def rise(self, cells: Ints, others: Ints) -> Floats:
        """What each cell's polynomial predicts for another cell's average, less its own average."""
        basis = self.reconstruction
        geometry = basis.centres, basis.moments, basis.terms
        return least_squares.rise(self.coefficients, *geometry, _indices(cells), _indices(others))


def reconstruct(mesh: Mesh | Cloud, degree: int) -> Reconstruction:
    """A cloud's cells count as points, whose averages are their values."""
    terms, centres = monomials(mesh.dim, degree), _packed(mesh.centroids)
    integrals = _cell_integrals(mesh, centres, terms)
    volumes = integrals[:, 0].copy()
    integrals /= volumes[:, None]
    graph = _indices(mesh.adjacency.indptr), _indices(mesh.adjacency.indices)
    offsets, cells, hops, frames, factors, degrees = least_squares.choose_stencils(
        *graph, centres, integrals, terms, *_arms(mesh), LARGEST_MAGNIFICATION
    )
    return Reconstruction(
        centres, integrals, terms, volumes, (offsets, cells, hops, frames, factors), degrees
    )


def _arms(mesh: Mesh | Cloud) -> tuple[Ints, Floats]:
    """Offsets by cell, and the vectors from its centre to those of its faces. There are none below 3D."""
    if isinstance(mesh, Cloud) or mesh.dim < 3:
        return np.zeros(mesh.n_cells + 1, np.int64), np.zeros((0, mesh.dim))
    starts, faces = mesh.divergence.indptr, mesh.divergence.indices
    arms = mesh.face_centres[faces] - np.repeat(mesh.centroids, np.diff(starts), axis=0)
    return _indices(starts), _packed(arms)


def _cell_integrals(mesh: Mesh | Cloud, centres: Floats, terms: Monomials) -> Floats:
    integrals = np.zeros((mesh.n_cells, len(terms.degree)))
    if isinstance(mesh, Cloud):
        integrals[:, 0] = mesh.volumes
        return integrals
    for start in range(0, mesh.n_faces, FACES_AT_ONCE):
        faces = np.arange(start, min(start + FACES_AT_ONCE, mesh.n_faces))
        rule = face_quadrature(mesh, int(terms.degree[-1]) + 1, faces)
        points, normals = _packed(rule.points), _packed(rule.normals)
        least_squares.add_moments(integrals, centres, terms, _indices(mesh.owner[rule.face]), points, normals)
        shared = np.searchsorted(rule.face, mesh.n_interior)
        neighbours = _indices(mesh.neighbour[rule.face[:shared]])
        least_squares.add_moments(integrals, centres, terms, neighbours, points[:shared], -normals[:shared])
    return integrals


# One memory layout for each argument means one compilation for each loop.
def _packed(values: Floats) -> Floats:
    return np.require(values, float, ["C", "W"])


def _indices(values: Ints) -> Ints:
    return np.require(values, np.int64, ["C", "W"])
