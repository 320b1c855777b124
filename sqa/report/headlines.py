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
IMPOSED, CONSERVED = 1e-7, 1e-4
"""An output whose band is a smaller share of it is imposed; and so is a flow rate, up to the second."""
FLOW_RATES = ("m3/s", "kg/s")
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
    unconverged: float
    """The part of the band that is iterative error."""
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
        values = {
            key: density * getattr(self, key)
            for key in ("base", "band", "best", "low", "high", "unconverged")
        }
        meaning = f"at a density of {density:g} kg/m3"
        return replace(self, units=TIMES_DENSITY[self.units], meaning=meaning, density=density, **values)


def headline(result: xr.DataTree, key: str) -> Headline:
    base, ends, name = group(result, "base")[key], interval(result, key, CONFIDENCE), name_of(result, key)
    meaning = str(base.attrs.get("long_name", ""))
    # The group `iterative_error` also counts how far short the user's own run stops, which the base does not.
    unconverged = group(result, "band/iteration" if "band" in result.children else "iterative_error")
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
        unconverged=float(unconverged.get(key, 0.0)),
        trust=trust_in(result, key),
    )


def headlines(result: xr.DataTree) -> list[Headline]:
    """The outputs that the user asked for, with the `principal` ones among them first."""
    first = principal(result)
    return [headline(result, key) for key in dict.fromkeys([*first, *asked_for(result, "output")])]


def principal(result: xr.DataTree) -> list[str]:
    """The outputs that were asked for, less the parts of another, and those that the case imposes."""
    asked = asked_for(result, "output")
    parts = {part for key in asked for part in parts_of(result, key)}
    wholes = [key for key in asked if key not in parts]
    return [key for key in wholes if not _is_imposed(result, key)] or wholes


def with_pascals(result: xr.DataTree, outputs: list[Headline]) -> list[Headline]:
    """After each kinematic output, the same times the density, if the case states one."""
    density = record_of(result).density if any(each.is_kinematic for each in outputs) else None
    shown = []
    for each in outputs:
        shown += [each, each.times(density)] if density and each.is_kinematic else [each]
    return shown


def main_outputs(result: xr.DataTree, most: int = MOST_OUTPUTS) -> list[str]:
    """The first few principal ones with a band. Those lost in it, such as a side force, give way."""
    base, bands = group(result, "base"), group(result, "uncertainty")
    keys = [key for key in principal(result) if bands[key] > 0]
    chosen = sorted(keys, key=lambda key: bool(bands[key] > abs(base[key])))[:most]
    return [key for key in keys if key in chosen]


def _is_imposed(result: xr.DataTree, key: str) -> bool:
    base = group(result, "base")[key]
    share = CONSERVED if units_of(base) in FLOW_RATES else IMPOSED
    return float(group(result, "uncertainty")[key]) <= share * abs(float(base))
