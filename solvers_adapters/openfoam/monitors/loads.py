"""Forces and moments: the coefficients, the force on a body, and the torque on a rotor."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from solvers_adapters.openfoam.files import number, words
from solvers_adapters.openfoam.monitors.flows import Flows
from solvers_adapters.openfoam.monitors.reading import (
    PREFIX,
    Functions,
    Reading,
    Reference,
    ours,
    plain_names,
)
from solvers_adapters.openfoam.monitors.setting import Entries, Rotor, Setting, matching
from solvers_adapters.openfoam.monitors.written import Written
from solvers_adapters.openfoam.options import Options
from sqa.adapter import Label
from sqa.arrays import Floats
from sqa.errors import InputError, suggest
from sqa.mesh.ragged import unit

WHOLES = ("drag", "lift", "moment")
PARTS = {"total": "", "pressure": "_pressure", "viscous": "_viscous"}
LOADS, BODY = f"{PREFIX}loads", f"{PREFIX}body"
_COPIED = ("p", "U", "rho", "rhoInf", "pRef", "porosity", "directForceDensity", "fD")
"""The keys of a `forces` function object that decide the force, apart from its patches."""


@dataclass(frozen=True, eq=False)
class Coefficients:
    """`drag`, `lift` and `moment`, and their parts."""

    patches: Sequence[str]
    forces: Entries
    """The keys of our own `forces`, which sums in the global axes and about the origin."""
    their_name: str
    theirs: Entries
    """The case's first forceCoeffs, or else its first forces."""
    options: Options
    flows: Flows
    span: float

    @property
    def names(self) -> list[str]:
        return [whole + part for whole in WHOLES for part in PARTS.values()]

    def functions(self) -> Functions:
        return {LOADS: summed(self.patches, self.forces)}

    def read(self, written: Written, reading: Reading) -> None:
        by = reading.reference = self._reference(written)
        scale = 0.5 * by.density * by.speed**2 * by.area
        for part, suffix in PARTS.items():
            force = vector(written, LOADS, "force", part) / scale
            moment = (vector(written, LOADS, "moment", part) / scale - np.cross(by.centre, force)) / by.length
            for whole, value in zip(
                WHOLES, (force @ by.drag, force @ by.lift, moment @ by.pitch), strict=True
            ):
                reading.add(whole + suffix, value, Label(f"{suffix[1:]} {whole} coefficient".strip()))

    def _reference(self, written: Written) -> Reference:
        """The config's values, then those in the header that OpenFOAM wrote, then the oncoming flow's."""
        tables = written.launch.tables(self.their_name).values() if self.their_name else ()

        def given(key: str, default: Any) -> Any:
            noted = (value for table in tables if (value := table.note(key)) is not None)
            return next(noted, self.theirs.get(key, default))

        options, stream, axes = self.options, self.flows.stream(written), self.flows.axes
        drag = unit(np.asarray(given("dragDir", stream.direction), dtype=float))
        lift = unit(np.asarray(given("liftDir", _lift_direction(drag, axes)), dtype=float))
        density = number(self.forces.get("rhoInf", stream.density))
        return Reference(
            patches=self.patches,
            drag=drag,
            lift=lift,
            pitch=np.cross(lift, drag),
            centre=np.asarray(given("CofR", np.zeros(3)), dtype=float),
            speed=options.reference_velocity or number(given("magUInf", stream.speed)),
            area=(options.reference_area or 0) * self.span or number(given("Aref", self.span)),
            length=options.reference_length or number(given("lRef", 1.0)),
            density=density,
            pressure=number(self.forces.get("pRef", 0.0)) / (1.0 if self.flows.has_density else density),
        )


