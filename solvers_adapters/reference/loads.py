"""Force coefficients and wall distributions from the fluxes through the walls."""

from dataclasses import dataclass

import numpy as np

from sqa.adapter import Label
from sqa.arrays import Floats
from sqa.equations import Surface

WallFluxes = list[tuple[Surface, dict[str, Floats]]]

LABELS = {
    "drag": Label("drag coefficient"),
    "lift": Label("lift coefficient"),
    "moment": Label("pitching moment coefficient, nose up"),
    "drag_pressure": Label("pressure drag coefficient"),
    "drag_viscous": Label("viscous drag coefficient"),
    "pressure_coefficient": Label("wall pressure coefficient"),
    "skin_friction": Label("skin friction coefficient, positive downstream"),
}


@dataclass(frozen=True, eq=False)
class Loads:
    """The reference state is density 1, with this velocity and pressure."""

    velocity: Floats
    pressure: float
    area: float = 1.0
    length: float = 1.0
    centre: tuple[float, float] = (0.25, 0.0)

    def by_face(self, walls: WallFluxes) -> dict[str, Floats]:
        """Each wall face's drag, lift, moment, and pressure or friction coefficient, for each term."""
        return {
            term: np.concatenate([self._on(at, term, fluxes[term]) for at, fluxes in walls])
            for term in walls[0][1]
        }

    def report(self, by_face: dict[str, Floats]) -> tuple[dict[str, float], dict[str, Floats]]:
        """Outputs and wall distributions. They are linear in `by_face`."""
        sums = {term: loads[:, :3].sum(axis=0) for term, loads in by_face.items()}
        outputs = dict(
            zip(("drag", "lift", "moment"), np.sum([*sums.values()], axis=0).tolist(), strict=True)
        )
        walls = {"pressure_coefficient": by_face["inviscid"][:, 3]}
        outputs["drag_pressure"] = float(sums["inviscid"][0])
        outputs["drag_viscous"] = float(sums["viscous"][0]) if "viscous" in sums else 0.0
        if "viscous" in sums:
            walls["skin_friction"] = by_face["viscous"][:, 3]
        return outputs, walls

    def _on(self, at: Surface, term: str, flux: Floats) -> Floats:
        speed = np.hypot(*self.velocity)
        along, up = self.velocity / speed, np.array([-self.velocity[1], self.velocity[0]]) / speed
        force = (flux[:, 1:3] - (self.pressure * at.normals if term == "inviscid" else 0)) / (speed**2 / 2)
        arm = (at.points - self.centre) / self.length
        moment = arm[:, 1] * force[:, 0] - arm[:, 0] * force[:, 1]
        coefficients = at.integrate(np.column_stack([force @ along, force @ up, moment])) / self.area
        if term == "inviscid":
            local = at.average((force * at.unit_normals).sum(axis=1) / at.areas)
        else:
            tangents = at.unit_normals[:, ::-1] * (1, -1)
            downstream = np.where(at.average(tangents @ along) < -1e-9, -1, 1)
            local = downstream * at.average((force * tangents).sum(axis=1) / at.areas)
        return np.column_stack([coefficients, local])
