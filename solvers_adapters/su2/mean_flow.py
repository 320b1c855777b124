"""What the Spalart-Allmaras model's uncertain terms need of a solution, at SU2's nodes."""

import numpy as np

from solvers_adapters.su2.case import NO_SLIP, Case
from sqa.adapter import Solution
from sqa.arrays import Floats
from sqa.mesh import DualMesh, wall_distance
from sqa.mesh.ragged import dot
from sqa.model_error.spalart_allmaras import NAMES, ROTATION_CURVATURE, MeanFlow

VISCOSITY = "viscosity"
"""The key of a solution's `restart` that holds the laminar, kinematic one."""


def offered_terms(case: Case) -> tuple[str, ...]:
    """Those that the case's own SA_OPTIONS do not hold already."""
    if case.turbulence != ["Nu_Tilde"] or not case.markers(*NO_SLIP):
        return ()
    included = "COMPRESSIBILITY" in map(str.upper, case.cfg.words("SA_OPTIONS"))
    return NAMES if case.compressible and not included else (ROTATION_CURVATURE,)


def turbulence_term(case: Case, mesh: DualMesh, solution: Solution, name: str) -> Floats:
    """One term as a source, in the units that SU2 solves in."""
    velocity, unit = solution.fields["velocity"], case.length_unit
    behind = np.concatenate([mesh.neighbour, mesh.owner[mesh.n_interior :]])
    on_faces = (velocity[mesh.owner] + velocity[behind]) / 2
    moments = (on_faces[:, :, None] * mesh.face_normals[:, None]).reshape(mesh.n_faces, -1)
    gradient = (mesh.divergence @ moments / (unit * mesh.volumes[:, None])).reshape(-1, mesh.dim, mesh.dim)

    distance = unit * wall_distance(mesh.primal, case.markers(*NO_SLIP), mesh.centroids)
    distance[mesh.owner[mesh.faces_of(case.markers(*NO_SLIP))]] = np.inf  # nu~ is held at zero there
    sound: Floats | float = np.inf
    if case.compressible:
        gamma = case.cfg.number("GAMMA_VALUE", 1.4)
        sound = np.sqrt(gamma * solution.fields["pressure"] / solution.fields["density"])
    flux = dot(on_faces, mesh.face_normals) / unit
    flow = MeanFlow(mesh, flux, gradient, solution.state[:, -1], solution.restart[VISCOSITY], distance, sound)
    source = np.zeros_like(solution.state)
    source[:, -1] = flow.term(name)
    return source
