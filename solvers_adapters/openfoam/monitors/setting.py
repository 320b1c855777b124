"""What the choice of outputs depends on, and what the start time's fields say about each patch."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from solvers_adapters.openfoam.files import is_on, lookup, matches, parse, words
from solvers_adapters.openfoam.monitors.units import dimensions_in
from solvers_adapters.openfoam.options import Options
from solvers_adapters.openfoam.polymesh import WALLS, Grid
from sqa.errors import InputError

Entries = Mapping[str, Any]
SCALAR_SOLVERS = ("scalarTransportFoam", "laplacianFoam")
PLAIN_PATCHES = ("patch", "mappedPatch")
SLIDING = ("slip", "symmetry", "symmetryPlane")
_SOLID = re.compile(r"noSlip|partialSlip|fixedShearStress|\w*WallVelocity")


@dataclass(frozen=True, eq=False)
class Rotor:
    """Walls that turn together about an axis."""

    name: str
    origin: Sequence[float]
    axis: Sequence[float]
    patches: Sequence[str]


@dataclass(frozen=True, eq=False)
class Setting:
    application: str
    release: int
    functions: Mapping[str, Any]
    """controlDict's `functions` after `foamDictionary -expand`, which also works out `#includeFunc`."""
    grid: Grid
    fields: Mapping[str, bytes]
    """The start time's field files, by name."""
    turbulent: bool
    rotating: Sequence[Rotor]
    options: Options
    middle: Sequence[float] | None = None
    """The middle of the mesh's bounding box. With it, a 2D case's probe may have any third coordinate."""
    schemes: Entries | None = None
    """The expanded fvSchemes. With it, we do not ask for a gradient that the case has no scheme for."""

    @cached_property
    def enabled(self) -> dict[str, Entries]:
        """The function objects that OpenFOAM would load."""
        typed = {name: f for name, f in self.functions.items() if isinstance(f, Mapping) and "type" in f}
        return {name: f for name, f in typed.items() if is_on(f.get("enabled", True))}

    @property
    def velocity(self) -> str:
        """The name of the velocity that is solved for."""
        return "Urel" if "Urel" in self.fields and "SRF" in self.application else "U"

    @property
    def pressure(self) -> str:
        """The name of the pressure that drives the flow, which in a buoyant case leaves out its weight."""
        buoyant = self.application.startswith("buoyant") or "p" not in self.fields
        return "p_rgh" if buoyant and "p_rgh" in self.fields else "p"

    @property
    def is_scalar(self) -> bool:
        return self.application in SCALAR_SOLVERS

    @property
    def is_flow(self) -> bool:
        """Whether it is a viscous flow, with a stress on its walls."""
        viscous = not self.is_scalar and self.application != "potentialFoam"
        return viscous and {self.velocity, self.pressure} <= set(self.fields)

    @property
    def has_density(self) -> bool:
        """Whether pressures are true ones, rather than kinematic."""
        if not self.is_flow:
            return False
        dimensions = dimensions_in(self.fields[self.pressure])
        return (
            self.application.startswith(("rho", "buoyantSimple"))
            if dimensions is None
            else dimensions[0] != 0
        )

    @property
    def has_temperature(self) -> bool:
        """Whether the solver itself solves for T."""
        return "T" in self.fields and (self.is_scalar or self.has_density or "Boussinesq" in self.application)

    @property
    def walls(self) -> list[str]:
        return self.grid.of_type(*WALLS)

    @cached_property
    def openings(self) -> list[str]:
        """The patches that fluid can cross."""
        closed = {
            *self.solid,
            *(p for p in self.grid.mesh.boundaries if self.kind(self.velocity, p) in SLIDING),
        }
        through_walls = [
            p for p in self.walls if re.search("[Ii]nlet|[Oo]utlet", self.kind(self.velocity, p))
        ]
        return [p for p in [*self.grid.of_type(*PLAIN_PATCHES), *through_walls] if p not in closed]

    @cached_property
    def solid(self) -> list[str]:
        """The patches that fluid sticks to, whatever the mesh calls them."""

        def sticks(patch: str) -> bool:
            kind = self.kind(self.velocity, patch)
            if patch in self.walls:
                return kind not in SLIDING and not re.search("[Ii]nlet|[Oo]utlet", kind)
            value = self.uniform(self.velocity, self.condition(self.velocity, patch).get("value"))
            return bool(_SOLID.fullmatch(kind)) or (
                kind == "fixedValue" and value is not None and not value.any()
            )

        return [patch for patch in self.grid.of_type(*WALLS, *PLAIN_PATCHES) if sticks(patch)]

    @property
    def heated(self) -> list[str]:
        """The walls that heat can cross."""
        if not self.is_flow or not self.has_temperature:
            return []
        return [wall for wall in self.walls if self.kind("T", wall) not in ("zeroGradient", *SLIDING)]

    def condition(self, field: str, patch: str) -> Entries:
        return condition_on(self.grid, self._entries(field), patch)

    def kind(self, field: str, patch: str) -> str:
        """The type of a boundary condition; empty where only OpenFOAM could tell."""
        return str(self.condition(field, patch).get("type", ""))

    def uniform(self, field: str, entry: Any) -> np.ndarray | None:
        """An entry of this field's file as one value, if it is one."""
        return uniform_value(self._entries(field), entry)

    def level(self, field: str) -> float:
        """The uniform value that a scalar field is held to on an opening, or else starts from, or zero."""
        held = [
            self.condition(field, p).get(key) for key in ("freestreamValue", "value") for p in self.openings
        ]
        values = (self.uniform(field, entry) for entry in [*held, "$internalField"])
        return next((float(value) for value in values if value is not None and not value.ndim), 0.0)

    def has_gradient(self, field: str) -> bool:
        schemes = (self.schemes or {}).get("gradSchemes")
        return schemes is None or lookup(schemes, f"grad({field})", schemes.get("default")) not in (
            None,
            "none",
        )

    def _entries(self, field: str) -> Entries:
        if field not in self._parsed:
            self._parsed[field] = field_entries(self.fields.get(field, b""))
        return self._parsed[field]

    @cached_property
    def _parsed(self) -> dict[str, Entries]:
        return {}