@dataclass(frozen=True, eq=False)
class Body:
    """The force on the walls that stand in the flow, without those that bound it."""

    patches: Sequence[str]
    forces: Entries
    axes: Sequence[int]

    @property
    def names(self) -> list[str]:
        return [f"body_force_{'xyz'[axis]}" for axis in self.axes]

    def functions(self) -> Functions:
        return {BODY: summed(self.patches, self.forces)}

    def read(self, written: Written, reading: Reading) -> None:
        force = vector(written, BODY, "force")
        per, units = (" over density", "m4/s2") if "rhoInf" in self.forces else ("", "N")
        on = self.patches[0] if len(self.patches) == 1 else "the body"
        for name, axis in zip(self.names, self.axes, strict=True):
            reading.add(name, force[axis], Label(f"force on {on} along {name[-1]}{per}", units))


@dataclass(frozen=True, eq=False)
class Torques:
    rotors: Mapping[str, Rotor]
    """By the name of the output."""
    forces: Entries

    @property
    def names(self) -> list[str]:
        return list(self.rotors)

    def functions(self) -> Functions:
        return {PREFIX + name: summed(r.patches, self.forces, r.origin) for name, r in self.rotors.items()}

    def read(self, written: Written, reading: Reading) -> None:
        per, units = (" over density", "m5/s2") if "rhoInf" in self.forces else ("", "N m")
        for name, rotor in self.rotors.items():
            torque = vector(written, PREFIX + name, "moment") @ unit(np.asarray(rotor.axis, dtype=float))
            reading.add(name, torque, Label(f"torque of the fluid on {rotor.name}{per}", units))


def choose_coefficients(setting: Setting, flows: Flows) -> Coefficients | None:
    grid, options = setting.grid, setting.options
    summing = (
        n for kind in ("forceCoeffs", "forces") for n, f in setting.enabled.items() if f["type"] == kind
    )
    name = next(summing, "")
    theirs = setting.enabled.get(name, {})
    patches = options.force_patches or (
        matching(grid, words(theirs.get("patches", []))) if name else setting.walls
    )
    if not patches and not name:
        return None
    forces = {**plain_forces(setting), **({"pRef": 0.0} if name else {})}
    forces |= {key: theirs[key] for key in _COPIED if key in theirs}
    if setting.has_density and theirs.get("type") == "forces" and theirs.get("rho") != "rhoInf":
        forces.pop("rhoInf", None)  # It is unused there, and so seldom the flow's.
    return Coefficients(list(dict.fromkeys(patches)), forces, name, theirs, options, flows, grid.span)


def choose_torques(setting: Setting) -> Torques:
    names = plain_names("torque", (rotor.name for rotor in setting.rotating))
    return Torques({names[rotor.name]: rotor for rotor in setting.rotating}, plain_forces(setting))


def check_force_patches(setting: Setting) -> None:
    known = setting.grid.mesh.boundaries
    for name in (name for name in setting.options.force_patches or () if name not in known):
        raise InputError(f"solver.force_patches: the mesh has no patch '{name}'. {suggest(name, known)}")


def plain_forces(setting: Setting) -> dict[str, Any]:
    """Over density in a kinematic case. In another, above the ambient pressure, which would drown them."""
    if setting.has_density:
        return {"pRef": setting.level("p")}
    return {"U": setting.velocity, "rho": "rhoInf", "rhoInf": 1.0}


def summed(patches: Sequence[str], forces: Entries, origin: Sequence[float] = (0, 0, 0)) -> dict[str, Any]:
    return ours("forces", **forces, patches=list(patches), CofR=[float(x) for x in origin])


def vector(written: Written, function: str, file: str, part: str = "total") -> Floats:
    row = written.row(function, file)
    return np.array([row[f"{part}_{axis}"] for axis in "xyz"])


def _lift_direction(drag: Floats, axes: Sequence[int]) -> Floats:
    """A quarter turn from drag in 2D, and as near to z as it can be in 3D."""
    if len(axes) == 2:
        lift = np.zeros(3)
        lift[list(axes)] = drag[list(axes)][::-1] * [-1, 1]
        return lift
    up = np.eye(3)[2 if abs(drag[2]) < 0.9 else 1]
    return up - (up @ drag) * drag
