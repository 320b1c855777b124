"""The high-order residual of a finite-volume problem, and from it the truncation error."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

import numpy as np

from sqa.adapter import Scheme, Solution, Truncation
from sqa.arrays import Flags, Floats, Ints
from sqa.equations import Fluxes, NoSlipWall, Problem, Surface, Symmetry, Trace, integrate_fluxes
from sqa.equations.fluxes import FACES_AT_ONCE
from sqa.errors import InputError, suggest
from sqa.mask_rules import MASK_RULES
from sqa.mesh import CellQuadrature, wall_distance
from sqa.mesh.smooth_walls import following_walls, inner_quadrature
from sqa.truncation import masks
from sqa.truncation.central import central_trace, grid_lines
from sqa.truncation.layers import beyond_walls, through_layers, wakes_among
from sqa.truncation.reconstruction import Polynomials, Reconstruction
from sqa.truncation.wall_fitted import WallFitted, WallPolynomials, reconstruction_for

CELLS_AT_ONCE = 2_000
"""A polynomial's values and gradients at a thin cell's quadrature points take about 20 kB."""
CELLS_REMEMBERED = 50_000
"""A larger mesh makes its quadrature points again each time, to save memory."""
Kept = TypeVar("Kept")
Variant = Callable[..., Fluxes]
"""The solver's own fluxes again, with `first_order=True` or with `upwind=False`."""


@dataclass(frozen=True, eq=False)
class Estimate:
    """A truncation error, with the pieces from which an adapter makes high-order outputs."""

    truncation: Truncation
    fluxes: Fluxes
    active: dict[str, Flags]
    """By term, the faces on which the high-order flux stands in for the solver's."""

    def with_offsets(self, offsets: Mapping[str, Any]) -> Truncation:
        return replace(self.truncation, offsets={**self.truncation.offsets, **offsets})


