"""SU2 behind sqa's solver interface."""

import hashlib
from collections.abc import Mapping
from contextlib import AbstractContextManager
from copy import copy as copy_of
from dataclasses import replace
from pathlib import Path
from typing import Any, Self, cast

import numpy as np

from solvers_adapters.su2 import distributions, findings, loads, mean_flow
from solvers_adapters.su2.adjoint import adjoints
from solvers_adapters.su2.case import Case, Start, find_start, open_case
from solvers_adapters.su2.convergence import FLOOR, Goal, Settled, settle
from solvers_adapters.su2.describing import describe, record_of_base
from solvers_adapters.su2.finer import refine, with_periodic_faces_matched
from solvers_adapters.su2.fixed_lift import trim
from solvers_adapters.su2.installation import Installation, find_installation
from solvers_adapters.su2.options import Options
from solvers_adapters.su2.outputs import choose_outputs
from solvers_adapters.su2.residual import residual_of
from solvers_adapters.su2.working_copy import Point, WorkingCopy
from sqa.adapter import Adapter, Failure, Solution
from sqa.adapter.abilities import FINE_CELLS, FINE_STATE, Offer
from sqa.adapter.calls import failed_run, quantities
from sqa.adapter.description import Description
from sqa.adapter.workspace import Workspace, workspace
from sqa.arrays import Floats
from sqa.errors import InputError
from sqa.findings import note
from sqa.mesh import DualMesh, dual

FIRST_LAUNCH = 40
"""Iterations, where nothing is known of the case's pace."""
SHARE_TO_CONFIRM, SHARE_TO_BEGIN = 0.1, 0.25
"""Of the base's iterations: the first launch after the user's own, and that of any other solve."""
ADJOINT_ITERATIONS = 500
"""The most that an adjoint makes; or three times the base's, since it converges at the flow's rate."""
NO_STEADY_STATE = 0.25
"""A base that wanders by this share of its fields or outputs is not worth a finer solve."""
BYTES_PER_NODE = {2: 6e3, 3: 15e3}
"""By dimension, for an implicit RANS solve with its preconditioner."""


