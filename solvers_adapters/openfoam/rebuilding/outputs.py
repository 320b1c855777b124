"""sqa's own evaluation of forces, wall distributions and probes.

All are linear in the fluxes and the fields.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from solvers_adapters.openfoam.case import Case
from solvers_adapters.openfoam.files import is_on
from solvers_adapters.openfoam.monitors import Monitors, Reference
from solvers_adapters.openfoam.monitors.flows import Flows
from solvers_adapters.openfoam.monitors.loads import Body, Torques
from solvers_adapters.openfoam.monitors.reading import Gauge
from solvers_adapters.openfoam.monitors.theirs import Theirs
from solvers_adapters.openfoam.options import Options
from solvers_adapters.openfoam.polymesh import WALLS
from solvers_adapters.openfoam.rebuilding.faces import Faces
from solvers_adapters.openfoam.rebuilding.monitored import monitored
from solvers_adapters.openfoam.rebuilding.native import Fluxes
from solvers_adapters.openfoam.rebuilding.probes import Probes, column_names, locate_probes
from sqa.arrays import Floats, Ints
from sqa.mesh.ragged import dot, unit

COEFFICIENTS = [
    f"{name}{part}" for name in ("drag", "lift", "moment") for part in ("", "_pressure", "_viscous")
]


@dataclass(frozen=True, eq=False)
class Outputs:
    case: Case
    options: Options
    wall_faces: Ints
    reference: Reference | None
    """The patches, axes and reference values that OpenFOAM made its coefficients with."""
    probes: Probes
    gauges: Sequence[Gauge]
    """The function objects that sqa adds."""
    weights: Floats
    """Each face's flux in the base solution, by which openings count in the pressure drop."""
    theirs: Theirs
    """The case's own function objects."""

    def report(
        self, faces: Faces, fluxes: Fluxes, probed: Mapping[str, float], whole: bool = False
    ) -> tuple[dict[str, float], dict[str, Floats]]:
        """Outputs and wall distributions: of `whole` fluxes, or else of a change in them."""
        mesh, walls, grid = faces.mesh, self.wall_faces, self.case.grid
        outputs, stress = dict(probed), fluxes.viscous[walls] / mesh.areas[walls, None]
        if self.case.physics.is_flow:
            pressure = dot(fluxes.pressure[walls], faces.units[walls]) / mesh.areas[walls]
            distributions: dict[str, Floats] = {"wall_pressure": pressure, "wall_shear": stress}
            outputs |= self._coefficients(faces, fluxes, self.reference, whole) if self.reference else {}
            for gauge in self.gauges:
                outputs |= self._of_gauge(gauge, faces, fluxes)
            outputs |= monitored(self.theirs, grid, fluxes)
        else:
            distributions = {"wall_flux": stress[:, 0]}
            for name in grid.of_type(*WALLS, "patch", "mappedPatch"):
                flux = (fluxes.convective + fluxes.viscous)[mesh.boundaries[name]]
                outputs[f"flux_{name}"] = float(flux.sum() * grid.span)
        outputs |= self._their_probes(probed)
        differences = self.options.differences.items()
        outputs |= {n: outputs[a] - outputs[b] for n, (a, b) in differences if {a, b} <= outputs.keys()}
        return outputs, distributions if len(walls) else {}

    def _their_probes(self, probed: Mapping[str, float]) -> dict[str, float]:
        """The same values under the names that the case's `probes` function objects give them."""
        theirs = self.theirs
        points = [
            (theirs.stems[name], n)
            for name, entries in theirs.functions.items()
            if entries["type"] == "probes"
            for n in range(len(entries.get("probeLocations", [])))
        ]
        return {
            f"{stem}_{column}_{n}": probed[ours]
            for place, (stem, n) in enumerate(points)
            for column in column_names(self.case)
            if (ours := f"{column}_probe{place}") in probed
        }

    def _of_gauge(self, gauge: Gauge, faces: Faces, fluxes: Fluxes) -> dict[str, float]:
        grid, mesh = self.case.grid, faces.mesh

        def forces(patches: Sequence[str]) -> tuple[Floats, Floats]:
            on = mesh.faces_of(patches)
            return grid.in_space(mesh.face_centres[on]), grid.in_space(
                (fluxes.pressure + fluxes.viscous)[on]
            ) * grid.span

        if isinstance(gauge, Body):
            return dict(
                zip(gauge.names, forces(gauge.patches)[1].sum(axis=0)[grid.axes].tolist(), strict=True)
            )
        if isinstance(gauge, Torques):
            loads = {name: (rotor, *forces(rotor.patches)) for name, rotor in gauge.rotors.items()}
            return {
                name: float(
                    np.cross(places - rotor.origin, each).sum(axis=0) @ unit(np.asarray(rotor.axis, float))
                )
                for name, (rotor, places, each) in loads.items()
            }
        if not isinstance(gauge, Flows):
            return {}
        spans = {name: mesh.boundaries[patch] for patch, name in gauge.rates.items()}
        found = {name: float(fluxes.volume[span].sum() * grid.span) for name, span in spans.items()}
        rates = np.array([self.weights[span].sum() for span in spans.values()])
        if gauge.has_losses and rates.min() < 0 < rates.max():
            means = np.array(
                [dot(fluxes.pressure[s], faces.units[s]).sum() / mesh.areas[s].sum() for s in spans.values()]
            )
            entering, leaving = (
                np.average(means[side], weights=rates[side]) for side in (rates < 0, rates > 0)
            )
            found["pressure_drop"] = float(entering - leaving)
        return found

    def _coefficients(self, faces: Faces, fluxes: Fluxes, by: Reference, whole: bool) -> dict[str, float]:
        grid, loaded = self.case.grid, faces.mesh.faces_of(by.patches)
        middle = np.where(np.isin(range(3), grid.axes), 0.0, grid.middle or 0.0)
        arms = grid.in_space(faces.mesh.face_centres[loaded]) + middle - by.centre
        push = fluxes.pressure[loaded] - whole * by.pressure * faces.mesh.face_normals[loaded]
        values = dict.fromkeys(COEFFICIENTS, 0.0)
        for part, flux in (("pressure", push), ("viscous", fluxes.viscous[loaded])):
            forces = grid.in_space(flux) * grid.span / (0.5 * by.speed**2 * by.area)
            total, torque = forces.sum(axis=0), np.cross(arms, forces).sum(axis=0) / by.length
            for name, value in (
                ("drag", total @ by.drag),
                ("lift", total @ by.lift),
                ("moment", torque @ by.pitch),
            ):
                values[f"{name}_{part}"] = float(value)
                values[name] += float(value)
        return values


def choose_outputs(
    case: Case, options: Options, monitors: Monitors, reference: Reference | None, flux: Floats
) -> Outputs:
    functions = [f for f in case.dictionaries.functions.values() if is_on(f.get("enabled", True))]
    probes = locate_probes(case, options.probes, functions)
    return Outputs(
        case,
        options,
        case.grid.mesh.faces_of(monitors.wall_patches),
        reference,
        probes,
        monitors.gauges,
        flux,
        monitors.theirs,
    )