@dataclass(eq=False)
class HighOrder:
    """Keeps the set-up for each degree, and drops it when it is sent to a worker."""

    problem: Problem
    _kept: dict[Any, Any] = field(default_factory=dict, init=False, repr=False)

    def __post_init__(self) -> None:
        mesh = following_walls(self.problem.mesh, self.problem.no_slip_walls)
        self.problem = self.problem if mesh is self.problem.mesh else replace(self.problem, mesh=mesh)

    def __getstate__(self) -> dict[str, Any]:
        return {"problem": self.problem, "_kept": {}}

    def of_known_fluxes(
        self, native: Fluxes, variant: Variant, solution: Solution, scheme: Scheme
    ) -> Estimate:
        """The truncation error by term, for a solver whose face fluxes are known."""
        mesh, terms = self.problem.mesh, self.problem.equations.terms
        known = self.problem.equations.all_terms
        chosen = known if scheme.terms is None else scheme.terms
        for term in set(chosen) - set(known):
            raise InputError(f"model.terms: these equations have no '{term}' term. {suggest(term, known)}")
        high, masked, offsets = self._evaluate(solution, scheme)
        hidden_cells = np.any([*masked.values()], axis=0)
        hidden = masks.faces_of(mesh, hidden_cells)
        active = {term: ~hidden & (term in chosen) for term in terms}
        errors = {term: native.terms[term] - high.terms[term] for term in chosen if term in terms}
        sources = {term: self._over(active[term], error) for term, error in errors.items()}
        for term in set(chosen) - set(terms):
            sources[term] = np.where(hidden_cells[:, None], 0, high.production - native.production)
        at_base = scheme.base is None or scheme.base is solution
        unresolved = self._unresolved(native, variant, masked, hidden) if at_base and hidden.any() else None
        offsets = offsets if "inviscid" in chosen else {}
        return Estimate(Truncation(sources, offsets, _occupied(masked), unresolved), high, active)

    def of_black_box(self, solution: Solution, scheme: Scheme, forcing: Floats | float = 0.0) -> Truncation:
        """The truncation error of a solver known only to have converged, under cell averages `forcing`."""
        if scheme.terms is not None and set(scheme.terms) != set(self.problem.equations.all_terms):
            raise InputError("model.terms: this solver does not give its terms apart. Remove the key.")
        high, masked, offsets = self._evaluate(solution, scheme)
        curved = self.reconstruction(scheme.degree).volumes / self.problem.mesh.volumes
        error = np.asarray(solution.source) - self.problem.residual(high) + forcing * curved[:, None]
        hidden = np.any([*masked.values()], axis=0)[:, None]
        unresolved = np.where(hidden, np.nan_to_num(error), 0) if hidden.any() else None
        return Truncation({"total": np.where(hidden, 0, error)}, offsets, _occupied(masked), unresolved)

    def reconstruction(self, degree: int) -> Reconstruction | WallFitted:
        return self._keep(("reconstruction", degree), lambda: reconstruction_for(self.problem.mesh, degree))

    def _unresolved(
        self, native: Fluxes, variant: Variant, masked: dict[str, Flags], hidden: Flags
    ) -> Floats:
        """A source as large as the error that the masks hide.

        At a shock the scheme is first order already, so its error is gauged by its own dissipation.
        """
        flux = variant(first_order=True).total - native.total
        if masked.get("shocks", hidden[:0]).any():
            shock = masks.faces_of(self.problem.mesh, masked["shocks"])
            dissipation = variant(upwind=False).total - native.total
            flux[shock] = MASK_RULES.shock_dissipation * dissipation[shock]
        return self._over(hidden, flux)

    def _over(self, faces: Flags, flux: Floats) -> Floats:
        return self.problem.divergence(np.where(faces[:, None], flux, 0))

    def _evaluate(
        self, solution: Solution, scheme: Scheme
    ) -> tuple[Fluxes, dict[str, Flags], dict[str, Any]]:
        polynomials = self.reconstruction(scheme.degree).fit(solution.state)
        with np.errstate(invalid="ignore", divide="ignore"):
            high = self._fluxes(solution.state, polynomials, scheme)
            offsets = self._field_offsets(solution.state, polynomials, scheme.degree)
            if self.problem.equations.volume_term:
                high = replace(high, production=self._production(polynomials, scheme.degree))
        masked = self._masks(scheme.base or solution, scheme)
        unphysical = masks.cells_of(self.problem.mesh, np.flatnonzero(~np.isfinite(high.total).all(axis=1)))
        unphysical |= ~np.isfinite(high.production).all(axis=-1)
        masked["unphysical"] = unphysical & ~np.any([*masked.values()], axis=0)
        hidden = np.any([*masked.values()], axis=0)
        for offset in offsets.values():
            offset[hidden] = 0
            np.nan_to_num(offset, copy=False)
        return high, masked, offsets

    def _fluxes(self, state: Floats, polynomials: Polynomials | WallPolynomials, scheme: Scheme) -> Fluxes:
        problem, equations = self.problem, self.problem.equations
        viscous = "viscous" in equations.terms
        lines = self._keep("lines", lambda: grid_lines(problem.mesh)) if scheme.kind == "central" else None

        def trace(cells: Ints, at: Surface) -> Trace:
            if lines is None:
                conserved, gradient = polynomials.at(cells, at.points, viscous)
            elif isinstance(polynomials, WallPolynomials):
                raise InputError(
                    'model.scheme = "central" cannot follow the thin cells of a wall-resolved mesh. '
                    'Use "least-squares".'
                )
            else:
                conserved, gradient = central_trace(lines, state, polynomials, cells, at, viscous)
            values = equations.primitive(conserved)
            return Trace(
                values, values, equations.primitive_gradient(conserved, gradient) if viscous else gradient
            )

        surfaces: Iterable[Surface] = problem.surfaces(scheme.degree)
        if problem.mesh.n_faces <= FACES_AT_ONCE:
            surfaces = self._keep(("surfaces", scheme.degree), lambda: list(problem.surfaces(scheme.degree)))
        return integrate_fluxes(problem, surfaces, trace, scheme.upwind)

    def _field_offsets(
        self, state: Floats, polynomials: Polynomials | WallPolynomials, degree: int
    ) -> dict[str, Floats]:
        """Each field's high-order cell mean, minus the solver's value.

        The mean of a field such as pressure is not the field of the mean state.
        """
        equations = self.problem.equations
        offsets = {name: -field for name, field in equations.fields(equations.primitive(state)).items()}
        for cells, rule in self._cell_rules(degree):
            values = equations.primitive(polynomials.at(rule.cell, rule.points)[0])
            for name, at_points in equations.fields(values).items():
                offsets[name][cells] += rule.average(at_points)
        return offsets

    def _production(self, polynomials: Polynomials | WallPolynomials, degree: int) -> Floats:
        equations, mesh, means = self.problem.equations, self.problem.mesh, []
        for _, rule in self._cell_rules(degree):
            conserved, gradient = polynomials.at(rule.cell, rule.points, True)
            if isinstance(polynomials, WallPolynomials):
                distance = polynomials.reconstruction.chart.above_walls(rule.points)[0]
            else:
                distance = wall_distance(mesh, self.problem.no_slip_walls, rule.points)
            values, slopes = equations.primitive(conserved), equations.primitive_gradient(conserved, gradient)
            means.append(rule.average(equations.production(values, slopes, distance)))
        return np.concatenate(means) * (self.reconstruction(degree).volumes / mesh.volumes)[:, None]

    def _cell_rules(self, degree: int) -> Iterable[tuple[Ints, CellQuadrature]]:
        mesh = self.problem.mesh
        parts = np.split(np.arange(mesh.n_cells), range(CELLS_AT_ONCE, mesh.n_cells, CELLS_AT_ONCE))
        rules = ((cells, inner_quadrature(mesh, degree, cells)) for cells in parts)
        if mesh.n_cells > CELLS_REMEMBERED:
            return rules
        return self._keep(("cells", degree), lambda: list(rules))

    def _masks(self, base: Solution, scheme: Scheme) -> dict[str, Flags]:
        mesh, equations = self.problem.mesh, self.problem.equations
        degrees = self.reconstruction(scheme.degree).degrees
        # A quartic that is a cubic in every cell would agree with the cubic, and so vouch for it falsely.
        masked = {"few-neighbours": degrees < (4 if scheme.degree == 4 and degrees.max() < 4 else 2)}
        if "shocks" in scheme.masks:
            masked["shocks"] = masks.around_shocks(
                mesh, equations.shocks(mesh, equations.primitive(base.state))
            )
        if "corners" in scheme.masks:
            masked["corners"] = self._keep("corners", self._corners)
            masked["wakes"] = self._wakes(base) & ~masked["corners"]
        if "metric-jumps" in scheme.masks:
            masked["metric-jumps"] = masks.around_metric_jumps(mesh)
        return masked

    def _wakes(self, base: Solution) -> Flags:
        mesh, sheets = self.problem.mesh, self._keep("sheets", lambda: beyond_walls(self.problem.mesh))
        velocity = self.problem.equations.primitive(base.state)[:, 1 : mesh.dim + 1]
        return wakes_among(mesh, sheets, velocity)

    def _corners(self) -> Flags:
        mesh, conditions = self.problem.mesh, self.problem.conditions
        mirrors = [name for name in mesh.boundaries if isinstance(conditions[name], Symmetry)]
        sticky = [name for name in mirrors if isinstance(conditions[name], NoSlipWall)]
        slippery = [name for name in mirrors if name not in sticky]
        near = masks.around_corners(mesh, self.problem.walls) | masks.around_junctions(mesh, sticky, slippery)
        return through_layers(mesh, near)

    def _keep(self, key: Any, make: Callable[[], Kept]) -> Kept:
        if key not in self._kept:
            self._kept[key] = make()
        return self._kept[key]


def _occupied(masked: dict[str, Flags]) -> dict[str, Flags]:
    return {reason: cells for reason, cells in masked.items() if cells.any()}