class Su2(Adapter):
    free_keys = ("launcher", "python", "time_limit", "keep_folders")
    mesh: DualMesh
    rough = False
    """Whether a solve under a source need give only the shape of its effect."""

    def __init__(self, case: Case, su2: Installation, options: Options, start: Start | None = None) -> None:
        self.case, self.su2, self.options, self.start = case, su2, options, start
        self.mesh, self.equations = dual(case.mesh), case.unknowns
        self.wall_faces = self.mesh.faces_of(case.walls())
        self.outputs = choose_outputs(case, options.outputs)
        in_si = distributions.in_si_units(case)
        self.labels = distributions.labels(case) | {each.name: each.label(in_si) for each in self.outputs}
        self.model_terms = () if su2.no_wrapper else mean_flow.offered_terms(case)

    @classmethod
    def from_config(cls, options: Mapping[str, Any], folder: Path) -> Self:
        parsed = Options.parse(options, "solver")
        path, mesh = (
            name and (folder / Path(name).expanduser()).absolute() for name in (parsed.case, parsed.mesh)
        )
        case = open_case(Path(path or folder), mesh or None)
        with_periodic_faces_matched(case)  # a fault in them is to show before any solve
        start, su2 = None if mesh else find_start(case), find_installation(parsed)
        # The time step that stands in for a source has no mass term in an incompressible flow.
        differentiates = su2.has_adjoint and case.compressible and case.target_lift is None
        return cast(Self, (Su2WithAdjoint if differentiates else Su2)(case, su2, parsed, start))

    def offer(self) -> Offer:
        dim = self.mesh.dim
        why_not = "sqa does not reconstruct a node-centred solver's equations"
        return Offer(cannot_reconstruct=why_not, growth=2**dim, bytes_per_cell=BYTES_PER_NODE[dim])

    def for_refinement(self) -> Self:
        rough = copy_of(self)
        rough.rough = True
        return rough

    def solve(self, source: Floats, start: Solution | None) -> Solution | Failure:
        if source.any() and self.su2.no_wrapper:
            raise InputError(
                f"SU2 cannot take a source, for {self.su2.no_wrapper}. Leave out what needs one."
            )
        if start is None:
            base = self._solve_base()
            return base if isinstance(base, Failure) or not source.any() else self.solve(source, base)
        with self._workspace() as space:
            copy, pace = self._copy(space).set_up(source), start.restart["pace"]
            goal = Goal(self.outputs, np.arange(self.mesh.n_cells), quantities(start), self.rough)
            settled = self._settle(copy, _point(start, start.state), goal, SHARE_TO_BEGIN * pace)
            return (
                space.failed(settled) if isinstance(settled, Failure) else self._solution(settled, goal, pace)
            )

    def solve_finer(self, start: Solution, base: Solution) -> Solution | Failure:
        level, pace = start.restart.get("level", 0) + 1, base.restart["pace"]
        finer = refine(self.case, level)
        state = finer.interpolation @ start.restart.get(FINE_STATE, start.state)
        goal = Goal(self.outputs, finer.nodes, quantities(start))
        with self._workspace() as space:
            copy = replace(self._copy(space), case=finer.case).set_up(own_mesh=False)
            point = _point(base, state) if base.restart["calmed"] else Point(state, 0.0)
            point = replace(point, angle=start.restart["angle"])
            settled = self._settle(copy, point, goal, SHARE_TO_BEGIN * pace)
            if isinstance(settled, Failure):
                return space.failed(settled)
        solution, end = self._solution(settled, goal, pace), settled.leg.end
        pair = quantities(start), quantities(solution)
        return replace(
            solution,
            restart={"level": level, FINE_STATE: end.state, "angle": end.angle, FINE_CELLS: len(end.state)},
            notes=[*solution.notes, *findings.of_ratios(start.outputs, solution.outputs)],
            gross_changes=loads.gross_changes(
                self.case, self.mesh, self.wall_faces, self.outputs, pair, end.angle
            ),
        )

    def residual(self, state: Floats, near: Solution) -> Floats | Failure:
        if self.su2.no_wrapper:  # it serves only to size sources
            return Failure(self.su2.no_wrapper, diverged=False)
        with self._workspace() as space:
            found = residual_of(self._copy(space).set_up(), _point(near, state), self.mesh.volumes)
            return space.failed(found) if isinstance(found, Failure) else found

    def model_term(self, solution: Solution, name: str) -> Floats:
        return mean_flow.turbulence_term(self.case, self.mesh, solution, name)

    def describe_case(self, base: Solution) -> Description:
        return describe(self.case, self.su2.release, base.restart)

    def fingerprint(self) -> Mapping[str, str]:
        # Whether it restarts changes no converged answer, and users switch that back and forth.
        options = sorted(self.case.cfg.changed(RESTART_SOL=None).text().splitlines())
        texts = {"the .cfg file": "\n".join(options), "the inlet profile": self.case.inlet_profile}
        digests = {name: hashlib.sha256(text.encode()).hexdigest() for name, text in texts.items()}
        return {**digests, "SU2's release": self.su2.release}

    def _solve_base(self) -> Solution | Failure:
        goal, notes = Goal(self.outputs, np.arange(self.mesh.n_cells), {}), []
        with self._workspace() as space:
            copy = self._copy(space).set_up()
            if self.start:
                angle = self.case.cfg.number("AOA", 0.0) if self.start.angle is None else self.start.angle
                point, done, expected = Point(self.start.state, angle), 0, float(FIRST_LAUNCH)
                notes.append(note("restarted", f"The base solve started from {self.start.path.name}."))
            elif isinstance(leg := copy.run_as_given(), Failure):
                return space.failed(leg)
            else:
                point, done, expected = leg.end, leg.iterations, SHARE_TO_CONFIRM * leg.iterations
            settled = self._settle(copy, point, goal, expected)
            if isinstance(settled, Failure):
                return space.failed(settled)
            if settled.ending == "stalled" and settled.excess * FLOOR > NO_STEADY_STATE:
                reason = "SU2 finds no steady state: the solution keeps swinging, even at a lower CFL number"
                return space.failed(Failure(reason, copy.log(), diverged=False))
        record = record_of_base(self.case, self.mesh, settled.leg.tables[-1], copy.histories)
        record["own"], done = done or None, done + settled.iterations
        base = self._solution(replace(settled, iterations=done), goal, done)
        shocked = (
            base.walls
            and loads.shock_footprint(
                self.case, self.mesh, self.wall_faces, base.walls["pressure_coefficient"]
            ).any()
        )
        notes += [*findings.of_case(self.case, self.su2), *findings.of_shock(self.outputs if shocked else [])]
        return replace(base, notes=[*base.notes, *notes], restart={**base.restart, **record})

    def _settle(self, copy: WorkingCopy, start: Point, goal: Goal, expected: float) -> Settled | Failure:
        if self.case.target_lift is None:
            return settle(copy, start, goal, int(expected))
        return trim(copy, start, goal, int(expected), self.case.target_lift)

    def _solution(self, settled: Settled, goal: Goal, pace: int) -> Solution:
        """At the nodes of the user's mesh. `pace` is the number of the base's iterations."""
        table, end, on_walls = settled.leg.tables[-1], settled.leg.end, self.mesh.owner[self.wall_faces]
        fields = {name: settled.values[name] for name in distributions.fields_of(self.case, table)}
        walls = {name: settled.values[name][on_walls] for name in distributions.walls_of(self.case, table)}
        outputs = {output.name: settled.values[output.name] for output in self.outputs}
        errors = {name: settled.errors[name] for name in (*fields, *outputs)}
        errors |= {name: settled.errors[name][on_walls] for name in walls}
        restart: dict[str, Any] = {"angle": end.angle, "cfl": end.cfl, "calmed": end.calmed, "pace": pace}
        if self.model_terms:
            restart[mean_flow.VISCOSITY] = table["Laminar_Viscosity"] / table["Density"]
        secondary = findings.secondary_outputs(self.outputs, outputs)
        secondary += [name for name in distributions.SECONDARY if name in fields]
        notes = list(findings.of_ending(settled))
        return Solution(
            end.state[goal.nodes], fields, outputs, walls, errors, restart, notes, secondary=secondary
        )

    def _workspace(self) -> AbstractContextManager[Workspace]:
        return workspace("su2", keep=self.options.keep_folders)

    def _copy(self, space: Workspace) -> WorkingCopy:
        return WorkingCopy(self.case, self.su2, self.options, space.folder)


class Su2WithAdjoint(Su2):
    """For a build with `pysu2ad`, on a compressible flow at a fixed angle."""

    def adjoint(self, solution: Solution) -> Mapping[str, Floats]:
        with self._workspace() as space:
            point = _point(solution, solution.state)
            most = min(self.options.iterations, max(ADJOINT_ITERATIONS, 3 * solution.restart["pace"]))
            copy = replace(self._copy(space), options=self.options.model_copy(update={"iterations": most}))
            found = adjoints(copy.set_up(), point, self.outputs, solution.outputs)
            if isinstance(found, Failure):
                remedy = 'Lower CFL_NUMBER, or set sampling.propagation = "nonlinear".'
                raise failed_run("SU2's adjoint failed", space.failed(found), remedy)
            return found


def _point(solution: Solution, state: Floats) -> Point:
    return Point(state, solution.restart["angle"], solution.restart["cfl"], solution.restart["calmed"])
