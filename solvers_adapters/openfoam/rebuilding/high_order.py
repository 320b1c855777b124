"""Fluxes of the reconstructed solution, integrated over each face.

Between cells, a jump in the pressure drives a flux as in Rhie and Chow's interpolation, and a jump in the
transported field adds to its gradient. Both vanish at high order, and let the correction be iterated.
At a boundary the polynomial, fitted to cells alone, is pulled towards the condition over OpenFOAM's distance.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np

from solvers_adapters.openfoam.closures import Point
from solvers_adapters.openfoam.physics import Physics
from solvers_adapters.openfoam.polymesh import WALLS, Grid
from solvers_adapters.openfoam.rebuilding.carried import diffusivities
from solvers_adapters.openfoam.rebuilding.conditions import Field, wall_motion
from solvers_adapters.openfoam.rebuilding.eddies import Trace, from_powers
from solvers_adapters.openfoam.rebuilding.faces import Faces
from solvers_adapters.openfoam.rebuilding.flow import Flow
from solvers_adapters.openfoam.rebuilding.native import Fluxes, transposed, with_normal_part
from sqa.arrays import Flags, Floats, Ints
from sqa.equations import Surface
from sqa.mesh.ragged import dot

CENTRAL_DISSIPATION = 0.4
"""Of a whole upwind flux's, beside a nearly central scheme such as LUST in a turbulent flow.

No viscosity damps a wiggle in its long cells, so each solve overshoots by as much as we damp more than it.
"""
THIN = 10.0
"""A face's length over the distance across it, past which it keeps OpenFOAM's own damping of the pressure.

