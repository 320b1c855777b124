"""The embedded solver, behind the same interface as any outside code."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any, Self

import numpy as np
from scipy.spatial import KDTree

from solvers_adapters.reference import footprint, loads
from solvers_adapters.reference.case import Case
from solvers_adapters.reference.cases import shipped_case
from solvers_adapters.reference.describing import describe
from solvers_adapters.reference.exact import exact_fields, exact_wall_fluxes, manufactured_forcing
from solvers_adapters.reference.flow import flow_case
from solvers_adapters.reference.linearisation import Linearisation
from solvers_adapters.reference.mean_flow import turbulence_term
from solvers_adapters.reference.muscl import Muscl
from solvers_adapters.reference.newton import Newton
from solvers_adapters.reference.options import MOST_CELLS, Options
from sqa.adapter import Adapter, Failure, Label, Scheme, Solution, Truncation, progress
from sqa.adapter.abilities import Offer
from sqa.adapter.description import Description, thinned
from sqa.arrays import Floats
from sqa.equations import Compressible, Fluxes, SpalartAllmaras
from sqa.errors import InputError
from sqa.findings import Finding
from sqa.mesh import Mesh, read_mesh
from sqa.model_error import spalart_allmaras
from sqa.truncation import HighOrder
from sqa.truncation.noses import sharp_noses


class ReferenceSolver(Adapter):
    def __init__(self, case: Case) -> None:
        self.case = case
        self._linearised: Linearisation | None = None
        problem = case.problem
        self.mesh, self.equations = problem.mesh, problem.equations.names
        means = {
            f"mean_{name}": Label(f"mean {label[0]}") for name, label in problem.equations.labels.items()
        }
        self.labels = {**problem.equations.labels, **means, **loads.LABELS}
        if isinstance(problem.equations, SpalartAllmaras):
            self.model_terms = spalart_allmaras.NAMES
        if case.loads:
            self.wall_faces = np.concatenate([problem.mesh.faces_of([name]) for name in problem.walls])

    @classmethod
    def from_config(cls, options: Mapping[str, Any], folder: Path) -> Self:
        parsed = Options.parse(options, "solver")
        if (parsed.case is None) == (parsed.mesh is None):
            raise InputError("[solver] needs either `case` (a shipped one) or `mesh` (a file). Give one.")
        if parsed.mesh is None:
            return cls(shipped_case(parsed))
        for key in parsed.model_fields_set & {"cells", "mesh_style"}:
            raise InputError(f"solver.{key} shapes a shipped case's mesh, not yours. Remove it.")
        mesh = read_mesh(folder / parsed.mesh)
        if mesh.dim > 2 or mesh.n_cells > MOST_CELLS:
            raise InputError(
                f"{parsed.mesh} has {mesh.n_cells:,} cells in {mesh.dim}D, and the embedded solver takes "
                f"up to {MOST_CELLS:,} in 1D or 2D. Use the openfoam or command adapter."
            )
        return cls(flow_case(mesh, parsed))

    def __reduce__(self) -> tuple[type[Self], tuple[Case]]:
        # A factorisation cannot be pickled, and the rest is quicker to make again than to send.
        return type(self), (self.case,)

    def solve(self, source: Floats, start: Solution | None) -> Solution | Failure:
        equations, record = self.case.problem.equations, {}
        if start is None:
            guess = equations.conserved(np.broadcast_to(self.case.guess, source.shape).copy())
            with progress.recording() as residuals:
                outcome = self._newton.converge(source, guess, None)
                if not isinstance(outcome, Failure):  # the chord steps at the end count as one
                    progress.iterated(self._newton.residual_size(source, outcome.state))
            record = {"history": thinned({"all equations": residuals})}
        elif "anchor" in start.restart:
            outcome = self._newton.converge(source, start.state, start.restart["anchor"])
        else:
            outcome = self._newton.converge_from_near(source, start.state)
        if isinstance(outcome, Failure):
            return outcome
        fields = equations.fields(equations.primitive(outcome.state))
        outputs, walls = self._outputs(fields, self._newton.scheme.fluxes(outcome.state))
        return Solution(outcome.state, fields, outputs, walls, restart={"anchor": outcome.anchor, **record})

    def on_mesh(self, mesh: Mesh) -> Self:
        """The same case on another mesh with the same boundaries."""
        case, guess, forcing = self.case, self.case.guess, self.case.forcing
        problem = replace(case.problem, mesh=mesh.curved(case.problem.mesh.curved_boundaries))
        if guess.ndim == 2:
            guess = guess[KDTree(self.mesh.centroids).query(mesh.centroids)[1]]
        if np.ndim(forcing):
            if case.solution is None:
                raise InputError(
                    "This case's forcing fits one mesh only. Give it the solution that it makes."
                )
            forcing = manufactured_forcing(problem, case.solution)
        return type(self)(replace(case, problem=problem, guess=guess, forcing=forcing))

    def offer(self) -> Offer:
        growth = 2**self.mesh.dim
        finer = footprint.bytes_held(self.case.problem, growth)
        return Offer(growth=growth, bytes_per_cell=finer / (growth * self.mesh.n_cells))

    def bytes_held(self) -> float:
        return footprint.bytes_held(self.case.problem)

    def residual(self, state: Floats, near: Solution) -> Floats:
        """R(state) per unit volume. It depends on the state alone."""
        return self._newton.scheme.residual(state)

    def truncation_error(self, solution: Solution, scheme: Scheme) -> Truncation:
        native = self._newton.scheme.fluxes(solution.state)
        variant = partial(self._newton.scheme.fluxes, solution.state)
        estimate = self._high_order.of_known_fluxes(native, variant, solution, scheme)
        if self.case.loads is None:
            return estimate.with_offsets(self._means(estimate.truncation.offsets))
        high, low = (self.case.loads.by_face(fluxes.walls) for fluxes in (estimate.fluxes, native))
        active = {term: faces[self.wall_faces, None] for term, faces in estimate.active.items()}
        outputs, walls = self.case.loads.report({t: np.where(active[t], high[t] - low[t], 0) for t in low})
        truncation = estimate.with_offsets({**outputs, **walls})
        if (scheme.base or solution) is not solution or "corners" not in truncation.masks:
            return truncation
        return replace(truncation, notes=[*truncation.notes, *self._noses(solution)])

    def _noses(self, solution: Solution) -> Iterator[Finding]:
        problem, fields = self.case.problem, solution.fields
        if not isinstance(problem.equations, Compressible):
            return iter(())
        sound = np.sqrt(problem.equations.gamma * fields["pressure"] / fields["density"])
        mach = np.linalg.norm(fields["velocity"], axis=1) / sound
        return sharp_noses(problem.mesh, problem.walls, fields["velocity"], mach)

    def model_term(self, solution: Solution, name: str) -> Floats:
        return turbulence_term(self._newton.scheme, solution.state, name)

    def linear_response(self, solution: Solution, sources: Floats) -> Mapping[str, Floats]:
        return self._about(solution).respond(sources)

    def adjoint(self, solution: Solution) -> Mapping[str, Floats]:
        return self._about(solution).adjoint()

    def _about(self, solution: Solution) -> Linearisation:
        if self._linearised is None or not np.array_equal(self._linearised.state, solution.state):
            self._linearised = Linearisation(self._newton.implicit, self.case.loads, solution.state)
        return self._linearised

    def describe_case(self, base: Solution) -> Description:
        return describe(self.case, base)

    def exact(self) -> Mapping[str, Any]:
        if self.case.solution is None:
            return self.case.known
        fields = exact_fields(self.case, self.case.solution)
        outputs, walls = self._outputs(fields, exact_wall_fluxes(self.case, self.case.solution))
        return {**fields, **outputs, **walls, **self.case.known}

    def _outputs(
        self, fields: Mapping[str, Floats], fluxes: Fluxes
    ) -> tuple[dict[str, float], dict[str, Floats]]:
        if self.case.loads is None:
            return self._means(fields), {}
        return self.case.loads.report(self.case.loads.by_face(fluxes.walls))

    def _means(self, fields: Mapping[str, Floats]) -> dict[str, float]:
        weights = self.mesh.volumes / self.mesh.volumes.sum()
        return {f"mean_{name}": float(weights @ field) for name, field in fields.items() if field.ndim == 1}

    @cached_property
    def _newton(self) -> Newton:
        return Newton(Muscl(self.case.problem, self.case.forcing))

    @cached_property
    def _high_order(self) -> HighOrder:
        return HighOrder(self.case.problem)
