"""The truncation error of an OpenFOAM solution: its own fluxes less the high-order ones, summed by cell."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from solvers_adapters.openfoam.case import Case
from solvers_adapters.openfoam.physics import Physics
from solvers_adapters.openfoam.polymesh import WALLS
from solvers_adapters.openfoam.rebuilding.carried import Carried
from solvers_adapters.openfoam.rebuilding.carried_error import CarriedError, FaceErrors
from solvers_adapters.openfoam.rebuilding.faces import Faces
from solvers_adapters.openfoam.rebuilding.fitting import Fitting
from solvers_adapters.openfoam.rebuilding.flow import Flow
from solvers_adapters.openfoam.rebuilding.high_order import Fit, HighOrder
from solvers_adapters.openfoam.rebuilding.masking import (
    caveats,
    masked_cells,
    on_curved_walls,
    unmodelled_faces,
)
from solvers_adapters.openfoam.rebuilding.native import (
    THIRD_ORDER,
    Fluxes,
    convected,
    is_reproduced,
    mobility,
    native_fluxes,
)
from solvers_adapters.openfoam.rebuilding.outflows import beside_outflows, fast_outflows
from solvers_adapters.openfoam.rebuilding.outputs import Outputs
from solvers_adapters.openfoam.rebuilding.singularities import find_singularities
from sqa.adapter import Scheme, Truncation
from sqa.arrays import Flags, Floats
from sqa.errors import InputError, suggest
from sqa.findings import Finding
from sqa.mesh import cell_quadrature
from sqa.mesh.ragged import chunks
from sqa.truncation.noses import sharp_noses

TERMS = ("inviscid", "viscous")
CARRIED = "carried"
"""The term that holds the whole error of the turbulence variables and the passive scalars."""
TERM_OF_FLUX = ("inviscid", "inviscid", "inviscid", "viscous")
LIMITED_SHARE = 0.25
"""Of an upwind scheme's error, what a limited scheme is taken to have where its own cannot be measured."""


