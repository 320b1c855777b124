"""The solver's own residual: limited linear reconstruction, an upwind flux, one point a face."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from sqa.arrays import Flags, Floats, Ints
from sqa.compiled import compiled
from sqa.equations import Fluxes, Problem, Surface, Trace, integrate_fluxes
from sqa.equations.spalart_allmaras import FREE_STREAM
from sqa.mesh.graph import links

# The limiter sets in where pressure departs from a line by this share of itself.
LIMITER_THRESHOLD = 0.04
LEAST_RISE = FREE_STREAM / 10
"""A trace of the turbulence variable may differ from its cell's value by that value, or by this if more.
Were it as large as the free stream's value, the cell ahead of a steep front could pass on all that enters it
while holding nothing. The model then has a second, laminar solution in that cell."""


@dataclass(frozen=True, eq=False)
class Muscl:
    problem: Problem
    forcing: Floats | float

    def residual(self, state: Floats, force: Floats | None = None, first_order: bool = False) -> Floats:
        return self.problem.residual(self.fluxes(state, force, first_order)) - self.forcing

    def fluxes(
        self, state: Floats, force: Floats | None = None, first_order: bool = False, upwind: bool = True
    ) -> Fluxes:
        equations, centres = self.problem.equations, self.problem.mesh.centroids
        values, viscous = equations.primitive(state), "viscous" in equations.terms
        gradients, limiter = self.slopes(values)
        if first_order:
            limiter[:] = 0

        def trace(cells: Ints, at: Surface) -> Trace:
            limited, unlimited = _extrapolate(values, gradients, limiter, centres, cells, at.points)
            if equations.volume_term:
                _keep_positive(values, cells, limited, unlimited)
            return Trace(limited, unlimited, gradients[cells] if viscous else gradients[:0])

        with np.errstate(invalid="ignore"):
            fluxes = integrate_fluxes(self.problem, self.surfaces, trace, upwind, force)
            if equations.volume_term is None:
                return fluxes
            return replace(fluxes, production=equations.production(values, gradients, self.problem.distance))

    def slopes(self, values: Floats) -> tuple[Floats, Floats]:
        """Each cell's gradients, and the factor by which they are limited."""
        watched = self.problem.equations.positive(np.arange(values.shape[1], dtype=float)[None, :])[0, -1:]
        return _slopes(values, self.stencil.indptr, self.stencil.indices, *self._weights, watched.astype(int))

    @cached_property
    def surfaces(self) -> list[Surface]:
        return list(self.problem.surfaces(None))

    @cached_property
    def stencil(self) -> sparse.csr_array:
        """Face neighbours; and for a triangle theirs too, since three alone are unstable near stagnation."""
        mesh = self.problem.mesh
        graph = links(mesh.adjacency)
        return links(graph + sparse.diags_array(self._simplices.astype(float)) @ graph @ graph)

    @cached_property
    def _simplices(self) -> Flags:
        mesh = self.problem.mesh
        return (np.diff(mesh.divergence.indptr) <= mesh.dim + 1) & (mesh.dim > 1)

    @cached_property
    def _weights(self) -> tuple[Floats, Floats]:
        """Each stencil entry's offset from its cell, and its weight in the least-squares gradient."""
        centres, starts = self.problem.mesh.centroids, self.stencil.indptr
        cells = np.repeat(np.arange(len(centres)), np.diff(starts))
        offsets = centres[self.stencil.indices] - centres[cells]
        # Inverse distances keep the gradient true in thin cells on a curved wall.
        squares = (offsets**2).sum(axis=1)
        if self.problem.resolved_walls:
            quadrilateral = ~self._simplices[cells]
            offsets[quadrilateral] = self._unbent(cells[quadrilateral], self.stencil.indices[quadrilateral])
            spread = np.add.reduceat(offsets[:, :, None] * offsets[:, None, :], starts[:-1])
            rounded = np.einsum("ea,eab,eb->e", offsets, np.linalg.inv(spread)[cells], offsets)
            squares = np.where(quadrilateral, rounded, squares)
        weighted = offsets / squares[:, None]
        normal = np.add.reduceat(weighted[:, :, None] * offsets[:, None, :], starts[:-1])
        return offsets, np.einsum("eab,eb->ea", np.linalg.pinv(normal, rcond=1e-15)[cells], weighted)

    def _unbent(self, cells: Ints, others: Ints) -> Floats:
        """Offsets to face neighbours, with each row of thin cells straightened.

        The slightest bend in such a row is many cell heights, and would swamp the slope along it.
        """
        mesh, centres = self.problem.mesh, self.problem.mesh.centroids
        first, second, numbers = mesh.owner[: mesh.n_interior], mesh.neighbour, np.arange(mesh.n_interior)
        between = sparse.csr_array((numbers, (first, second)), shape=mesh.adjacency.shape)
        faces = (between + between.T)[cells, others]
        arm, beyond = mesh.face_centres[faces] - centres[cells], centres[others] - mesh.face_centres[faces]
        reach = np.linalg.norm(arm, axis=1, keepdims=True)
        straight = arm * (1 + np.linalg.norm(beyond, axis=1, keepdims=True) / reach)
        return np.where(reach > 1.5 * mesh.areas[faces, None], straight, arm + beyond)


