"""The last cells of a fast outflow, where a polynomial is not to be believed.

Their stencils are one-sided, so a cubic magnifies a wiggle five times and a quartic up to fifty, where
OpenFOAM takes the cell's own value. With no diffusion to damp that, each solve of a correction overshoots
the last. So second-order schemes estimate the error of convection in these cells, once, at the base solution.
"""

import numpy as np

from solvers_adapters.openfoam.physics import Physics
from solvers_adapters.openfoam.rebuilding.faces import Faces
from solvers_adapters.openfoam.rebuilding.flow import Flow
from solvers_adapters.openfoam.rebuilding.native import THIRD_ORDER, Fluxes, convected, diffusivities
from sqa.arrays import Flags, Floats, Ints
from sqa.mesh.ragged import dot
from sqa.truncation import masks

PECLET = 25.0
"""From a cell's centre to the outlet. A laminar outlet converges at 10; the SST step diverges at 100."""


def fast_outflows(physics: Physics, faces: Faces, flow: Flow) -> Flags:
    """The faces through which the flow leaves with no velocity given, too fast for diffusion to matter."""
    mesh, outer = faces.mesh, faces.boundary
    fast = np.zeros(mesh.n_faces, dtype=bool)
    if physics.is_flow:
        viscosity = diffusivities(physics, faces, flow)[0][mesh.owner[outer]]
        is_fast = (flow.flux / mesh.areas * faces.distances)[outer] > PECLET * viscosity
        fast[outer] = is_fast & (flow.fields["U"].fixed == 0) & ~faces.coupled[outer]
    return fast


def last_cells(faces: Faces, flux: Floats, outflows: Flags) -> tuple[Ints, Ints]:
    """The cells on these faces, and for each the neighbour from which most flows into it."""
    mesh, inner = faces.mesh, slice(faces.mesh.n_interior)
    order, ends = np.argsort(np.abs(flux[inner])), np.stack([mesh.owner[inner], mesh.neighbour])
    giving, taking = np.where(flux[inner] > 0, ends, ends[::-1])[:, order]
    before, last = np.arange(mesh.n_cells), np.unique(mesh.owner[outflows])
    before[taking] = giving  # the largest flux is written last
    return last, before[last]


def beside_outflows(
    physics: Physics, faces: Faces, flow: Flow, outflows: Flags, errors: list[Floats]
) -> list[Floats]:
    """The errors of the `Fluxes` and the carried variables, with the last cells' taken more gently.

    `flow` is the base solution. Only diffusion between two last cells is left to their polynomials.
    """
    mesh, (rough, rough_carried) = faces.mesh, _rough_errors(physics, faces, flow, outflows)
    last = masks.cells_of(mesh, np.flatnonzero(outflows))
    around = last[mesh.owner] | last[faces.other]
    along = last[mesh.owner] & last[faces.other] & ~outflows
    *mean_flow, carried = errors
    fitted = Fluxes(*mean_flow)
    if physics.carried:
        values = faces.interpolate(flow.state(physics.carried))
        rough_carried[along] = (carried - values * fitted.volume[:, None])[along]
    gentle = *rough._replace(viscous=fitted.viscous * along[:, None]), rough_carried
    return [np.where(around, new.T, old.T).T for new, old in zip(gentle, errors, strict=True)]


def _rough_errors(physics: Physics, faces: Faces, flow: Flow, outflows: Flags) -> tuple[Fluxes, Floats]:
    """The error of convection alone: in the mean flow's fluxes, and in those of the carried variables.

    Within the mesh it is the gap to a third-order scheme, and on the outflows that to a straight line.
    """
    cells = faces.mesh.owner[outflows]
    arms = faces.mesh.face_centres[outflows] - faces.mesh.centroids[cells]
    volume, errors = np.zeros(faces.mesh.n_faces), []
    for name in ("U", *physics.carried):
        field = flow.fields[name]
        slopes = field.slopes(faces)
        # The last cell has the value that belongs on the outlet, so Gauss's theorem gives 3/4 of the slope.
        rise = 4 / 3 * dot(slopes[cells], arms[:, None])
        if name == "U":
            volume[outflows] = -dot(rise, faces.mesh.face_normals[outflows])
        theirs, better = (
            convected(faces, field, flow.flux, s, slopes) for s in (physics.convection(name), THIRD_ORDER)
        )
        error = theirs - better
        error[outflows] = volume[outflows, None] * field.cells[cells] - flow.flux[outflows, None] * rise
        errors.append(error)
    none = np.zeros_like(errors[0])
    return Fluxes(volume, errors[0], none, none), np.hstack([none[:, :0], *errors[1:]])
