"""A source for each cell, from OpenFOAM's stock fvOptions.

For a kinematic U, acousticDampingSource adds frequency * (URef - U): with a vanishing frequency and URef =
source / frequency, that is the source. Any other is a semi-implicit source that names a field. Older releases
take only a uniform one, so there it is written in base -2, with a cell set for each digit.
"""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from solvers_adapters.openfoam.case import Case
from solvers_adapters.openfoam.files import dump, dump_labels
from solvers_adapters.openfoam.physics import Physics
from solvers_adapters.openfoam.polymesh import Grid
from solvers_adapters.openfoam.snapshot import MESH
from sqa.arrays import Flags, Floats

FREQUENCY = 1e-30
MOMENTUM = "sqaSource"
ROUNDING = 1e-6
"""Of a source that is written in digits, over its mean size."""
TURBULENT_ROUNDING = 1e-3
"""The same for a turbulence variable, over its median size. Each digit slows every iteration."""
FIRST_WITH_FIELD_SOURCES = 2206
CONSTRAINTS = ("empty", "wedge", "symmetry", "cyclic")
"""How the types of patch begin that every field must repeat."""
_READ_FIELDS = {"type": "readFields", "libs": ['"libfieldFunctionObjects.so"']}


@dataclass(frozen=True)
class Injection:
    """What a copy of the case needs beside the user's own files."""

    options: dict[str, Any] = field(default_factory=dict)
    functions: dict[str, Any] = field(default_factory=dict)
    sets: dict[str, bytes] = field(default_factory=dict)
    fields: dict[str, bytes] = field(default_factory=dict)


def injection(
    case: Case,
    sources: Mapping[str, Floats],
    rounding: float = ROUNDING,
    drains: Mapping[str, Floats] | None = None,
) -> Injection:
    """`sources` are by field, as (cells, components). That on T is one of energy, if that is solved for.

    `drains` are the rates, by cell, at which turbulence variables are destroyed besides.
    """
    made, grid, drains = Injection(), case.grid, drains or {}
    is_kinematic = case.dictionaries.application == "simpleFoam"
    scalars = case.equations.scalars if isinstance(case.equations, Physics) else {}
    for name, source in sources.items():
        drain = drains.get(name, np.zeros(len(source)))
        if not (source.any() or drain.any()) or name in ("p", "p_rgh"):
            continue
        if name == "U" and is_kinematic:
            _add_momentum(made, grid, source)
            continue
        is_vector, solved = name in ("U", "Urel"), _equation_of(case, name)
        kind = {"type": f"{'vector' if is_vector else 'scalar'}SemiImplicitSource", "volumeMode": "specific"}
        options = made.options
        if name in scalars:  # a function object solves for it, and takes only fvOptions of its own
            options = made.functions.setdefault(scalars[name].function, {"fvOptions": {}})["fvOptions"]
        if case.release >= FIRST_WITH_FIELD_SOURCES:
            term = {"explicit": _named(made, grid, f"sqaSource{name}", source if is_vector else source[:, 0])}
            if drain.any():
                term["implicit"] = _named(made, grid, f"sqaDrain{name}", -drain)
            options[f"sqaSource{name}"] = {**kind, "selectionMode": "all", "sources": {solved: term}}
            continue
        rates: list[tuple[list[Any], Flags]]
        if name in drains:
            rates = [([worth, 0.0], cells) for worth, cells in _turbulent_digits(source[:, 0], -2)]
            rates += [([0.0, -worth], cells) for worth, cells in _turbulent_digits(drain, 2)]
        else:
            rates = [
                ([(worth * np.eye(3)[axis]).tolist() if is_vector else worth, 0.0], cells)
                for axis, column in zip(grid.axes, source.T, strict=False)
                for worth, cells in (digits(column, grid.mesh.volumes, rounding) if column.any() else ())
            ]
        for place, (rate, cells) in enumerate(rates):
            label = f"sqa_{name}_{place}"
            made.sets[f"{MESH}sets/{label}"] = dump_labels(label, "cellSet", np.flatnonzero(cells))
            where = {"selectionMode": "cellSet", "cellSet": label}
            options[label] = {**kind, **where, "injectionRateSuSp": {solved: rate}}
    return made


