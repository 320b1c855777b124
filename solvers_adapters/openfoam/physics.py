"""The equations that sqa can write again, and so reconstruct; and why a case's are not among them."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from solvers_adapters.openfoam.closures import Closure, read_closure
from solvers_adapters.openfoam.dictionaries import Dictionaries
from solvers_adapters.openfoam.files import expanded, is_on, lookup, number
from solvers_adapters.openfoam.monitors.setting import condition_on, field_entries
from solvers_adapters.openfoam.passive import Scalar, read_scalars
from solvers_adapters.openfoam.polymesh import WALLS, Grid
from solvers_adapters.openfoam.snapshot import Snapshot
from sqa.adapter.workspace import Workspace

SOLVERS = ("simpleFoam", "scalarTransportFoam", "laplacianFoam")
TURBULENCE = {
    "SpalartAllmaras": ("nuTilda",),
    **dict.fromkeys(("kEpsilon", "realizableKE", "RNGkEpsilon", "LaunderSharmaKE"), ("k", "epsilon")),
    **dict.fromkeys(("kOmega", "kOmegaSST", "kOmegaSSTLM"), ("k", "omega")),
}
PATCHES = (*WALLS, "patch", "mappedPatch", "symmetry", "symmetryPlane", "cyclic", "empty")
# fmt: off
EXACT_CONDITIONS = {
    "calculated", "codedFixedValue", "cyclic", "cyclicSlip", "empty", "exprFixedValue", "fixedGradient",
    "fixedValue", "flowRateInletVelocity", "inletOutlet", "mixed", "movingWallVelocity", "noSlip",
    "outletInlet", "rotatingWallVelocity", "slip", "symmetry", "symmetryPlane", "timeVaryingMappedFixedValue",
    "translatingWallVelocity", "uniformFixedValue", "zeroGradient",
}
"""Those that have a high-order form. Beside any other, reconstruction is switched off or approximate."""
UNREADABLE_CONDITIONS = {
    "activeBaffleVelocity", "fan", "fixedJump", "fixedNormalSlip", "partialSlip", "porousBafflePressure",
    "surfaceNormalFixedValue", "uniformJump",
}
"""Jumps across a patch, and conditions whose values some releases do not write."""
# fmt: on
UNIFORM_SOURCES = ("scalarSemiImplicitSource", "vectorSemiImplicitSource", "meanVelocityForce")
"""fvOptions that have no discretization error where they cover the whole domain."""
MOMENTUM_SOURCES = (
    *("actuationDiskSource", "explicitPorositySource", "meanVelocityForce", "patchMeanVelocityForce"),
    *("radialActuationDiskSource", "rotorDisk", "vectorSemiImplicitSource"),
)
"""fvOptions that leave the turbulence model's equations as they are."""


class NotRebuilt(Exception):
    """Says, as a clause, why sqa cannot write a case's equations again."""


@dataclass(frozen=True, eq=False)
class Physics:
    dictionaries: Dictionaries
    transported: str
    """U or T."""
    turbulence: tuple[str, ...]
    diffusivity: float
    """nu or DT."""
    conditions: frozenset[str]
    """The types of the boundary conditions on its unknowns."""
    closure: Closure | None
    """The turbulence model, if its equations are corrected too."""
    scalars: Mapping[str, Scalar]
    """By field, those that the flow carries along."""

    @property
    def application(self) -> str:
        return self.dictionaries.application

    @property
    def solution(self) -> Mapping[str, Any]:
        return self.dictionaries.solution

    @property
    def is_whole(self) -> bool:
        """Whether every equation, condition and source of the case is reconstructed."""
        options = self.dictionaries.active_options.values()
        uniform = all(o.get("type") in UNIFORM_SOURCES and o.get("selectionMode") == "all" for o in options)
        uniform &= not any(scalar.has_sources for scalar in self.scalars.values())
        return uniform and not self.turbulence and self.conditions <= EXACT_CONDITIONS

    @property
    def is_flow(self) -> bool:
        return self.transported == "U"

    @property
    def unknowns(self) -> tuple[str, ...]:
        return ("U", "p", *self.turbulence, *self.scalars) if self.is_flow else ("T",)

    @property
    def carried(self) -> tuple[str, ...]:
        """The unknowns beside the mean flow whose equations are corrected. They are the last ones."""
        return (*(self.turbulence if self.closure else ()), *self.scalars)

    @property
    def needed(self) -> list[str]:
        carried = ["U"] if self.application == "scalarTransportFoam" else []
        return [*self.unknowns, *carried, *(["nut"] if self.turbulence else [])]

    @property
    def active_options(self) -> list[str]:
        return list(self.dictionaries.active_options)

    def scheme(self, group: str, term: str) -> list[str]:
        return self.dictionaries.scheme(group, term)

    def convection(self, name: str) -> str:
        """The interpolation of a convected field, such as linearUpwind."""
        name = self.scalars[name].schemes_field if name in self.scalars else name
        scheme = [word for word in self.scheme("div", f"div(phi,{name})") if word not in ("bounded", "Gauss")]
        return scheme[0] if scheme else "none"

    @property
    def laplacian(self) -> list[str]:
        return self.scheme("laplacian", "laplacian(nuEff,U)" if self.is_flow else "laplacian(DT,T)")

    @property
    def corrects_gradients(self) -> bool:
        """Whether the gradient across a face is corrected for non-orthogonality."""
        return not {"uncorrected", "orthogonal"} & set(self.laplacian)

    @property
    def relaxation(self) -> float:
        factors = self.solution.get("relaxationFactors", {})
        factors = factors.get("equations", factors)
        return number(lookup(factors, "U", factors.get("default", 1.0)))


