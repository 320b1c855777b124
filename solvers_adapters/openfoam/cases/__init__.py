"""Cases with known answers. Each writes an ordinary case folder, and gives its answers apart."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from solvers_adapters.openfoam.adapter import OpenFoam
from solvers_adapters.openfoam.case import open_case
from solvers_adapters.openfoam.cases.cavity import cavity
from solvers_adapters.openfoam.cases.cylinder import schaefer_turek
from solvers_adapters.openfoam.cases.duct import duct
from solvers_adapters.openfoam.cases.foldered import FOLDERED
from solvers_adapters.openfoam.cases.known import Known
from solvers_adapters.openfoam.cases.kovasznay import kovasznay
from solvers_adapters.openfoam.cases.oblique import oblique_wake
from solvers_adapters.openfoam.cases.plate import flat_plate, heated_bump
from solvers_adapters.openfoam.cases.scalar import conduction, convection_diffusion
from solvers_adapters.openfoam.cases.turbulent import backward_step, swept_wing
from solvers_adapters.openfoam.options import Options
from solvers_adapters.openfoam.snapshot import Snapshot
from sqa.errors import InputError, suggest
from sqa.mesh import Mesh, cell_average

CASES: dict[str, Callable[..., Known]] = {
    "kovasznay": kovasznay,
    "schaefer-turek": schaefer_turek,
    "cavity": cavity,
    "oblique-wake": oblique_wake,
    "duct": duct,
    "convection-diffusion": convection_diffusion,
    "conduction": conduction,
    "flat-plate": flat_plate,
    "heated-bump": heated_bump,
    "heated-bump-sst": partial(heated_bump, model="kOmegaSST"),
    "backward-step": backward_step,
    "swept-wing": swept_wing,
    **{case.name: case for case in FOLDERED},
}


def known_case(name: str, solver: Mapping[str, Any] | None = None, **shape: Any) -> OpenFoam:
    """An adapter with `exact()` filled in. `shape` is for the generator: cells, style and the like."""
    if name not in CASES:
        raise InputError(f"'{name}' is not a known OpenFOAM case. {suggest(name, CASES)}")
    with TemporaryDirectory(prefix="sqa-known-") as folder:
        known = CASES[name](Path(folder), **shape)
        case = open_case(Path(folder))
        held = Snapshot({path: case.snapshot.read(path) for path in case.snapshot.entries})
    options = Options.parse({"case": name, **known.options, **(solver or {})}, "solver")
    return OpenFoam(replace(case, snapshot=held), options, exact_values(known, case.grid.mesh))


def exact_values(known: Known, mesh: Mesh) -> dict[str, Any]:
    fields = {name: cell_average(mesh, function) for name, function in known.fields.items()}
    if known.pressure_cell is not None:
        fields["p"] = fields["p"] - fields["p"][known.pressure_cell]
    return {**fields, **known.outputs}