@compiled
def _slopes(
    values: Floats, starts: Ints, neighbours: Ints, offsets: Floats, weights: Floats, watched: Ints
) -> tuple[Floats, Floats]:
    """The limiter is smooth, so that Newton's method converges, and is 1 - O(h^8) in smooth flow."""
    (n_cells, n_variables), dim = values.shape, offsets.shape[1]
    gradients, limiter = np.zeros((n_cells, n_variables, dim)), np.ones(n_cells)
    for i in range(n_cells):
        for e in range(starts[i], starts[i + 1]):
            for k in range(n_variables):
                difference = values[neighbours[e], k] - values[i, k]
                for d in range(dim):
                    gradients[i, k, d] += weights[e, d] * difference
        for k in watched:
            roughness = 0.0
            for e in range(starts[i], starts[i + 1]):
                here, there, rise = values[i, k], values[neighbours[e], k], 0.0
                for d in range(dim):
                    rise += gradients[i, k, d] * offsets[e, d]
                misfit, steepness = (there - here - rise) ** 2 / (here * there), rise**2 / (here * there)
                roughness += misfit + 0.02 * steepness**2
            # The limited slope levels off and does not fall, or the residual would fold over.
            limiter[i] = (1 + (roughness / LIMITER_THRESHOLD**2) ** 2) ** -0.25
    return gradients, limiter


@compiled
def _keep_positive(values: Floats, cells: Ints, limited: Floats, unlimited: Floats) -> None:
    """Smooth floors under a turbulent trace: its density, pressure and convected model variable."""
    for q in range(len(cells)):
        centre = values[cells[q]]
        for k in (0, len(centre) - 2):
            for trace in (limited, unlimited):
                if trace[q, k] < centre[k] / 2:
                    trace[q, k] = centre[k] ** 2 / (4 * (centre[k] - trace[q, k]))
        rise = limited[q, -1] - centre[-1]
        limited[q, -1] = centre[-1] + rise / np.sqrt(1 + rise**2 / (centre[-1] ** 2 + LEAST_RISE**2))


@compiled
def _extrapolate(
    values: Floats, gradients: Floats, limiter: Floats, centres: Floats, cells: Ints, points: Floats
) -> tuple[Floats, Floats]:
    shape = (len(cells), values.shape[1])
    limited, unlimited = np.empty(shape), np.empty(shape)
    for q in range(shape[0]):
        i = cells[q]
        for k in range(shape[1]):
            rise = 0.0
            for d in range(points.shape[1]):
                rise += gradients[i, k, d] * (points[q, d] - centres[i, d])
            limited[q, k], unlimited[q, k] = values[i, k] + limiter[i] * rise, values[i, k] + rise
    return limited, unlimited
