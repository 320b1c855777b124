"""Each output as it may be quoted: its best estimate and interval, its base and band, and its verdict."""

import re
from dataclasses import dataclass, replace

import xarray as xr

from sqa.report.digits import estimate_text, interval_text
from sqa.report.table import units_of
from sqa.results.intervals import interval
from sqa.results.naming import name_of
from sqa.results.outputs import parts_of
from sqa.results.quantities import group
from sqa.results.record import record_of
from sqa.results.verdicts import asked_for, trust_in

CONFIDENCE = 0.95
MOST_OUTPUTS = 3
IMPOSED = 1e-4
"""An output whose band is a smaller share of it, such as a flow rate, has little to show."""
FROM_A_DATUM = ("K", "Pa")
"""Units in which a value may be large only for being counted from absolute zero."""
TIMES_DENSITY = {"m2/s2": "Pa", "m4/s2": "N", "m5/s2": "N m"}
"""What the units of an incompressible solver's pressures, forces and torques become."""
# An energy per unit mass has the units of a kinematic pressure, so only its words tell them apart.
_OVER_DENSITY = re.compile(r"over density|[Pp]ressure|[Ss]tress|(?<![A-Za-z])p(?![A-Za-z])")
_ENERGY = re.compile(r"energy|(?<![A-Za-z])k(?![A-Za-z])")


@dataclass(frozen=True)
class Headline:
    key: str
    name: str
    meaning: str
    """Its long name, if that says more."""
    units: str
    base: float
    band: float
    best: float
    low: float
    high: float
    trust: str
    density: float | None = None
    """What the stored values were multiplied by, in kg/m3."""

    @property
    def is_kinematic(self) -> bool:
        is_load = bool(_OVER_DENSITY.search(self.meaning)) and not _ENERGY.search(self.meaning)
        return self.units in TIMES_DENSITY and is_load

    @property
    def best_text(self) -> str:
        return estimate_text(self.best, self.low, self.high)

    @property
    def interval_text(self) -> str:
        return interval_text(self.low, self.high)

    def times(self, density: float) -> "Headline":
        values = {key: density * getattr(self, key) for key in ("base", "band", "best", "low", "high")}
        meaning = f"at a density of {density:g} kg/m3"
        return replace(self, units=TIMES_DENSITY[self.units], meaning=meaning, density=density, **values)


def headline(result: xr.DataTree, key: str) -> Headline:
    base, ends, name = group(result, "base")[key], interval(result, key, CONFIDENCE), name_of(result, key)
    meaning = str(base.attrs.get("long_name", ""))
    return Headline(
        key=key,
        name=name,
        meaning="" if meaning == name else meaning,
        units=units_of(base),
        base=float(base),
        band=float(group(result, "uncertainty")[key]),
        best=float(group(result, "corrected")[key]),
        low=float(ends["low"]),
        high=float(ends["high"]),
        trust=trust_in(result, key),
    )


def headlines(result: xr.DataTree) -> list[Headline]:
    """The outputs that the user asked for. Imposed ones come last."""
    keys = sorted(asked_for(result, "output"), key=lambda key: _is_imposed(result, key))
    return [headline(result, key) for key in keys]


def with_pascals(result: xr.DataTree, outputs: list[Headline]) -> list[Headline]:
    """After each kinematic output, the same times the density, if the case states one."""
    density = record_of(result).density if any(each.is_kinematic for each in outputs) else None
    shown = []
    for each in outputs:
        shown += [each, each.times(density)] if density and each.is_kinematic else [each]
    return shown


def main_outputs(result: xr.DataTree, most: int = MOST_OUTPUTS) -> list[str]:
    """The first few outputs that have a band, and are not the parts of another.

    Those that their band cannot tell from zero, as a side force, and imposed ones give way to the rest.
    """
    base, bands = group(result, "base"), group(result, "uncertainty")
    asked = asked_for(result, "output")
    parts = {part for key in asked for part in parts_of(result, key)}
    keys = [key for key in asked if key not in parts and bands[key] > 0]
    varying = [key for key in keys if not _is_imposed(result, key)] or keys
    chosen = sorted(varying, key=lambda key: bool(bands[key] > abs(base[key])))[:most]
    return [key for key in varying if key in chosen]


def _is_imposed(result: xr.DataTree, key: str) -> bool:
    base = group(result, "base")[key]
    is_narrow = float(group(result, "uncertainty")[key]) < IMPOSED * abs(float(base))
    return is_narrow and units_of(base) not in FROM_A_DATUM
