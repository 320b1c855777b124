"""The truncation error of the turbulence variables and the passive scalars."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from solvers_adapters.openfoam.rebuilding.bearable import LARGEST_FEED, Bearable
from solvers_adapters.openfoam.rebuilding.carried import Carried
from solvers_adapters.openfoam.rebuilding.eddies import in_powers
from solvers_adapters.openfoam.rebuilding.faces import Faces
from solvers_adapters.openfoam.rebuilding.fitting import Fitting
from solvers_adapters.openfoam.rebuilding.flow import Flow
from solvers_adapters.openfoam.rebuilding.high_order import HighOrder
from solvers_adapters.openfoam.rebuilding.masking import modelled_walls, sticky_walls
from solvers_adapters.openfoam.rebuilding.outflows import last_cells
from sqa.arrays import Flags, Floats
from sqa.truncation import masks

RELAXATION = 0.5
"""Of each change to a turbulence variable's source after the first. At a wall the high-order terms are over
twice as stiff as OpenFOAM's, and whole steps overshoot until the layer turns laminar."""


class FaceErrors(NamedTuple):
    """OpenFOAM's flux less the high-order one."""

    volume: Floats
    carried: Floats


class CellMeans(NamedTuple):
    """Over each cell, to high order."""

    production: Floats
    """Gain less loss, as (cells, carried variables)."""
    values: Mapping[str, Floats]
    """Of the fields whose mean is not what the fit keeps."""


@dataclass(frozen=True, eq=False)
class CarriedError:
    """Keeps what depends on the base solution alone. Arrays have a column for each carried variable."""

    fitting: Fitting
    faces: Faces
    outflows: Flags
    """The faces of `fast_outflows`."""

    def at(self, flow: Flow) -> Carried:
        return Carried(self.fitting.physics, self.faces, flow, self.fitting.cell_distance)

    @cached_property
    def bearable(self) -> Bearable:
        return Bearable(self.at(self.fitting.base))

    def as_fitted(self, flow: Flow) -> Flow:
        """With the turbulence variables raised to the powers that suit a polynomial."""
        physics, grid, mesh = self.fitting.physics, self.fitting.grid, self.faces.mesh
        if physics.closure is None:
            return flow
        sticky = mesh.faces_of(sticky_walls(physics, grid, self.fitting.base))
        is_sticky = np.isin(np.arange(mesh.n_interior, mesh.n_faces), sticky)
        return in_powers(physics.closure, flow, is_sticky & ~self._modelled)

    def means(self, high: HighOrder, jumps: Floats) -> CellMeans:
        """`jumps` are those of `HighOrder.fluxes`. Without them a cell's gradient misses part of a front."""
        physics, mesh = self.fitting.physics, self.faces.mesh
        closure, production = physics.closure, np.zeros((mesh.n_cells, len(physics.carried)))
        if closure is None:
            return CellMeans(production, {})
        lifted = abs(mesh.divergence) @ jumps.reshape(mesh.n_faces, -1) / mesh.volumes[:, None]
        lifted, count, parts = lifted.reshape(-1, *jumps.shape[1:]), len(closure.powers), []
        for rule, distance in self.fitting.cell_rules():
            values, slopes = high.fit.at(rule.cell, rule.points, True)
            at = high.point((values, slopes + lifted[rule.cell]), rule.cell, distance)
            eddy = closure.eddy_viscosity(at)
            net = np.subtract(*closure.gains_and_losses(at, eddy))
            parts.append(rule.average(np.column_stack([*net, *at.values.values(), eddy])))
        means = np.concatenate(parts)
        production[:, :count] = means[:, :count]
        named = zip([*closure.powers, "nut"], means[:, count:].T, strict=True)
        return CellMeans(production, {name: mean for name, mean in named if closure.powers.get(name) != 1})

    def sources(
        self, now: Carried, source: Floats, errors: FaceErrors, production: Floats, hidden: Flags
    ) -> tuple[Floats, Floats]:
        """The next source after the one that gave `now`; and one as large as the error that it leaves."""
        physics, bearable, faces = now.physics, self.bearable, self.faces
        if np.array_equal(now.values, bearable.base.values):  # the base was found with none
            source = source * ~bearable.is_turbulence
        applied, active = bearable.applied(source, now), ~(hidden[faces.mesh.owner] | hidden[faces.other])
        # The source less the transport is OpenFOAM's production, with all else that we do not reproduce.
        within = applied - now.transport + production
        for name, scalar in physics.scalars.items():
            within[:, physics.carried.index(name)] *= not scalar.has_sources
        whole = now.outflow(errors.carried, errors.volume) + within
        seen = (
            now.outflow(errors.carried * active[:, None], errors.volume * active) + within * ~hidden[:, None]
        )
        aim = bearable.source_for(seen * ~self._held, now, applied)
        last, before = last_cells(faces, self.fitting.base.flux, self.outflows)
        # A one-sided fit of a front never settles, so the last cells take after those before them.
        turnover = bearable.base.turnover
        shares = np.divide(
            aim[before], turnover[before], np.zeros_like(aim[last]), where=turnover[before] > 0
        )
        aim[last] = np.where(bearable.is_turbulence, shares * turnover[last] * ~self._held[last], aim[last])
        share = np.where(bearable.is_turbulence & source.any(), RELAXATION, 1)
        # The rest is solved for once, with no later step to take back an overshoot.
        least = np.where(bearable.is_turbulence, -LARGEST_FEED * now.turnover, -np.inf)
        rest = np.maximum(whole - bearable.applied(aim, now), least) * ~self._held
        return source + share * (aim - source), bearable.source_for(rest, now, applied)

    def offsets(self, flow: Flow, means: CellMeans, hidden: Flags) -> dict[str, Floats]:
        """From the value that OpenFOAM keeps in each cell to the mean over that cell."""
        held = dict(zip(self.fitting.physics.carried, self._held.T, strict=True))
        return {
            name: (mean - flow.fields[name].cells[:, 0]) * ~(hidden | held.get(name, False))
            for name, mean in means.values.items()
        }

    @cached_property
    def _modelled(self) -> Flags:
        return modelled_walls(self.fitting.physics, self.fitting.grid, self.fitting.base)

    @cached_property
    def _held(self) -> Flags:
        """Where a wall function stands in for the equation. That of omega does so on every wall."""
        physics, mesh = self.fitting.physics, self.faces.mesh
        modelled = masks.cells_of(mesh, mesh.n_interior + np.flatnonzero(self._modelled))
        held = np.outer(modelled, self.bearable.is_turbulence)
        if "omega" in physics.carried:
            held[
                mesh.owner[mesh.faces_of(self.fitting.grid.of_type("wall"))], physics.carried.index("omega")
            ] = True
        return held
