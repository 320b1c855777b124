"""OpenFOAM behind sqa's solver interface."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any, Self

import numpy as np

from solvers_adapters.openfoam import mean_flow, reattachment
from solvers_adapters.openfoam.case import Case, Checkpoint, open_case
from solvers_adapters.openfoam.convergence import Converged, Pace, converge
from solvers_adapters.openfoam.faces import Faces, faces_of
from solvers_adapters.openfoam.files import parse
from solvers_adapters.openfoam.flow import Flow, read_flow
from solvers_adapters.openfoam.lift import Lift
from solvers_adapters.openfoam.native import native_fluxes
from solvers_adapters.openfoam.options import Options
from solvers_adapters.openfoam.outputs import choose_outputs
from solvers_adapters.openfoam.probes import column_names
from solvers_adapters.openfoam.sources import injection
from solvers_adapters.openfoam.truncation import Estimator
from solvers_adapters.openfoam.working_copy import WorkingCopy
from sqa.adapter import Adapter, Failure, Scheme, Solution, Truncation
from sqa.adapter.workspace import workspace
from sqa.arrays import Floats

FIRST_INTERVAL = {"U": 41, "T": 3}


@dataclass(frozen=True, eq=False)
class _Anchor:
    """The base solution, and all that is worked out from it once."""

    digest: str
    lift: Lift
    estimator: Estimator


class OpenFoam(Adapter):
    free_keys = ("launcher", "time_limit", "keep_folders")

    def __init__(self, case: Case, options: Options, known: Mapping[str, Any] | None = None) -> None:
        self.case, self.options, self.known = case, options, known or {}
        self.outputs = choose_outputs(case, options)
        self.mesh, self.equations = case.grid.mesh, list(column_names(case))
        self.labels, self.wall_faces = self.outputs.labels(), self.outputs.wall_faces
        reattachment.check_patch(self.outputs)
        self.labels, self.model_terms = (
            self.labels | reattachment.LABELS,
            mean_flow.offered_terms(case, options),
        )
        self._anchor: _Anchor | None = None

    @classmethod
    def from_config(cls, options: Mapping[str, Any], folder: Path) -> Self:
        parsed = Options.parse(options, "solver")
        return cls(open_case((folder / Path(parsed.case).expanduser()).absolute()), parsed)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_faces"} | {"_anchor": None}

    def solve(self, source: Floats, start: Solution | None) -> Solution | Failure:
        if start is None and source.any():
            base = self.solve(np.zeros_like(source), None)
            return base if isinstance(base, Failure) else self.solve(source, base)
        physics, columns = self.case.physics, np.array(list(column_names(self.case).values()))
        sources = {name: source[:, columns == name] for name in physics.unknowns}
        potential: Floats = np.zeros(len(source))
        continuity = sources.pop("p", None)
        if start is not None and continuity is not None and continuity.any():
            lift = self._anchored(start.restart).lift
            potential = lift.potential(continuity[:, 0])
            sources["U"] = sources["U"] - lift.momentum(potential)
        first, pace = self.case.start, Pace(FIRST_INTERVAL[physics.transported])
        if start is not None:
            first = Checkpoint(start.restart["time"], _unpacked(start.restart["files"]))
            pace = Pace(start.restart["interval"], start.restart["noise"])
        with workspace("openfoam", keep=self.options.keep_folders) as space:
            copy = WorkingCopy(self.case, self.options, space.folder, injection(self.case.grid, sources))
            outcome = converge(copy, first, pace, self._unknowns, is_base=start is None)
            if isinstance(outcome, Failure):
                return space.failed(outcome)
        last = outcome.checkpoints[-1]
        files = {name: np.frombuffer(content, np.uint8) for name, content in last.files.items()}
        lasting = start.restart if start else {"base": files, **vars(outcome.pace)}
        restart = {**lasting, "files": files, "time": last.time, "potential": potential}
        return self._solution(outcome, restart, [*_notes(outcome, copy.residuals()), *self._plane()])

    def truncation_error(self, solution: Solution, scheme: Scheme) -> Truncation:
        flow = self._flow(_unpacked(solution.restart["files"]), solution.restart)
        source = np.zeros_like(solution.state) if solution.source is None else solution.source
        estimate = self._anchored(solution.restart).estimator.estimate(flow, source, scheme)
        moved = reattachment.offset(self.outputs, solution, estimate)
        return replace(estimate, offsets={**estimate.offsets, **moved})

    def model_term(self, solution: Solution, name: str) -> Floats:
        flow = self._flow(_unpacked(solution.restart["files"]), solution.restart)
        return mean_flow.turbulence_term(self.case, self.options, self._faces, flow, name)

    def exact(self) -> Mapping[str, Any]:
        return self.known

    def fingerprint(self) -> Mapping[str, str]:
        fields = {f"initial {n}": hashlib.sha256(c).hexdigest() for n, c in self.case.start.files.items()}
        return {**self.case.snapshot.digests(), **fields, "OpenFOAM release": self.case.release}

    def _solution(self, outcome: Converged, restart: dict[str, Any], notes: list[str]) -> Solution:
        flow = self._flow(outcome.checkpoints[-1].files, restart)
        fields, outputs, walls = self._quantities(flow, restart)
        answer = {**fields, **outputs, **walls}
        error = dict.fromkeys(answer, 0.0)
        for checkpoint in outcome.checkpoints[:-1]:
            for group in self._quantities(self._flow(checkpoint.files, restart), restart):
                for name, value in group.items():
                    error[name] = np.maximum(error[name], outcome.factor * np.abs(value - answer[name]))
        return Solution(flow.state(self.case.physics.unknowns), fields, outputs, walls, error, restart, notes)

    def _quantities(self, flow: Flow, restart: Mapping[str, Any]) -> tuple[dict[str, Any], ...]:
        physics, faces, probes = self.case.physics, self._faces, self.outputs.probes
        names = [*physics.unknowns, *(["nut"] if physics.turbulence else [])]
        fields = {name: flow.fields[name].cells[:, slice(None) if name == "U" else 0] for name in names}
        probed = probes.named(probes.linear(faces, flow, physics.unknowns))
        base = self._anchored(restart).lift.base
        outputs, walls = self.outputs.report(faces, base, native_fluxes(physics, faces, flow), probed)
        if not physics.is_flow:
            outputs["mean_T"] = float(np.average(fields["T"], weights=self.mesh.volumes))
        elif walls:
            outputs |= reattachment.reattachment(self.outputs, walls["wall_shear"])
        return fields, outputs, walls

    def _flow(self, files: Mapping[str, bytes], restart: Mapping[str, Any]) -> Flow:
        flow = read_flow(self.case, self._faces, files)
        return self._anchored(restart).lift.lifted(flow, restart["potential"])

    def _plane(self) -> list[str]:
        own, theirs = "xyz"[: self.mesh.dim], ["xyz"[axis] for axis in self.case.grid.axes]
        renamed = f"The case lies along {' and '.join(theirs)}, which the result calls {' and '.join(own)}."
        return [] if list(own) == theirs else [renamed]

    def _unknowns(self, checkpoint: Checkpoint) -> list[Floats]:
        fields = [parse(checkpoint.files[name], name)["internalField"] for name in self.case.physics.unknowns]
        return [np.atleast_1d(np.asarray(field, dtype=float)) for field in fields]

    def _anchored(self, restart: Mapping[str, Any]) -> _Anchor:
        physics, anchor = self.case.physics, self._anchor
        digest = hashlib.sha256(restart["base"][physics.transported]).hexdigest()
        if anchor is None or anchor.digest != digest:
            base = read_flow(self.case, self._faces, _unpacked(restart["base"]))
            estimator = Estimator(self.case, self._faces, self.outputs, base)
            anchor = self._anchor = _Anchor(digest, Lift(physics, self._faces, base), estimator)
        return anchor

    @cached_property
    def _faces(self) -> Faces:
        return faces_of(self.case.grid)


def _unpacked(files: Mapping[str, np.ndarray]) -> dict[str, bytes]:
    return {name: content.tobytes() for name, content in files.items()}


def _notes(outcome: Converged, residuals: Mapping[str, float]) -> list[str]:
    if outcome.ending == "converged":
        return []
    listed = ", ".join(f"{name} {value:.0e}" for name, value in sorted(residuals.items()))
    if outcome.ending == "stalled":
        what, remedy = (
            f"OpenFOAM's residuals stall ({listed})",
            "The flow may be unsteady, or a limiter may flicker.",
        )
    else:
        what, remedy = f"OpenFOAM has not converged (residuals {listed})", "Raise solver.iterations."
    return [
        f"{what} after {outcome.iterations} iterations, and the solution still moves by "
        f"{outcome.pace.noise:.0e} of its size. The band is widened by this iterative error. {remedy}"
    ]
