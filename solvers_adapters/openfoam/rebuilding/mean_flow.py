"""OpenFOAM's side of the Spalart-Allmaras model's uncertain terms: a source on nuTilda."""

import numpy as np

from solvers_adapters.openfoam.case import Case
from solvers_adapters.openfoam.options import Options
from solvers_adapters.openfoam.rebuilding.faces import Faces
from solvers_adapters.openfoam.rebuilding.flow import Flow
from solvers_adapters.openfoam.rebuilding.probes import column_names
from sqa.arrays import Floats
from sqa.mesh import wall_distance
from sqa.model_error.spalart_allmaras import NAMES, ROTATION_CURVATURE, MeanFlow


def offered_terms(case: Case, options: Options) -> tuple[str, ...]:
    if case.physics.turbulence != ("nuTilda",) or not case.grid.of_type("wall"):
        return ()
    return NAMES if options.speed_of_sound else (ROTATION_CURVATURE,)


def turbulence_term(case: Case, options: Options, faces: Faces, flow: Flow, name: str) -> Floats:
    """As a source, (cells, equations)."""
    mesh, velocity = faces.mesh, flow.fields["U"]
    mean = MeanFlow(
        mesh,
        flow.flux,
        gradient=faces.gradient(faces.interpolate(velocity.cells, velocity.edge(faces), is_vector=True)),
        nu_tilde=flow.fields["nuTilda"].cells[:, 0],
        viscosity=np.full(mesh.n_cells, case.physics.diffusivity),
        distance=wall_distance(mesh, case.grid.of_type("wall")),
        sound_speed=options.speed_of_sound or np.inf,
    )
    return np.outer(mean.term(name), [field == "nuTilda" for field in column_names(case).values()])
