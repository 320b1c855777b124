"""The flux through every face, given the solution's trace on each side."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from sqa.arrays import Floats, Ints
from sqa.equations.conditions import Condition, NoSlipWall
from sqa.equations.surface import Surface, face_runs
from sqa.equations.system import Equations
from sqa.mesh import Mesh, wall_distance
from sqa.mesh.layers import resolved_walls

FACES_AT_ONCE = 100_000


@dataclass(frozen=True, eq=False)
class Problem:
    mesh: Mesh
    equations: Equations
    conditions: Mapping[str, Condition]

    @cached_property
    def walls(self) -> list[str]:
        return [name for name in self.mesh.boundaries if self.conditions[name].wall]

    @cached_property
    def no_slip_walls(self) -> list[str]:
        return [name for name in self.walls if isinstance(self.conditions[name], NoSlipWall)]

    @cached_property
    def resolved_walls(self) -> list[str]:
        return resolved_walls(self.mesh, self.no_slip_walls)

    @cached_property
    def distance(self) -> Floats:
        """The distance from each centroid to the nearest no-slip wall."""
        return wall_distance(self.mesh, self.no_slip_walls)

    def surfaces(self, degree: int | None) -> Iterable[Surface]:
        """Walls come first, because the far field depends on the force on them."""
        runs = sorted(face_runs(self.mesh, FACES_AT_ONCE), key=lambda run: run[1] not in self.walls)
        return (Surface.of(self.mesh, faces, boundary, degree) for faces, boundary in runs)

    def divergence(self, flux: Floats) -> Floats:
        return self.mesh.divergence @ flux / self.mesh.volumes[:, None]

    def residual(self, fluxes: "Fluxes") -> Floats:
        return self.divergence(fluxes.total) - fluxes.production


class Trace(NamedTuple):
    """Primitive variables at a surface's points, as seen from one side."""

    values: Floats
    unlimited: Floats
    gradient: Floats
    """Not read unless the equations are viscous."""


@dataclass(frozen=True, eq=False)
class Fluxes:
    terms: dict[str, Floats]
    """By term, as (faces, equations)."""
    walls: list[tuple[Surface, dict[str, Floats]]]
    """For each wall, the same at its points."""
    force: Floats
    production: Floats | float = 0.0
    """The equations' own source in each cell, over the volume of the straight-sided cell."""

    @property
    def total(self) -> Floats:
        first, *others = self.terms.values()
        return sum(others, first)


def integrate_fluxes(
    problem: Problem,
    surfaces: Iterable[Surface],
    trace: Callable[[Ints, Surface], Trace],
    upwind: bool = True,
    force: Floats | None = None,
) -> Fluxes:
    """Each term's flux through every face.

    `upwind` is for interior faces. `force` freezes the wall force that the far field feels.
    """
    equations, mesh = problem.equations, problem.mesh
    shape = (mesh.n_faces, len(equations.names))
    terms: dict[str, Floats] = {term: np.empty(shape) for term in equations.terms}
    walls, on_walls = [], np.zeros(mesh.dim)
    for at in surfaces:
        inside = trace(at.owner, at)
        if at.boundary is None:
            fluxes = _interior(equations, inside, trace(at.neighbour, at), at, upwind)
        else:
            condition = problem.conditions[at.boundary].under(on_walls if force is None else force)
            fluxes = boundary_fluxes(equations, condition, inside, at)
            if condition.wall:
                walls.append((at, fluxes))
                on_walls += sum(np.nansum(flux[:, 1 : mesh.dim + 1], axis=0) for flux in fluxes.values())
        for term, flux in fluxes.items():
            terms[term][at.faces] = at.integrate(flux)
    return Fluxes(terms, walls, on_walls)


def boundary_fluxes(
    equations: Equations, condition: Condition, inside: Trace, at: Surface
) -> dict[str, Floats]:
    # Upwinding against a mirror image makes entropy at a stagnation point. A polynomial can do without it.
    upwind = not (at.high_order and condition.wall and not isinstance(condition, NoSlipWall))
    fluxes = {"inviscid": equations.inviscid(inside.values, condition.beyond(inside.values, at), at, upwind)}
    if "viscous" in equations.terms:
        values = condition.on(inside.unlimited, at)
        gradient = inside.gradient + _jump_gradient(values - inside.unlimited, at)
        fluxes["viscous"] = condition.restrict(equations.viscous(values, gradient, at), at)
    return fluxes


def _interior(
    equations: Equations, left: Trace, right: Trace, at: Surface, upwind: bool
) -> dict[str, Floats]:
    fluxes = {"inviscid": equations.inviscid(left.values, right.values, at, upwind)}
    if "viscous" in equations.terms:
        gradient = (left.gradient + right.gradient) / 2 + _jump_gradient(right.unlimited - left.unlimited, at)
        fluxes["viscous"] = equations.viscous((left.values + right.values) / 2, gradient, at)
    return fluxes


def _jump_gradient(jump: Floats, at: Surface) -> Floats:
    """The gradient that a jump across a face adds.

    Without this, odd and even cells decouple and a boundary value is not felt.
    """
    return jump[:, :, None] * (at.pull * at.unit_normals / at.spacing[:, None])[:, None, :]
