"""The embedded solver's side of the turbulence model's uncertain terms."""

import numpy as np

from solvers_adapters.reference.muscl import Muscl
from sqa.arrays import Floats
from sqa.equations import SpalartAllmaras
from sqa.model_error.spalart_allmaras import MeanFlow


def turbulence_term(scheme: Muscl, state: Floats, name: str) -> Floats:
    """A named uncertain term of the turbulence model, as a source of shape (cells, equations)."""
    mesh, gas = scheme.problem.mesh, scheme.problem.equations
    assert isinstance(gas, SpalartAllmaras)
    values = gas.primitive(state)
    density, _, pressure = gas.split(values)
    flow = MeanFlow(
        mesh,
        flux=scheme.fluxes(state).terms["inviscid"][:, 0] / _on_faces(scheme, density),
        gradient=scheme.slopes(values)[0][:, 1 : mesh.dim + 1],
        nu_tilde=gas.viscosity * values[:, -1],
        viscosity=gas.laminar_viscosity(values) / density,
        distance=scheme.problem.distance,
        sound_speed=np.sqrt(gas.gamma * pressure / density),
    )
    source = np.zeros(state.shape)
    source[:, -1] = density * flow.term(name) / gas.viscosity
    return source


def _on_faces(scheme: Muscl, field: Floats) -> Floats:
    sides = abs(scheme.problem.mesh.divergence).T
    return sides @ field / sides.sum(axis=1)
