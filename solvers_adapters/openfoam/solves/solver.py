"""The solves that sqa asks of a case: the base, one under a source, and one on a subdivided mesh.

A solution's `restart` holds its time folder as `files`, and what the base solve learnt for the others:
the `clock`, the iterations of the user's `own` run, and the walls whose layer `to_keep`. A base that was
taken to round-off for reconstruction also leaves its `Pace`, and every later solve then goes as far.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from solvers_adapters.openfoam import health, wall_treatment
from solvers_adapters.openfoam.case import Case
from solvers_adapters.openfoam.monitors import Monitors
from solvers_adapters.openfoam.options import Options
from solvers_adapters.openfoam.rebuilding.rebuilt import Rebuilt, packed, unpacked
from solvers_adapters.openfoam.solves import efforts, finer
from solvers_adapters.openfoam.solves.answers import MEAN_FLOW, Answers
from solvers_adapters.openfoam.solves.convergence import SHORTEST_STRIDE, Pace, converge
from solvers_adapters.openfoam.solves.history import as_history
from solvers_adapters.openfoam.solves.loose import approach
from solvers_adapters.openfoam.solves.own_run import run_own
from solvers_adapters.openfoam.solves.settling import Settled
from solvers_adapters.openfoam.solves.sources import ROUNDING, Injection, injection, unused_sources
from solvers_adapters.openfoam.solves.working_copy import Checkpoint, WorkingCopy
from sqa.adapter import Failure, Solution
from sqa.adapter.abilities import FINE_CELLS
from sqa.adapter.processes import granted_ranks
from sqa.adapter.workspace import Workspace
from sqa.arrays import Floats
from sqa.findings import Finding, note

SCALAR_INTERVAL = 3
"""Iterations between the solutions that a scalar's solve first compares. Its equation is nearly linear."""
FLOW_FLOOR = 1e-6
"""Of a flow's base solution, the iterative error to reach: a hundredth of the error of a very fine mesh."""
ROUGH_ROUNDING = 0.03
"""Of a random source that is written in digits. It saves two thirds of the cell sets."""


