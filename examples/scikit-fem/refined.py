"""The same code by refinement: it takes a mesh, and needs no source and no truncation error."""

import skfem
from membrane import converge, make_grid, outputs

import sqa


class Membrane(sqa.Adapter):
    equations = ("force",)

    def __init__(self, cells=20, mesh=None):
        grid = make_grid(cells)
        self.mesh = mesh or sqa.mesh.unstructured(grid.p.T, grid.t.T)

    def on_mesh(self, mesh):
        return Membrane(mesh=mesh)

    def solve(self, source, start):
        grid = skfem.MeshTri(self.mesh.points.T.copy(), sqa.mesh.cell_nodes(self.mesh).T.copy())
        basis = skfem.Basis(grid, skfem.ElementTriP1(), intorder=8)
        u = converge(basis, 0)
        means = u[grid.t].mean(axis=0)  # sqa compares the meshes cell by cell
        return sqa.Solution(means[:, None], {"height": means}, outputs(basis, u))
