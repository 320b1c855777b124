"""Laminar flows along walls: a manufactured boundary layer, and the circular cylinder."""

from dataclasses import dataclass

import numpy as np

from solvers_adapters.reference.case import Case
from solvers_adapters.reference.cases.grids import clustered, mapped_mesh
from solvers_adapters.reference.exact import manufactured_forcing
from solvers_adapters.reference.flow import flow_case
from solvers_adapters.reference.loads import Loads
from solvers_adapters.reference.options import Options
from sqa.arrays import Floats
from sqa.equations import Compressible, Given, NoSlipWall, Problem

MACH = 0.3
FAR_FIELD = 100.0
"""The outer boundary's distance from the cylinder's centre, in diameters."""


@dataclass(frozen=True)
class GrowingLayer:
    """u = U tanh(y / d), where d = 3 sqrt(x / Re) gives Blasius's wall shear; v conserves mass."""

    reynolds: float

    def __call__(self, points: Floats) -> Floats:
        x, y = points.T
        thickness = 3 * np.sqrt(x / self.reynolds)
        height, one = y / thickness, np.ones_like(x)
        outflow = thickness / (2 * x) * (height * np.tanh(height) - np.log(np.cosh(height)))
        return np.column_stack([one, MACH * np.tanh(height), MACH * outflow, one / 1.4])


def boundary_layer(options: Options) -> Case:
    """A manufactured laminar boundary layer from x = 0.25 to 1.

    `cells` counts along the wall, then away from it.
    """
    solution = GrowingLayer(options.reynolds or 1.0)
    top = 12 / np.sqrt(solution.reynolds)
    sides = {"i-min": "open", "i-max": "open", "j-max": "open", "j-min": "wall"}
    mesh = mapped_mesh(options, lambda s, t: (0.25 + 0.75 * s, top * clustered(t, 1.5)), sides)
    gas = Compressible(2, MACH / solution.reynolds)
    problem = Problem(mesh, gas, {"open": Given(solution), "wall": NoSlipWall(gas)})
    stream = np.array([1, MACH, 0, 1 / gas.gamma])
    return Case(
        problem, stream, Loads(stream[1:3], stream[3]), manufactured_forcing(problem, solution), solution
    )


def cylinder(options: Options) -> Case:
    """Laminar flow past a cylinder of unit diameter. `cells` counts around it, then outwards."""

    def place(around: Floats, outwards: Floats) -> tuple[Floats, Floats]:
        z = 0.5 * (2 * FAR_FIELD) ** clustered(outwards, 1.0) * np.exp(2j * np.pi * (around % 1))
        return z.real, z.imag

    mesh = mapped_mesh(options, place, {"j-min": "cylinder", "j-max": "farfield"})
    boundaries = {"cylinder": "no-slip-wall", "farfield": "farfield"}
    fixed = {"boundaries": boundaries, "equations": "navier-stokes", "point_vortex": False}
    return flow_case(mesh, options.model_copy(update=fixed))
