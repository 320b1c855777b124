"""The truncation error of a code that gives only a mesh and the name of its equations."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any, Literal

import numpy as np
from pydantic import Field

from sqa.adapter import Scheme, Solution, Truncation
from sqa.arrays import Floats
from sqa.equations import Compressible, Equations, Problem
from sqa.equations.conditions import Given
from sqa.equations.flow import Flow, problem_of
from sqa.errors import InputError
from sqa.mesh import Mesh
from sqa.truncation.forces import Forces
from sqa.truncation.high_order import HighOrder

# No flow has most of its cells this far from the free stream's speed of sound or density.
WRONG_UNITS = 30.0
# Force coefficients that differ by this share of the largest (and of 0.1) are defined differently.
WRONG_DEFINITION = 0.25


class Physics(Flow):
    """The keys that name an outside code's equations. They mean what they mean to the embedded solver."""

    equations: Literal["euler", "navier-stokes", "convection-diffusion"] | None = Field(
        None, description="With `mesh`, for `truncation`: the equations that the code solves."
    )
    point_vortex: bool = Field(False, description="Whether the code's far field carries the body's lift.")


class NamedEquations:
    """Gives the truncation error of a cell-centred code whose equations sqa knows by name.

    Args:
        mesh: The code's mesh, with its cells in the code's order.
        keys: The config's keys for named equations: `equations`, `boundaries`, `mach` and so on. A boundary
            may also be a function of position, whose `x[0]` is the first coordinate. It gives the scalar
            there; or for a gas the density, each component of velocity, and the pressure.

    Examples:
        >>> mesh, walls = sqa.mesh.line(np.linspace(0, 1, 9)), {"left": 1.0, "right": 1.0}
        >>> named = NamedEquations(mesh, equations="convection-diffusion", reynolds=10, boundaries=walls)
        >>> uniform = sqa.Solution(np.ones((8, 1)), {}, source=np.zeros((8, 1)))
        >>> bool(abs(named.truncation_error(uniform, sqa.Scheme()).total).max() < 1e-9)
        True
    """

    def __init__(self, mesh: Mesh, **keys: Any) -> None:
        given = keys.get("boundaries")
        profiles = {name: f for name, f in given.items() if callable(f)} if isinstance(given, Mapping) else {}
        if given and profiles:  # the kind stands in for the function until the problem is posed
            keys["boundaries"] = {**given, **dict.fromkeys(profiles, "inflow")}
        physics = Physics.parse({key: value for key, value in keys.items() if value is not None}, "solver")
        if physics.equations is None:
            raise InputError('solver.equations is missing. Add, for example, equations = "euler".')
        if not isinstance(mesh, Mesh):
            raise InputError("Named equations need the cells' faces. Give a mesh from sqa.mesh.read_mesh.")
        problem = _with_profiles(problem_of(mesh, physics), profiles)
        has_forces = isinstance(problem.equations, Compressible) and problem.walls and mesh.dim > 1
        self.high_order, self.forces = HighOrder(problem), Forces.of(physics) if has_forces else None

    @property
    def mesh(self) -> Mesh:
        return self.high_order.problem.mesh

    @property
    def equations(self) -> Equations:
        return self.high_order.problem.equations

    def fields(self, state: Floats) -> dict[str, Floats]:
        with np.errstate(invalid="ignore", divide="ignore"):
            return self.equations.fields(self.equations.primitive(state))

    def check_units(self, state: Floats) -> None:
        gas = self.equations
        if isinstance(gas, Compressible) and np.isfinite(state).all():
            with np.errstate(invalid="ignore", divide="ignore"):
                density, _, pressure = gas.split(gas.primitive(state))
                sizes = np.median(density), np.sqrt(np.median(gas.gamma * pressure / density))
            if not all(1 / WRONG_UNITS < size < WRONG_UNITS for size in sizes):
                raise InputError(
                    f"solution.txt has a typical density of {sizes[0]:.3g} and speed of sound of "
                    f"{sizes[1]:.3g}. Write density, momentum and total energy per volume, in units that "
                    "make the free stream's density and speed of sound 1."
                )

    def truncation_error(
        self, solution: Solution, scheme: Scheme, forcing: Floats | float = 0.0
    ) -> Truncation:
        """Estimate the truncation error, as `Adapter.truncation_error` must.

        Args:
            solution: A converged solution, with the source that it was solved under.
            scheme: The high-order residual that is asked for.
            forcing: Any source that belongs to the problem itself, as cell averages.
        """
        truncation = self.high_order.of_black_box(solution, scheme, forcing)
        reported = {name: offset for name, offset in truncation.offsets.items() if name in solution.fields}
        truncation = replace(truncation, offsets=reported)
        if self.forces is None:
            return truncation
        masked = np.any([np.zeros(self.mesh.n_cells, dtype=bool), *truncation.masks.values()], axis=0)
        high = self.forces.coefficients(self.high_order, solution.state, scheme.degree, masked)
        offsets = {name: high[name] - own for name, own in solution.outputs.items() if name in high}
        largest = max(map(abs, high.values()))
        notes = [
            f"The code's {name} is {solution.outputs[name]:.4g}, and sqa finds {high[name]:.4g} on the same "
            "solution. If they define it differently, rename the output."
            for name, offset in offsets.items()
            if abs(offset) > WRONG_DEFINITION * (largest + 0.1)
        ]
        return replace(
            truncation, offsets={**truncation.offsets, **offsets}, notes=[*truncation.notes, *notes]
        )


def _with_profiles(problem: Problem, profiles: Mapping[str, Callable[[Floats], Any]]) -> Problem:
    mesh, conditions = problem.mesh, dict(problem.conditions)
    by_folded = {name.casefold(): name for name in mesh.boundaries}
    for written, profile in profiles.items():
        name = written if written in conditions else by_folded[written.casefold()]
        values = partial(_profile_at, profile, len(problem.equations.names))
        try:
            if not np.isfinite(values(mesh.face_centres[mesh.faces_of(name)])).all():
                raise InputError("it is NaN or infinite somewhere on that boundary. Correct it.")
        except InputError as error:
            raise InputError(f"solver.boundaries.{written}: {error}") from None
        conditions[name] = Given(values)
    return replace(problem, conditions=conditions) if profiles else problem


def _profile_at(profile: Callable[[Floats], Any], variables: int, points: Floats) -> Floats:
    values = profile(points.T)
    rows = list(values) if variables > 1 and np.iterable(values) else [values]
    if len(rows) != variables:
        raise InputError(
            "a gas needs its density, each component of velocity, and its pressure. Give a list."
        )
    return np.column_stack([np.broadcast_to(row, len(points)) for row in rows]).astype(float)
