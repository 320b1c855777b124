"""A flow that is named by config keys, and the problem that it poses on a mesh."""

from collections.abc import Mapping
from typing import Literal

import numpy as np
from pydantic import Field

from sqa.arrays import Floats
from sqa.equations.compressible import Compressible
from sqa.equations.conditions import (
    Condition,
    Farfield,
    Given,
    Inflow,
    Insulated,
    NoSlipWall,
    Outflow,
    SlipWall,
    Symmetry,
)
from sqa.equations.fluxes import Problem
from sqa.equations.scalar import ConvectionDiffusion
from sqa.equations.spalart_allmaras import FREE_STREAM, SpalartAllmaras
from sqa.errors import InputError, suggest
from sqa.mesh import Mesh
from sqa.mesh.layers import resolved_walls
from sqa.settings import Settings

Boundary = Literal["slip-wall", "no-slip-wall", "symmetry", "farfield", "inflow", "outflow"]
WALLS = ("slip-wall", "no-slip-wall")
SUTHERLAND = 110.4
"""Sutherland's temperature for air, in kelvin."""


class Flow(Settings):
    """The keys of [solver] that name the equations, the free stream and the kind of each boundary."""

    equations: Literal["euler", "navier-stokes", "rans-sa", "convection-diffusion"] | None = Field(
        None, description="Euler by default."
    )
    boundaries: dict[str, Boundary | float] = Field(
        {}, description="The kind of each boundary of your mesh; for a scalar, a number fixes its value."
    )
    mach: float | None = Field(None, gt=0, description="The free stream's Mach number.")
    alpha: float | None = Field(None, description="The free stream's angle to the x axis, in degrees.")
    reynolds: float | None = Field(
        None, gt=0, description="The Reynolds number per unit length; for a scalar, the Péclet number."
    )
    temperature: float = Field(300.0, gt=0, description="The free stream's, in kelvin, for Sutherland's law.")
    reference_area: float = Field(1.0, gt=0, description="Divides the force coefficients.")
    reference_length: float = Field(1.0, gt=0, description="Divides the moment, about a quarter of it in x.")
    point_vortex: bool = Field(True, description="Whether a subsonic far field carries a closed body's lift.")

    def direction(self, dim: int) -> Floats:
        """The unit vector along the free stream."""
        alpha = np.radians(self.alpha or 0.0)
        return np.array([np.cos(alpha), np.sin(alpha), 0.0])[:dim]

    def free_stream(self, gas: Compressible) -> Floats:
        """The primitive variables far away, where the density and the speed of sound are 1."""
        eddy = [FREE_STREAM] * isinstance(gas, SpalartAllmaras)
        return np.array([1.0, *((self.mach or 0.0) * self.direction(gas.dim)), 1 / gas.gamma, *eddy])


def problem_of(mesh: Mesh, options: Flow) -> Problem:
    """The flow's equations and boundary conditions, on the mesh with its smooth walls curved."""
    kinds = _kinds(mesh, options.boundaries)
    if options.equations not in (None, "euler") and options.reynolds is None:
        raise InputError(f'solver.reynolds is missing. equations = "{options.equations}" needs it.')
    if options.equations == "convection-diffusion":
        return _scalar_problem(mesh, kinds, options.direction(mesh.dim), options.reynolds or 1.0)
    return _gas_problem(mesh, kinds, options)


def _gas_problem(mesh: Mesh, kinds: Mapping[str, str | float], options: Flow) -> Problem:
    if options.mach is None:
        raise InputError("solver.mach is missing. Add the free stream's Mach number.")
    viscous = options.equations not in (None, "euler")
    if not viscous and (options.reynolds or "no-slip-wall" in kinds.values()):
        raise InputError(
            'Euler flow takes no reynolds and no no-slip wall. Set solver.equations = "navier-stokes".'
        )
    turbulent = options.equations == "rans-sa"
    if turbulent and "no-slip-wall" not in kinds.values():
        raise InputError('The turbulence model needs a wall. Make one of solver.boundaries "no-slip-wall".')
    viscosity = options.mach / options.reynolds if options.reynolds else 0.0
    gas = (SpalartAllmaras if turbulent else Compressible)(
        mesh.dim, viscosity, sutherland=SUTHERLAND / options.temperature
    )
    freestream = options.free_stream(gas)
    walls = [name for name, kind in kinds.items() if kind in WALLS]
    centre = _vortex_centre(mesh, walls) if options.point_vortex and options.mach < 1 else None
    known: dict[str | float, Condition] = {
        "slip-wall": SlipWall(gas),
        "no-slip-wall": NoSlipWall(gas),
        "symmetry": Symmetry(gas),
        "farfield": Farfield(gas, freestream, centre),
        "inflow": Inflow(gas, freestream),
        "outflow": Outflow(gas, 1 / gas.gamma) if options.mach < 1 else Condition(),
    }
    for name, kind in kinds.items():
        if kind not in known:
            raise InputError(f"solver.boundaries.{name} is a number, which suits a scalar only. Name a kind.")
    if not {"farfield", "inflow"} & set(kinds.values()):
        raise InputError('solver.boundaries lets no flow in. Make one boundary "farfield" or "inflow".')
    # Bending the few faces that thin cells allow would only put steps into the wall.
    layered = resolved_walls(mesh, [name for name in walls if kinds[name] == "no-slip-wall"])
    curved = mesh.curved([name for name in walls if name not in layered])
    return Problem(curved, gas, {name: known[kind] for name, kind in kinds.items()})


def _scalar_problem(
    mesh: Mesh, kinds: Mapping[str, str | float], direction: Floats, peclet: float
) -> Problem:
    """The scalar is 1 in the free stream and 0 on a no-slip wall, like a temperature."""
    levels: dict[str | float, float] = {"inflow": 1.0, "farfield": 1.0, "no-slip-wall": 0.0}
    values = {name: levels.get(kind, kind) for name, kind in kinds.items()}
    conditions = {
        name: Insulated() if isinstance(value, str) else Given(np.array([value]))
        for name, value in values.items()
    }
    if all(isinstance(value, str) for value in values.values()):
        raise InputError("solver.boundaries fixes the scalar nowhere. Give one boundary a number.")
    return Problem(mesh, ConvectionDiffusion(direction, 1 / peclet), conditions)


def _kinds(mesh: Mesh, given: Mapping[str, str | float]) -> dict[str, str | float]:
    by_folded = {name.casefold(): name for name in mesh.boundaries}
    kinds = {
        name if name in mesh.boundaries else by_folded.get(name.casefold(), name): given[name]
        for name in given
    }
    for name in kinds:
        if name not in mesh.boundaries:
            raise InputError(f"solver.boundaries: the mesh has no '{name}'. {suggest(name, mesh.boundaries)}")
    if missing := [name for name in mesh.boundaries if name not in kinds]:
        raise InputError(
            f"solver.boundaries leaves out {', '.join(missing)}. Give each boundary of the mesh a kind: "
            "slip-wall, no-slip-wall, symmetry, farfield, inflow or outflow."
        )
    return kinds


def _vortex_centre(mesh: Mesh, walls: list[str]) -> Floats | None:
    """The quarter chord of the walls, if they are closed bodies in a plane."""
    if mesh.dim != 2 or not walls:
        return None
    nodes, uses = np.unique(mesh.face_nodes.reshape(-1, 2)[mesh.faces_of(walls)], return_counts=True)
    low, high = mesh.points[nodes].min(axis=0), mesh.points[nodes].max(axis=0)
    return low + (high - low) * (0.25, 0.5) if (uses % 2 == 0).all() else None
