"""The manufactured turbulent boundary layer of the Lisbon workshops (Phillips & Roy Eq. 36).

Eça, Hoekstra, Hay & Pelletier (2007) made it for incompressible flow. Here the density is uniform, the
velocity is scaled by a Mach number, and the forcing makes up the rest.
"""

import numpy as np
from scipy.special import erf

from solvers_adapters.reference.case import Case
from solvers_adapters.reference.cases.grids import clustered, mapped_mesh
from solvers_adapters.reference.exact import manufactured_forcing
from solvers_adapters.reference.loads import Loads
from solvers_adapters.reference.options import Options
from sqa.arrays import Floats
from sqa.equations import Given, NoSlipWall, Problem, SpalartAllmaras

MACH, REYNOLDS = 0.3, 1e6
SIGMA, SIGMA_NU, PEAK = 4.0, 10.0, 1e3


def solution(points: Floats) -> Floats:
    x, y = points.T
    eta, eta_nu = SIGMA * y / x, SIGMA_NU * y / x
    v = (1 - np.exp(-(eta**2))) / (SIGMA * np.sqrt(np.pi))
    pressure = 0.5 * np.log(2 * x - x**2 + 0.25) * np.log(4 * y**3 - 3 * y**2 + 1.25)
    nu_tilde = PEAK * np.sqrt(2) * eta_nu * np.exp(0.5 - eta_nu**2)
    return np.column_stack(
        [np.ones_like(x), MACH * erf(eta), MACH * v, 1 / 1.4 + MACH**2 * pressure, nu_tilde]
    )


def boundary_layer(options: Options) -> Case:
    """The manufactured turbulent boundary layer, from x = 0.5 to 1 and up to y = 0.5.

    `cells` counts along the wall, then away from it.
    """
    sides = {"i-min": "open", "i-max": "open", "j-max": "open", "j-min": "wall"}
    mesh = mapped_mesh(options, lambda s, t: (0.5 + 0.5 * s, 0.5 * clustered(t, 7.0)), sides)
    gas = SpalartAllmaras(2, MACH / REYNOLDS)
    problem = Problem(mesh, gas, {"open": Given(solution), "wall": NoSlipWall(gas)})
    loads = Loads(np.array([MACH, 0.0]), 1 / gas.gamma, 0.5)
    # The forcing is a sink in places, and holds up only a layer that is there already.
    return Case(problem, solution(mesh.centroids), loads, manufactured_forcing(problem, solution), solution)
