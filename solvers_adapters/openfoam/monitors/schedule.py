"""When each of the case's own function objects runs in a working copy."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

from solvers_adapters.openfoam.monitors.reading import AT_WRITE_TIMES, TABULATED, Functions
from solvers_adapters.openfoam.monitors.setting import Entries, Setting

PROBES = {"probes", "patchProbes"}
FORCES = {"forces", "forceCoeffs"}
FIELD_VALUES = {"surfaceFieldValue", "volFieldValue"}
COMBINATIONS = {"multiFieldValue", "fieldValueDelta"}
WALL_TABLES = {"wallHeatFlux", "wallShearStress", "yPlus"}
NUMBERS = {
    *PROBES, *FORCES, *FIELD_VALUES, *COMBINATIONS, *WALL_TABLES,
    "fieldMinMax", "fluxSummary", "momentum", "propellerInfo",
}  # fmt: skip
"""Types that write numbers."""
FIELDS = {
    "add", "age", "blendingFactor", "comfort", "components", "CourantNo", "columnAverage", "ddt", "ddt2",
    "derivedFields", "div", "enstrophy", "exprField", "fieldAverage", "fieldCoordinateSystemTransform",
    "flowType", "flux", "grad", "heatTransferCoeff", "Lambda2", "LambVector", "log", "MachNo", "mag",
    "magSqr", "momentumError", "multiply", "nearWallFields", "norm", "ObukhovLength", "PecletNo", "pow",
    "pressure", "proudmanAcousticPower", "Q", "reference", "streamFunction", "subtract", "surfaceDistance",
    "surfaceInterpolate", "turbulenceFields", "vorticity", "zeroGradient",
}  # fmt: skip
"""Types that make a field from the solution, and leave the solution alone."""
SOLUTION = {
    "electricPotential", "energyTransport", "externalCoupled", "hydrostaticPressure", "limitFields",
    "readFields", "scalarTransport", "setFlow", "stabilityBlendingFactor", "thermoCoupleProbes",
}  # fmt: skip
"""Types that change the solution, or carry an equation from one iteration to the next."""
IDLE = {
    # Pictures and files
    "areaWrite", "binField", "catalyst", "cellDecomposer", "cloudInfo", "dataCloud", "ensightCloud",
    "ensightWrite", "foamReport", "graphFunctionObject", "histogram", "mapFields", "processorField",
    "runTimePostProcessing", "sets", "streamLine", "surfaces", "vtkCloud", "vtkWrite",
    "wallBoundedStreamLine", "writeCellCentres", "writeCellVolumes", "writeDictionary", "writeObjects",
    # Records of the mesh, or of the iterations
    "AMIWeights", "caseInfo", "continuityError", "DMD", "fieldExtents", "parProfiling", "residuals",
    "solverInfo", "STDMD", "timeInfo", "valueAverage",
    # Control of the run, and commands
    "abort", "removeRegisteredObject", "runTimeControl", "setTimeStep", "syncObjects", "systemCall",
    "timeActivatedFileUpdate",
}  # fmt: skip
"""Types that no output needs."""

_ALWAYS = {"controlMode": "time", "timeStart": -1e30, "timeEnd": 1e30}
_EACH_ITERATION = {"executeControl": "timeStep", "writeControl": "timeStep"}
_WRITE_ONLY = {"writeControl": "writeTime", "writeInterval": 1}
_FRESH_MEAN = {"restartOnRestart": True, "restartOnOutput": True}
_STORED_SURFACES = ("functionObjectSurface", "surface")


def writes_numbers(entries: Entries) -> bool:
    """Whether its tables are read. Those of a type that we do not know are."""
    is_empty = entries.get("operation") == "none" or not len(entries.get("probeLocations", [0]))
    return entries["type"] not in FIELDS | SOLUTION | IDLE and not is_empty


def schedule(setting: Setting, stoppers: bool) -> Functions:
    """Entries to merge over the case's. With `stoppers`, runTimeControl and all that it watches stay on."""
    theirs = setting.enabled
    kinds = {name: entries["type"] for name, entries in theirs.items()}
    stopping = {name for name in theirs if stoppers and kinds[name] == "runTimeControl"}
    steering = {*stopping, *(name for name in theirs if kinds[name] not in NUMBERS | FIELDS | IDLE)}
    watched = _with_sources(theirs, {*steering, *_named_by_conditions(setting)})
    counted = _with_sources(theirs, {name for name in theirs if writes_numbers(theirs[name])})
    if any(kinds.get(name) not in FORCES | WALL_TABLES for name in counted):
        counted |= {name for name in theirs if kinds[name] in FIELDS}
    if any(kind in _STORED_SURFACES for name in theirs for kind in _values(theirs[name], "regionType")):
        counted |= {name for name in theirs if kinds[name] == "surfaces"}
    if any(kinds.get(name) not in FORCES | {"runTimeControl", "readFields"} for name in watched):
        watched |= {name for name in theirs if kinds[name] in FIELDS}

    changes: Functions = {}
    for name, kind in kinds.items():
        if name in stopping or (name in watched and kind in IDLE):
            continue
        if name in watched and kind in NUMBERS:
            change = {**AT_WRITE_TIMES, **_EACH_ITERATION, **_ALWAYS, **TABULATED}
        elif name in watched:
            change = {**_WRITE_ONLY, **(TABULATED if writes_numbers(theirs[name]) else {})}
        elif name in counted:
            change = {**AT_WRITE_TIMES, **_ALWAYS, **TABULATED}
        else:
            changes[name] = {"enabled": False}
            continue
        if "outputControl" in theirs[name]:  # The old spelling, which OpenFOAM heeds first.
            change |= {"outputControl": change["writeControl"], "outputInterval": 1}
        changes[name] = change | _by_type(kind)
    return changes


def _by_type(kind: str) -> dict[str, Any]:
    if kind in FIELD_VALUES:
        return {"writeFields": False}
    # A mean that starts again after each write is the solution at that time, as a steady one's is.
    special: Functions = {"fieldAverage": _FRESH_MEAN, "surfaces": {"surfaceFormat": "none"}}
    return special.get(kind, {"includeOutOfBounds": True} if kind in PROBES else {})


def _named_by_conditions(setting: Setting) -> set[str]:
    """The function objects whose results a boundary condition reads."""
    found = (re.findall(rb"\bfunctionObject\s+([^\s;]+)\s*;", content) for content in setting.fields.values())
    return {name.decode(errors="replace") for names in found for name in names}


def _with_sources(theirs: Mapping[str, Entries], names: set[str]) -> set[str]:
    """These function objects, and those whose results they read."""
    names = names & set(theirs)
    more = {str(source) for name in names for source in _values(theirs[name], "functionObject")} & set(theirs)
    return names if more <= names else _with_sources(theirs, names | more)


def _values(entries: Any, key: str) -> Iterator[Any]:
    """Of this key, at any depth."""
    if isinstance(entries, Mapping):
        yield from ([entries[key]] if key in entries else [])
        entries = list(entries.values())
    for entry in entries if isinstance(entries, list | tuple) else []:
        yield from _values(entry, key)
