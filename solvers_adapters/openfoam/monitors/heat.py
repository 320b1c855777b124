"""Heat through a flow's walls, and a scalar's flux through its boundaries."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from solvers_adapters.openfoam.monitors.reading import (
    PREFIX,
    Functions,
    Reading,
    ours,
    over_domain,
    over_patch,
    plain_names,
)
from solvers_adapters.openfoam.monitors.setting import PLAIN_PATCHES, Setting
from solvers_adapters.openfoam.monitors.units import units_of
from solvers_adapters.openfoam.monitors.walls import FIRST_WITH_PREFIX
from solvers_adapters.openfoam.monitors.written import Written
from solvers_adapters.openfoam.polymesh import WALLS
from sqa.adapter import Label
from sqa.arrays import Floats
from sqa.mesh.ragged import dot

HEAT, GRADIENT, MEAN = (f"{PREFIX}{name}" for name in ("heat", "gradT", "meanT"))
VISCOSITY, EDDIES, DIFFUSIVITY = (f"{PREFIX}{name}" for name in ("nu", "alphat", "DT"))


@dataclass(frozen=True, eq=False)
class Heat:
    """Positive from the wall into the fluid, as OpenFOAM's wallHeatFlux is, and with its radiation."""

    flows: Mapping[str, str]
    """By heated wall, the name of its heat flow."""
    patches: Sequence[str]
    """Where the flux is wanted by face."""
    field: str

    @property
    def names(self) -> list[str]:
        return list(self.flows.values())

    def functions(self) -> Functions:
        return {HEAT: ours("wallHeatFlux", useNamePrefix=True)}

    def read(self, written: Written, reading: Reading) -> None:
        rows = written.values(written.launch.tables(HEAT)["wallHeatFlux"])
        for wall, name in self.flows.items():
            reading.add(name, rows[wall][-1], Label(f"heat flow from {wall} into the fluid", "W"))
        reading.walls["wall_heat_flux"] = {patch: written.on(patch, self.field) for patch in self.patches}
        reading.labels["wall_heat_flux"] = Label("heat flux from the wall into the fluid", "W/m2")


@dataclass(frozen=True, eq=False)
class BoussinesqHeat:
    """Over density and heat capacity, which the solver does not know: (nu / Pr + alphat) dT/dn."""

    flows: Mapping[str, str]
    patches: Sequence[str]

    @property
    def names(self) -> list[str]:
        return list(self.flows.values())

    def functions(self) -> Functions:
        copies = {name: _copy(name) for name in (VISCOSITY, EDDIES)}
        return {GRADIENT: ours("grad", field="T", result=GRADIENT), **copies}

    def read(self, written: Written, reading: Reading) -> None:
        prandtl, fluxes = written.launch.constant("Pr"), {}
        for patch in self.patches:
            slope, areas = _outward_slope(written, patch)
            fluxes[patch] = (written.on(patch, VISCOSITY) / prandtl + written.on(patch, EDDIES)) * slope
            if patch in self.flows:
                label = Label(f"kinematic heat flow from {patch} into the fluid", "K m3/s")
                reading.add(self.flows[patch], fluxes[patch] @ areas, label)
        reading.walls["wall_heat_flux"] = fluxes
        reading.labels["wall_heat_flux"] = Label("kinematic heat flux from the wall into the fluid", "K m/s")


@dataclass(frozen=True, eq=False)
class Scalar:
    """The mean of T, and what convection and diffusion take out through each patch."""

    fluxes: Mapping[str, str]
    """By patch, the function object that sums what is convected through it."""
    walls: Sequence[str]
    is_convected: bool
    has_field: bool
    """Whether the diffusivity is a field, rather than a number."""

    @property
    def names(self) -> list[str]:
        return ["mean_T", *(f"flux_{patch}" for patch in self.fluxes)]

    def functions(self) -> Functions:
        functions = {MEAN: over_domain(["T"])}
        if self.fluxes:
            functions[GRADIENT] = ours("grad", field="T", result=GRADIENT)
        if self.has_field:
            functions[DIFFUSIVITY] = _copy(DIFFUSIVITY)
        for patch, name in self.fluxes.items() if self.is_convected else ():
            functions[name] = over_patch(patch, "weightedSum", ["T"], weightField="phi")
        return functions

    def read(self, written: Written, reading: Reading) -> None:
        units = units_of(written.dimensions("T"))
        reading.add("mean_T", written.row(MEAN)["volAverage(T)"], Label("mean of T", units))
        per = "" if units == "1" else f"{units} "
        uniform = None if self.has_field or not self.fluxes else written.launch.constant("DT")
        for patch, function in self.fluxes.items():
            slope, areas = _outward_slope(written, patch)
            diffused = -slope * (written.on(patch, DIFFUSIVITY) if uniform is None else uniform)
            convected = written.row(function)["weightedSum(T)"] if self.is_convected else 0.0
            label = Label(f"flux of T out through {patch}", f"{per}m3/s")
            reading.add(f"flux_{patch}", diffused @ areas + convected, label)
            if patch in self.walls:
                reading.walls.setdefault("wall_flux", {})[patch] = diffused
                reading.labels["wall_flux"] = Label("diffusive flux of T into the wall", f"{per}m/s")


def choose_heat(setting: Setting, patches: Sequence[str]) -> Heat | BoussinesqHeat | None:
    flows = plain_names("heat_flow", setting.heated)
    if flows and setting.has_density:
        return Heat(flows, patches, f"{HEAT}:" * (setting.release >= FIRST_WITH_PREFIX) + "wallHeatFlux")
    return BoussinesqHeat(flows, patches) if flows and setting.has_gradient("T") else None


def choose_scalar(setting: Setting) -> Scalar:
    patches = setting.grid.of_type(*WALLS, *PLAIN_PATCHES) if setting.has_gradient("T") else []
    is_convected = setting.application == "scalarTransportFoam"
    has_field = not is_convected and "DT" in setting.fields
    return Scalar(plain_names(f"{PREFIX}flux", patches), setting.walls, is_convected, has_field)


def _copy(name: str) -> dict[str, object]:
    """Of a field that is never negative, with its values on every patch whatever its conditions."""
    return ours("mag", field=name.removeprefix(PREFIX), result=name)


def _outward_slope(written: Written, patch: str) -> tuple[Floats, Floats]:
    """dT/dn and the area of each face. On a boundary, OpenFOAM's gradient has the condition's own slope."""
    normals = written.launch.normals(patch)
    areas = np.linalg.norm(normals, axis=1)
    if written.conditions("T").get(patch, {}).get("type") == "zeroGradient":
        return np.zeros_like(areas), areas  # Rather than round-off, which no band could hold.
    return dot(written.on(patch, GRADIENT, (3,)), normals) / areas, areas
