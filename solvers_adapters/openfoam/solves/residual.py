"""OpenFOAM's own residual of a given state, whatever equations the case solves.

The solver takes two iterations in which nothing but the flux may move, and its solverInfo function object
writes each equation's initial residual by cell.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from solvers_adapters.openfoam.cell_values import cell_values, kind_of, with_cell_values
from solvers_adapters.openfoam.files import dump, lookup
from solvers_adapters.openfoam.polymesh import WALLS
from solvers_adapters.openfoam.solves.working_copy import Checkpoint, WorkingCopy
from solvers_adapters.openfoam.subdividing.lists import read_header, read_list
from sqa.adapter import Failure
from sqa.arrays import Floats

ITERATIONS = 2
"""solverInfo makes its fields only after the first."""
PRESSURES = ("p", "p_rgh")
SET_BY_WALLS = ("epsilon", "omega")
"""A wall function sets these in the first cells, where their equations are not solved."""
# Not smoothSolver, which in v1912 does not hand its residual on.
_IDLE = {"solver": "PBiCGStab", "preconditioner": "diagonal", "tolerance": 1e30}
_FROZEN = {"fields": {'".*"': 1e-30}, "equations": {'".*"': 1e-8, '"p.*"': 1.0}}
_WRITER = {
    "type": "solverInfo",
    "libs": ['"libutilityFunctionObjects.so"'],
    "fields": ['".*"'],
    "writeResidualFields": True,
    "writeControl": "writeTime",
}


def residual(
    copy: WorkingCopy, unknowns: Mapping[str, Sequence[str]], state: Floats, files: Mapping[str, bytes]
) -> Floats | Failure:
    """R(state) per unit volume. `files` are a solution's, whose boundary values and other fields are kept."""
    grid, dictionaries = copy.case.grid, copy.case.dictionaries
    columns = dict(
        zip(unknowns, np.split(state, np.cumsum([*map(len, unknowns.values())])[:-1], axis=1), strict=True)
    )
    # The flux is made anew from the velocity, unless it is what carries a scalar.
    start = {name: content for name, content in files.items() if name != "phi" or len(unknowns) == 1}
    for name, values in columns.items():
        if values.any():
            whole = grid.in_space(values) if kind_of(files[name]) == "vector" else values[:, 0]
            start[name] = with_cell_values(files[name], whole)
    (copy.folder / "system/fvSolution").write_bytes(dump("fvSolution", _frozen(dictionaries.solution)))
    clock = copy.clock(ITERATIONS)
    theirs = [name for name, entries in dictionaries.functions.items() if isinstance(entries, Mapping)]
    functions = {name: {"enabled": False} for name in theirs} | {"sqaResidual": _WRITER}
    times = copy.launch(
        Checkpoint(0, start), clock, clock.controls(ITERATIONS, ITERATIONS) | {"functions": functions}
    )
    if isinstance(times, Failure):
        return times

    result, beside_walls = np.zeros_like(state), grid.mesh.owner[grid.mesh.faces_of(grid.of_type(*WALLS))]
    for column, name in enumerate(name for names in unknowns.values() for name in names):
        solved = ("T", "h", "e") if name == "T" else () if name in PRESSURES else (name,)
        paths = [copy.folder / times[-1] / f"initialResidual:{each}" for each in solved]
        if path := next((path for path in paths if path.is_file()), None):
            result[:, column] = -_values(path.read_bytes(), len(state)) / (grid.mesh.volumes * grid.span)
        if name in SET_BY_WALLS:
            result[beside_walls, column] = 0
    return result if result.any() else Failure("OpenFOAM wrote no residuals", copy.log, diverged=False)


def _frozen(solution: Mapping[str, Mapping]) -> dict[str, object]:
    """The pressure is still solved, which makes the flux conservative, but it is not taken up."""
    theirs = {name: entry for name in PRESSURES if (entry := lookup(solution.get("solvers", {}), name))}
    closely = {"tolerance": 1e-30, "relTol": 1e-6, "maxIter": 200}
    solvers = {'".*"': _IDLE, **{name: {**entry, **closely} for name, entry in theirs.items()}}
    controls = {key: value for key, value in solution.get("SIMPLE", {}).items() if key != "residualControl"}
    controls |= {"momentumPredictor": True, "consistent": False, "nNonOrthogonalCorrectors": 0}
    controls.pop("nUCorrectors", None)  # porous solvers would update the velocity without solving for it
    return {**solution, "solvers": solvers, "relaxationFactors": _FROZEN, "SIMPLE": controls}


def _values(content: bytes, cells: int) -> Floats:
    """Releases differ in whether they write a whole field or a bare list."""
    if kind_of(content):
        return cell_values(content, cells)
    header = read_header(content)
    return read_list(content, header.end, "scalar", header.format)[0].astype(float)
