"""The advice on one output, put together."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from math import isfinite

import numpy as np
import xarray as xr

from sqa.advice.facts import Facts
from sqa.advice.forecast import Forecast, forecast, parse_target
from sqa.advice.maps import Basis, error_shares
from sqa.advice.regions import Region, find_regions
from sqa.advice.splitting import Splitter
from sqa.advice.steps import Step, steps_for
from sqa.arrays import Flags, Floats, Ints
from sqa.results.naming import name_of
from sqa.results.quantities import find, names, quantity

Target = float | str | None
SETTLED = 1e-6
"""Of an output. So narrow a band is no matter of the mesh, as with a flow rate that an inlet fixes."""
_CAPTIONS: Mapping[Basis, str] = {
    "adjoint": "Each cell's share of the error in {name}: its truncation error, weighted by the adjoint.",
    "sources": "Each cell's share of the error that is made in the equations behind {name}. With no adjoint, "
    "it does not know how much of that reaches {name}.",
    "": "",
}


@dataclass(frozen=True, eq=False, repr=False)
class Advice:
    """Where an output's error is made, what to change, and how many cells a target would take."""

    output: str
    basis: Basis
    """What the map rests on; empty if the result allows none."""
    share: Floats
    """Each cell's share of the error. They add up to 1."""
    region: Ints
    """Each cell's number among `regions`, from 1; or 0 outside them."""
    split: Flags
    """The cells to split in place: the regions' and the thin ones stacked on them. Or none: see `steps`."""
    regions: Sequence[Region]
    steps: Sequence[Step]
    """In the order to take them."""
    forecast: Forecast | None
    """None if the band is not finite, or is negligible."""

    @property
    def caption(self) -> str:
        return _CAPTIONS[self.basis].format(name=self.output)

    def __repr__(self) -> str:
        lines = [f"{self.output}:", *(f"  {n}. {step.text}" for n, step in enumerate(self.steps, 1))]
        if any(step.code == "refine" for step in self.steps):
            lines += [
                f"  region {n}: {region.share:4.0%} of the error, {region.name}; spans {region.extent}"
                for n, region in enumerate(self.regions, 1)
            ]
        return "\n".join([*lines, *([f"  {self.forecast.text}"] if self.forecast else [])])


def advise(result: xr.DataTree, name: str, target: Target = None) -> Advice:
    """`target` is the band's half-width, in the output's units or as in "1%". None is half of it."""
    return next(iter(advise_all(result, [name], {name: target}).values()))


def advise_all(
    result: xr.DataTree, outputs: Iterable[str], targets: Mapping[str, Target] | None = None
) -> dict[str, Advice]:
    """By name, the advice on these outputs, and on any other that has a target."""
    facts, known = Facts(result), names(result, "output")
    aims = {find(result, name, known, "output"): target for name, target in (targets or {}).items()}
    keys = dict.fromkeys([*(find(result, name, known, "output") for name in outputs), *aims])
    splitter = Splitter(facts)
    return {name_of(result, key): _advice(facts, splitter, key, aims.get(key)) for key in keys}


def _advice(facts: Facts, splitter: Splitter, key: str, wanted: Target) -> Advice:
    name, band, target = name_of(facts.result, key), facts.band(key), parse_target(facts, key, wanted)
    basis, share = error_shares(facts, key)
    regions, numbers = find_regions(facts, share)
    split = splitter.cells(numbers > 0, share)
    if band <= SETTLED * abs(float(quantity(facts.result, key))):
        nothing = [Step("none", "Nothing needs to change: the band is under a millionth of the value.")]
        return Advice(name, "", share, np.zeros_like(numbers), np.zeros_like(split), [], nothing, None)
    if not isfinite(band):
        nothing = [Step("none", "It has no finite band. Mend what the run's warnings name, and run again.")]
        return Advice(name, basis, share, numbers, split, regions, nothing, None)
    steps = steps_for(facts, key, target, regions, split)
    return Advice(name, basis, share, numbers, split, regions, steps, forecast(facts, key, target))
