"""What passes through a flow's openings, and its means over the domain."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from solvers_adapters.openfoam.monitors.reading import (
    PREFIX,
    Functions,
    Reading,
    over_domain,
    over_patch,
    plain_names,
    unwritten,
)
from solvers_adapters.openfoam.monitors.setting import Setting
from solvers_adapters.openfoam.monitors.units import units_of
from solvers_adapters.openfoam.monitors.written import Written
from sqa.adapter import Label
from sqa.arrays import Floats

TOTAL, SQUARE, MEANS = f"{PREFIX}totalPressure", f"{PREFIX}speedSquared", f"{PREFIX}means"
LOSSES = ("pressure_drop", "total_pressure_loss")
AT_REST = 1e-3
"""A mean velocity below this share of the root-mean-square speed is discretization error, and no stream."""


@dataclass(frozen=True, eq=False)
class Stream:
    """The oncoming flow, for force coefficients whose reference values nobody gave."""

    direction: Floats
    speed: float
    density: float


@dataclass(frozen=True, eq=False)
class Flows:
    rates: Mapping[str, str]
    """By opening, the name of its flow rate."""
    walls: Sequence[str]
    axes: Sequence[int]
    velocity: str
    pressure: str
    has_density: bool
    has_temperature: bool
    has_losses: bool
    is_periodic: bool

    @property
    def bulk(self) -> dict[str, int]:
        """The axis of each component of the mean velocity, which a periodic domain has for a flow rate."""
        return {f"mean_U{'xyz'[axis]}": axis for axis in self.axes if self.is_periodic}

    @property
    def names(self) -> list[str]:
        more = [*(LOSSES if self.has_losses else []), *(["mean_T"] if self.has_temperature else [])]
        return [*self.rates.values(), *more, *self.bulk, "mean_kinetic_energy"]

    def functions(self) -> Functions:
        density = ["rho"] if self.has_density else []
        functions = {SQUARE: unwritten("magSqr", field="U", result=SQUARE)}
        functions[MEANS] = over_domain(["U", SQUARE, *density, *(["T"] if self.has_temperature else [])])
        if self.has_losses:
            kinematic = {} if self.has_density else {"rho": "rhoInf", "rhoInf": 1.0}
            functions[TOTAL] = unwritten(
                "pressure", field=self.pressure, mode="total", result=TOTAL, **kinematic
            )
        for patch, name in self.rates.items():
            functions[f"{PREFIX}{name}"] = over_patch(patch, "sum", ["phi"])
            functions[f"{PREFIX}mean_{name}"] = over_patch(
                patch, "areaAverage", [self.pressure, "U", *density]
            )
            if self.has_losses:
                functions[f"{PREFIX}total_{name}"] = over_patch(
                    patch, "weightedSum", [TOTAL], weightField="phi"
                )
        return functions

    def read(self, written: Written, reading: Reading) -> None:
        rates = self._rates(written)
        for patch, rate in rates.items():
            what, units = ("mass", "kg/s") if self.has_density else ("volume", "m3/s")
            reading.add(self.rates[patch], rate, Label(f"{what} flow rate out through {patch}", units))
        means = written.row(MEANS)
        energy = means[f"volAverage({SQUARE})"] / 2
        reading.add("mean_kinetic_energy", energy, Label("mean kinetic energy per unit mass", "m2/s2"))
        for name, axis in self.bulk.items():
            reading.add(name, means["volAverage(U)"][axis], Label(f"mean of {name[5:]}", "m/s"))
        if self.has_temperature:
            reading.add("mean_T", means["volAverage(T)"], Label("mean of T", "K"))
        if self.has_losses:
            self._losses(written, reading, np.array(list(rates.values())))

    def stream(self, written: Written) -> Stream:
        """The mean velocity where flow enters; or the fastest wall's; or a periodic domain's mean."""
        means, conditions = written.row(MEANS), written.conditions(self.velocity)
        areas, velocities, densities = [], [], []
        rates = self._rates(written)
        for patch, rate in rates.items():
            given = np.asarray(conditions.get(patch, {}).get("freestreamValue", np.nan), dtype=float)
            if given.shape == (3,) or rate < -1e-9 * max(map(abs, rates.values())):
                name = f"{PREFIX}mean_{self.rates[patch]}"
                row, area = written.row(name), written.launch.tables(name)["surfaceFieldValue"].note("Area")
                areas.append(1.0 if area is None else float(area))
                velocities.append(given if given.shape == (3,) else row["areaAverage(U)"])
                densities.append(row.get("areaAverage(rho)", np.asarray(1.0)))
        density = float(np.average(densities, weights=areas) if areas else means.get("volAverage(rho)", 1.0))
        candidates = [np.average(velocities, axis=0, weights=areas)] if areas else []
        candidates += [self._fastest_wall(written), means["volAverage(U)"] * self.is_periodic]
        least = AT_REST * np.sqrt(means[f"volAverage({SQUARE})"])
        velocity = next((v for v in candidates if np.linalg.norm(v) > least), np.eye(3)[self.axes[0]])
        speed = float(np.linalg.norm(velocity))
        return Stream(velocity / speed, speed, density)

    def _fastest_wall(self, written: Written) -> Floats:
        """A wall that turns has no one direction, so its speed is laid along the first axis."""
        conditions, fastest = written.conditions(self.velocity), np.zeros(3)
        for wall in self.walls:
            values = np.asarray(conditions.get(wall, {}).get("value", fastest), dtype=float).reshape(-1, 3)
            speed, mean = np.linalg.norm(values, axis=1).max(), values.mean(axis=0)
            if speed > np.linalg.norm(fastest):
                is_straight = np.linalg.norm(mean) > 0.999 * np.linalg.norm(values, axis=1).mean()
                fastest = speed * (mean / np.linalg.norm(mean) if is_straight else np.eye(3)[self.axes[0]])
        return fastest

    def _rates(self, written: Written) -> dict[str, float]:
        return {
            patch: float(written.row(f"{PREFIX}{name}")["sum(phi)"]) for patch, name in self.rates.items()
        }

    def _losses(self, written: Written, reading: Reading, rates: Floats) -> None:
        """Each opening counts by its flow rate, so that one whose flow reverses changes sides smoothly."""
        names = self.rates.values()
        static = np.array([written.row(f"{PREFIX}mean_{n}")[f"areaAverage({self.pressure})"] for n in names])
        carried = np.array([written.row(f"{PREFIX}total_{n}")[f"weightedSum({TOTAL})"] for n in names])
        units, sides = units_of(written.dimensions(self.pressure)), (rates < 0, rates > 0)
        texts = (f"mean {self.pressure}", f"flow-weighted {self.pressure} plus dynamic pressure")
        for name, text, sums in zip(LOSSES, texts, (static * rates, carried), strict=True):
            means = [sums[side].sum() / rates[side].sum() for side in sides if side.any()]
            drop = means[0] - means[1] if len(means) == 2 else 0.0
            reading.add(name, drop, Label(f"{text}, inlets minus outlets", units))


def choose_flows(setting: Setting) -> Flows:
    grid = setting.grid
    return Flows(
        rates=plain_names("flow_rate", setting.openings),
        walls=setting.solid,
        axes=grid.axes,
        velocity=setting.velocity,
        pressure=setting.pressure,
        has_density=setting.has_density,
        has_temperature=setting.has_temperature,
        has_losses=len(setting.openings) > 1 and not has_free_stream(setting),
        is_periodic=not setting.openings
        and any(grid.patches[patch]["type"].startswith("cyclic") for patch in grid.mesh.boundaries),
    )


def has_free_stream(setting: Setting) -> bool:
    return any("reestream" in setting.kind(setting.velocity, patch) for patch in setting.openings)
