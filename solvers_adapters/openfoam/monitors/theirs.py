"""The numbers that the case's own function objects write, as outputs."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from solvers_adapters.openfoam.files import words
from solvers_adapters.openfoam.monitors import schedule
from solvers_adapters.openfoam.monitors.meanings import Column, Meaning, components, inner_functions, meaning
from solvers_adapters.openfoam.monitors.reading import Reading, plain_name, unused
from solvers_adapters.openfoam.monitors.setting import Entries, Setting, matching
from solvers_adapters.openfoam.monitors.tables import Table, named
from solvers_adapters.openfoam.monitors.written import Written
from sqa.adapter import Label
from sqa.arrays import Floats

UNSET = 1e30
"""OpenFOAM writes a number larger than this for a probe outside the mesh."""
SIDE = 1e-3
"""A component below this share of its vector, such as the flow across a straight duct, is no headline."""


@dataclass(frozen=True, eq=False)
class Theirs:
    functions: Mapping[str, Entries]
    """Those that write numbers."""
    stems: Mapping[str, str]
    """How the names of each one's outputs start."""
    axes: Sequence[int]
    axial: Sequence[str]
    """The fields that are axial vectors."""
    taken: frozenset[str]
    """Names that belong to other quantities."""

    def read(self, written: Written, reading: Reading) -> None:
        for name, entries in self.functions.items():
            found = list(self._numbers(name, entries, written, reading.findings))
            if not found and (entries["type"] in schedule.NUMBERS or written.launch.complaint(name)):
                cause = written.launch.complaint(name) or "see what the solver's log says of it"
                reading.findings.append(f"The function object '{name}' wrote no numbers: {cause}.")
            inner = inner_functions(entries) if entries["type"] in schedule.COMBINATIONS else {}
            for part, folder in written.launch.parts_of(name).items():
                terms = self._numbers(folder, inner[part], written, reading.findings) if part in inner else ()
                found += [(replace(m, subject=f"{part}_{m.subject}", secondary=True), v) for m, v in terms]
            for what, value in found:
                wanted = plain_name(self.stems[name], what.subject, what.suffix)
                output = unused(wanted, _Either(self.taken, reading.outputs))
                reading.add(output, value, Label(f"{what.text} ({name})", what.units), what.secondary)

    def _numbers(
        self, name: str, entries: Entries, written: Written, findings: list[str]
    ) -> Iterator[tuple[Meaning, float]]:
        tables = written.launch.tables(name)
        for field in _missing_fields(entries, tables, written):
            findings.append(f"The function object '{name}' asks for '{field}', which the case does not have.")
        for file, table in tables.items():
            for key, values in sorted(written.values(table).items()):
                row = named(table.columns, values) or named(_present(entries, table, written), values)
                if row is None:
                    findings.append(f"The rows that '{name}' writes in {file} do not match their header.")
                for heading, value in (row or {}).items():
                    if not (what := meaning(Column(entries, file, table, key, heading), written, self.axes)):
                        continue
                    if (abs(value) < UNSET).all():
                        yield from self._by_component(what, value)
                    elif entries["type"] in schedule.PROBES and np.isfinite(value).all():
                        place = _place(table, heading)
                        findings.append(f"Probe {heading} of '{name}', at {place}, is outside the mesh.")
                    elif entries["type"] in schedule.NUMBERS:
                        findings.append(f"The function object '{name}' has no value for {what.text}.")

    def _by_component(self, what: Meaning, value: Floats) -> Iterator[tuple[Meaning, float]]:
        if not value.ndim or what.is_scalar:
            yield what, float(value.flat[0])
            return
        axes = [0, 1, 2] if what.field.endswith("Transformed") else self.axes
        for place, axis in components(len(value), axes, what.field in self.axial).items():
            subject = what.subject + ("" if what.field in ("U", "Urel") else "_") + axis
            secondary = what.secondary or is_side_component(value, place)
            text = f"{what.text}, {axis}"
            yield replace(what, subject=subject, text=text, secondary=secondary), float(value[place])


@dataclass(frozen=True)
class _Either:
    first: frozenset[str]
    second: Mapping[str, float]

    def __contains__(self, name: object) -> bool:
        return name in self.first or name in self.second


def choose_theirs(setting: Setting, taken: set[str]) -> Theirs:
    functions = {name: f for name, f in setting.enabled.items() if schedule.writes_numbers(f)}
    stems: dict[str, str] = {}
    for name, entries in functions.items():
        stems[name] = unused(_stem(name, entries), stems.values())
    curls = [(name, f) for name, f in setting.enabled.items() if f["type"] == "vorticity"]
    axial = ["vorticity", *(str(f.get("result", name)) for name, f in curls)]
    return Theirs(functions, stems, setting.grid.axes, axial, frozenset(taken))


def is_side_component(vector: Floats, place: int) -> bool:
    return bool(abs(vector[place]) < SIDE * np.linalg.norm(vector))


def unmatched_patches(setting: Setting) -> list[str]:
    """A sentence for each patch name or pattern that selects nothing."""
    return [
        f"In the function object '{name}', {pattern} matches no patch, so it adds nothing to that one's "
        "numbers. Correct it in system/controlDict."
        for name, entries in setting.enabled.items()
        if entries["type"] in schedule.NUMBERS
        for pattern in words(entries.get("patches", []))
        if not matching(setting.grid, [pattern]) and pattern not in setting.grid.patches
    ]


def _stem(name: str, entries: Entries) -> str:
    """`#includeFunc patchAverage(name=inlet,p)` is named so, and becomes patchAverage_inlet."""
    head, _, arguments = name.partition("(")
    values = re.findall(r"\b(?:name|patch|patches)=([^,]+)", arguments)
    return plain_name(head, *values) or str(entries["type"])


def _present(entries: Entries, table: Table, written: Written) -> list[str]:
    """The columns without those of absent fields, for which OpenFOAM writes a heading but no value."""
    absent = [f"({field})" for field in words(entries.get("fields", [])) if not written.has(field)]
    return [column for column in table.columns if not column.endswith(tuple(absent))]


def _missing_fields(entries: Entries, tables: Mapping[str, Table], written: Written) -> list[str]:
    asked = [field for field in words(entries.get("fields", [])) if not field.startswith('"')]
    if entries["type"] in schedule.PROBES:
        return [field for field in asked if field not in tables]
    rows = ((table, values) for table in tables.values() for values in written.values(table).values())
    is_short = entries["type"] in schedule.FIELD_VALUES and all(len(v) < len(t.columns) for t, v in rows)
    return [field for field in asked if is_short and not written.has(field)]


def _place(table: Table, probe: str) -> str:
    found = (re.match(rf"Probe\s+{probe}\s+\((.*?)\)", note) for note in table.notes)
    numbers = next((place[1].split() for place in found if place), [])
    return f"({' '.join(f'{float(number):g}' for number in numbers)})"
