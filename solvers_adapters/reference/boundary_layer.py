"""A flat plate's turbulent boundary layer laid along every wall, as a state to start from."""

import numpy as np

from sqa.arrays import Floats
from sqa.equations import Problem
from sqa.equations.spalart_allmaras import KAPPA, SpalartAllmaras
from sqa.mesh import nearest_wall

RECOVERY = 0.89
"""The recovery factor of a turbulent layer in air: about the cube root of the Prandtl number."""


def turbulent_guess(problem: Problem, gas: SpalartAllmaras, freestream: Floats) -> Floats:
    """Primitive variables by cell. The layer grows from the walls' most upstream point."""
    mesh, stream = problem.mesh, freestream[1 : gas.dim + 1]
    speed = float(np.linalg.norm(stream))
    nearest = nearest_wall(mesh, problem.no_slip_walls)
    run = nearest.point @ stream / speed
    run = np.maximum(run - run.min(), 1e4 * gas.viscosity / speed)
    reynolds = run * speed / gas.viscosity
    height = np.minimum(nearest.distance / (0.16 * run / reynolds ** (1 / 7)), 1)
    friction_velocity = speed * np.sqrt(0.0135 / reynolds ** (1 / 7))
    heating = RECOVERY * (gas.gamma - 1) / 2 * speed**2
    y_plus = nearest.distance * friction_velocity / gas.viscosity / (1 + heating) ** 1.25
    share = np.minimum(_reichardt(y_plus) * friction_velocity / speed, 1)
    share += (1 - share) * height**2 * (3 - 2 * height)

    values = np.tile(freestream, (mesh.n_cells, 1))
    values[:, 0] /= 1 + heating * (1 - share**2)
    values[:, 1 : gas.dim + 1] *= share[:, None]
    mixing = KAPPA * friction_velocity * nearest.distance / gas.viscosity
    values[:, -1] = mixing * (1 - height) ** 1.5 + np.minimum(mixing, freestream[-1]) * height
    return values


def _reichardt(y_plus: Floats) -> Floats:
    """The law of the wall, from the viscous sublayer to the logarithmic layer."""
    buffer = 1 - np.exp(-y_plus / 11) - y_plus / 11 * np.exp(-y_plus / 3)
    return np.log1p(KAPPA * y_plus) / KAPPA + 7.8 * buffer
