"""What a column of a function object's table means: its name, its units, and whether it is a headline."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from solvers_adapters.openfoam.files import words
from solvers_adapters.openfoam.monitors import schedule
from solvers_adapters.openfoam.monitors.setting import Entries
from solvers_adapters.openfoam.monitors.tables import Table
from solvers_adapters.openfoam.monitors.units import LENGTH, UNKNOWN, units_of
from solvers_adapters.openfoam.monitors.written import Written
from sqa.arrays import Floats

_NO_OUTPUT = re.compile(
    r"(location|position)\b.*|processor|proc|cell|area|volume|faces|.*_iters", re.IGNORECASE
)
_CALL = re.compile(r"(\w+)\((.*)\)")
_RATIOS = ("CoV", "niformity", "ivide")
_COEFFICIENT_AXES = {"Cd": "dragDir", "Cl": "liftDir", "Cs": "sideDir"}
_MOMENT_OF = {"Cd": "CmRoll", "Cl": "CmPitch", "Cs": "CmYaw"}
_MOMENT_AXES = {"CmRoll": "rollAxis", "CmPitch": "pitchAxis", "CmYaw": "yawAxis"}


@dataclass(frozen=True)
class Meaning:
    subject: str
    """The part of the name that a vector's component follows."""
    text: str
    units: str = UNKNOWN
    secondary: bool = False
    suffix: str = ""
    field: str = ""
    """The field whose components it has."""
    is_scalar: bool = False
    """OpenFOAM pads it with two zeros."""


@dataclass(frozen=True, eq=False)
class Column:
    entries: Entries
    """The function object's."""
    file: str
    table: Table
    key: str
    """The patch or field that the row is of."""
    name: str


def meaning(column: Column, written: Written, axes: Sequence[int]) -> Meaning | None:
    """None for a column that is no output: a place, a count, or a component along an empty direction."""
    kind = column.entries["type"]
    if _NO_OUTPUT.fullmatch(column.name) or "Bin" in column.file:
        return None
    if kind == "forceCoeffs":
        return _coefficient(column, axes)
    if kind == "forces":
        return _force(column, axes)
    if kind in schedule.PROBES:
        units = units_of(written.dimensions(column.file))
        return Meaning(
            column.file, f"{column.file} at probe {column.name}", units, False, column.name, column.file
        )
    if kind in schedule.FIELD_VALUES:
        return _field_value(column.entries, column.name, written)
    if kind in schedule.COMBINATIONS:
        return _combination(column, written)
    if kind == "fieldMinMax":
        return _extreme(column, written)
    if kind in schedule.WALL_TABLES:
        return _on_wall(column, written)
    return _general(column, written, axes)


def _coefficient(column: Column, axes: Sequence[int]) -> Meaning | None:
    def in_plane(key: str) -> float:
        direction = column.table.note(key)
        return 0.5 if direction is None or len(axes) == 3 else float(np.linalg.norm(direction[list(axes)]))

    whole, _, half = column.name.partition("(")
    turning = _MOMENT_OF.get(whole, "") if half else whole
    if whole in _COEFFICIENT_AXES and in_plane(_COEFFICIENT_AXES[whole]) < 1e-9:
        return None
    if turning in _MOMENT_AXES and in_plane(_MOMENT_AXES[turning]) > 1 - 1e-9:
        return None
    chosen = words(column.entries.get("coefficients", ["Cd", "Cl", "CmPitch"]))
    return Meaning(column.name, column.name, "1", column.name not in chosen)


def _force(column: Column, axes: Sequence[int]) -> Meaning | None:
    part, _, axis = column.name.rpartition("_")
    is_moment = column.file.startswith("moment")
    is_turned = bool({"coordinateSystem", "rotation", "coordinateRotation", "e1", "e3"} & set(column.entries))
    if not is_turned and axis not in components(3, axes, is_axial=is_moment).values():
        return None
    part = "" if part == "total" else part
    text = f"{part} {column.file} along {axis}".strip()
    return Meaning(f"{column.file}_{part}_{axis}", text, "N m" if is_moment else "N", bool(part))


