"""Cases that are kept as ordinary folders, and meshed by OpenFOAM's own meshers.

A case is its own folder in `folders`, laid over those that it shares with others. Each blockMeshDict says
what its flow is, and multiplies its cell counts by `level`. Twice the level splits each cell in two each way.
"""

import re
import shutil
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from solvers_adapters.openfoam.cases.known import Known, check_style
from solvers_adapters.openfoam.installation import fatal_error, launch
from sqa.errors import RunError

FOLDERS = Path(__file__).with_name("folders")
CELLS_AT_LEVEL_ONE = 16
"""About as many lie across each of these meshes, so `cells` over this is the level."""
_COUNT = re.compile(r"(?P<name>\w+) #eval\{ (round\()?(?P<factor>\d+)\*\$(?P<of>\w+)\)? \};")


@dataclass(frozen=True)
class Foldered:
    name: str
    over: tuple[str, ...] = ()
    """The shared folders beneath its own, besides `common`."""
    options: Mapping[str, Any] = field(default_factory=dict)
    """The [solver] keys that define its outputs."""

    def __call__(self, folder: Path, cells: float = CELLS_AT_LEVEL_ONE, style: str = "uniform") -> Known:
        check_style(style, ("uniform",))
        for layer in ("common", *self.over, self.name):
            shutil.copytree(FOLDERS / layer, folder, dirs_exist_ok=True)
        blocks = folder / "system/blockMeshDict"
        blocks.write_text(_at_level(blocks.read_text(), cells / CELLS_AT_LEVEL_ONE))
        _mesh_with("blockMesh", folder)
        if (folder / "system/snappyHexMeshDict").exists():
            _mesh_with("snappyHexMesh", folder, "-overwrite")
        return Known(self.options)


def _at_level(text: str, level: float) -> str:
    """With the cell counts written out, since v1912 takes no result of `#eval` for a whole number."""
    known = {"level": level}

    def count(found: re.Match[str]) -> str:
        known[found["name"]] = int(int(found["factor"]) * known[found["of"]] + 0.5)
        return f"{found['name']} {known[found['name']]};"

    return _COUNT.sub(count, text.replace("level 1;", f"level {level};"))


def _mesh_with(program: str, folder: Path, *arguments: str) -> None:
    finished = launch(program, folder, arguments)
    if not finished.ok:
        cause = fatal_error(finished.log) or finished.reason
        raise RunError(f"{program} cannot mesh the example: {cause}. Check the OpenFOAM installation.")


FOLDERED = [
    *map(Foldered, ["boussinesq-cavity", "compressible-nozzle", "taylor-couette", "upwind-step"]),
    *map(Foldered, ["wedge-pipe", "wedge-sphere", "snapped-pipe", "snapped-sphere"]),
    *map(Foldered, ["log-layer-diffuser", "held-wall-duct", "sst-channel", "sst-plate"]),
    Foldered("forward-step", ("flow",), {"force_patches": ["step"]}),
    Foldered("square-prism", ("flow",), {"force_patches": ["body"]}),
    Foldered("heated-cylinder", ("heat",), {"force_patches": ["hot"]}),
    Foldered("tee", ("flow",), {"force_patches": ["walls"]}),
    Foldered("curved-duct", ("flow",), {"force_patches": ["outer"]}),
    Foldered("turbulent-bend", ("flow",), {"force_patches": ["outer"]}),
    Foldered("journal-bearing", ("flow",), {"force_patches": ["rotor"], "reference_velocity": 1}),
    Foldered("rotor-stator", ("flow",), {"force_patches": ["stator"], "reference_velocity": 1}),
    Foldered("snapped-rotor", ("flow",)),
    Foldered("impinging-jet", ("heat",), {"force_patches": ["hot"]}),
    Foldered("laminar-expansion", ("flow",), {"force_patches": ["nozzle"], "reattachment": "pipe"}),
    Foldered("turbulent-expansion", ("flow",), {"force_patches": ["nozzle"], "reattachment": "pipe"}),
    Foldered("turbulent-hill", ("flow",), {"force_patches": ["hill"], "reattachment": "hill"}),
]
