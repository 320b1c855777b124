"""How much of a force's change under subdivision is hidden by cancellation.

Friction and pressure may move opposite ways. And a captured shock may stay at the same node on two nested
meshes while its limit lies beside it: it sharpens, the load rises on one side and falls on the other, and the
total hardly moves. So within a shock's footprint every node's change counts by its size.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from solvers_adapters.su2.case import Case
from solvers_adapters.su2.outputs import FORCES, Output
from sqa.arrays import Flags, Floats, Ints
from sqa.mesh import DualMesh
from sqa.mesh.core import symmetric_graph

SHOCK_HOPS = 2
"""Beyond the two nodes between which the flow turns subsonic: the half-width of a captured shock."""


def gross_changes(
    case: Case,
    mesh: DualMesh,
    faces: Ints,
    outputs: Sequence[Output],
    pair: tuple[Mapping[str, Any], Mapping[str, Any]],
    angle: float,
) -> dict[str, float]:
    """By output, the summed sizes of its parts' changes. `pair` is the coarser and the finer quantities."""
    coarse, fine = pair
    if "pressure_coefficient" not in coarse:
        return {}
    normals, areas = mesh.face_normals[faces], mesh.areas[faces, None]
    pressure = (fine["pressure_coefficient"] - coarse["pressure_coefficient"])[:, None] * normals
    friction = (fine["skin_friction"] - coarse["skin_friction"]) * areas if case.viscous else 0 * normals
    shocked = np.logical_or(*(shock_footprint(case, mesh, faces, q["pressure_coefficient"]) for q in pair))
    found = {}
    for output in outputs:
        if output.group == FORCES and output.column != "CEff":
            weights = _weights(case, mesh, faces, output, angle)
            at_shock, viscous = (pressure * weights).sum(axis=1)[shocked], (friction * weights).sum()
            rest = fine[output.name] - coarse[output.name] - at_shock.sum() - viscous
            found[output.name] = float(np.abs(at_shock).sum() + abs(viscous) + abs(rest))
    return found


def shock_footprint(case: Case, mesh: DualMesh, faces: Ints, pressure_coefficient: Floats) -> Flags:
    """The wall faces about each place where the pressure rises through its sonic value."""
    mach, gamma = case.cfg.number("MACH_NUMBER", 0.0), case.cfg.number("GAMMA_VALUE", 1.4)
    if not (case.compressible and mach > 0):
        return np.zeros(len(faces), bool)
    sonic = 2 / (gamma * mach**2) * (((2 + (gamma - 1) * mach**2) / (gamma + 1)) ** (gamma / (gamma - 1)) - 1)
    nodes, excess = mesh.owner[faces], np.full(mesh.n_cells, np.nan)
    excess[nodes] = pressure_coefficient - sonic
    ends = np.stack([mesh.owner[: mesh.n_interior], mesh.neighbour])
    ends = ends[:, np.isfinite(excess[ends]).all(axis=0)]
    upstream, downstream = np.take_along_axis(ends, np.argsort(mesh.centroids[ends, 0], axis=0), axis=0)
    near = np.zeros(mesh.n_cells)
    near[ends[:, (excess[upstream] < 0) & (excess[downstream] > 0)]] = 1
    along_wall = symmetric_graph(upstream, downstream, mesh.n_cells)
    for _ in range(SHOCK_HOPS):
        near += along_wall @ near
    return near[nodes] > 0


def wind_axes(case: Case, angle: float) -> dict[str, Floats]:
    """The direction of each force coefficient."""
    a, b = np.radians([angle, case.cfg.number("SIDESLIP_ANGLE", 0.0)])
    axes = dict(zip(("CFx", "CFy", "CFz"), np.eye(3), strict=True))
    if case.mesh.dim == 2:
        return axes | {"CD": np.array([np.cos(a), np.sin(a), 0]), "CL": np.array([-np.sin(a), np.cos(a), 0])}
    return axes | {
        "CD": np.array([np.cos(a) * np.cos(b), np.sin(b), np.sin(a) * np.cos(b)]),
        "CL": np.array([-np.sin(a), 0, np.cos(a)]),
        "CSF": np.array([-np.cos(a) * np.sin(b), np.cos(b), -np.sin(a) * np.sin(b)]),
    }


def moment_origin(case: Case, marker: str) -> Floats:
    """The case gives one for all the monitored markers, or one for each."""
    place = case.cfg.words("MARKER_MONITORING").index(marker)
    given = [case.cfg.numbers(f"REF_ORIGIN_MOMENT_{axis}") or [0.0] for axis in "XYZ"]
    return np.array([numbers[min(place, len(numbers) - 1)] for numbers in given])


def _weights(case: Case, mesh: DualMesh, faces: Ints, output: Output, angle: float) -> Floats:
    """What a unit force on each face, over the dynamic pressure, adds to a coefficient."""
    points = np.pad(mesh.centroids[mesh.owner[faces]], ((0, 0), (0, 3 - mesh.dim)))
    weights, monitored = np.zeros_like(points), case.markers("MARKER_MONITORING")
    for marker in [output.marker] if output.marker else monitored:
        on = np.isin(faces, mesh.faces_of(marker))
        if output.column.startswith("CM"):
            arms = (points[on] - moment_origin(case, marker)) / case.cfg.number("REF_LENGTH", 1.0)
            weights[on] = np.cross(np.eye(3)["xyz".index(output.column[-1])], arms)
        else:
            weights[on] = wind_axes(case, angle)[output.column]
    if case.cfg.is_on("AXISYMMETRIC"):
        weights *= 2 * np.pi * points[:, 1:2]
    planform = np.maximum(mesh.face_normals[mesh.faces_of(monitored), -1], 0).sum()
    return weights[:, : mesh.dim] / (case.cfg.number("REF_AREA", 1.0) or planform)
