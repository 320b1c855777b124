"""The 4-point central formulas of Childs & Reisenthel, for structured grids.

      behind | owner : neighbour | ahead        value at ":"   = (-1, 7, 7, -1) / 12
                                                slope at ":"   = (1, -15, 15, -1) / (12 h)

These are the weights for cell averages; the paper prints those for point values. They act on what a
least-squares polynomial leaves unexplained. On a uniform grid that changes nothing along the grid line,
and on a curved or stretched one it supplies the metric terms and the variation along the face.
"""

import numpy as np

from sqa.arrays import Floats, Ints
from sqa.equations import Surface
from sqa.errors import InputError
from sqa.mesh import Mesh, opposite_cells
from sqa.truncation.reconstruction import Polynomials

VALUE = np.array([-1, 7, 7, -1]) / 12
SLOPE = np.array([1, -15, 15, -1]) / 12


def grid_lines(mesh: Mesh) -> Ints:
    """The four cells of the grid line through each interior face; -1 where the line ends."""
    behind, ahead = opposite_cells(mesh)
    lines = np.column_stack([behind, mesh.owner[: mesh.n_interior], mesh.neighbour, ahead])
    if (lines >= 0).all(axis=1).mean() < 0.25:
        raise InputError(
            'model.scheme = "central" needs a structured grid, and this mesh has few grid lines. '
            'Use scheme = "least-squares".'
        )
    return lines


def central_trace(
    lines: Ints, state: Floats, polynomials: Polynomials, cells: Ints, at: Surface, gradients: bool
) -> tuple[Floats, Floats]:
    """The central scheme's values and slopes at face points, in the form of `Polynomials.at`.

    Faces with fewer than two cells on a side keep the polynomial.
    """
    values, slopes = polynomials.at(cells, at.points, gradients)
    if at.boundary is not None:
        return values, slopes
    whole = np.flatnonzero((lines[at.face] >= 0).all(axis=1))
    own = cells[whole]
    misfits = [state[other] - state[own] - polynomials.rise(own, other) for other in lines[at.face[whole]].T]
    values[whole] += np.tensordot(VALUE, misfits, 1)
    if gradients:
        across = at.unit_normals[whole] / at.spacing[whole, None]
        slopes[whole] += np.tensordot(SLOPE, misfits, 1)[:, :, None] * across[:, None, :]
    return values, slopes
