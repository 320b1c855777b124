"""Ringleb's flow: an exact solution of the Euler equations that turns between two streamlines.

A streamline has a top speed k. Where the flow's angle is theta, its speed is k sin(theta).
"""

import numpy as np

from solvers_adapters.reference.case import Case
from solvers_adapters.reference.cases.grids import mapped_mesh
from solvers_adapters.reference.loads import Loads
from solvers_adapters.reference.options import Options
from sqa.arrays import Floats
from sqa.equations import Compressible, Given, Problem, SlipWall

OUTER, INNER, ENTRY = 0.6, 0.9, np.radians(50)
GAS = Compressible(dim=2)


def ringleb(options: Options) -> Case:
    """Ringleb's flow between two streamlines. `cells` counts along the stream, then across it."""
    sides = {"i-min": "inflow", "i-max": "outflow", "j-min": "inner", "j-max": "outer"}
    mesh = mapped_mesh(options, _place, sides).curved(["inner", "outer"])
    ends, wall = Given(_solution), SlipWall(GAS)
    problem = Problem(mesh, GAS, {"inflow": ends, "outflow": ends, "inner": wall, "outer": wall})
    guess = np.array([0.8, 0.0, -0.6, 0.52])
    return Case(problem, guess, Loads(np.array([1.0, 0.0]), 1 / GAS.gamma), solution=_solution)


def _gas_at(speed: Floats) -> tuple[Floats, Floats]:
    """The density, and the centre of the circle on which the flow has this speed."""
    c = np.sqrt(1 - 0.2 * speed**2)
    return c**5, -(1 / c + 1 / (3 * c**3) + 1 / (5 * c**5) - np.arctanh(c)) / 2


def _place(along: Floats, across: Floats) -> tuple[Floats, Floats]:
    top, angle = 1 / (1 / INNER + (1 / OUTER - 1 / INNER) * across), ENTRY + (np.pi - 2 * ENTRY) * along
    speed = top * np.sin(angle)
    density, centre = _gas_at(speed)
    radius = 1 / (2 * density * speed**2)
    return centre - radius * np.cos(2 * angle), radius * np.sin(2 * angle)


def _solution(points: Floats) -> Floats:
    x, y = points.T
    low, high = np.full(len(x), 0.3), np.full(len(x), 1.1)
    for _ in range(50):
        speed = (low + high) / 2
        density, centre = _gas_at(speed)
        outside = np.hypot(x - centre, y) * 2 * density * speed**2 > 1
        low, high = np.where(outside, low, speed), np.where(outside, speed, high)
    angle = np.arctan2(y, centre - x) % (2 * np.pi) / 2
    return np.column_stack([density, speed * np.cos(angle), -speed * np.sin(angle), density**1.4 / 1.4])
