"""The edges of a boundary at which the transported field is singular.

Those are a wall's kinks, and jumps in a given value, as where a lid or a uniform inflow meets a wall. A
concave kink between walls of one value is no such edge: along a duct's, the velocity's gradient dies away.
"""

import numpy as np

from solvers_adapters.openfoam.rebuilding.conditions import Field
from sqa.arrays import Flags
from sqa.mask_rules import MASK_RULES
from sqa.mesh import Mesh
from sqa.mesh.corners import Hinges, find_hinges, is_sharp
from sqa.mesh.ragged import entries_of
from sqa.mesh.smooth_walls import LayeredMesh
from sqa.truncation import masks


def around_singularities(mesh: Mesh, walls: list[str], field: Field) -> Flags:
    """The cells to mask. `mesh` is the grid's, as the polynomials see it."""
    if mesh.dim == 1 or not walls or isinstance(mesh, LayeredMesh):  # wall coordinates crease at any kink
        return masks.around_corners(mesh, walls)
    faces = mesh.faces_of(walls)
    hinges, is_given = find_hinges(mesh, faces), field.fixed[faces - mesh.n_interior] == 1
    is_calm = (hinges.turn < 0) & is_given[hinges.face] & is_given[hinges.face[hinges.twin]]
    kinks = masks.cells_of(mesh, faces[hinges.face[is_sharp(hinges) & ~is_calm]])

    given = mesh.n_interior + np.flatnonzero(field.fixed == 1)
    if not len(given):
        return masks.around_singular(mesh, kinks)
    hinges = find_hinges(mesh, given)
    at_wall = np.isin(given, faces)[hinges.face]
    jumps = masks.cells_of(mesh, given[hinges.face[at_wall & _jumps(hinges, field, given - mesh.n_interior)]])
    return masks.around_singular(mesh, kinks) | masks.near(mesh, jumps, MASK_RULES.jump_rings - 1)


def _jumps(hinges: Hinges, field: Field, rows: np.ndarray) -> Flags:
    """Whether the given value jumps across each hinge, and does not merely rise from it as a profile does."""
    values = field.reference[rows]
    across = np.where(hinges.twin >= 0, hinges.face[hinges.twin], hinges.face)
    steps = np.linalg.norm(values[across] - values[hinges.face], axis=1)
    span = np.abs(values).max() if field.is_vector else np.ptp(field.cells)
    # The further rise, from the face across the hinge to any of its own neighbours.
    onward, hinge = entries_of(hinges.offsets, across)
    furthest = np.zeros(len(steps))
    np.maximum.at(
        furthest, hinge, np.linalg.norm(values[across[onward]] - values[hinges.face[hinge]], axis=1)
    )
    jumps = (steps > MASK_RULES.value_jump * span) & (steps > MASK_RULES.jump_share * furthest)
    return jumps & jumps[hinges.twin]
