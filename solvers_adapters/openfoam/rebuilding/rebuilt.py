"""What reconstruction needs of a case whose equations sqa can write again.

Every reported value is OpenFOAM's own. sqa's evaluation of an output, its twin, serves only to say how much a
mass source or a higher order would change that value, and it is checked against OpenFOAM's on the base.
"""

import hashlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from solvers_adapters.openfoam import reattachment
from solvers_adapters.openfoam.case import Case
from solvers_adapters.openfoam.monitors import Monitors, Reference
from solvers_adapters.openfoam.options import Options
from solvers_adapters.openfoam.rebuilding import mean_flow
from solvers_adapters.openfoam.rebuilding.faces import Faces, faces_of
from solvers_adapters.openfoam.rebuilding.flow import Flow, read_flow
from solvers_adapters.openfoam.rebuilding.lift import Lift
from solvers_adapters.openfoam.rebuilding.native import native_fluxes
from solvers_adapters.openfoam.rebuilding.outputs import Outputs, choose_outputs
from solvers_adapters.openfoam.rebuilding.truncation import Estimator
from sqa.adapter import Scheme, Solution, Truncation
from sqa.adapter.calls import quantities
from sqa.arrays import Floats
from sqa.findings import Finding, doubt, listed

Restart = Mapping[str, Any]
MISMATCH = 0.01
"""Of the largest of its kind. A twin that is further from OpenFOAM's value is of something else."""
UNLIFTED = 0.01
"""Of a mass source. With more of it left out, the correction is of another problem."""
_COEFFICIENTS = {"Cd": "drag", "Cl": "lift", "CmPitch": "moment"}


@dataclass(frozen=True, eq=False)
class _Anchor:
    """The base solution, and all that is worked out from it once."""

    digest: str
    lift: Lift
    outputs: Outputs
    estimator: Estimator


