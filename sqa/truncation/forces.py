"""High-order force coefficients on the walls of a 2D or 3D mesh, from a solution alone."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from sqa.arrays import Flags, Floats
from sqa.equations import Compressible, Equations, Surface, Trace
from sqa.equations.flow import Flow
from sqa.equations.fluxes import boundary_fluxes
from sqa.truncation.high_order import HighOrder
from sqa.truncation.reconstruction import Polynomials
from sqa.truncation.wall_fitted import WallPolynomials

Fit = Polynomials | WallPolynomials


@dataclass(frozen=True)
class Forces:
    """Drag is along the free stream, lift across it in the x-y plane, and the moment nose up about z."""

    mach: float
    alpha: float
    area: float
    length: float

    @classmethod
    def of(cls, flow: Flow) -> Self:
        return cls(flow.mach or 1.0, np.radians(flow.alpha or 0), flow.reference_area, flow.reference_length)

    def coefficients(
        self, high_order: HighOrder, state: Floats, degree: int, masked: Flags
    ) -> dict[str, float]:
        """A masked cell's wall faces take a linear fit, as a second-order code's do."""
        problem, gas = high_order.problem, high_order.problem.equations
        assert isinstance(gas, Compressible)
        high, linear = (high_order.reconstruction(order).fit(state) for order in (degree, 1))
        sums = {"inviscid": np.zeros(3), "viscous": np.zeros(3)}
        for name in problem.walls:
            at = Surface.of(problem.mesh, problem.mesh.boundaries[name], name, degree)
            inside = _trace(gas, state, high, linear, at, masked)
            for term, flux in boundary_fluxes(gas, problem.conditions[name], inside, at).items():
                ambient = at.normals[:, :2] / gas.gamma if term == "inviscid" else 0
                sums[term] += self._resolve(flux[:, 1:3] - ambient, at.points)
        values = [*(sums["inviscid"] + sums["viscous"]), sums["inviscid"][0], sums["viscous"][0]]
        names = ("drag", "lift", "moment", "drag_pressure", "drag_viscous")
        return {name: float(value) for name, value in zip(names, values, strict=True)}

    def _resolve(self, force: Floats, points: Floats) -> Floats:
        x, y = force.sum(axis=0)
        cos, sin = np.cos(self.alpha), np.sin(self.alpha)
        moment = points[:, 1] @ force[:, 0] - (points[:, 0] - self.length / 4) @ force[:, 1]
        loads = np.array([x * cos + y * sin, y * cos - x * sin, moment / self.length])
        return loads / (self.mach**2 / 2 * self.area)


def _trace(gas: Equations, state: Floats, high: Fit, linear: Fit, at: Surface, masked: Flags) -> Trace:
    conserved, gradient = high.at(at.owner, at.points, True)
    rough = masked[at.owner]
    if rough.any():
        conserved[rough], gradient[rough] = linear.at(at.owner[rough], at.points[rough], True)
    # Beside a strong shock even the linear fit can overshoot to a negative pressure.
    unphysical = ~(gas.positive(gas.primitive(conserved)) > 0).all(axis=1)
    conserved[unphysical], gradient[unphysical] = state[at.owner[unphysical]], 0
    values = gas.primitive(conserved)
    return Trace(values, values, gas.primitive_gradient(conserved, gradient))
