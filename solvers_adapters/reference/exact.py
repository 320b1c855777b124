"""What a case's exact solution gives: forcing for a manufactured one, and the values to compare with."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from solvers_adapters.reference.case import Case
from sqa.arrays import Floats, Ints
from sqa.equations import Fluxes, Problem, Surface, Trace, integrate_fluxes
from sqa.mesh import cell_quadrature, wall_distance

DEGREE = 9
"""The degree of the rule that integrates an exact flux over a face."""


def exact_fluxes(problem: Problem, solution: Callable[[Floats], Floats]) -> Fluxes:
    return _through(problem, solution, problem.surfaces(DEGREE))


def _through(problem: Problem, solution: Callable[[Floats], Floats], surfaces: Iterable[Surface]) -> Fluxes:
    viscous = "viscous" in problem.equations.terms

    def trace(cells: Ints, at: Surface) -> Trace:
        values = solution(at.points)
        return Trace(values, values, _gradient(solution, at.points) if viscous else values[:0])

    return integrate_fluxes(problem, surfaces, trace)


def exact_wall_fluxes(case: Case, solution: Callable[[Floats], Floats]) -> Fluxes:
    """The exact solution's fluxes, of which only those through the walls are filled in.

    The force from a face that a shock meets needs very many points.
    """
    problem, degree = case.problem, max(DEGREE, case.quadrature**2 // 2)
    walls = [Surface.of(problem.mesh, problem.mesh.boundaries[name], name, degree) for name in problem.walls]
    return _through(problem, solution, walls)


def manufactured_forcing(problem: Problem, solution: Callable[[Floats], Floats]) -> Floats:
    """The cell averages of the source that makes `solution` solve the equations."""
    forcing = problem.divergence(exact_fluxes(problem, solution).total)
    if problem.equations.volume_term is None:
        return forcing
    rule = cell_quadrature(problem.mesh, DEGREE)
    distance = wall_distance(problem.mesh, problem.no_slip_walls, rule.points)
    values, gradient = solution(rule.points), _gradient(solution, rule.points)
    return forcing - rule.average(problem.equations.production(values, gradient, distance))


def exact_fields(case: Case, solution: Callable[[Floats], Floats]) -> dict[str, Any]:
    mesh, fields = case.problem.mesh, case.problem.equations.fields
    pieces = []
    for cells in np.array_split(np.arange(mesh.n_cells), mesh.n_cells * case.quadrature**2 // 300_000 + 1):
        rule = cell_quadrature(mesh, case.quadrature, cells)
        pieces.append({name: rule.average(values) for name, values in fields(solution(rule.points)).items()})
    return {name: np.concatenate([piece[name] for piece in pieces]) for name in pieces[0]}


def _gradient(solution: Callable[[Floats], Floats], points: Floats) -> Floats:
    """The gradient by a complex step, which is exact to round-off for an analytic function."""
    steps = 1e-30j * np.eye(points.shape[1])
    return np.stack([solution(points + step).imag * 1e30 for step in steps], axis=-1)