def read_physics(
    space: Workspace, snapshot: Snapshot, found: Dictionaries, grid: Grid, fields: Mapping[str, bytes]
) -> Physics | NotRebuilt:
    """Of the copy of the case in `space`, which starts from `fields`."""
    try:
        return _read(space, snapshot, found, grid, fields)
    except NotRebuilt as reason:
        return NotRebuilt(str(reason))  # without its traceback, which holds the case


def _read(
    space: Workspace, snapshot: Snapshot, found: Dictionaries, grid: Grid, fields: Mapping[str, bytes]
) -> Physics:
    if found.application not in SOLVERS:
        raise NotRebuilt(
            f"sqa has the equations of {', '.join(SOLVERS)}, and not those of {found.application}"
        )
    for name, patch in grid.patches.items():
        if patch["type"] not in PATCHES and patch["nFaces"]:
            raise NotRebuilt(f"'{name}' is a {patch['type']} patch")
    is_flow = found.application == "simpleFoam"
    if is_flow and snapshot.has("constant/MRFProperties"):
        for name, zone in expanded(space, "constant/MRFProperties").items():
            if isinstance(zone, Mapping) and is_on(zone.get("active", True)):
                raise NotRebuilt(f"'{name}' is an MRF zone")
    if not is_flow and "DT" in fields:
        raise NotRebuilt("the diffusivity DT is a field")
    turbulence = _turbulence(found) if is_flow else ()
    diffusivity = _diffusivity(expanded(space, "constant/transportProperties"), "nu" if is_flow else "DT")
    scalars = read_scalars(found, fields, diffusivity) if is_flow else {}
    unknowns = ("U", "p", *turbulence, *scalars) if is_flow else ("T",)
    entries = [field_entries(fields.get(name, b"")) for name in unknowns]
    kinds = {
        str(condition_on(grid, each, patch).get("type")) for each in entries for patch in grid.mesh.boundaries
    }
    if unreadable := kinds & UNREADABLE_CONDITIONS:
        raise NotRebuilt(f"the {min(unreadable)} condition has no high-order form")
    is_plain = all(option.get("type") in MOMENTUM_SOURCES for option in found.active_options.values())
    closure = None
    if turbulence and is_plain and grid.of_type("wall"):
        closure = read_closure(found.model, found.turbulence["RAS"], diffusivity)
    # A condition that only OpenFOAM can find, such as a constraint's, shows as None.
    return Physics(found, unknowns[0], turbulence, diffusivity, frozenset(kinds - {"None"}), closure, scalars)


def _diffusivity(transport: Mapping[str, Any], name: str) -> float:
    if name == "nu" and (model := transport.get("transportModel", "Newtonian")) != "Newtonian":
        raise NotRebuilt(f"the {model} fluid is not Newtonian")
    try:
        return number(transport[name])
    except (KeyError, TypeError, ValueError):
        raise NotRebuilt(f"constant/transportProperties has no plain number for {name}") from None


def _turbulence(found: Dictionaries) -> tuple[str, ...]:
    if not found.is_turbulent and found.model == "Stokes":
        return ()
    if not (found.is_turbulent and found.model in TURBULENCE):
        raise NotRebuilt(f"sqa does not have the {found.simulation} model {found.model}")
    if not is_on(found.turbulence["RAS"].get("turbulence", True)):
        raise NotRebuilt("the RAS model is switched off")
    return TURBULENCE[found.model]
