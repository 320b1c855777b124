"""Each unknown at the config's probes and at the case's, interpolated to second order."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from solvers_adapters.openfoam.monitors.reading import PREFIX, Functions, Reading, ours
from solvers_adapters.openfoam.monitors.setting import Setting
from solvers_adapters.openfoam.monitors.theirs import UNSET, is_side_component
from solvers_adapters.openfoam.monitors.units import units_of
from solvers_adapters.openfoam.monitors.written import Written
from sqa.adapter import Label
from sqa.arrays import Floats
from sqa.errors import InputError
from sqa.mesh.search import cells_at

PROBES = f"{PREFIX}probes"
TURBULENCE = ("nuTilda", "k", "epsilon", "omega", "gammaInt", "ReThetat")
STEPS = np.array([0, 1 / 256, 1 / 64, 1 / 16, 1 / 8, 1 / 4, 1 / 2, 1])
"""Shares of the way from a probe to its cell's centre.

A probe on a curved wall may lie just outside the mesh, or outside the subdivided one. Its value is then
carried on from the first two of these points that OpenFOAM finds.
"""


@dataclass(frozen=True, eq=False)
class Points:
    paths: Mapping[str, Floats]
    """By probe, its point at each of STEPS."""
    columns: Mapping[str, tuple[str, int]]
    """The field and the component of `Ux`, `p` and so on."""
    asked: Sequence[str]
    """The outputs that are headlines."""

    @property
    def names(self) -> list[str]:
        return [f"{column}_{probe}" for probe in self.paths for column in self.columns]

    def functions(self) -> Functions:
        fields = list(dict.fromkeys(field for field, _ in self.columns.values()))
        points = np.concatenate(list(self.paths.values())).tolist()
        return {PROBES: ours("probes", fields=fields, probeLocations=points, interpolationScheme="cellPoint")}

    def read(self, written: Written, reading: Reading) -> None:
        solved = {field for field, _ in self.columns.values()} & set(written.launch.tables(PROBES))
        rows = {field: np.array(list(written.row(PROBES, field).values())) for field in solved}
        if not rows:
            raise KeyError(PROBES)
        units = {field: units_of(written.dimensions(field)) for field in solved}
        for index, probe in enumerate(self.paths):
            for column, (field, component) in self.columns.items():
                if field not in solved:
                    continue
                values = rows[field].reshape(len(self.paths), len(STEPS), -1)[index]
                found = np.flatnonzero(~(abs(values[:, 0]) > UNSET))[:2]
                if not len(found):
                    reading.findings.append(f"OpenFOAM finds no cell at the probe '{probe}'. Move it inside.")
                    break
                slope = (values[found[-1]] - values[found[0]]) / (np.ptp(STEPS[found]) or 1.0)
                value, label = (
                    values[found[0]] - slope * STEPS[found[0]],
                    Label(f"{column} at {probe}", units[field]),
                )
                reading.add(f"{column}_{probe}", value[component], label, is_side_component(value, component))


def choose_points(setting: Setting) -> Points | None:
    grid, ours_ = setting.grid, setting.options.probes
    probing = [f for f in setting.enabled.values() if f["type"] == "probes"]
    theirs = [point for f in probing for point in f.get("probeLocations", [])]
    wanted = {**{f"probe{n}": point for n, point in enumerate(theirs)}, **ours_}
    if not wanted:
        return None
    points = np.array(list(wanted.values()), dtype=float)
    if setting.middle is not None:
        points = np.where(np.isin(range(3), grid.axes), points, setting.middle)
    paths = {}
    for name, point, cell in zip(wanted, points, cells_at(grid.mesh, points[:, grid.axes]), strict=True):
        if cell >= 0:
            paths[name] = point + STEPS[:, None] * grid.in_space(grid.mesh.centroids[cell] - point[grid.axes])
        elif name in ours_:
            raise InputError(f"solver.probes.{name}: {ours_[name]} is outside the mesh. Move it inside.")
    columns = {} if setting.is_scalar else {f"U{'xyz'[axis]}": ("U", axis) for axis in grid.axes}
    scalars = [*([] if setting.is_scalar else ["p"]), *(["T"] if setting.has_temperature else [])]
    asked = [f"{column}_{name}" for name in ours_ for column in (*columns, *scalars)]
    scalars += [name for name in TURBULENCE if setting.turbulent and name in setting.fields]
    return Points(paths, columns | {name: (name, 0) for name in scalars}, asked) if paths else None