def _named(made: Injection, grid: Grid, label: str, values: Floats) -> dict[str, str]:
    """Add a field to the case, and give the entry by which a source reads it."""
    made.fields[label] = volume_field(grid, label, values, [0] * 7)
    made.functions[label] = {**_READ_FIELDS, "fields": [label]}
    return {"type": "exprField", "expression": f'"{label}"'}


def unused_sources(log: Path, made: Injection) -> str:
    """The field, if any, for which the solver's log says that it never took our source."""
    if not made.options:
        return ""
    with log.open("rb") as file:
        found = re.search(rb"Source sqa\S* defined for field (\w+) but never used", file.read(1_000_000))
    return found[1].decode() if found else ""


def _equation_of(case: Case, name: str) -> str:
    """A compressible solver finds T from an enthalpy or an internal energy."""
    energy = re.search(
        rb"^[^/\n]*\benergy\s+(\w+)", case.snapshot.read("constant/thermophysicalProperties"), re.MULTILINE
    )
    if name != "T" or not energy or "Boussinesq" in case.dictionaries.application:
        return name
    return "h" if b"Enthalpy" in energy[1] else "e"


def digits(source: Floats, volumes: Floats, rounding: float = ROUNDING) -> Iterator[tuple[float, Flags]]:
    """Values, each with the cells that take it, which sum to the source."""
    return _in_base(source, rounding * float(np.average(np.abs(source), weights=volumes)), -2)


def _turbulent_digits(source: Floats, base: int) -> Iterator[tuple[float, Flags]]:
    """Rounded by the median size. A mean is set at the wall, where omega's terms are 1e10 times larger."""
    sizes = np.abs(source)
    if sizes.any():
        typical = float(np.median(sizes[sizes > 1e-12 * sizes.max()]))
        yield from _in_base(source, TURBULENT_ROUNDING * typical, base)


def _in_base(source: Floats, least: float, base: int) -> Iterator[tuple[float, Flags]]:
    """Base -2 writes either sign. Base 2 writes a positive number with no digits that cancel."""
    worth = float(max(least, 2.0**-48 * np.abs(source).max()))
    left = np.rint(source / worth).astype(np.int64)
    while left.any():
        digit = left & 1
        if digit.any():
            yield worth, digit == 1
        left, worth = (left - digit) // base, base * worth


def volume_field(grid: Grid, name: str, values: Floats, dimensions: Any) -> bytes:
    """A field of (cells,) or (cells, axes) whose patches repeat the cells beside them."""
    whole = np.ascontiguousarray(grid.in_space(values) if values.ndim == 2 else values, dtype=float)
    patches = {
        patch: {"type": entry["type"] if entry["type"].startswith(CONSTRAINTS) else "zeroGradient"}
        for patch, entry in grid.patches.items()
    }
    entries = {"dimensions": dimensions, "internalField": whole, "boundaryField": patches}
    return dump(name, entries, "volVectorField" if values.ndim == 2 else "volScalarField", binary=True)


def _add_momentum(made: Injection, grid: Grid, source: Floats) -> None:
    made.fields[MOMENTUM] = volume_field(grid, MOMENTUM, source / FREQUENCY, [0, 1, -1, 0, 0, 0, 0])
    made.functions[MOMENTUM] = {**_READ_FIELDS, "fields": [MOMENTUM]}
    made.options[MOMENTUM] = {
        "type": "acousticDampingSource",
        "selectionMode": "all",
        "frequency": FREQUENCY,
        "w": 1,
        "centre": [0, 0, 0],
        "radius1": -2,
        "radius2": -1,
        "URef": MOMENTUM,
    }
