"""A case from a mesh, a free stream and the kind of each boundary."""

import numpy as np

from solvers_adapters.reference.boundary_layer import turbulent_guess
from solvers_adapters.reference.case import Case
from solvers_adapters.reference.loads import Loads
from sqa.equations import Compressible, SpalartAllmaras
from sqa.equations.flow import Flow, problem_of
from sqa.mesh import Mesh


def flow_case(mesh: Mesh, flow: Flow) -> Case:
    """The flow's problem, with a state to start from and a way to report the loads on its walls."""
    problem = problem_of(mesh, flow)
    gas = problem.equations
    if not isinstance(gas, Compressible):
        return Case(problem, np.zeros(1))
    freestream, length = flow.free_stream(gas), flow.reference_length
    loads = Loads(freestream[1:3], 1 / gas.gamma, flow.reference_area, length, (length / 4, 0.0))
    guess = turbulent_guess(problem, gas, freestream) if isinstance(gas, SpalartAllmaras) else freestream
    return Case(problem, guess, loads if problem.walls and mesh.dim == 2 else None)
