"""A scikit-fem code for a membrane on an elastic bed, which knows nothing of sqa but an extra load.

    -div(tension grad u) + BED u = pressure + extra load

The whole rim of the unit square is held at `rim_height`.
"""

import numpy as np
import skfem
from skfem.helpers import dot, grad

BED = 4.0


def tension(x):
    return 1 + x[0]


def rim_height(x):
    return np.exp(x[1]) * np.sin(4 * x[0])


def pressure(x):
    """Chosen so that the formula of `rim_height` is the exact solution everywhere."""
    return (15 * tension(x) + BED) * rim_height(x) - 4 * np.exp(x[1]) * np.cos(4 * x[0])


@skfem.BilinearForm
def stiffness(u, v, w):
    return tension(w.x) * dot(grad(u), grad(v)) + BED * u * v


@skfem.LinearForm
def load(v, w):
    return pressure(w.x) * v


def make_grid(cells):
    """Triangles, on a lattice that is bent inside the square."""
    lattice = skfem.MeshTri.init_tensor(*[np.linspace(0, 1, cells + 1)] * 2)
    return skfem.MeshTri(lattice.p + 0.06 * np.sin(2 * np.pi * lattice.p).prod(axis=0), lattice.t)


def converge(basis, extra_load):
    """The height at each node."""
    system = stiffness.assemble(basis), load.assemble(basis) + extra_load
    return skfem.solve(*skfem.condense(*system, x=rim_height(basis.doflocs), D=basis.get_dofs()))


def outputs(basis, u):
    """The volume under the membrane, and the energy stored in it."""
    volume = skfem.Functional(lambda w: w.u).assemble(basis, u=basis.interpolate(u))
    return {"volume": volume, "energy": u @ stiffness.assemble(basis) @ u / 2}
