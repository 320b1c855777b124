"""Where a uniform inflow meets a no-slip wall, the stress grows as one over the distance from that edge.

Its integral is then infinite: each halving of the cells adds the same amount to the friction on the wall,
and twice that to the force on the inlet (G. I. Taylor's scraper). So a pressure drop has no limit, and its
change under one subdivision may be small only because that amount cancels the mesh's other errors.
"""

from dataclasses import dataclass, replace

import numpy as np

from solvers_adapters.openfoam.files import is_on
from solvers_adapters.openfoam.monitors import Setting
from solvers_adapters.openfoam.monitors.flows import LOSSES
from sqa.adapter import Solution
from sqa.arrays import Ints
from sqa.findings import listed, note
from sqa.mesh import Mesh
from sqa.mesh.ragged import entries_of

NOTEWORTHY = 0.3
"""Of an output's change. A smaller share of it takes many halvings to show."""
SAME_CHANGE = 0.1
"""An output whose change is this near to the pressure drop's is the inlet's pressure under another name."""


@dataclass(frozen=True, eq=False)
class InflowEdges:
    inlets: list[str]
    places: Ints
    """Among the wall faces, those that touch one of the inlets."""
    weights: np.ndarray
    """Their areas, over that of the inlets."""

    def told(self, coarse: Solution, fine: Solution) -> Solution:
        """The finer solution, with the edges' part of its changes declared, and a note if that is large."""
        if not len(self.places) or "wall_shear" not in fine.walls or LOSSES[0] not in fine.outputs:
            return fine
        grown = [np.linalg.norm(each.walls["wall_shear"][self.places], axis=1) for each in (coarse, fine)]
        # On a plane duct, the friction on these faces alone grows by as much as Taylor's force on the inlet.
        added = float(self.weights @ (grown[1] - grown[0]))
        changes = {name: value - coarse.outputs[name] for name, value in fine.outputs.items()}
        drop = changes[LOSSES[0]]
        names = [
            n for n, each in changes.items() if n in LOSSES or abs(each - drop) < SAME_CHANGE * abs(drop)
        ]
        if added <= NOTEWORTHY * abs(drop):
            return fine
        message = (
            f"A uniform inflow meets a no-slip wall at {listed(self.inlets)}. So {listed(names)}, and the "
            "friction on that wall, have no limit: each halving of the cells there adds about "
            f"{added:.2g} to the inlet's pressure. The band covers about three halvings."
        )
        remedy = "Give the inlet a developed profile, or measure the pressure downstream of it."
        return replace(
            fine,
            gross_changes={name: added + abs(changes[name] - added) for name in names},
            notes=[*fine.notes, note("inflow-edge", message, remedy, names)],
        )


def find_inflow_edges(setting: Setting, mesh: Mesh, wall_faces: Ints) -> InflowEdges:
    inlets = [patch for patch in setting.openings if setting.is_flow and _is_uniform(setting, patch)]
    faces = mesh.faces_of(inlets)
    if not len(faces) or not len(wall_faces):
        return InflowEdges([], faces[:0], np.zeros(0))
    entries, place = entries_of(mesh.face_offsets, wall_faces)
    touching = np.isin(mesh.face_nodes[entries], mesh.face_nodes[entries_of(mesh.face_offsets, faces)[0]])
    places = np.unique(place[touching])
    return InflowEdges(inlets, places, mesh.areas[wall_faces[places]] / mesh.areas[faces].sum())


def _is_uniform(setting: Setting, patch: str) -> bool:
    condition = setting.condition(setting.velocity, patch)
    if condition.get("type") == "flowRateInletVelocity":
        return not is_on(condition.get("extrapolateProfile", False))
    if condition.get("type") == "fixedValue":
        return setting.uniform(setting.velocity, condition.get("value")) is not None
    return condition.get("type") == "surfaceNormalFixedValue"
