"""The Euler and Navier-Stokes equations of a perfect gas.

The reference density and speed of sound are 1, so that the reference pressure is 1 / gamma.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from sqa.adapter import Label
from sqa.arrays import Flags, Floats
from sqa.equations.gas_fluxes import roe, stress_and_heat
from sqa.equations.surface import Surface
from sqa.equations.system import Equations
from sqa.mask_rules import MASK_RULES
from sqa.mesh import Mesh
from sqa.mesh.graph import links, neighbour_mean


@dataclass(frozen=True, eq=False)
class Compressible(Equations):
    """Primitive variables: density, velocity, pressure, then any scalars carried per unit mass."""

    dim: int
    viscosity: float = 0.0
    """At the reference temperature: Mach number over Reynolds number. Zero gives the Euler equations."""
    gamma: float = 1.4
    prandtl: float = 0.72
    sutherland: float = 110.4 / 300
    """Sutherland's constant over the reference temperature."""

    @property
    def names(self) -> tuple[str, ...]:
        return ("mass", *(f"momentum_{axis}" for axis in "xyz"[: self.dim]), "energy")

    @property
    def terms(self) -> tuple[str, ...]:
        return ("inviscid", "viscous") if self.viscosity else ("inviscid",)

    @property
    def labels(self) -> Mapping[str, Label]:
        return {
            "density": Label("density over the reference density"),
            "velocity": Label("velocity over the reference speed of sound"),
            "pressure": Label("pressure over gamma times the reference pressure"),
            "entropy": Label("entropy rise over cv"),
        }

    def split(self, values: Floats) -> tuple[Floats, Floats, Floats]:
        """Views of density, velocity and pressure."""
        return values[:, 0], values[:, 1 : self.dim + 1], values[:, self.dim + 1]

    def inviscid(self, left: Floats, right: Floats, at: Surface, upwind: bool = True) -> Floats:
        return roe(left, right, at.normals, self.gamma, upwind, self.viscosity > 0, at.high_order)

    def viscous(self, values: Floats, gradient: Floats, at: Surface) -> Floats:
        viscosity = self.laminar_viscosity(values)
        conductivity = viscosity * (self.gamma / (self.gamma - 1) / self.prandtl)
        return stress_and_heat(values, gradient, at.normals, viscosity, conductivity)

    def laminar_viscosity(self, values: Floats) -> Floats:
        density, _, pressure = self.split(values)
        temperature = self.gamma * pressure / density
        law = temperature * np.sqrt(temperature) / (temperature + self.sutherland)
        return self.viscosity * (1 + self.sutherland) * law

    def speed(self, values: Floats, at: Surface) -> Floats:
        density, velocity, pressure = self.split(values)
        across = np.abs(np.einsum("qd,qd->q", velocity, at.unit_normals))
        return across + np.sqrt(self.gamma * pressure / density) + 4 * self.viscosity / (density * at.spacing)

    def fields(self, values: Floats) -> dict[str, Floats]:
        density, velocity, pressure = self.split(values)
        entropy = np.log(self.gamma * pressure) - self.gamma * np.log(density)
        return {"density": density, "velocity": velocity, "pressure": pressure, "entropy": entropy}

    def primitive(self, state: Floats) -> Floats:
        values = state / state[:, :1]
        values[:, 0] = state[:, 0]
        density, velocity, pressure = self.split(values)
        pressure -= 0.5 * np.einsum("qd,qd->q", velocity, velocity)
        pressure *= (self.gamma - 1) * density
        return values

    def conserved(self, values: Floats) -> Floats:
        density, velocity, pressure = self.split(values)
        state = values * values[:, :1]
        state[:, 0] = density
        state[:, self.dim + 1] = pressure / (self.gamma - 1) + 0.5 * density * (velocity**2).sum(axis=1)
        return state

    def primitive_gradient(self, state: Floats, gradient: Floats) -> Floats:
        momentum, last = slice(1, self.dim + 1), self.dim + 1
        per_mass = state / state[:, :1]
        velocity = per_mass[:, momentum]
        result = (gradient - per_mass[:, :, None] * gradient[:, :1]) / state[:, :1, None]
        result[:, 0] = gradient[:, 0]
        kinetic = np.einsum("qi,qid->qd", velocity, gradient[:, momentum])
        kinetic -= 0.5 * (velocity**2).sum(axis=1)[:, None] * gradient[:, 0]
        result[:, last] = (self.gamma - 1) * (gradient[:, last] - kinetic)
        return result

    def positive(self, values: Floats) -> Floats:
        return values[:, [0, self.dim + 1]]

    def shocks(self, mesh: Mesh, values: Floats) -> Flags:
        """Faces with a supersonic side, across which the flow compresses and the pressure jumps."""
        density, velocity, pressure = self.split(values)
        left, right = mesh.owner[: mesh.n_interior], mesh.neighbour
        supersonic = (velocity**2).sum(axis=1) * density > self.gamma * pressure
        jump = np.abs(pressure[right] - pressure[left]) / np.minimum(pressure[right], pressure[left])
        closing = np.einsum("fd,fd->f", velocity[right] - velocity[left], mesh.face_normals[: len(left)])
        # A shock closes at the rate jump * c / gamma. A smooth turn has a jump without any closing.
        sound = np.sqrt(self.gamma * pressure[left] / density[left])
        rules = MASK_RULES
        compressive = -closing / mesh.areas[: len(left)] > rules.shock_closing * jump * sound / self.gamma
        steep = (jump > rules.shock_jump) & compressive & (supersonic[left] | supersonic[right])
        return steep & ((jump > rules.certain_shock_jump) | _stands_out(mesh, jump)) if steep.any() else steep


def _stands_out(mesh: Mesh, jump: Floats) -> Flags:
    """Tells a shock from a smooth compression on a coarse mesh, where the jumps nearby are as large."""
    left, right = mesh.owner[: mesh.n_interior], mesh.neighbour
    around = np.zeros(mesh.n_cells)
    np.maximum.at(around, np.concatenate([left, right]), np.tile(jump, 2))
    mean = neighbour_mean(links(mesh.adjacency))
    for _ in range(MASK_RULES.shock_contrast_passes):
        around = mean @ around
    return jump > MASK_RULES.shock_contrast * (around[left] + around[right]) / 2
