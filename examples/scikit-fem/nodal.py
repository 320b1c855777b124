"""The nodes stand for cells, and R_high is the code's own weak form of a recovered, quartic solution."""

import numpy as np
import skfem
from membrane import converge, load, make_grid, outputs, rim_height, stiffness
from skfem.models import unit_load

import sqa


class Membrane(sqa.Adapter):
    equations = ("force",)

    def __init__(self, cells=20):
        grid = make_grid(cells)
        self.linear = skfem.Basis(grid, skfem.ElementTriP1(), intorder=8)
        self.quartic = self.linear.with_element(skfem.ElementTriP4())
        self.mesh = sqa.mesh.cloud(grid.p.T, unit_load.assemble(self.linear), pairs=grid.facets.T)

    def solve(self, source, start):
        u = converge(self.linear, self.mesh.volumes * source[:, 0])
        return sqa.Solution(u[:, None], {"height": u}, outputs(self.linear, u))

    def truncation_error(self, solution, scheme):
        places, rim = self.quartic.doflocs, self.quartic.get_dofs().all()
        u = sqa.HighOrderField(self.mesh, solution.state, scheme.degree).at(places)
        u[rim] = rim_height(places[:, rim])
        high = stiffness.assemble(self.quartic, self.linear) @ u - load.assemble(self.linear)
        error = solution.source[:, 0] - high / self.mesh.volumes
        error[self.linear.get_dofs().all()] = 0  # a fixed node has no equation
        offsets = {name: value - solution.outputs[name] for name, value in outputs(self.quartic, u).items()}
        return sqa.Truncation({"galerkin": error[:, np.newaxis]}, offsets)

    def exact(self):
        return {"height": rim_height(self.linear.doflocs)}
