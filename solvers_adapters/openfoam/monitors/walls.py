"""Pressure, shear stress and y+ on each face of a flow's walls."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from solvers_adapters.openfoam.monitors.loads import plain_forces, summed
from solvers_adapters.openfoam.monitors.reading import PREFIX, Functions, Reading, ours, unwritten
from solvers_adapters.openfoam.monitors.setting import Entries, Setting
from solvers_adapters.openfoam.monitors.written import Written
from sqa.adapter import Label
from sqa.arrays import Floats

PRESSURE, SHEAR, TRACTION, Y_PLUS = (f"{PREFIX}{name}" for name in ("pressure", "shear", "traction", "yPlus"))
BESIDE, ENERGY, DENSITY = (f"{PREFIX}{name}" for name in ("kBeside", "k", "rho"))
FIRST_WITH_PREFIX = 2112
"""From this release, `useNamePrefix` keeps our fields apart from the user's of the same type."""


@dataclass(frozen=True, eq=False)
class Walls:
    patches: Sequence[str]
    walls: Sequence[str]
    """Those of them that the mesh calls walls."""
    forces: Entries | None
    """The keys of a `forces` that gives the stress by face, where wallShearStress cannot."""
    has_density: bool
    turbulent: bool
    has_prefix: bool
    needs_k: bool
    """The release's y+ on a wall function of k is from k, and not from the shear stress."""
    names: Sequence[str] = ()

    def functions(self) -> Functions:
        # p itself has no values on a wall where its gradient is given.
        kinematic = {} if self.has_density else {"rho": "rhoInf", "rhoInf": 1.0}
        functions = {PRESSURE: ours("pressure", mode="static", result=PRESSURE, **kinematic)}
        if self.forces is None:
            functions[SHEAR] = ours("wallShearStress", useNamePrefix=True)
        else:
            functions[TRACTION] = summed(self.patches, self.forces) | {
                "writeFields": True,
                "useNamePrefix": True,
            }
        if self.turbulent and self.walls:
            functions[Y_PLUS] = ours("yPlus", useNamePrefix=True, useWallFunction=False)
        if self.needs_k:
            functions[BESIDE] = unwritten("zeroGradient", fields=["k"], result=BESIDE)
            functions[ENERGY] = ours("mag", field=BESIDE, result=ENERGY)
        if self.needs_k and self.has_density:
            functions[DENSITY] = ours("mag", field="rho", result=DENSITY)
        return functions

    def read(self, written: Written, reading: Reading) -> None:
        kind, units = ("", "Pa") if self.has_density else ("kinematic ", "m2/s2")
        pressure = {patch: written.on(patch, PRESSURE) for patch in self.patches}
        shear = {patch: self._shear(written, patch, pressure[patch]) for patch in self.patches}
        reading.walls |= {"wall_pressure": pressure, "wall_shear": shear}
        reading.labels["wall_pressure"] = Label(f"{kind}pressure on the wall", units)
        reading.labels["wall_shear"] = Label(f"{kind}viscous stress on the wall", units)
        if self.turbulent:
            reading.y_plus |= {wall: self._y_plus(written, wall, shear) for wall in self.walls}

    def _shear(self, written: Written, patch: str, pressure: Floats) -> Floats:
        """On the wall. OpenFOAM's wallShearStress is that on the fluid."""
        if self.forces is None:
            return -written.on(patch, self._field(SHEAR, "wallShearStress"), (3,))
        normals = written.launch.normals(patch)
        viscous = written.on(patch, f"{TRACTION}:force", (3,)) - pressure[:, None] * normals
        return viscous / np.linalg.norm(normals, axis=1, keepdims=True)

    def _y_plus(self, written: Written, wall: str, shear: Mapping[str, Floats]) -> Floats:
        theirs, condition = (
            written.on(wall, self._field(Y_PLUS, "yPlus")),
            written.conditions("nut").get(wall, {}),
        )
        if not self.needs_k or "nutk" not in str(condition.get("type")).lower():
            return theirs
        stress = np.linalg.norm(shear[wall], axis=1) / (
            written.on(wall, DENSITY) if self.has_density else 1.0
        )
        from_k = np.sqrt(condition.get("Cmu", 0.09)) * written.on(wall, ENERGY)
        return theirs * np.sqrt(stress / np.maximum(from_k, np.finfo(float).tiny ** 0.5))

    def _field(self, function: str, kind: str) -> str:
        return f"{function}:{kind}" if self.has_prefix else kind


def choose_walls(setting: Setting, loaded: Sequence[str]) -> Walls:
    """On the walls, and on any other patches whose force is summed."""
    walls, has_prefix = setting.walls, setting.release >= FIRST_WITH_PREFIX
    patches = list(dict.fromkeys([*walls, *loaded]))
    # Without a prefix, ours would fill in the user's field on the walls that they left out.
    is_shared = not has_prefix and any(
        f["type"] == "wallShearStress" and "patches" in f for f in setting.enabled.values()
    )
    forces = {**plain_forces(setting), "pRef": 0.0} if is_shared or patches != walls else None
    needs_k = setting.turbulent and bool(walls) and "k" in setting.fields and not has_prefix
    return Walls(patches, walls, forces, setting.has_density, setting.turbulent, has_prefix, needs_k)
