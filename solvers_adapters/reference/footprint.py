"""The memory that a run with the embedded solver will take, from the mesh's size alone.

`benchmarks/run_memory.py` sets this forecast beside what is measured.
"""

from math import log2

from solvers_adapters.reference.factors import SMALL_ENTRIES
from sqa.equations import Problem

QUADRILATERAL_READS, TRIANGLE_READS = 13, 19
"""The cells on which one cell's residual depends."""
FILL_PER_DOUBLING, FILL_FROM = 1.6, 128
"""In 2D, the factors gain so many times the Jacobian's entries each time that the cells double, from so many
cells on. That is within 8% on grids and triangles of 2,000 to 80,000 cells."""
FACTOR_BYTES, COPY_BYTES = 10, 24
"""For each entry of the factors: in SuperLU, and in the two copies from which many sources are solved."""
JACOBIAN_BYTES = 32
"""For each entry of the Jacobian, which is held in three forms while it is factorised."""
UNKNOWN_BYTES = 2500
"""For each unknown: two degrees' stencils and quadrature points, and the iterations' histories."""
THIN_CELLS = 1.6
"""A wall-resolved mesh takes more: NASA's 137 x 97 plate took this many times the rest of the forecast, and
its 177 x 81 bump 1.3 times."""


def bytes_held(problem: Problem, growth: int = 1) -> float:
    """The peak of one worker, beyond its libraries, on a mesh of `growth` times the problem's cells."""
    mesh, width = problem.mesh, len(problem.equations.names)
    cells = growth * mesh.n_cells
    if mesh.dim == 1:
        reads, fill = 5.0, 1.0
    else:
        triangles = min(max(4 - (mesh.n_faces + mesh.n_interior) / mesh.n_cells, 0), 1)
        reads = QUADRILATERAL_READS + triangles * (TRIANGLE_READS - QUADRILATERAL_READS)
        fill = max(FILL_PER_DOUBLING * log2(cells / FILL_FROM), 1)
    jacobian = cells * reads * width**2
    entries = fill * jacobian
    may_be_copied = entries <= 1.1 * SMALL_ENTRIES  # the forecast of the entries may be that much too high
    factors = entries * (2 * FACTOR_BYTES + COPY_BYTES if may_be_copied else FACTOR_BYTES)
    total = factors + JACOBIAN_BYTES * jacobian + UNKNOWN_BYTES * cells * width
    return total * (THIN_CELLS if problem.resolved_walls else 1)
