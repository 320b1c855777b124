"""What is measured at one time, and the shape of a part that measures."""

import re
from collections.abc import Container, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, Protocol

from solvers_adapters.openfoam.monitors.written import Written
from sqa.adapter import Label
from sqa.arrays import Floats

Functions = dict[str, dict[str, Any]]
"""Entries for controlDict's `functions`."""

PREFIX = "sqa_"
"""Starts the name of each function object that we add, and of the fields that these make."""
AT_WRITE_TIMES = {
    "executeControl": "writeTime",
    "executeInterval": 1,
    "writeControl": "writeTime",
    "writeInterval": 1,
}
# `errors` keeps a failure from ending the solve, on the releases that know it.
TABULATED = {"writeToFile": True, "writePrecision": 17, "log": False, "errors": "warn"}
_LIBRARIES = {"forces": "forces", "probes": "sampling"}


@dataclass(frozen=True, eq=False)
class Reference:
    """What `drag`, `lift` and `moment` were made with. Vectors have all three components."""

    patches: Sequence[str]
    drag: Floats
    lift: Floats
    pitch: Floats
    centre: Floats
    speed: float
    area: float
    """As OpenFOAM's Aref: in 2D it includes the span."""
    length: float
    density: float
    """Divides the forces. In a kinematic case it is the `rhoInf` that also multiplies them."""
    pressure: float
    """Taken off the wall's pressure, in the units of the field p: kinematic, if that is."""


@dataclass(eq=False)
class Reading:
    outputs: dict[str, float] = field(default_factory=dict)
    labels: dict[str, Label] = field(default_factory=dict)
    """Of each output, and of each quantity in `walls`."""
    secondary: set[str] = field(default_factory=set)
    """The outputs that are no headline."""
    walls: dict[str, dict[str, Floats]] = field(default_factory=dict)
    """By quantity and patch, a value or a 3-vector for each face."""
    y_plus: dict[str, Floats] = field(default_factory=dict)
    """By wall, from the wall's own shear stress, for each face. Empty for a laminar flow."""
    reference: Reference | None = None
    findings: list[str] = field(default_factory=list)

    def add(self, name: str, value: Any, label: Label, secondary: bool = False) -> None:
        self.outputs[name], self.labels[name] = float(value), label
        (self.secondary.add if secondary else self.secondary.discard)(name)


class Gauge(Protocol):
    """Function objects of ours, and the outputs that come of them."""

    @property
    def names(self) -> Sequence[str]:
        """Each output that it may give."""

    def functions(self) -> Functions: ...

    def read(self, written: Written, reading: Reading) -> None:
        """Add to `reading`. A KeyError names what OpenFOAM did not write."""


def ours(kind: str, **entries: Any) -> dict[str, Any]:
    """A function object that works at write times only."""
    library = _LIBRARIES.get(kind, "fieldFunctionObjects")
    loading = {"type": kind, "libs": [f'"lib{library}.so"'], "useNamePrefix": False}
    return {**loading, **AT_WRITE_TIMES, **TABULATED, **entries}


def unwritten(kind: str, **entries: Any) -> dict[str, Any]:
    """One that makes a field for another to read."""
    return ours(kind, **entries, writeControl="none")


def over_patch(patch: str, operation: str, fields: Sequence[str], **entries: Any) -> dict[str, Any]:
    where = {"regionType": "patch", "name": patch, "writeFields": False}
    return ours("surfaceFieldValue", **where, operation=operation, fields=list(fields), **entries)


def over_domain(fields: Sequence[str]) -> dict[str, Any]:
    return ours(
        "volFieldValue", regionType="all", writeFields=False, operation="volAverage", fields=list(fields)
    )


def plain_name(*parts: str) -> str:
    """The parts joined by underscores, with nothing else but letters and digits."""
    return "_".join(word for part in parts for word in re.findall("[A-Za-z0-9]+", part))


def unused(name: str, taken: Container[str]) -> str:
    candidate, count = name, 1
    while candidate in taken:
        count += 1
        candidate = f"{name}_{count}"
    return candidate


def plain_names(prefix: str, words: Iterable[str]) -> dict[str, str]:
    """For each word, such as a patch, a name of its own that starts with the prefix."""
    names: dict[str, str] = {}
    for word in words:
        names[word] = unused(f"{prefix}_{plain_name(word)}", names.values())
    return names
