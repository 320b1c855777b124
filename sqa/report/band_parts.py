"""Why a band is as wide as it is: the parts that add up to it."""

from collections import Counter
from dataclasses import dataclass
from math import isfinite

import xarray as xr

from sqa.findings import listed
from sqa.report.headlines import Headline
from sqa.report.style import BLUE, GREEN, ORANGE, PURPLE, SKY, VERMILION
from sqa.report.table import plus_minus
from sqa.results.quantities import subgroups

NEGLIGIBLE = 0.005
"""A part that is a smaller share of every band gets no column."""


@dataclass(frozen=True)
class Part:
    title: str
    colour: str
    meaning: str
    cause: str = "the mesh"
    """Both its error and the doubt about that error shrink as it is refined, so they count together."""


PARTS = {
    "discretization": Part(
        "discretization",
        BLUE,
        "The mesh's error as estimated: the distance from the base to the best estimate. A finer mesh or a "
        "scheme of higher order reduces it.",
    ),
    "estimate": Part(
        "the estimate's own error",
        SKY,
        "How far the best estimate may itself be off. It shrinks with the mesh's error.",
    ),
    "masks": Part(
        "masks",
        ORANGE,
        "The error made at shocks, corners and poor cells, where it can be bounded but not corrected.",
        "the masked cells",
    ),
    "iteration": Part(
        "iteration",
        VERMILION,
        "What the solver had not converged, or the swing of a solution that does not settle. "
        "A finer mesh does not reduce it.",
        "incomplete convergence",
    ),
    "wall_function": Part(
        "wall function",
        GREEN,
        "The allowance for the first cells on a wall function, which cannot be refined like the rest.",
        "the wall function",
    ),
    "model": Part(
        "model",
        PURPLE,
        "The config's model terms, at their assumed weights. No mesh reduces it.",
        "the model terms",
    ),
    # These two stand in for the rest where a result, or a derived output, has no record of its parts.
    "correction": Part("correction", BLUE, "The distance from the base to the best estimate."),
    "margin": Part(
        "margin",
        "#999999",
        "The rest: the estimate's own error, masks and iteration, which this result does not record apart.",
    ),
}


@dataclass(frozen=True)
class Split:
    """An output's band, and each part's share of it."""

    name: str
    band: str
    shares: dict[str, float]


@dataclass(frozen=True)
class BandParts:
    splits: list[Split]
    parts: dict[str, Part]
    """Those that matter to some output."""

    @property
    def sentence(self) -> str:
        """Which cause does most to each band; nothing if no band's parts are known."""
        causes: dict[str, list[str]] = {}
        for split in (each for each in self.splits if "margin" not in each.shares):
            sizes = Counter[str]()
            for key, share in split.shares.items():
                sizes[PARTS[key].cause] += round(1000 * share)
            causes.setdefault(sizes.most_common(1)[0][0], []).append(split.name)
        if [len(self.splits)] == [len(names) for names in causes.values()]:
            return f"Chiefly because of {next(iter(causes))}."
        return " ".join(
            f"For {listed(names, 3)}, chiefly because of {cause}." for cause, names in causes.items()
        )


def band_parts(result: xr.DataTree, outputs: list[Headline]) -> BandParts:
    stored, splits = subgroups(result, "band"), []
    for each in outputs:
        if not (isfinite(each.band) and each.band > 0):
            continue
        sizes = {key: float(stored[key][each.key]) for key in PARTS if each.key in stored.get(key, ())}
        if not sizes:
            correction = min(abs(each.best - each.base), each.band)
            sizes = {"correction": correction, "margin": each.band - correction}
        shares = {key: size / each.band for key, size in sizes.items()}
        splits.append(Split(each.name, f"{plus_minus(each.band)} {each.units}".strip(), shares))
    shown = [key for key in PARTS if any(each.shares.get(key, 0) >= NEGLIGIBLE for each in splits)]
    return BandParts(splits, {key: PARTS[key] for key in shown})
