"""SU2's own residual of a given state."""

import numpy as np

from solvers_adapters.su2.restart import read_restart
from solvers_adapters.su2.working_copy import Point, WorkingCopy
from sqa.adapter import Failure
from sqa.arrays import Floats

# Two iterations that move nothing: the first imposes the boundary conditions and finds the eddy viscosity.
_STANDING_STILL = {
    "ITER": 2,
    "CFL_NUMBER": 1e-30,
    "CFL_ADAPT": "NO",
    "MGLEVEL": 0,
    "NEWTON_KRYLOV": "NO",
    "TIME_DISCRE_FLOW": "EULER_IMPLICIT",
    "TIME_DISCRE_TURB": "EULER_IMPLICIT",
    "LINEAR_SOLVER": "SMOOTHER",
    "LINEAR_SOLVER_PREC": "JACOBI",
    "LINEAR_SOLVER_ITER": 1,
    "VOLUME_OUTPUT": "COORDINATES, SOLUTION, RESIDUAL",
}


def residual_of(copy: WorkingCopy, point: Point, volumes: Floats) -> Floats | Failure:
    """Each node's net outflow per unit volume. It is zero where a condition replaces the equation."""
    if failure := copy.launch(copy.continuing(point).changed(**_STANDING_STILL)):
        return failure
    table = read_restart(copy.folder / "state.dat")
    columns = np.column_stack([values for name, values in table.items() if name.startswith("Residual_")])
    if columns.shape != point.state.shape:
        return Failure("SU2 does not write a residual for each unknown", copy.log(), diverged=False)
    # An implicit scheme writes the right-hand side of its linear system.
    return -columns / (volumes * copy.case.length_unit**copy.case.mesh.dim)[:, None]
