"""Fields as OpenFOAM wrote them, with every boundary condition in one mixed form:

on the boundary = fixed * reference + (1 - fixed) * (in the cell + gradient * distance)
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from solvers_adapters.openfoam.files import number
from solvers_adapters.openfoam.physics import EXACT_CONDITIONS
from solvers_adapters.openfoam.polymesh import Grid
from solvers_adapters.openfoam.rebuilding.faces import Faces
from sqa.arrays import Flags, Floats
from sqa.errors import InputError
from sqa.mesh.ragged import dot, unit

MIRRORS = ("symmetry", "symmetryPlane", "slip")
FREE = ("zeroGradient", "cyclic", "cyclicSlip", "kqRWallFunction")
OPEN_ON_OUTFLOW = ("pressureInletOutletVelocity", "pressureInletOutletParSlipVelocity")
# Their written values follow the cells in a way that is not modelled, so their faces keep OpenFOAM's flux.
UNMODELLED = (
    *("partialSlip", "fixedNormalSlip", "directionMixed", "fixedShearStress", "pressureInletVelocity"),
    *(
        "fixedNormalInletOutletVelocity",
        "pressureDirectedInletVelocity",
        "fixedMean",
        "matchedFlowRateOutletVelocity",
    ),
    *("flowRateOutletVelocity", "outletMappedUniformInlet", "mapped"),
)


@dataclass(frozen=True, eq=False)
class Field:
    """Values are (cells, components) or (boundary faces, components)."""

    cells: Floats
    is_vector: bool
    fixed: Floats
    reference: Floats
    gradient: Floats
    mirror: Flags
    unmodelled: Flags
    entries: Mapping[str, Mapping[str, Any]]
    """By patch, as written."""

    def edge(self, faces: Faces) -> Floats:
        """The values on the boundary."""
        inside, units = self.cells[faces.mesh.owner[faces.boundary]], faces.units[faces.boundary]
        free = inside + self.gradient * faces.distances[faces.boundary, None]
        if self.is_vector:
            free -= units * (dot(inside, units) * self.mirror)[:, None]
        return free + self.fixed[:, None] * (self.reference - free)

    def slopes(self, faces: Faces) -> Floats:
        """OpenFOAM's Gauss linear gradient, as (cells, components, axes)."""
        return faces.gradient(faces.interpolate(self.cells, self.edge(faces), self.is_vector))

    def plus(self, change: Floats) -> Self:
        return replace(self, cells=self.cells + change)


def read_field(name: str, written: Mapping[str, Any], grid: Grid, faces: Faces, flux: Floats) -> Field:
    """`flux` says which faces let flow in."""
    mesh, is_vector = grid.mesh, name == "U"
    count, width = mesh.n_faces - mesh.n_interior, mesh.dim if is_vector else 1

    def table(entry: Any, rows: int) -> Floats:
        values = np.asarray(entry, dtype=float)
        if is_vector:
            return np.broadcast_to(values, (rows, 3))[:, grid.axes]
        return np.broadcast_to(values, (rows,))[:, None].copy()

    fixed, reference, gradient = np.zeros(count), np.zeros((count, width)), np.zeros((count, width))
    mirror, unmodelled = np.zeros(count, bool), np.zeros(count, bool)
    for patch, span in mesh.boundaries.items():
        entry, at, rows = written["boundaryField"][patch], faces.on_boundary(span), span.stop - span.start
        kind, entering = entry["type"], flux[span] < 0
        # What an unfamiliar condition wrote may follow the cells, so it cannot be taken as given.
        is_unfamiliar = name in ("U", "p", "T") and kind not in EXACT_CONDITIONS
        if kind in MIRRORS or kind in FREE:
            mirror[at] = kind in MIRRORS
        elif kind == "freestreamVelocity":
            fixed[at] = 0.5 - 0.5 * dot(unit(table(entry["value"], rows)), faces.units[span])
            # A blend of cell and free stream has no high-order form: one made of polynomials is unstable.
            reference[at], unmodelled[at] = table(entry["freestreamValue"], rows), True
        elif kind == "freestreamPressure":
            # Its blend follows the velocity, and only its reference is a condition on the pressure.
            inside = table(written["internalField"], mesh.n_cells)[mesh.owner[span], 0]
            reference[at] = table(entry["freestreamValue"], rows)
            gap, moved = reference[at, 0] - inside, table(entry["value"], rows)[:, 0] - inside
            fixed[at] = np.divide(moved, gap, out=np.full(rows, 0.5), where=gap != 0).clip(0, 1)
        elif key := next((key for key in ("inletValue", "freestreamValue") if key in entry), None):
            fixed[at], reference[at] = entering, table(entry[key], rows)
        elif "outletValue" in entry:
            fixed[at], reference[at] = ~entering, table(entry["outletValue"], rows)
        elif kind in OPEN_ON_OUTFLOW:
            fixed[at], unmodelled[at], reference[at] = entering, entering, table(entry["value"], rows)
        elif "refGradient" in entry and kind not in UNMODELLED:
            fixed[at] = entry["valueFraction"]
            reference[at], gradient[at] = table(entry["refValue"], rows), table(entry["refGradient"], rows)
        elif "gradient" in entry:
            gradient[at], unmodelled[at] = table(entry["gradient"], rows), is_unfamiliar
        elif "value" in entry or kind == "noSlip":
            fixed[at], reference[at] = 1.0, table(entry.get("value", 0.0), rows)
            unmodelled[at] = kind in UNMODELLED or is_unfamiliar
        else:
            raise InputError(
                f"The {kind} condition of {name} on '{patch}' writes no values, so it is not supported. "
                "Use another condition there."
            )
    cells = table(written["internalField"], mesh.n_cells)
    return Field(cells, is_vector, fixed, reference, gradient, mirror, unmodelled, written["boundaryField"])


def wall_motion(entry: Mapping[str, Any], grid: Grid, points: Floats) -> Floats | None:
    """A rotating wall's velocity at these points, which lie further out than its faces' centres."""
    if entry["type"] != "rotatingWallVelocity":
        return None
    try:
        spin = number(entry["omega"]) * unit(np.asarray(entry["axis"], dtype=float))
    except (TypeError, ValueError):
        return None
    return np.cross(spin, grid.in_space(points) - np.asarray(entry["origin"]))[:, grid.axes]
