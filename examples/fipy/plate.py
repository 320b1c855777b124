"""A FiPy code for the heat in a moving plate, which knows nothing of sqa but that it takes an extra source.

    div(VELOCITY T - conductivity grad T) + LOSS T = heating + source

The top of the unit square is insulated, and its other edges are held at `edge_temperature`.
"""

import fipy
import numpy as np

VELOCITY, LOSS = np.array([[3.0], [0.0]]), 2.0
EDGES = {"inlet": lambda x: x[0] < 1e-9, "top": lambda x: x[1] > 1 - 1e-9}


def conductivity(x):
    return 1 + x[0]


def edge_temperature(x):
    return np.exp(x[0]) * np.sin(1.5 * np.pi * x[1])


def heating(x):
    """Chosen so that the formula of `edge_temperature` is the exact solution everywhere."""
    return (VELOCITY[0] + LOSS - 1 + conductivity(x) * ((1.5 * np.pi) ** 2 - 1)) * edge_temperature(x)


def make_grid(cells):
    """Its cells widen away from the inlet."""
    widths = np.geomspace(1, 2, cells)
    return fipy.Grid2D(dx=widths / widths.sum(), dy=np.full(cells, 1 / cells))


def converge(grid, source):
    """The temperature of each cell; and its mean, and the heat that leaves through the inlet."""
    faces = grid.faceCenters.value
    temperature = fipy.CellVariable(grid, value=0.0)
    temperature.constrain(edge_temperature(faces), where=grid.exteriorFaces & ~grid.facesTop)
    k = fipy.FaceVariable(grid, value=conductivity(faces))
    gain = fipy.CellVariable(grid, value=heating(grid.cellCenters.value) + source)
    carried = fipy.CentralDifferenceConvectionTerm(VELOCITY) + fipy.ImplicitSourceTerm(LOSS)
    (carried == fipy.DiffusionTerm(k) + gain).solve(temperature, solver=fipy.LinearLUSolver(tolerance=1e-14))

    inlet = grid.facesLeft.value
    flux = (VELOCITY[0] * temperature.faceValue - k * temperature.faceGrad[0]).value
    outputs = {"mean": temperature.value @ grid.cellVolumes, "inlet_heat": -flux[inlet].mean()}
    return temperature.value, outputs
