"""sqa's own evaluation of those of the case's function objects that are sums of fluxes over patches.

Each is taken only in its plain form. With any entry that is not known here, its numbers get no twin, and so
are reported as not reconstructed.
"""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from solvers_adapters.openfoam.files import number, words
from solvers_adapters.openfoam.monitors.setting import matching
from solvers_adapters.openfoam.monitors.theirs import Theirs
from solvers_adapters.openfoam.polymesh import Grid
from solvers_adapters.openfoam.rebuilding.native import Fluxes
from sqa.mesh.ragged import dot

# fmt: off
HARMLESS = {
    "type", "libs", "functionObjectLibs", "enabled", "log", "writeFields", "writeToFile", "writePrecision",
    "writeControl", "writeInterval", "executeControl", "executeInterval", "surfaceFormat", "useUserTime",
}
# fmt: on
OF_FORCES = {"patches", "rho", "rhoInf", "CofR", "pitchAxis"}
OF_SURFACES = {"regionType", "name", "operation", "fields"}


def monitored(theirs: Theirs, grid: Grid, fluxes: Fluxes) -> dict[str, float]:
    """By the name of each output. All are linear in the fluxes of a flow."""
    found: dict[str, float] = {}
    for name, entries in theirs.functions.items():
        keys, numbers = entries.keys() - HARMLESS, dict[str, float]()
        if entries["type"] == "forces" and keys <= OF_FORCES:
            numbers = dict(_loads(entries, grid, fluxes))
        elif entries["type"] == "surfaceFieldValue" and keys <= OF_SURFACES:
            numbers = dict(_over_patch(entries, grid, fluxes))
        found |= {f"{theirs.stems[name]}_{subject}": value for subject, value in numbers.items()}
    return {name: value for name, value in found.items() if name not in theirs.taken}


def _loads(entries: Mapping[str, Any], grid: Grid, fluxes: Fluxes) -> Iterator[tuple[str, float]]:
    mesh = grid.mesh
    faces = mesh.faces_of(matching(grid, words(entries["patches"])))
    middle = np.where(np.isin(range(3), grid.axes), 0.0, grid.middle or 0.0)
    arms = grid.in_space(mesh.face_centres[faces]) + middle - np.asarray(entries.get("CofR", 0.0), float)
    pressure, viscous = fluxes.pressure[faces], fluxes.viscous[faces]
    for part, flux in (("", pressure + viscous), ("_pressure", pressure), ("_viscous", viscous)):
        forces = grid.in_space(flux) * grid.span * number(entries.get("rhoInf", 1.0))
        for kind, each in (("force", forces), ("moment", np.cross(arms, forces))):
            for axis, total in zip("xyz", each.sum(axis=0).tolist(), strict=True):
                yield f"{kind}{part}_{axis}", total


def _over_patch(entries: Mapping[str, Any], grid: Grid, fluxes: Fluxes) -> Iterator[tuple[str, float]]:
    mesh = grid.mesh
    if entries.get("regionType") != "patch" or entries.get("name") not in mesh.boundaries:
        return
    faces, operation = mesh.boundaries[entries["name"]], entries["operation"]
    if operation == "sum":
        yield "phi", float(fluxes.volume[faces].sum() * grid.span)
    elif operation == "areaAverage":
        pushes = dot(fluxes.pressure[faces], mesh.face_normals[faces]) / mesh.areas[faces]
        yield "p", float(pushes.sum() / mesh.areas[faces].sum())