def _field_value(entries: Entries, column: str, written: Written) -> Meaning:
    operation, call = str(entries.get("operation")), _CALL.fullmatch(column)
    field = call[2] if call else column
    where = entries.get("name") or " ".join(words(entries.get("names", "the domain")))
    units = units_of(_dimensions(entries, field, written))
    is_scalar = "areaNormal" in operation or "niformity" in operation
    return Meaning(field, f"{operation} of {field} over {where}", units, field=field, is_scalar=is_scalar)


def _dimensions(entries: Entries, field: str, written: Written) -> Floats | None:
    operation, powers = str(entries.get("operation")), written.dimensions(field)
    if operation.endswith(_RATIOS):
        return 0 * LENGTH
    if powers is None:
        return None
    if operation.endswith("Integrate"):
        powers = powers + LENGTH * (3 if entries["type"] == "volFieldValue" else 2)
    if "eighted" in operation and not operation.endswith("Average"):
        for weight in set(words(entries.get("weightFields", entries.get("weightField", [])))) - {"none"}:
            if (more := written.dimensions(weight)) is None:
                return None
            powers = powers + more
    return powers / 2 if entries.get("postOperation") == "sqrt" else powers


def inner_functions(entries: Entries) -> dict[str, Entries]:
    """Those that a multiFieldValue or a fieldValueDelta combines."""
    inner = entries.get("functions", entries)
    return {name: part for name, part in inner.items() if isinstance(part, Mapping) and "type" in part}


def _combination(column: Column, written: Written) -> Meaning:
    """Named after the first of its terms, which a comment below the column's name gives."""
    notes, operation = list(column.table.notes), str(column.entries.get("operation"))
    term = notes[notes.index(column.name) + 1] if column.name in notes else column.name
    parts = inner_functions(column.entries)
    first = next(iter(parts.values()), {})
    fields = [f for f in words(first.get("fields", [])) if re.search(rf"(^|[(,]){re.escape(f)}(\)|$)", term)]
    field = max(fields, key=len, default="")
    powers = _dimensions(first, field, written) if field and first["type"] in schedule.FIELD_VALUES else None
    subject = field or term.rpartition(":")[2]
    units = UNKNOWN if operation.endswith(_RATIOS) else units_of(powers)
    return Meaning(subject, f"{operation} of {subject} over {' and '.join(parts)}", units, field=field)


def _extreme(column: Column, written: Written) -> Meaning:
    call = _CALL.fullmatch(column.name)
    end, field = (call[1], call[2]) if call else (column.name, column.key)
    powers = written.dimensions(field)
    if powers is None and field.startswith("mag("):
        powers = written.dimensions(field[4:-1])
    return Meaning(field, f"{end} of {field}", units_of(powers), True, end, field)


def _on_wall(column: Column, written: Written) -> Meaning:
    kind = column.entries["type"]
    stress = units_of(written.dimensions("p"))
    units = {"yPlus": "1", "wallHeatFlux": "W/m2"}.get(kind, stress)
    found = Meaning(f"{column.key}_{column.name}", f"{column.name} of {kind} on {column.key}", units, True)
    return replace(found, units="W", secondary=False) if column.name == "integral" else found


def _general(column: Column, written: Written, axes: Sequence[int]) -> Meaning | None:
    kind, units, secondary = column.entries["type"], UNKNOWN, False
    file = "" if column.file == kind else column.file
    if kind == "fluxSummary":
        units, secondary = (
            units_of(written.dimensions(column.entries.get("phi", "phi"))),
            column.name != "net",
        )
    elif kind == "momentum":
        if column.name in {f"momentum_{'xyz'[axis]}" for axis in range(3) if axis not in axes}:
            return None
        units = "kg m/s" if column.name.endswith(("_x", "_y", "_z")) else UNKNOWN
    parts = [part for part in (file, column.key, column.name) if part]
    return Meaning("_".join(parts), " ".join(parts), units, secondary)


def components(count: int, axes: Sequence[int], is_axial: bool = False) -> dict[int, str]:
    """By position, the components of a vector or a tensor that lie in the plane of the case.

    An axial vector, such as a moment, has its one component across that plane.
    """
    names = {3: "x y z", 6: "xx xy xz yy yz zz", 9: "xx xy xz yx yy yz zx zy zz"}.get(count, "").split()
    kept = {"xyz"[axis] for axis in range(3) if len(axes) == 3 or (axis in axes) != is_axial}
    return (
        {n: name for n, name in enumerate(names) if set(name) <= kept}
        if names
        else {n: str(n) for n in range(count)}
    )