def field_entries(content: bytes) -> Entries:
    """A field file without the values of its cells; nothing, if it takes OpenFOAM to read it."""
    inside = re.search(rb"\binternalField\s+nonuniform", content)
    if inside and (boundary := content.find(b"boundaryField", inside.end())) > 0:
        content = content[: inside.start()] + content[boundary:]
    try:
        entries = parse(content, "field")
    except InputError:
        return {}
    return entries if isinstance(entries, Mapping) else {}


def condition_on(grid: Grid, entries: Entries, patch: str) -> Entries:
    """As OpenFOAM finds it: by the patch's name, then by its groups, then by a pattern."""
    conditions = {k: v for k, v in entries.get("boundaryField", {}).items() if isinstance(v, Mapping)}
    named = [name for name in (patch, *reversed(groups_of(grid, patch))) if name in conditions]
    return dict(conditions[named[0]] if named else lookup(conditions, patch, {}))


def uniform_value(entries: Entries, entry: Any) -> np.ndarray | None:
    """The number or vector in an entry, following the file's own macros."""
    for _ in entries:
        entry = entry[-1] if isinstance(entry, tuple) and entry[0] in ("uniform", "constant") else entry
        if not isinstance(entry, str):
            break
        entry = entries.get(entry.strip("${}:/"))
    try:
        value = np.asarray(entry, dtype=float)
    except (TypeError, ValueError):
        return None
    return value if value.shape in ((), (3,)) and np.isfinite(value).all() else None


def groups_of(grid: Grid, patch: str) -> list[str]:
    entry = grid.patches[patch]
    groups = entry.get("inGroups", [])
    groups = words(groups[-1] if isinstance(groups, tuple) else groups)
    return [*groups, *(["wall"] if entry["type"] in WALLS and "wall" not in groups else [])]


def matching(grid: Grid, patterns: Sequence[str]) -> list[str]:
    """The patches that these names, groups or quoted patterns select."""
    return [
        patch
        for patch in grid.mesh.boundaries
        if any(matches(pattern, word) for pattern in patterns for word in (patch, *groups_of(grid, patch)))
    ]
