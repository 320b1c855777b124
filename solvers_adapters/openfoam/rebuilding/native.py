"""OpenFOAM's own fluxes, worked out again face by face.

They need not match to the last digit: what they miss, such as a limiter, shows as a remainder in each cell.
"""

from typing import NamedTuple

import numpy as np

from solvers_adapters.openfoam.physics import Physics
from solvers_adapters.openfoam.rebuilding.conditions import Field
from solvers_adapters.openfoam.rebuilding.faces import Faces
from solvers_adapters.openfoam.rebuilding.flow import Flow
from sqa.arrays import Flags, Floats
from sqa.mesh.ragged import dot

# By scheme, the shares of linear and of linear-upwind interpolation. The rest is upwind.
BLENDS = {"upwind": (0.0, 0.0), "linear": (1.0, 0.0), "linearUpwind": (0.0, 1.0), "LUST": (0.75, 0.25)}
THIRD_ORDER = "third-order"
"""On an even mesh. It is no scheme of OpenFOAM's, but one to compare theirs with."""


class Fluxes(NamedTuple):
    """Out of each face's owner: of volume, and by component of the transported field."""

    volume: Floats
    convective: Floats
    pressure: Floats
    viscous: Floats


def native_fluxes(physics: Physics, faces: Faces, flow: Flow) -> Fluxes:
    mesh, field, outer = faces.mesh, flow.fields[physics.transported], faces.boundary
    edge = field.edge(faces)
    gradient = faces.gradient(faces.interpolate(field.cells, edge, field.is_vector))
    convective = convected(faces, field, flow.flux, physics.convection(physics.transported), gradient)
    slopes = faces.interpolate(gradient, is_vector=field.is_vector) if physics.corrects_gradients else None
    normal = faces.normal_gradient(field.cells, edge, slopes, field.is_vector)
    del slopes
    in_cells, on_edge = diffusivities(physics, faces, flow)
    viscous = -(faces.interpolate(in_cells, on_edge) * mesh.areas)[:, None] * normal
    if not physics.is_flow:
        return Fluxes(flow.flux, convective, np.zeros_like(viscous), viscous)

    at_edge = with_normal_part(gradient[mesh.owner[outer]], normal[outer], faces.units[outer])
    stress = faces.interpolate(in_cells[:, None, None] * gradient, on_edge[:, None, None] * at_edge, True)
    viscous -= transposed(stress, mesh.face_normals)
    pressure = flow.fields["p"]
    push = faces.interpolate(pressure.cells, pressure.edge(faces)) * mesh.face_normals
    return Fluxes(flow.flux, convective, push, viscous)


def convected(
    faces: Faces, field: Field, flux: Floats, scheme: str, gradient: Floats | None = None
) -> Floats:
    mesh, edge = faces.mesh, field.edge(faces)
    blends = {**BLENDS, THIRD_ORDER: (1 / 3, 2 / 3)}
    central, extrapolated = blends.get(scheme.removesuffix("V"), BLENDS["linear"])
    linear, leaving = faces.interpolate(field.cells, edge, field.is_vector), flux[:, None] >= 0
    values = np.where(leaving, field.cells[mesh.owner], faces.across(field.cells, field.is_vector))
    gradient = faces.gradient(linear) if gradient is None else gradient
    is_limited = scheme == "limitedLinear" and not field.is_vector
    values += (_limiter(faces, field, gradient, leaving) if is_limited else central) * (linear - values)
    if extrapolated:
        arms = mesh.face_centres - mesh.centroids[mesh.owner]
        near = np.einsum("fcd,fd->fc", gradient[mesh.owner], arms)
        far = np.einsum("fcd,fd->fc", faces.across(gradient, field.is_vector), arms - faces.reach)
        values += extrapolated * np.where(leaving, near, far)
    return flux[:, None] * np.where(faces.coupled[:, None], values, linear)


def _limiter(faces: Faces, field: Field, gradient: Floats, leaving: Flags) -> Floats:
    """The share of linear interpolation in `limitedLinear 1`."""
    owner = faces.mesh.owner
    upwind = np.where(leaving[:, None], gradient[owner], faces.across(gradient))
    expected, jump = dot(upwind, faces.reach[:, None]), faces.across(field.cells) - field.cells[owner]
    ratio = np.divide(expected, jump, out=np.ones_like(jump), where=np.abs(jump) > 1e-3 * np.abs(expected))
    return np.clip(2 * (2 * ratio - 1), 0, 1)


def diffusivities(physics: Physics, faces: Faces, flow: Flow) -> tuple[Floats, Floats]:
    """Molecular plus turbulent, in the cells and on the boundary."""
    if "nut" in flow.fields:
        eddy = flow.fields["nut"]
        return physics.diffusivity + eddy.cells[:, 0], physics.diffusivity + eddy.edge(faces)[:, 0]
    mesh = faces.mesh
    return np.full(mesh.n_cells, physics.diffusivity), np.full(
        mesh.n_faces - mesh.n_interior, physics.diffusivity
    )


def mobility(physics: Physics, faces: Faces, flow: Flow) -> Floats:
    """SIMPLE's rAU: the velocity that a unit pressure gradient drives in one iteration."""
    mesh = faces.mesh
    conductance = faces.interpolate(*diffusivities(physics, faces, flow)) * mesh.areas / faces.distances
    conductance[faces.boundary] *= np.maximum(flow.fields["U"].fixed, faces.coupled[faces.boundary])
    diagonal = abs(mesh.divergence) @ (conductance + np.abs(flow.flux) / 2)
    return physics.relaxation * mesh.volumes / diagonal


def with_normal_part(gradient: Floats, normal: Floats, units: Floats) -> Floats:
    """Gradients (n, components, axes) whose part along `units` is replaced."""
    return gradient + (normal - dot(gradient, units[:, None]))[:, :, None] * units[:, None]


def transposed(gradient: Floats, normals: Floats) -> Floats:
    """The rest of the Newtonian stress on a face: n . dev2(grad U^T)."""
    return (
        np.einsum("fdc,fd->fc", gradient, normals) - 2 / 3 * np.einsum("fdd->f", gradient)[:, None] * normals
    )


def is_reproduced(physics: Physics) -> bool:
    """Whether these fluxes are OpenFOAM's, with no remainder."""
    name = physics.transported
    gradients = [f"grad({name})", *(["grad(p)"] if physics.is_flow else [])]
    if physics.convection(name) in ("linearUpwind", "LUST"):
        gradients.append(physics.scheme("div", f"div(phi,{name})")[-1])
    return (
        (physics.convection(name) in BLENDS or physics.application == "laplacianFoam")
        and all(physics.scheme("grad", term) == ["Gauss", "linear"] for term in gradients)
        and physics.laplacian[1:]
        in (["linear", "corrected"], ["linear", "uncorrected"], ["linear", "orthogonal"])
    )
