"""A mass source for simpleFoam, which takes none.

SIMPLE's own pressure equation, -div(rAU grad q) = source, gives a velocity g = -rAU grad q that carries the
source away. OpenFOAM solves for the rest, under a momentum source from which the share of (g, q) has been
taken, and the answer is (U + g, p + q).
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, gmres

from solvers_adapters.openfoam.physics import Physics
from solvers_adapters.openfoam.rebuilding.faces import Faces
from solvers_adapters.openfoam.rebuilding.flow import Flow
from solvers_adapters.openfoam.rebuilding.native import mobility, native_fluxes
from sqa.arrays import Floats
from sqa.errors import InputError

TOLERANCE = 1e-8
SOLVED_DIRECTLY = 3000


@dataclass(eq=False)
class Lift:
    """Always about the base solution, so that a solve depends on its source alone."""

    physics: Physics
    faces: Faces
    base: Flow

    @cached_property
    def is_closed(self) -> bool:
        return not self.base.fields["p"].fixed.any()

    def potential(self, source: Floats) -> tuple[Floats, float]:
        """q, and the share of the source that it fails to carry.

        A closed domain cannot take the mean of a source, and keeps its level of pressure.
        """
        volumes = self.faces.mesh.volumes
        wanted = volumes * (source - self.is_closed * np.average(source, weights=volumes))
        if not wanted.any():
            return np.zeros(len(volumes)), 0.0
        precondition = self._multigrid.aspreconditioner()

        def outflow(guess: Floats) -> Floats:
            q = precondition @ guess
            return self.faces.mesh.divergence @ self._motion(q)[1] + self._pin * q

        operator = LinearOperator(precondition.shape, outflow, dtype=float)
        found = gmres(operator, wanted, rtol=TOLERANCE, restart=40, maxiter=10)[0]
        return precondition @ found, float(np.linalg.norm(outflow(found) - wanted) / np.linalg.norm(wanted))

    def lifted(self, flow: Flow, q: Floats) -> Flow:
        if not q.any():
            return flow
        velocity, flux = self._motion(q)
        fields = {"U": flow.fields["U"].plus(velocity), "p": flow.fields["p"].plus(q[:, None])}
        return Flow({**flow.fields, **fields}, flow.flux + flux)

    def momentum(self, q: Floats) -> Floats:
        """What the lift adds to the momentum residual."""
        return self._residual(self.lifted(self.base, q)) - self._base_residual

    def _motion(self, q: Floats) -> tuple[Floats, Floats]:
        faces, column = self.faces, q[:, None]
        edge = (1 - self.base.fields["p"].fixed)[:, None] * column[faces.mesh.owner[faces.boundary]]
        gradient = faces.gradient(faces.interpolate(column, edge))
        normal = faces.normal_gradient(column, edge, faces.interpolate(gradient), False)
        return -self._mobility[:, None] * gradient[:, 0], -self._conductance * normal[:, 0]

    def _residual(self, flow: Flow) -> Floats:
        fluxes = native_fluxes(self.physics, self.faces, flow)
        return self.faces.divergence(fluxes.convective + fluxes.pressure + fluxes.viscous)

    @cached_property
    def _base_residual(self) -> Floats:
        return self._residual(self.base)

    @cached_property
    def _mobility(self) -> Floats:
        return mobility(self.physics, self.faces, self.base)

    @cached_property
    def _conductance(self) -> Floats:
        return self.faces.interpolate(self._mobility) * self.faces.mesh.areas

    @cached_property
    def _pin(self) -> Floats:
        """A leak from OpenFOAM's reference cell, through which nothing flows once q is zero there."""
        mesh, controls = self.faces.mesh, self.physics.solution.get("SIMPLE", {})
        pin = np.zeros(mesh.n_cells)
        if self.is_closed:
            level = np.abs(self.base.fields["p"].cells[:, 0] - controls.get("pRefValue", 0.0))
            pin[controls.get("pRefCell", level.argmin())] = np.median(
                self._conductance / self.faces.distances
            )
        return pin

    @cached_property
    def _multigrid(self) -> Any:
        try:
            import pyamg
        except ImportError:
            raise InputError("The OpenFOAM adapter needs pyamg. Run: pip install 'sqa[openfoam]'") from None
        faces, mesh = self.faces, self.faces.mesh
        links, inner = self._conductance / faces.distances, slice(mesh.n_interior)
        links[faces.boundary] *= np.maximum(self.base.fields["p"].fixed, faces.coupled[faces.boundary])
        rows = np.concatenate([mesh.owner[faces.coupled], mesh.neighbour], dtype=np.int32)
        columns = np.concatenate([faces.other[faces.coupled], mesh.owner[inner]], dtype=np.int32)
        across = sparse.csr_array((np.concatenate([links[faces.coupled], links[inner]]), (rows, columns)))
        matrix = sparse.diags_array(abs(mesh.divergence) @ links + self._pin) - across
        return pyamg.ruge_stuben_solver(matrix.tocsr(), max_coarse=SOLVED_DIRECTLY, coarse_solver="splu")
