"""Isentropic supersonic flow between two circular walls (Phillips & Roy, section 4.1)."""

import numpy as np

from solvers_adapters.reference.case import Case
from solvers_adapters.reference.cases.grids import mapped_mesh
from solvers_adapters.reference.loads import Loads
from solvers_adapters.reference.options import Options
from sqa.arrays import Floats
from sqa.equations import Compressible, Condition, Given, Problem, SlipWall
from sqa.errors import InputError

INNER, OUTER, MACH = 2.0, 3.0, 2.0
"""The radii of the two walls, and the Mach number at the inner one."""
GAS = Compressible(dim=2)


def supersonic_vortex(options: Options) -> Case:
    """Supersonic flow between circular walls. `cells` counts around the quarter turn, then across it."""
    if options.equations != "euler":
        raise InputError(
            "solver.equations: the supersonic vortex solves the Euler equations. Remove the key."
        )
    sides = {"i-min": "inflow", "i-max": "outflow", "j-min": "inner", "j-max": "outer"}
    mesh = mapped_mesh(options, _place, sides).curved(["inner", "outer"])
    wall = SlipWall(GAS)
    conditions = {"inflow": Given(_solution), "outflow": Condition(), "inner": wall, "outer": wall}
    x, y = (mesh.centroids / np.linalg.norm(mesh.centroids, axis=1)[:, None]).T
    guess = np.column_stack([np.ones_like(x), MACH * y, -MACH * x, np.full_like(x, 1 / GAS.gamma)])
    loads = Loads(np.array([MACH, 0.0]), 1 / GAS.gamma)
    return Case(Problem(mesh, GAS, conditions), guess, loads, solution=_solution)


def _place(around: Floats, across: Floats) -> tuple[Floats, Floats]:
    radius = INNER + (OUTER - INNER) * across
    return radius * np.sin(np.pi / 2 * around), radius * np.cos(np.pi / 2 * around)


def _solution(points: Floats) -> Floats:
    (x, y), gamma = points.T, GAS.gamma
    inward = INNER**2 / (x**2 + y**2)
    density = (1 + (gamma - 1) / 2 * MACH**2 * (1 - inward)) ** (1 / (gamma - 1))
    spin = MACH * inward / INNER
    return np.column_stack([density, spin * y, -spin * x, density**gamma / gamma])
