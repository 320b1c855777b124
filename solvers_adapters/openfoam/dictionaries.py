"""A case's main dictionaries as OpenFOAM expands them, and the refusal of what no estimator can do."""

import re
import shutil
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from solvers_adapters.openfoam.files import expanded, is_on, lookup, words
from solvers_adapters.openfoam.snapshot import Snapshot
from sqa.adapter.workspace import Workspace
from sqa.errors import InputError

Entries = Mapping[str, Any]
OPTIONS_FILES = ("constant/fvOptions", "system/fvOptions")
_STEADY = "sqa estimates the error of steady solutions"


@dataclass(frozen=True, eq=False)
class Dictionaries:
    control: Entries
    schemes: Entries
    solution: Entries
    turbulence: Entries
    """turbulenceProperties, if the case has one."""
    options_file: str
    options: Entries
    """The user's fvOptions."""

    @property
    def application(self) -> str:
        return str(self.control.get("application", ""))

    @property
    def functions(self) -> dict[str, Entries]:
        listed = dict(self.control.get("functions", {}))
        return {name: entry for name, entry in listed.items() if isinstance(entry, Mapping)}

    @property
    def active_options(self) -> dict[str, Entries]:
        entries = self.options.get("options", self.options)
        return {n: o for n, o in entries.items() if isinstance(o, Mapping) and is_on(o.get("active", True))}

    @property
    def simulation(self) -> str:
        """laminar, RAS or LES."""
        return str(self.turbulence.get("simulationType", "laminar"))

    @property
    def model(self) -> str:
        """The name of the turbulence model, or of a laminar flow's model of stress."""
        table = self.turbulence.get(self.simulation, {})
        return str(table.get(f"{self.simulation}Model", table.get("model", "Stokes")))

    @property
    def is_turbulent(self) -> bool:
        return self.simulation == "RAS"

    @property
    def time_schemes(self) -> set[str]:
        return {words(scheme)[-1] for scheme in self.schemes.get("ddtSchemes", {}).values()} - {"none"}

    def scheme(self, group: str, term: str) -> list[str]:
        table = self.schemes.get(f"{group}Schemes", {})
        return words(lookup(table, term, table.get("default", "none")))


def read_dictionaries(space: Workspace, snapshot: Snapshot) -> Dictionaries:
    """Of the copy of the case in `space`."""

    def if_present(name: str) -> Entries:
        return expanded(space, name) if snapshot.has(name) else {}

    options_file = next(filter(snapshot.has, OPTIONS_FILES), OPTIONS_FILES[0])
    control = expanded(space, "system/controlDict")
    _refuse_regions(snapshot, str(control.get("application", "")))
    found = Dictionaries(
        control,
        expanded(space, "system/fvSchemes"),
        expanded(space, "system/fvSolution"),
        if_present("constant/turbulenceProperties"),
        options_file,
        if_present(options_file),
    )
    _refuse_unsteady(found)
    if (
        motion := if_present("constant/dynamicMeshDict").get("dynamicFvMesh", "staticFvMesh")
    ) != "staticFvMesh":
        raise InputError(
            f"constant/dynamicMeshDict: the mesh moves or changes ({motion}), and sqa needs one "
            "that stays as "
            "it is. Put the final mesh in constant/polyMesh, and remove that file."
        )
    return found


def _refuse_regions(snapshot: Snapshot, application: str) -> None:
    if "MultiRegion" in application or snapshot.has("constant/regionProperties"):
        raise InputError(
            f"{application or 'The solver'} couples several regions, and sqa takes one mesh. "
            "Run the fluid region alone, with its wall temperatures given."
        )


def _refuse_unsteady(found: Dictionaries) -> None:
    application = found.application
    if not re.fullmatch(r"\w[\w.+-]*", application):
        raise InputError("system/controlDict names no application. Add one, as in `application simpleFoam;`.")
    if re.search("pimple|piso|^ico|inter|central|sonic", application, re.IGNORECASE):
        raise InputError(
            f"system/controlDict: the application {application} is a transient solver. {_STEADY}: "
            "use one such as simpleFoam."
        )
    # The SIMPLE solvers are steady whatever fvSchemes says.
    if "simple" not in application.lower() and (moving := found.time_schemes - {"steadyState"}):
        raise InputError(
            f"system/fvSchemes: ddtSchemes is {min(moving)}, so the case is transient. {_STEADY}: "
            "set steadyState."
        )
    if found.simulation == "LES":
        raise InputError(
            f"constant/turbulenceProperties: the LES model {found.model} changes with the mesh, and has no "
            "steady limit. Use a RANS model."
        )
    if not shutil.which(application):
        raise InputError(
            f"system/controlDict: the application {application} is not installed. Put it on PATH."
        )
