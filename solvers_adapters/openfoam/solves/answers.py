"""From what OpenFOAM wrote, on the user's mesh or a subdivided one, to the quantities on the user's mesh."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from scipy import sparse

from solvers_adapters.openfoam.case import Case
from solvers_adapters.openfoam.cell_values import cell_values, kind_of
from solvers_adapters.openfoam.monitors import Reading
from solvers_adapters.openfoam.monitors.setting import SCALAR_SOLVERS
from solvers_adapters.openfoam.monitors.units import dimensions_in, units_of
from solvers_adapters.openfoam.physics import TURBULENCE, Physics
from solvers_adapters.openfoam.reattachment import REATTACHMENT, end_of_backflow
from sqa.adapter import Label, Solution
from sqa.arrays import Floats

MEAN_FLOW = ("U", "Urel", "p_rgh", "p", "T")
"""The fields that a run is judged by, in the order in which it reports them."""
_OF_TURBULENCE = {"nuTilda", "k", "epsilon", "omega"}
NO_UNKNOWN = re.compile(r"nut|mut|alphat|rho|I(Default|Lambda.*)|cell(Level|ToRegion)|.*[/:.].*")
NAMES = {
    "U": "velocity",
    "Urel": "velocity in the rotating frame",
    "p": "pressure",
    "p_rgh": "pressure less the hydrostatic",
    "nuTilda": "Spalart-Allmaras viscosity",
    "nut": "eddy viscosity",
    "k": "turbulent kinetic energy",
    "epsilon": "turbulent dissipation rate",
    "omega": "specific dissipation rate",
    "G": "incident radiation",
}


def unknowns_of(case: Case) -> dict[str, list[str]]:
    """By field that the case may solve for, the names of its columns in a state."""
    files, dictionaries = case.start_files, case.dictionaries
    if isinstance(case.equations, Physics):
        names = list(case.equations.unknowns)
    elif dictionaries.application in SCALAR_SOLVERS:
        names = ["T"]
    else:
        # Cases keep the fields of turbulence models that they do not use.
        used = TURBULENCE.get(dictionaries.model, _OF_TURBULENCE) if dictionaries.is_turbulent else ()
        idle = {*(_OF_TURBULENCE - set(used)), *(["U"] if "SRF" in dictionaries.application else [])}
        names = [name for name in (*MEAN_FLOW, *sorted(files.keys() - set(MEAN_FLOW))) if name in files]
        names = [n for n in names if n not in idle and kind_of(files[n]) and not NO_UNKNOWN.fullmatch(n)]
    axes = ["xyz"[axis] for axis in case.grid.axes]
    return {n: [n + axis for axis in axes] if kind_of(files.get(n, b"")) == "vector" else [n] for n in names}


@dataclass(frozen=True, eq=False)
class Answers:
    """A `Reader` for a working copy."""

    case: Case
    unknowns: Mapping[str, Sequence[str]]
    wall_patches: Sequence[str]
    reattachment: tuple[str, Floats] | None
    """The wall, and the x of its faces on the mesh that is run."""
    onto_cells: sparse.csr_array | None = None
    """From the cells that are run to the user's, if those are others."""
    onto_patches: Mapping[str, sparse.csr_array] = field(default_factory=dict)

    def __call__(self, written: Callable[[str], bytes], reading: Reading | None = None) -> Solution:
        reading = reading or Reading()
        grid, fields, labels = self.case.grid, {}, dict(reading.labels)
        for name in [*self.unknowns, *["nut"] * self.case.dictionaries.is_turbulent]:
            if content := written(name):
                fields[name] = self._in_cells(content)
                labels[name] = _label(name, units_of(dimensions_in(content[:4000])))
        nothing = np.zeros(grid.mesh.n_cells)
        state = np.column_stack(
            [fields.get(n, np.outer(nothing, np.zeros(len(c)))) for n, c in self.unknowns.items()]
        )
        walls = {name: self._on_walls(each) for name, each in reading.walls.items() if self.wall_patches}
        outputs = dict(reading.outputs)
        if self.reattachment and "wall_shear" in reading.walls:
            patch, x = self.reattachment
            order = np.argsort(x)
            outputs["reattachment"] = end_of_backflow(x[order], reading.walls["wall_shear"][patch][order, 0])
            labels["reattachment"] = REATTACHMENT
        secondary = sorted({*reading.secondary, *walls, *(fields.keys() - set(MEAN_FLOW))})
        return Solution(state, fields, outputs, walls, labels=labels, secondary=secondary)

    def _in_cells(self, content: bytes) -> Floats:
        grid, onto = self.case.grid, self.onto_cells
        values = cell_values(content, grid.mesh.n_cells if onto is None else onto.shape[1])
        values = values if onto is None else onto @ values
        return values[:, grid.axes] if values.ndim == 2 else values

    def _on_walls(self, by_patch: Mapping[str, Floats]) -> Floats:
        means = self.onto_patches
        values = np.concatenate([means[p] @ by_patch[p] if means else by_patch[p] for p in self.wall_patches])
        return values[:, self.case.grid.axes] if values.ndim == 2 else values


def _label(name: str, units: str) -> Label:
    kinematic = "kinematic " if name in ("p", "p_rgh") and units == "m2/s2" else ""
    return Label(kinematic + NAMES.get(name, name), units)
