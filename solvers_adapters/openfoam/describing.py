"""A case's record for the report, in the words of its own dictionaries."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from solvers_adapters.openfoam.case import Case
from solvers_adapters.openfoam.dictionaries import Entries
from solvers_adapters.openfoam.files import is_on, lookup, number, parse, words
from solvers_adapters.openfoam.monitors.setting import condition_on, field_entries, uniform_value
from solvers_adapters.openfoam.rebuilding.rebuilt import unpacked
from sqa.adapter import Solution
from sqa.adapter.description import Description, in_words
from sqa.errors import InputError

_SCHEMES = ("grad", "div", "laplacian", "snGrad")
_FIRST_ORDER = ("upwind",)
_PROPERTIES = ("transportModel", "nu", "DT", "Pr", "Prt", "beta", "TRef")
_DENSITIES = ("rho", "rhoRef", "rho0")
_DERIVED = ("value", "refValue", "refGradient", "valueFraction")
"""Entries that a condition works out for itself, and writes beside those that the user gave."""
_LONGEST_LIST = 4
"""A longer entry is a table or a value for each face, and is not spelt out."""


def describe(case: Case, unknowns: Iterable[str], base: Solution) -> Description:
    found, kept = case.dictionaries, base.restart
    transport = _optional(case, "constant/transportProperties")
    is_kinematic = "p" in base.labels and base.labels["p"][1] == "m2/s2"
    return Description(
        solver=found.application,
        version=f"OpenFOAM v{case.release}",
        models=dict(_models(case, transport)),
        schemes=dict(_schemes(case)),
        boundaries=_boundaries(case, [*unknowns, *["nut"] * found.is_turbulent], unpacked(kept["files"])),
        reference=_reference(kept.get("reference"), base),
        density=_density(case, transport) if is_kinematic else None,
        order=_order(case),
        y_plus=kept.get("y_plus", {}),
        wall_functions=kept.get("wall_functions", ()),
        history=kept.get("history", {}),
        own_iterations=kept.get("own"),
    )


def _models(case: Case, transport: Entries) -> Iterator[tuple[str, str]]:
    found = case.dictionaries
    if found.turbulence:
        yield "turbulence", f"{found.simulation}, {found.model}".removesuffix(", Stokes")
    yield from ((key, _text(transport[key])) for key in _PROPERTIES if key in transport)
    thermo = _optional(case, "constant/thermophysicalProperties")
    if isinstance(kinds := thermo.get("thermoType"), Mapping):
        yield "thermoType", ", ".join(map(_text, kinds.values()))
    for table in thermo.get("mixture", {}).values() if isinstance(thermo.get("mixture"), Mapping) else ():
        yield from ((key, _text(entry)) for key, entry in table.items()) if isinstance(table, Mapping) else ()
    if "value" in (gravity := _optional(case, "constant/g")):
        yield "g", _text(gravity["value"])
    radiation = _optional(case, "constant/radiationProperties")
    if is_on(radiation.get("radiation", True)) and radiation.get("radiationModel", "none") != "none":
        yield "radiation", _text(radiation["radiationModel"])
    if case.rotors:
        yield "rotating frames", ", ".join(rotor.name for rotor in case.rotors)
    for name, option in found.active_options.items():
        yield f"fvOptions {name}", _text(option.get("type", ""))


def _schemes(case: Case) -> Iterator[tuple[str, str]]:
    found = case.dictionaries
    for kind in _SCHEMES:
        for term, scheme in found.schemes.get(f"{kind}Schemes", {}).items():
            # Cases keep named shorthands here, such as `turbulence`, which are no term of any equation.
            if (term == "default" or "(" in term) and _text(scheme) != "none":
                yield f"{kind}, default" if term == "default" else term, _text(scheme)
    if "SIMPLE" in found.solution and {"p", "p_rgh"} & set(case.start_files):
        yield "coupling", "SIMPLEC" if is_on(found.solution["SIMPLE"].get("consistent", False)) else "SIMPLE"


def _order(case: Case) -> float:
    table = case.dictionaries.schemes.get("divSchemes", {})
    convected = ["U", "Urel"] if {"p", "p_rgh"} & set(case.start_files) else []
    convected += ["T", "h", "e"] if "T" in case.start_files else []
    schemes = [lookup(table, f"div(phi,{name})", table.get("default", "")) for name in convected]
    return 1.0 if any(word in _FIRST_ORDER for scheme in schemes for word in words(scheme)) else 2.0


def _boundaries(case: Case, names: Iterable[str], files: Mapping[str, bytes]) -> dict[str, dict[str, str]]:
    """From the fields as OpenFOAM wrote them, in which no macro, include or pattern is left."""
    grid, fields = case.grid, {name: field_entries(files[name]) for name in names if name in files}
    return {
        patch: {"type": str(grid.patches[patch]["type"])}
        | {name: _condition(condition_on(grid, entries, patch)) for name, entries in fields.items()}
        for patch in grid.mesh.boundaries
    }


def _condition(entries: Entries) -> str:
    kind = str(entries.get("type", ""))
    values = {key: uniform_value(entries, entry) for key, entry in entries.items() if key != "type"}
    if kind == "fixedValue":
        fixed = values.get("value")
        return f"{kind} {'nonuniform' if fixed is None else in_words(fixed)}"
    given = [
        f"{key} {in_words(value)}"
        for key, value in values.items()
        if value is not None
        and (key not in _DERIVED or kind == "mixed")
        and not isinstance(entries[key], bool)
    ]
    # A wall function writes out all its constants.
    return kind if "WallFunction" in kind and "Rough" not in kind else ", ".join([kind, *given])


def _reference(reference: Mapping[str, Any] | None, base: Solution) -> dict[str, str]:
    """Of the force coefficients, if the user asked for any."""
    if not reference or not {"drag", "lift", "moment"} & (base.outputs.keys() - set(base.secondary)):
        return {}
    return {
        "patches": ", ".join(reference["patches"]),
        "speed": in_words(reference["speed"], "m/s"),
        "area": in_words(reference["area"], "m2"),
        "length": in_words(reference["length"], "m"),
        "drag direction": in_words(reference["drag"]),
        "lift direction": in_words(reference["lift"]),
        "centre of moments": in_words(reference["centre"], "m"),
    }


def _density(case: Case, transport: Entries) -> float | None:
    """The one density that the case states. Tutorials write `rhoInf 1` to stay kinematic, and mean none."""
    entries = [transport.get(key) for key in _DENSITIES]
    entries += [function.get("rhoInf") for function in case.dictionaries.functions.values()]
    stated = set()
    for entry in entries:
        try:
            stated.add(number(entry))
        except (TypeError, ValueError):
            continue
    stated = {value for value in stated if value > 0 and value != 1}
    return stated.pop() if len(stated) == 1 else None


def _optional(case: Case, name: str) -> Entries:
    """A dictionary as it is written. No solve depends on our reading it, so one that we cannot is passed."""
    try:
        entries = parse(case.snapshot.read(name), name) if case.snapshot.has(name) else {}
    except InputError:
        return {}
    return entries if isinstance(entries, Mapping) else {}


def _text(entry: Any) -> str:
    entry = getattr(entry, "value", entry)  # without its name and dimensions
    if isinstance(entry, tuple):
        return " ".join(map(_text, entry))
    if isinstance(entry, list | np.ndarray):
        return f"({_text(tuple(entry))})" if len(entry) <= _LONGEST_LIST else f"{len(entry)} values"
    if isinstance(entry, bool):
        return "on" if entry else "off"
    return in_words(entry) if isinstance(entry, int | float) else str(entry)
