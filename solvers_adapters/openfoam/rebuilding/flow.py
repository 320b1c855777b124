"""A solution that OpenFOAM wrote, as arrays."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from solvers_adapters.openfoam.case import Case
from solvers_adapters.openfoam.files import parse
from solvers_adapters.openfoam.rebuilding.conditions import Field, read_field
from solvers_adapters.openfoam.rebuilding.faces import Faces
from sqa.arrays import Floats
from sqa.mesh.ragged import dot


@dataclass(frozen=True, eq=False)
class Flow:
    fields: Mapping[str, Field]
    flux: Floats
    """Of volume, through each face."""

    def state(self, names: tuple[str, ...]) -> Floats:
        return np.hstack([self.fields[name].cells for name in names])


def read_flow(case: Case, faces: Faces, files: Mapping[str, bytes]) -> Flow:
    grid, mesh = case.grid, case.grid.mesh
    flux: Floats = np.zeros(mesh.n_faces)
    has_flux = "phi" in files and "U" in case.physics.needed
    if has_flux:
        written = parse(files["phi"], "phi")
        flux[: mesh.n_interior] = written["internalField"]
        for name, span in mesh.boundaries.items():
            flux[span] = written["boundaryField"][name].get("value", 0.0)
        flux /= grid.span
    fields = {}
    for name in sorted(case.physics.needed, key=lambda name: name != "U"):
        fields[name] = field = read_field(name, parse(files[name], name), grid, faces, flux)
        if name == "U" and not has_flux:
            flux = dot(faces.interpolate(field.cells, field.edge(faces), True), mesh.face_normals)
    return Flow(fields, flux)
