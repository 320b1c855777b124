"""The edges of a boundary at which the transported field is singular.

Those are a wall's kinks, and jumps in a given value, as where a lid or a uniform inflow meets a wall. A
concave kink between walls of one value is no such edge: along a duct's, the velocity's gradient dies away.
"""

from dataclasses import dataclass

import numpy as np

from solvers_adapters.openfoam.rebuilding.conditions import Field
from sqa.arrays import Flags, Floats, Ints
from sqa.mask_rules import MASK_RULES
from sqa.mesh import Mesh
from sqa.mesh.corners import Hinges, corner_faces, find_hinges, is_sharp
from sqa.mesh.ragged import entries_of
from sqa.mesh.smooth_walls import LayeredMesh
from sqa.truncation import masks

FRICTION_SHARE = 0.7
"""Set on an elbow and on a forward and a backward step, where the two responses to the masked error then sum
to between 0.6 and 3 times the error that the correction leaves in a force or a pressure drop."""


@dataclass(frozen=True, eq=False)
class Singularities:
    """The wall faces that touch a singular edge."""

    mesh: Mesh
    at_kinks: Ints
    at_jumps: Ints

    def masked(self) -> Flags:
        mesh = self.mesh
        kinks, jumps = masks.cells_of(mesh, self.at_kinks), masks.cells_of(mesh, self.at_jumps)
        return masks.around_singular(mesh, kinks) | masks.near(mesh, jumps, MASK_RULES.jump_rings - 1)

    def friction_error(self, viscous: Floats, equations: int) -> Floats | None:
        """A source as large as the error in the friction on these faces, given the `viscous` flux of all.

        The shear is unbounded there, so a face's is wrong by a share that no refinement reduces. That error
        has one sign all along the edge, and is felt everywhere. A polynomial's estimate of it mostly cancels.
        """
        shares = np.zeros((self.mesh.n_faces, 1))
        shares[self.at_kinks] = shares[self.at_jumps] = FRICTION_SHARE
        source = self.mesh.divergence @ (shares * viscous) / self.mesh.volumes[:, None]
        return np.pad(source, ((0, 0), (0, equations - source.shape[1]))) if source.any() else None


def find_singularities(mesh: Mesh, walls: list[str], field: Field) -> Singularities:
    """`mesh` is the grid's, as the polynomials see it."""
    faces = mesh.faces_of(walls)
    if mesh.dim == 1 or not len(faces) or isinstance(mesh, LayeredMesh):  # its coordinates crease at any kink
        return Singularities(mesh, corner_faces(mesh, walls), faces[:0])
    hinges, is_given = find_hinges(mesh, faces), field.fixed[faces - mesh.n_interior] == 1
    is_calm = (hinges.turn < 0) & is_given[hinges.face] & is_given[hinges.face[hinges.twin]]
    at_kinks = faces[hinges.face[is_sharp(hinges) & ~is_calm]]

    given = mesh.n_interior + np.flatnonzero(field.fixed == 1)
    if not len(given):
        return Singularities(mesh, at_kinks, given)
    hinges = find_hinges(mesh, given)
    beside_jumps = given[hinges.face[_jumps(hinges, field, given - mesh.n_interior)]]
    return Singularities(mesh, at_kinks, np.intersect1d(beside_jumps, faces))


def _jumps(hinges: Hinges, field: Field, rows: Ints) -> Flags:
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
