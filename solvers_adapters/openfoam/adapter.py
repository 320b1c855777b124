"""OpenFOAM behind sqa's solver interface."""

import copy as copying
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, Self

import numpy as np

from solvers_adapters.openfoam import health, reattachment
from solvers_adapters.openfoam.case import Case, open_case
from solvers_adapters.openfoam.describing import describe
from solvers_adapters.openfoam.files import number
from solvers_adapters.openfoam.inflow_edges import find_inflow_edges
from solvers_adapters.openfoam.monitors import Setting, choose_monitors
from solvers_adapters.openfoam.options import Options
from solvers_adapters.openfoam.physics import Physics
from solvers_adapters.openfoam.rebuilding import mean_flow
from solvers_adapters.openfoam.rebuilding.rebuilt import Rebuilt, unpacked
from solvers_adapters.openfoam.solves import finer
from solvers_adapters.openfoam.solves.answers import Answers, unknowns_of
from solvers_adapters.openfoam.solves.residual import residual
from solvers_adapters.openfoam.solves.solver import Solver
from sqa.adapter import Adapter, Failure, Scheme, Solution, Truncation
from sqa.adapter.abilities import Offer
from sqa.adapter.description import Description
from sqa.adapter.workspace import Workspace, workspace
from sqa.arrays import Floats

BYTES_PER_CELL = 2200
"""Of a subdivided mesh: the solver's, and ours for its files."""
SECONDS_PER_CELL = 3e-6
"""For one iteration on one core, roughly."""


class OpenFoam(Adapter):
    """Any steady case. Where sqa can write its equations again, `rebuilt` serves reconstruction too."""

    free_keys = ("launcher", "time_limit", "keep_folders")

    def __init__(self, case: Case, options: Options, known: Mapping[str, Any] | None = None) -> None:
        self.case, self.options, self.known = case, options, known or {}
        setting, unknowns = _setting(case, options), unknowns_of(case)
        monitors = choose_monitors(setting)
        self.mesh, self.equations = case.grid.mesh, [name for each in unknowns.values() for name in each]
        self.wall_faces = self.mesh.faces_of(monitors.wall_patches)
        self.inflow_edges = find_inflow_edges(setting, self.mesh, self.wall_faces)
        self.lines = {name: points[:, case.grid.axes] for name, points in monitors.lines.items()}
        self.rebuilt = Rebuilt(case, options, monitors) if isinstance(case.equations, Physics) else None
        self.model_terms = mean_flow.offered_terms(case, options) if self.rebuilt else ()
        answers = Answers(case, unknowns, monitors.wall_patches, reattachment.checked_wall(case, options))
        self.solver = Solver(case, options, monitors, answers, self.rebuilt)

    @classmethod
    def from_config(cls, options: Mapping[str, Any], folder: Path) -> Self:
        parsed = Options.parse(options, "solver")
        return cls(open_case((folder / Path(parsed.case).expanduser()).absolute()), parsed)

    def offer(self) -> Offer:
        case, control = self.case, self.case.dictionaries.control
        iterations = number(control.get("endTime", 0)) / number(control.get("deltaT", 1))
        return Offer(
            cannot_reconstruct="" if self.rebuilt else str(case.equations),
            cannot_refine=finer.obstacle(case),
            prefers_refinement=not (self.rebuilt and case.physics.is_whole and self.rebuilt.covers_monitors),
            refines_on_doubt=True,
            growth=2 ** (self.mesh.dim - bool(case.grid.of_type("wedge"))),
            bytes_per_cell=BYTES_PER_CELL,
            solve_seconds=SECONDS_PER_CELL * self.mesh.n_cells * iterations / self.options.processes,
        )

    def for_refinement(self) -> Self:
        hurried = copying.copy(self)
        hurried.solver = replace(self.solver, hurried=True)
        return hurried

    def loosely(self) -> Self:
        loose = copying.copy(self)
        loose.solver = replace(self.solver, loose=True)
        return loose

    def solve(self, source: Floats, start: Solution | None) -> Solution | Failure:
        if start is None and source.any():
            base = self.solve(np.zeros_like(source), None)
            return base if isinstance(base, Failure) else self.solve(source, base)
        if start is None:
            return self._in_workspace(self.solver.base)
        return self._in_workspace(lambda space: self.solver.under(space, source, start))

    def solve_finer(self, start: Solution, base: Solution) -> Solution | Failure:
        outcome = self._in_workspace(lambda space: self.solver.finer(space, start, base))
        return outcome if isinstance(outcome, Failure) else self.inflow_edges.told(start, outcome)

    def residual(self, state: Floats, near: Solution) -> Floats | Failure:
        with workspace("openfoam", keep=self.options.keep_folders) as space:
            copy = self.solver.copy(space, near)
            # reconstructPar cannot join the residuals of several ranks.
            copy.options = self.options.model_copy(update={"processes": 1})
            return residual(copy, self.solver.answers.unknowns, state, unpacked(near.restart["files"]))

    def truncation_error(self, solution: Solution, scheme: Scheme) -> Truncation:
        assert self.rebuilt, "offer() says that there is none"
        return self.rebuilt.truncation_error(solution, scheme)

    def model_term(self, solution: Solution, name: str) -> Floats:
        assert self.rebuilt, "model_terms lists none"
        return self.rebuilt.model_term(solution, name)

    def describe_case(self, base: Solution) -> Description:
        return describe(self.case, self.solver.answers.unknowns, base)

    def exact(self) -> Mapping[str, Any]:
        return self.known

    def fingerprint(self) -> Mapping[str, str]:
        return self.case.digests

    def former_fingerprint(self) -> Mapping[str, str]:
        return self.case.former_digests

    def as_first_released(self) -> Self:
        """With the unknowns that a run folder of that release has saved."""
        return type(self)(self.case.as_first_released(), self.options, self.known)

    def test_installation(self) -> tuple[bool, str]:
        return health.verdict(self.case.dictionaries.solution.get("cache", {}))

    def _in_workspace(self, solve: Callable[[Workspace], Solution | Failure]) -> Solution | Failure:
        with workspace("openfoam", keep=self.options.keep_folders) as space:
            outcome = solve(space)
            return space.failed(outcome) if isinstance(outcome, Failure) else outcome


def _setting(case: Case, options: Options) -> Setting:
    found = case.dictionaries
    return Setting(
        found.application,
        case.release,
        found.functions,
        case.grid,
        case.start_files,
        found.is_turbulent,
        case.rotors,
        options,
        case.grid.middle,
        found.schemes,
    )
