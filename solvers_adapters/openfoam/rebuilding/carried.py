"""The turbulence variables and passive scalars that a flow carries: OpenFOAM's equations for them.

Each equation is taken less its variable times continuity, as OpenFOAM's `bounded` schemes take it, so that
a source of mass is no source of these.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from solvers_adapters.openfoam.closures import Point
from solvers_adapters.openfoam.physics import Physics
from solvers_adapters.openfoam.rebuilding.faces import Faces
from solvers_adapters.openfoam.rebuilding.flow import Flow
from solvers_adapters.openfoam.rebuilding.native import convected
from sqa.arrays import Floats


def diffusivities(physics: Physics, at: Point, eddy: Floats) -> Floats:
    """As (points, carried variables)."""
    turbulence = physics.closure.diffusivities(at, eddy) if physics.closure else []
    return np.column_stack(
        [*turbulence, *(s.molecular + s.turbulent * eddy for s in physics.scalars.values())]
    )


@dataclass(frozen=True, eq=False)
class Carried:
    """OpenFOAM's own discretization at one solution. Arrays have a column for each carried variable."""

    physics: Physics
    faces: Faces
    flow: Flow
    distance: Floats
    """Of each cell's centre from the walls."""

    @cached_property
    def values(self) -> Floats:
        return self.flow.state(self.physics.carried)

    @cached_property
    def fluxes(self) -> Floats:
        """Of convection and diffusion, out of each face's owner."""
        physics, faces, columns = self.physics, self.faces, []
        for column, name in enumerate(physics.carried):
            field, gradient = self.flow.fields[name], self._gradients[name]
            slopes = faces.interpolate(gradient) if physics.corrects_gradients else None
            normal = faces.normal_gradient(field.cells, field.edge(faces), slopes, False)
            carried = convected(faces, field, self.flow.flux, physics.convection(name), gradient)
            columns.append(carried - self._conductivity[:, [column]] * normal)
        return np.hstack(columns)

    @cached_property
    def transport(self) -> Floats:
        return self.outflow(self.fluxes, self.flow.flux)

    @cached_property
    def residual(self) -> Floats:
        gains, losses = self._gains_and_losses
        return self.transport - gains + losses

    @cached_property
    def turnover(self) -> Floats:
        """The rate at which each cell's own content leaves it or is destroyed."""
        faces, mesh = self.faces, self.faces.mesh
        links = self._conductivity / faces.distances[:, None]
        fixed = np.column_stack([self.flow.fields[name].fixed for name in self.physics.carried])
        links[faces.boundary] *= np.maximum(fixed, faces.coupled[faces.boundary, None])
        diffusion = abs(mesh.divergence) @ links / mesh.volumes[:, None] * self.values
        return self.throughput + diffusion + self.losses

    @cached_property
    def throughput(self) -> Floats:
        """The part of the turnover that the flow carries out."""
        mesh = self.faces.mesh
        return (abs(mesh.divergence) @ np.abs(self.flow.flux) / (2 * mesh.volumes))[:, None] * self.values

    @property
    def losses(self) -> Floats:
        """The part of the turnover that the model destroys."""
        return self._gains_and_losses[1]

    def outflow(self, fluxes: Floats, volume: Floats) -> Floats:
        """Per unit volume, less what goes with the net outflow of `volume`."""
        return self.faces.divergence(fluxes) - self.values * self.faces.divergence(volume)[:, None]

    @cached_property
    def _gradients(self) -> Mapping[str, Floats]:
        fields = {name: self.flow.fields[name] for name in ("U", *self.physics.carried)}
        return {name: field.slopes(self.faces) for name, field in fields.items()}

    @cached_property
    def _in_cells(self) -> tuple[Point, Floats]:
        """The flow at the cells' centres, and the eddy viscosity there."""
        fields = self.flow.fields
        values = {name: fields[name].cells[:, 0] for name in self.physics.carried}
        slopes = {name: each if name == "U" else each[:, 0] for name, each in self._gradients.items()}
        eddy = fields["nut"].cells[:, 0] if "nut" in fields else np.zeros(len(self.distance))
        return Point(values, slopes, self.distance), eddy

    @cached_property
    def _conductivity(self) -> Floats:
        """Each face's diffusivity times its area."""
        faces, fields, (inside, eddy) = self.faces, self.flow.fields, self._in_cells
        owners = faces.mesh.owner[faces.boundary]
        edge = Point(
            {name: fields[name].edge(faces)[:, 0] for name in inside.values},
            {name: each[owners] for name, each in inside.slopes.items()},
            self.distance[owners],
        )
        on_edge = diffusivities(
            self.physics, edge, fields["nut"].edge(faces)[:, 0] if "nut" in fields else eddy[owners]
        )
        return (
            faces.interpolate(diffusivities(self.physics, inside, eddy), on_edge) * faces.mesh.areas[:, None]
        )

    @cached_property
    def _gains_and_losses(self) -> Floats:
        terms = np.zeros((2, *self.values.shape))
        if closure := self.physics.closure:
            terms[:, :, : len(closure.powers)] = np.array(closure.gains_and_losses(*self._in_cells)).mT
        return terms