The fits of two thin cells differ by a share of the pressure's change along them, which says nothing of its
change across them. On the SST step that drove a flux fifty times the true error.
"""


class Fit(Protocol):
    def at(self, cells: Ints, points: Floats, gradients: bool = False) -> Trace: ...


@dataclass(frozen=True, eq=False)
class HighOrder:
    physics: Physics
    grid: Grid
    faces: Faces
    flow: Flow
    """As it is fitted: with a closure, the turbulence variables are raised to their powers."""
    fit: Fit
    columns: dict[str, slice]
    """Of each field in the fit."""
    mobility: Floats | None
    """rAU on the faces, where the pressure is solved for."""
    upwind: bool
    given_flux: bool
    """Whether each face's volume flux is data, not a result."""

    def fluxes(self, at: Surface, distance: Floats) -> tuple[Floats, ...]:
        """The mean flow's `Fluxes`, the carried variables', and the jumps. `distance` is from the walls.

        A jump is what the face adds to the integral of each fitted column's gradient over a cell beside it.
        """
        inside = self.fit.at(at.owner, at.points, True)
        if at.boundary is None or at.boundary in self.faces.cyclics:
            return self._between(at, inside, distance)
        return self._on_boundary(at, inside, distance)

    def point(self, trace: Trace, cells: Ints, distance: Floats) -> Point:
        """The flow that a trace in or on these cells stands for."""
        closure = self.physics.closure
        if closure is None:
            return Point({}, {}, distance)
        nearby = {name: self._least[name][cells] for name in closure.powers}
        return from_powers(closure, trace, self.columns, nearby, distance)

    def _between(self, at: Surface, inside: Trace, distance: Floats) -> tuple[Floats, ...]:
        (near, near_slopes), (far, far_slopes) = inside, self._beyond(at)
        mean, jump, distances = (near + far) / 2, far - near, self.faces.distances[at.face]
        slopes = (near_slopes + far_slopes) / 2
        slopes += (jump / distances[:, None])[:, :, None] * at.unit_normals[:, None]
        volume = self._volume(at, mean, jump[:, self.columns["p"].start] if "p" in self.columns else None)
        upwind = mean - self.upwind * np.sign(volume)[:, None] * jump / 2
        point = self.point((mean, slopes), at.owner, distance)
        eddy: Floats = np.zeros(len(mean))
        if self.physics.closure:
            eddy = self.physics.closure.eddy_viscosity(point)
        elif "nut" in self.columns:
            eddy = np.maximum(mean[:, self.columns["nut"].start], 0)
        own = self.columns[self.physics.transported]
        carried = mean[:, own] + self._dissipation * (upwind - mean)[:, own]
        mean_flow = self._integrate(at, volume, carried, mean, slopes[:, own], eddy)
        return (
            *mean_flow,
            self._carried(at, volume, (upwind, slopes), point, eddy),
            self._jumps(at, jump / 2),
        )

    def _beyond(self, at: Surface) -> Trace:
        if at.boundary is None:
            return self.fit.at(at.neighbour, at.points, True)
        cyclic = self.faces.cyclics[at.boundary]
        values, slopes = self.fit.at(
            self.faces.other[at.face], (at.points - cyclic.shift) @ cyclic.rotation, True
        )
        for name, part in self.columns.items():
            values[:, part] = cyclic.turned(values[:, part], name == "U")
            slopes[:, part] = cyclic.turned(slopes[:, part], name == "U", True)
        return values, slopes

    def _on_boundary(self, at: Surface, inside: Trace, distance: Floats) -> tuple[Floats, ...]:
        fitted, slopes = inside
        mesh, rows = self.faces.mesh, at.face - self.faces.mesh.n_interior
        centred = self.fit.at(at.owner, mesh.face_centres[at.face], True)
        values, normal = fitted.copy(), np.zeros_like(fitted)
        for name, part in self.columns.items():
            traces = [(trace[0][:, part], trace[1][:, part]) for trace in (inside, centred)]
            values[:, part], normal[:, part] = self._condition(self.flow.fields[name], at, *traces)
        name, own = self.physics.transported, self.columns[self.physics.transported]
        jump = (values - fitted)[:, self.columns["p"].start] if "p" in self.columns else None
        volume = self._volume(at, values, jump)
        if self.grid.patches[str(at.boundary)]["type"] in WALLS:
            # A wall that OpenFOAM holds tight stays so, however its nodes' curve is bent.
            speeds = np.linalg.norm(values[:, self.columns.get("U", slice(0))], axis=1)
            volume[np.abs(self.flow.flux[at.face]) <= 1e-9 * speeds * mesh.areas[at.face]] = 0
        slopes = with_normal_part(slopes, normal, at.unit_normals)
        gradient = self._along_wall(at, slopes[:, own]) if name == "U" else slopes[:, own]
        given = self.flow.fields.get("nut")
        eddy = given.edge(self.faces)[rows, 0] if given else np.zeros(len(rows))
        point = self.point((values, slopes), at.owner, distance)
        mean_flow = self._integrate(at, volume, values[:, own], values, gradient, eddy)
        return (
            *mean_flow,
            self._carried(at, volume, (values, slopes), point, eddy),
            self._jumps(at, values - fitted),
        )

    def _jumps(self, at: Surface, rise: Floats) -> Floats:
        if self.physics.closure is None:
            return np.zeros((at.faces.stop - at.faces.start, 0))
        return at.integrate(rise[:, :, None] * at.normals[:, None])

    def _carried(self, at: Surface, volume: Floats, upwind: Trace, point: Point, eddy: Floats) -> Floats:
        """The fluxes of the turbulence variables and the passive scalars."""
        physics = self.physics
        if not physics.carried:
            return np.zeros((at.faces.stop - at.faces.start, 0))
        scalars = [self.columns[name].start for name in physics.scalars]
        turbulence = self.point(upwind, at.owner, point.distance).values
        values = np.column_stack([*turbulence.values(), upwind[0][:, scalars]])
        slopes = [*(point.slopes[name] for name in turbulence), *(upwind[1][:, each] for each in scalars)]
        across = dot(np.stack(slopes, axis=1), at.normals[:, None])
        return at.integrate(volume[:, None] * values - diffusivities(physics, point, eddy) * across)

    def _along_wall(self, at: Surface, gradient: Floats) -> Floats:
        """A uniform fixed velocity has no gradient along the boundary, and a mirror no shear."""
        field, units = self.flow.fields["U"], at.unit_normals
        part, rows = self.faces.on_boundary(at.faces), at.face - self.faces.mesh.n_interior
        normal = dot(gradient, units[:, None])
        if (field.fixed[part] == 1).all() and not np.ptp(field.reference[part], axis=0).any():
            return normal[:, :, None] * units[:, None]
        if field.mirror[rows].any():
            tangent = np.eye(len(units.T)) - units[:, :, None] * units[:, None]
            return tangent @ gradient @ tangent + normal[:, :, None] * units[:, None]
        return gradient

    def _condition(self, field: Field, at: Surface, inside: Trace, centred: Trace) -> tuple[Floats, Floats]:
        """The value and the normal gradient that a boundary condition leaves."""
        rows, part = at.face - self.faces.mesh.n_interior, self.faces.on_boundary(at.faces)
        units, distances = at.unit_normals, self.faces.distances[at.face, None]
        fitted, slope = inside[0], dot(inside[1], units[:, None])
        if field.is_vector and field.mirror[part].any():
            through = dot(fitted, units)[:, None]
            return fitted - through * units, (dot(slope, units)[:, None] - through / distances) * units
        fixed, reference, gradient = field.fixed[rows, None], field.reference[rows], field.gradient[rows]
        # Data that vary are values at the faces' centres. The fit says how they vary within a face.
        if (moving := wall_motion(field.entries[str(at.boundary)], self.grid, at.points)) is not None:
            reference = moving
        elif np.ptp(field.reference[part], axis=0).any():
            reference = reference + fitted - centred[0]
        if np.ptp(field.gradient[part], axis=0).any():
            gradient = gradient + slope - dot(centred[1], units[:, None])
        pull = fixed * (reference - fitted)
        if field is self.flow.fields[self.physics.transported]:
            # What flows in must come from the condition. Left to the polynomial, it would come from downwind.
            entering = self.flow.flux[at.face, None] < 0
            fitted = fitted + entering * (1 - fixed) * (gradient - slope) * distances
        return fitted + pull, fixed * slope + at.pull * pull / distances + (1 - fixed) * gradient

    def _volume(self, at: Surface, values: Floats, pressure_jump: Floats | None) -> Floats:
        if "U" not in self.columns:
            return np.zeros(len(values))
        volume = dot(values[:, self.columns["U"]], at.normals)
        if self.mobility is not None and pressure_jump is not None:
            damping = -self.mobility[at.face] * pressure_jump / self.faces.distances[at.face]
            volume += np.where(self._thin[at.face], self._own_damping[at.face], damping) * at.areas
        if self.given_flux:
            missing = (self.flow.flux[at.faces] - at.integrate(volume)) / at.integrate(at.areas)
            volume += missing[at.face - at.faces.start] * at.areas
        return volume

    @cached_property
    def _least(self) -> dict[str, Floats]:
        return {
            name: self.faces.least_around(self.flow.fields[name].cells[:, 0])
            for name in self.physics.turbulence
        }

    @cached_property
    def _dissipation(self) -> float:
        is_upwind = self.physics.convection("U").removesuffix("V") in ("upwind", "linearUpwind")
        return CENTRAL_DISSIPATION if self.physics.turbulence and not is_upwind else 1.0

    @cached_property
    def _thin(self) -> Flags:
        mesh = self.faces.mesh
        return self.faces.coupled & (mesh.areas ** (1 / max(mesh.dim - 1, 1)) > THIN * self.faces.distances)

    @cached_property
    def _own_damping(self) -> Floats:
        """The speed through each face that Rhie and Chow's interpolation adds to a linear one."""
        faces, velocity = self.faces, self.flow.fields["U"].cells
        return self.flow.flux / faces.mesh.areas - dot(faces.interpolate(velocity, None, True), faces.units)

    def _integrate(
        self,
        at: Surface,
        volume: Floats,
        carried: Floats,
        values: Floats,
        slopes: Floats,
        eddy: Floats,
    ) -> Fluxes:
        stress = dot(slopes, at.normals[:, None])
        push = np.zeros_like(stress)
        if self.physics.is_flow:
            stress += transposed(slopes, at.normals)
            push = values[:, self.columns["p"]] * at.normals
        viscous = -np.reshape(self.physics.diffusivity + eddy, (-1, 1)) * stress
        return Fluxes(*map(at.integrate, (volume, volume[:, None] * carried, push, viscous)))