@dataclass(eq=False)
class Estimator:
    """Keeps what depends on the mesh, the base solution and the scheme alone."""

    case: Case
    faces: Faces
    outputs: Outputs
    base: Flow
    _masked: dict[Any, dict[str, Flags]] = field(default_factory=dict)

    def estimate(self, flow: Flow, source: Floats, scheme: Scheme) -> Truncation:
        physics, faces, chosen = self.case.physics, self.faces, _chosen_terms(scheme, self.case.physics)
        native, high = native_fluxes(physics, faces, flow), self._high_order(flow, scheme)
        masked = self._masks(scheme)
        hidden = np.any([np.zeros(faces.mesh.n_cells, bool), *masked.values()], axis=0)
        active = ~(hidden[faces.mesh.owner] | hidden[faces.other])
        carried = self.carried.at(flow)
        *mean_flow, carried_errors, jumps = self._flux_errors(native, carried, high, scheme.degree)
        errors = Fluxes(*mean_flow)

        terms = self._by_term(_only(errors, active))
        if not physics.active_options:
            # The user's own sources would pass for error here, so with them the fluxes must speak alone.
            own = slice(native.viscous.shape[1])
            remainder = source - sum(self._by_term(native).values())
            terms["inviscid"][~hidden, own] += remainder[~hidden, own]
        offsets = self._offsets(flow, high, _only(errors, active), hidden, chosen)
        unresolved = self._unresolved(flow, errors, active)
        if physics.carried:
            means, last = self.carried.means(high, jumps), slice(-len(physics.carried), None)
            terms[CARRIED] = np.zeros_like(source)
            terms[CARRIED][:, last], unresolved[:, last] = self.carried.sources(
                carried, source[:, last], FaceErrors(errors.volume, carried_errors), means.production, hidden
            )
            offsets |= self.carried.offsets(flow, means, hidden) if CARRIED in chosen else {}
        return Truncation(
            {term: terms[term] for term in chosen},
            offsets,
            masked,
            unresolved if unresolved.any() else None,
            [*caveats(physics, masked), *self._curved_walls, *self._noses(masked)],
            self._friction_error if "corners" in masked and not physics.turbulence else None,
        )

    @cached_property
    def _curved_walls(self) -> list[Finding]:
        return on_curved_walls(self.case.physics, self.case.grid)

    @cached_property
    def carried(self) -> CarriedError:
        return CarriedError(self._fitting, self.faces, self._outflows)

    def _flux_errors(self, native: Fluxes, carried: Carried, high: HighOrder, degree: int) -> list[Floats]:
        """Of the mean flow's `Fluxes`, and then of the carried variables'; and last the fit's jumps."""
        physics, mesh, fitting = self.case.physics, self.faces.mesh, self._fitting
        parts = [high.fluxes(each, fitting.distance_at(each, degree)) for each in fitting.surfaces(degree)]
        *better, jumps = map(np.concatenate, zip(*parts, strict=True))
        theirs = *native, carried.fluxes if physics.carried else 0.0
        errors = [low - high for low, high in zip(theirs, better, strict=True)]
        if self._outflows.any():
            errors = beside_outflows(physics, self.faces, self.base, self._outflows, errors)
        for error in errors:
            error[unmodelled_faces(mesh, self.base)] = 0
        return [*errors, jumps]

    @cached_property
    def _outflows(self) -> Flags:
        return fast_outflows(self.case.physics, self.faces, self.base)

    def _noses(self, masked: Mapping[str, Flags]) -> Iterable[Finding]:
        grid = self.case.grid
        if "corners" not in masked or not self.case.physics.is_flow:
            return ()
        return sharp_noses(grid.mesh, grid.of_type(*WALLS), self.base.fields["U"].cells)

    @cached_property
    def _fitting(self) -> Fitting:
        return Fitting(self.case.physics, self.case.grid, self.base)

    @cached_property
    def _mobility(self) -> Floats | None:
        physics, faces = self.case.physics, self.faces
        return faces.interpolate(mobility(physics, faces, self.base)) if physics.is_flow else None

    def _high_order(self, flow: Flow, scheme: Scheme) -> HighOrder:
        physics, grid = self.case.physics, self.case.grid
        flow = self.carried.as_fitted(flow)
        fit, columns = self._fitting.fit(
            flow, physics.unknowns if physics.closure else physics.needed, scheme.degree
        )
        given_flux = not physics.is_flow and "phi" in self.case.start_files
        return HighOrder(
            physics, grid, self.faces, flow, fit, columns, self._mobility, scheme.upwind, given_flux
        )

    def _masks(self, scheme: Scheme) -> dict[str, Flags]:
        key, case, fitting = (scheme.degree, *scheme.masks), self.case, self._fitting
        if key not in self._masked:
            masked = masked_cells(case.physics, case.grid, fitting.mesh, self.base, scheme.masks)
            masked["few-neighbours"] = fitting.reconstruction(scheme.degree).degrees < 2
            self._masked[key] = {reason: cells for reason, cells in masked.items() if cells.any()}
        return self._masked[key]

    def _by_term(self, fluxes: Fluxes) -> dict[str, Floats]:
        physics, faces = self.case.physics, self.faces
        rest = len(physics.unknowns) - 1
        inviscid, viscous = (
            np.pad(faces.divergence(flux), ((0, 0), (0, rest)))
            for flux in (fluxes.convective + fluxes.pressure, fluxes.viscous)
        )
        if physics.is_flow:
            inviscid[:, faces.mesh.dim] = faces.divergence(fluxes.volume)
        return {"inviscid": inviscid, "viscous": viscous}

    def _offsets(
        self, flow: Flow, high: HighOrder, errors: Fluxes, hidden: Flags, chosen: Sequence[str]
    ) -> dict[str, Any]:
        """What the high-order fluxes and polynomials add to each output and wall distribution."""
        probes, unknowns = self.outputs.probes, self.case.physics.unknowns
        gains = Fluxes(*(-error * (term in chosen) for error, term in zip(errors, TERM_OF_FLUX, strict=True)))
        probed = probes.linear(self.faces, flow, unknowns)
        if len(probes.cells):
            trace = high.fit.at(probes.cells, probes.points, True)
            for name, values in high.point(trace, probes.cells, probes.points[:, 0]).values.items():
                trace[0][:, high.columns[name].start] = values
            probed = trace[0][:, : probed.shape[1]] - probed
            probed *= (~hidden[probes.cells] & ("inviscid" in chosen))[:, None]
        outputs, walls = self.outputs.report(self.faces, gains, probes.named(probed))
        if self.case.physics.is_flow and "inviscid" in chosen:
            outputs["mean_kinetic_energy"] = self._energy_within_cells(high.fit, hidden)
        return {**outputs, **walls}

    def _energy_within_cells(self, fit: Fit, hidden: Flags) -> float:
        """The mean kinetic energy of the velocity's variation within each cell, which its average lacks."""
        mesh = self.faces.mesh
        slopes = fit.at(np.arange(mesh.n_cells), mesh.centroids, True)[1][:, : mesh.dim]
        energies = np.einsum("nca,nca->n", slopes @ self._second_moments, slopes) / 2
        return float(energies @ ~hidden / mesh.volumes.sum())

    @cached_property
    def _second_moments(self) -> Floats:
        """The integral over each cell of x x^T about its centroid, as (cells, axes, axes)."""
        mesh, parts = self.faces.mesh, []
        for part in chunks(mesh.n_cells):
            rule = cell_quadrature(mesh, 2, part)
            arms = rule.points - mesh.centroids[rule.cell]
            means = rule.average((arms[:, :, None] * arms[:, None]).reshape(len(arms), -1))
            parts.append(means.reshape(-1, mesh.dim, mesh.dim))
        return np.concatenate(parts) * mesh.volumes[:, None, None]

    def _unresolved(self, flow: Flow, errors: Fluxes, active: Flags) -> Floats:
        """A source as large as the error that is left uncorrected."""
        physics = self.case.physics
        is_blind = bool(physics.active_options) and not is_reproduced(physics)
        source = np.add(*self._by_term(_only(errors, ~active)).values())
        if is_blind:
            gap = self._gap(flow, physics.transported, "upwind", "linear")
            source[:, : gap.shape[1]] += LIMITED_SHARE * gap
        for column, name in enumerate(() if physics.closure else physics.turbulence, self.faces.mesh.dim + 1):
            theirs = physics.convection(name)
            source[:, column] = self._gap(flow, name, theirs, THIRD_ORDER, active)[:, 0]
        return source

    @cached_property
    def _friction_error(self) -> Floats | None:
        physics, walls = self.case.physics, self.case.grid.of_type(*WALLS)
        singular = find_singularities(self._fitting.mesh, walls, self.base.fields[physics.transported])
        viscous = native_fluxes(physics, self.faces, self.base).viscous
        return singular.friction_error(viscous, self.base.state(physics.unknowns).shape[1])

    def _gap(self, flow: Flow, name: str, first: str, second: str, where: Flags | bool = True) -> Floats:
        """How far two schemes' convection of a field differs, as a source."""
        one, other = (convected(self.faces, flow.fields[name], flow.flux, s) for s in (first, second))
        return self.faces.divergence(((one - other).T * where).T)


def _only(fluxes: Fluxes, faces: Flags) -> Fluxes:
    return fluxes if faces.all() else Fluxes(*(np.where(faces, flux.T, 0.0).T for flux in fluxes))


def _chosen_terms(scheme: Scheme, physics: Physics) -> list[str]:
    offered = (*TERMS, *[CARRIED] * bool(physics.carried))
    if scheme.kind != "least-squares":
        raise InputError(f'model.scheme = "{scheme.kind}" is not offered for OpenFOAM. Use "least-squares".')
    for term in set(scheme.terms or ()) - set(offered):
        raise InputError(f"model.terms: these equations have no '{term}' term. {suggest(term, offered)}")
    return list(scheme.terms or offered)