@dataclass(frozen=True, eq=False)
class Solver:
    case: Case
    options: Options
    monitors: Monitors
    answers: Answers
    rebuilt: Rebuilt | None
    hurried: bool = False
    """Whether solves go only as far as refinement needs."""
    loose: bool = False
    """Whether reconstruction's solves under a source stop once most of their change is made."""

    def base(self, space: Workspace) -> Solution | Failure:
        """The user's own run, and then as many iterations as the estimator needs."""
        copy, mesh, rebuilt = (
            self.copy(space, None),
            self.case.grid.mesh,
            None if self.hurried else self.rebuilt,
        )
        copy.history = []
        if isinstance(own := run_own(copy), Failure):
            return own
        restart: dict[str, Any] = {
            "clock": copy.time,
            "own": own.iterations,
            "potential": np.zeros(mesh.n_cells),
        }
        if rebuilt:
            if self.case.physics.is_flow:
                tight = converge(copy, own.last, Pace.after(own.iterations), floor=FLOW_FLOOR)
            else:
                tight = converge(copy, own.last, Pace(SCALAR_INTERVAL, stride=1))
            outcome = tight if isinstance(tight, Failure) else efforts.as_settled(tight)
            restart |= {} if isinstance(tight, Failure) else vars(tight.pace.for_sources(own.iterations))
        else:
            outcome = efforts.BASE.settle(copy, own.last, own.iterations, mesh.n_cells)
        if isinstance(outcome, Failure):
            return outcome

        walls = self._walls(outcome, {name: mesh.areas[span] for name, span in mesh.boundaries.items()})
        restart |= {"files": packed(outcome.last.files), "reference": _reference(outcome.last)}
        restart |= {"to_keep": [wall.name for wall in walls if wall.keeps_layer]}
        restart |= {  # for the record of what was run
            "history": as_history(copy.history, own.iterations - own.last.iteration + 1),
            "y_plus": {wall.name: wall.y_plus for wall in walls},
            "wall_functions": [wall.name for wall in walls if wall.modelled],
        }
        restart |= {"base": restart["files"]} if self.rebuilt else {}
        # Fields that the solver only reads, such as a canopy's density, are written again but not reported.
        answer, solved = outcome.answer, {*MEAN_FLOW, "nut", *copy.residuals()}
        fields = {name: values for name, values in answer.fields.items() if name in solved or self.rebuilt}
        answer = _like(replace(answer, fields=fields), replace(answer, restart=restart))
        if rebuilt:  # it cannot give these a band, and nobody asked for them
            unasked = set(rebuilt.uncovered(answer)) & self.monitors.suited
            answer = replace(answer, secondary=sorted({*answer.secondary, *unasked}))
        notes = [
            *self._of_case(outcome),
            *wall_treatment.range_findings(walls, answer),
            *efforts.ending_findings(outcome, copy.residuals(), averaged=not rebuilt),
        ]
        return efforts.with_shortfall(own, replace(answer, notes=notes))

    def under(self, space: Workspace, source: Floats, start: Solution) -> Solution | Failure:
        """Go on from `start`, with this source."""
        unknowns, restart = self.answers.unknowns, dict(start.restart)
        edges = np.cumsum([len(columns) for columns in unknowns.values()])[:-1]
        sources = dict(zip(unknowns, np.split(source, edges, axis=1), strict=True))
        rebuilt = self.rebuilt if "interval" in restart and not self.hurried else None
        drains: dict[str, Floats] = {}
        if rebuilt:
            sources, drains = rebuilt.without_drains(sources, restart)
            sources, lifted = rebuilt.lifted_sources(sources, restart)
            restart |= lifted
        elif self.hurried:  # a random source can drive a turbulence variable below zero
            sources = {name: each for name, each in sources.items() if name in MEAN_FLOW}
        injected = injection(self.case, sources, ROUGH_ROUNDING if self.hurried else ROUNDING, drains)
        copy, first = self.copy(space, start, injected), Checkpoint(0, unpacked(restart["files"]))
        if rebuilt:
            origin = self.answers(lambda name: first.files.get(name, b""))
            pace = Pace(restart["interval"], restart["noise"], restart.get("stride", SHORTEST_STRIDE))
            went = (approach if self.loose else converge)(copy, first, pace, origin)
            outcome = went if isinstance(went, Failure) else efforts.as_settled(went)
            restart |= {} if isinstance(went, Failure) else {"stride": went.pace.stride}
        else:
            effort = efforts.ROUGH if self.hurried else efforts.RESPONSE
            outcome = effort.settle(copy, first, restart["own"], self.case.grid.mesh.n_cells, start)
        if isinstance(outcome, Failure):
            return outcome
        application = self.case.dictionaries.application
        if unused := unused_sources(copy.folder / f"log.{application}", injected):
            return Failure(f"{application} takes no source on {unused}", diverged=False)
        restart.setdefault("reference", _reference(outcome.last))  # the first release kept none
        answer = replace(outcome.answer, restart={**restart, "files": packed(outcome.last.files)})
        return _like(start, rebuilt.with_lift(answer) if rebuilt else answer)

    def finer(self, space: Workspace, start: Solution, base: Solution) -> Solution | Failure:
        """On a mesh one subdivision finer than that of `start`."""
        case, copy = self.case, self.copy(space, base)
        kept = [*start.restart.get("kept", []), list(start.restart["to_keep"])]
        fine = finer.subdivide_copy(case, space.folder, kept)
        copy.reader = fine.answers(self.answers, space.folder)
        copy.solution = fine.solution(case.dictionaries.solution)
        first = Checkpoint(0, fine.carried(case, unpacked(start.restart["files"])))
        outcome = efforts.FINER.settle(copy, first, base.restart["own"], fine.last.n_cells, start)
        if isinstance(outcome, Failure):
            return outcome
        answer = finer.levelled(case, outcome.last.files, _like(base, outcome.answer), base)
        notes = [*efforts.ending_findings(outcome, copy.residuals(), averaged=True), *fine.left_whole()]
        if walls := sorted({name for each in kept for name in each}):
            notes.append(wall_treatment.kept_finding(walls, answer))
        if given := finer.given_by_cell(case, base):
            notes.append(given)
        to_keep = {*walls, *(w.name for w in self._walls(outcome, fine.last.patch_areas) if w.keeps_layer)}
        restart = {"files": packed(outcome.last.files), "kept": kept, "to_keep": sorted(to_keep)}
        return replace(answer, notes=notes, restart={**restart, FINE_CELLS: fine.last.n_cells})

    def copy(
        self, space: Workspace, start: Solution | None, injected: Injection | None = None
    ) -> WorkingCopy:
        """A working copy in `space`, with the clock where `start` has it."""
        time = 0.0 if start is None else start.restart.get("clock", start.restart.get("time"))
        options = self.options.model_copy(update={"processes": granted_ranks() or self.options.processes})
        return WorkingCopy(
            self.case, options, self.monitors, space.folder, self.answers, injected or Injection(), time
        )

    def _walls(self, outcome: Settled, areas: Mapping[str, Floats]) -> list[wall_treatment.Wall]:
        assert outcome.last.reading
        return wall_treatment.survey(self.case, outcome.last.files, outcome.last.reading.y_plus, areas)

    def _of_case(self, outcome: Settled) -> Iterator[Finding]:
        """What is amiss with the installation or the function objects, and how the axes are named."""
        grid, reading = self.case.grid, outcome.last.reading
        if {"U", "Urel"} & set(self.answers.unknowns):
            yield from health.findings(grid.axes, self.case.dictionaries.solution.get("cache", {}))
        yield from (note("monitor", sentence) for sentence in (reading.findings if reading else ()))
        own, theirs = "xyz"[: grid.mesh.dim], ["xyz"[axis] for axis in grid.axes]
        if list(own) != theirs:
            along, called = " and ".join(theirs), " and ".join(own)
            yield note("renamed-axes", f"The case lies along {along}, which the result calls {called}.")


def _reference(checkpoint: Checkpoint) -> dict[str, Any] | None:
    """What OpenFOAM made its force coefficients with, as a `restart` can hold it."""
    reference = checkpoint.reading and checkpoint.reading.reference
    return vars(reference) if reference else None


def _like(model: Solution, answer: Solution) -> Solution:
    """With only the quantities that `model` has."""
    groups: dict[str, Any] = {
        key: {name: value for name, value in getattr(answer, key).items() if name in getattr(model, key)}
        for key in ("fields", "outputs", "walls")
    }
    errors = {n: e for n, e in answer.iterative_error.items() if any(n in group for group in groups.values())}
    return replace(answer, **groups, iterative_error=errors)