@dataclass(eq=False)
class Rebuilt:
    case: Case
    options: Options
    monitors: Monitors
    _anchor: _Anchor | None = field(default=None, repr=False)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "faces"} | {"_anchor": None}

    @cached_property
    def faces(self) -> Faces:
        return faces_of(self.case.grid)

    @property
    def covers_monitors(self) -> bool:
        """Whether each of the case's own function objects gives numbers that have twins, or no headlines."""
        kinds = [entries["type"] for entries in self.monitors.theirs.functions.values()]
        others = set(kinds) - {"forceCoeffs", "yPlus", "wallShearStress", "fieldMinMax"}
        return not others and kinds.count("forceCoeffs") <= bool(self._aliases)

    def without_drains(
        self, sources: Mapping[str, Floats], restart: Restart
    ) -> tuple[dict[str, Floats], dict[str, Floats]]:
        """The fixed parts of the sources, and the rates at which the rest drain the turbulence variables."""
        physics = self.case.physics
        if physics.closure is None:
            return dict(sources), {}
        bearable = self._anchored(restart).estimator.carried.bearable
        fixed, rates = bearable.parts(np.hstack([sources[name] for name in physics.carried]))
        kept = {name: fixed[:, [n]] for n, name in enumerate(physics.carried)}
        return {**sources, **kept}, dict(zip(physics.turbulence, rates.T, strict=False))

    def lifted_sources(
        self, sources: Mapping[str, Floats], restart: Restart
    ) -> tuple[dict[str, Floats], Restart]:
        """The sources that OpenFOAM takes, and the restart with the potential that carries the one on p."""
        taken, continuity = {name: each for name, each in sources.items() if name != "p"}, sources.get("p")
        if continuity is None or not continuity.any():
            return taken, {**restart, "potential": np.zeros(self.case.grid.mesh.n_cells), "unlifted": 0.0}
        anchor = self._anchored(restart)
        lift = anchor.lift
        potential, left = lift.potential(continuity[:, 0])
        taken["U"] = taken["U"] - lift.momentum(potential)
        if carried := self.case.physics.carried:
            error = anchor.estimator.carried
            changes = error.at(lift.lifted(lift.base, potential)).residual - error.bearable.base.residual
            taken |= {name: taken[name] - changes[:, [n]] for n, name in enumerate(carried)}
        return taken, {**restart, "potential": potential, "unlifted": left}

    def with_lift(self, answer: Solution) -> Solution:
        """OpenFOAM's answer, plus what the potential in its `restart` adds."""
        restart = answer.restart
        is_former = "clock" not in restart  # the first release reported the twins themselves
        if not (restart["potential"].any() or is_former):
            return answer
        plain = read_flow(self.case, self.faces, unpacked(restart["files"]))
        flow = self._anchored(restart).lift.lifted(plain, restart["potential"])
        after = self._twins(flow, restart)
        before = quantities(answer) if is_former else self._twins(plain, restart)
        groups: dict[str, Any] = {
            key: {n: v + after[n] - before[n] if n in after else v for n, v in getattr(answer, key).items()}
            for key in ("fields", "outputs", "walls")
        }
        notes = []
        if not restart["unlifted"] <= UNLIFTED:
            message = (
                f"{restart['unlifted']:.0%} of the mass source could not be applied, as its potential "
                "did not converge."
            )
            notes.append(
                doubt(
                    "lift-failed", message, 'Improve the worst cells, or set model.estimator = "refinement".'
                )
            )
        return replace(answer, state=flow.state(self.case.physics.unknowns), notes=notes, **groups)

    def truncation_error(self, solution: Solution, scheme: Scheme) -> Truncation:
        anchor, flow = self._anchored(solution.restart), self._flow(solution)
        source = np.zeros_like(solution.state) if solution.source is None else solution.source
        estimate = anchor.estimator.estimate(flow, source, scheme)
        offsets = {
            **estimate.offsets,
            **reattachment.offset(
                self.case.grid, anchor.outputs.wall_faces, self.options, solution, estimate
            ),
        }
        offsets |= {name: offsets[twin] for name, twin in self._aliases.items() if twin in offsets}
        twins, theirs = self._twins(flow, solution.restart), {**solution.outputs, **solution.walls}
        # The corrected value is the twin's at high order, so it owes nothing to how OpenFOAM interpolates.
        gaps = {name: twins[name] - value for name, value in theirs.items() if name in twins}
        offsets = {
            name: offsets.get(name, 0.0) + gap * (name != "reattachment") for name, gap in gaps.items()
        } | {name: offsets[name] for name in solution.fields if name in offsets}
        return replace(estimate, offsets=offsets, notes=[*estimate.notes, *self._findings(solution, gaps)])

    def model_term(self, solution: Solution, name: str) -> Floats:
        return mean_flow.turbulence_term(self.case, self.options, self.faces, self._flow(solution), name)

    def uncovered(self, answer: Solution) -> list[str]:
        """The outputs that have no twin."""
        twins = self._twins(self._flow(answer), answer.restart)
        return [name for name in answer.outputs if name not in twins]

    def _findings(self, solution: Solution, gaps: Mapping[str, Any]) -> Iterator[Finding]:
        if names := [name for name in solution.outputs if name not in gaps]:
            message = f"Reconstruction does not correct how OpenFOAM evaluates {listed(names)}."
            yield doubt("not-reconstructed", message, 'For these, set model.estimator = "refinement".', names)
        sums = [
            n
            for n in gaps
            if n in solution.outputs and n.partition("_")[0] in ("drag", "lift", "moment", "flux")
        ]
        size = max((abs(solution.outputs[name]) for name in sums), default=0.0)
        if names := [name for name in sums if abs(gaps[name]) > MISMATCH * size]:
            first = f"{solution.outputs[names[0]] + gaps[names[0]]:.5g} for {solution.outputs[names[0]]:.5g}"
            message = (
                f"sqa's own evaluation of {listed(names)} differs from OpenFOAM's ({first}), so "
                "it has misread "
                "a condition or a property of this case."
            )
            yield doubt("evaluation-mismatch", message, 'Set model.estimator = "refinement".')

    @cached_property
    def _aliases(self) -> dict[str, str]:
        """The outputs of the case's first forceCoeffs that are `drag`, `lift` and `moment` by other names."""
        options, theirs = self.options, self.monitors.theirs
        given = (
            options.force_patches,
            options.reference_velocity,
            options.reference_area,
            options.reference_length,
        )
        first = next((name for name, each in theirs.functions.items() if each["type"] == "forceCoeffs"), None)
        if first is None or any(given):
            return {}
        return {f"{theirs.stems[first]}_{column}": twin for column, twin in _COEFFICIENTS.items()}

    def _twins(self, flow: Flow, restart: Restart) -> dict[str, Any]:
        physics, faces, anchor = self.case.physics, self.faces, self._anchored(restart)
        names, probes = [*physics.unknowns, *["nut"] * bool(physics.turbulence)], anchor.outputs.probes
        fields = {name: flow.fields[name].cells[:, slice(None) if name == "U" else 0] for name in names}
        probed = probes.named(probes.linear(faces, flow, physics.unknowns))
        outputs, walls = anchor.outputs.report(faces, native_fluxes(physics, faces, flow), probed, whole=True)
        if not physics.is_flow:
            outputs["mean_T"] = float(np.average(fields["T"], weights=faces.mesh.volumes))
        else:
            outputs |= self._means(fields["U"])
        if physics.is_flow and walls and self.options.reattachment:
            rows, x = reattachment.along_wall(
                faces.mesh, anchor.outputs.wall_faces, self.options.reattachment
            )
            outputs["reattachment"] = reattachment.end_of_backflow(x, walls["wall_shear"][rows, 0])
        outputs |= {name: outputs[twin] for name, twin in self._aliases.items() if twin in outputs}
        return {**fields, **outputs, **walls}

    def _means(self, velocity: Floats) -> dict[str, float]:
        grid = self.case.grid
        means = np.average(np.column_stack([velocity, (velocity**2).sum(axis=1) / 2]), 0, grid.mesh.volumes)
        names = [*(f"mean_U{'xyz'[axis]}" for axis in grid.axes), "mean_kinetic_energy"]
        return dict(zip(names, means.tolist(), strict=True))

    def _flow(self, solution: Solution) -> Flow:
        flow = read_flow(self.case, self.faces, unpacked(solution.restart["files"]))
        return self._anchored(solution.restart).lift.lifted(flow, solution.restart["potential"])

    def _anchored(self, restart: Restart) -> _Anchor:
        case, anchor = self.case, self._anchor
        digest = hashlib.sha256(restart["base"][case.physics.transported]).hexdigest()
        if (
            anchor is None
            or anchor.digest != digest
            or (restart.get("reference") and not anchor.outputs.reference)
        ):
            base = read_flow(case, self.faces, unpacked(restart["base"]))
            reference = Reference(**restart["reference"]) if restart.get("reference") else None
            outputs = choose_outputs(case, self.options, self.monitors, reference, base.flux)
            estimator = Estimator(case, self.faces, outputs, base)
            anchor = self._anchor = _Anchor(digest, Lift(case.physics, self.faces, base), outputs, estimator)
        return anchor


def packed(files: Mapping[str, bytes]) -> dict[str, np.ndarray]:
    """Files as a solution's `restart` can hold them."""
    return {name: np.frombuffer(content, np.uint8) for name, content in files.items()}


def unpacked(files: Mapping[str, np.ndarray]) -> dict[str, bytes]:
    return {name: content.tobytes() for name, content in files.items()}
