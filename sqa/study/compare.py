"""The one-mesh bands beside every Richardson estimator, and beside an experiment."""

import warnings
from collections.abc import Callable, Mapping

import numpy as np
import xarray as xr

from sqa.arrays import Floats
from sqa.errors import suggest
from sqa.richardson import GridStudyWarning, estimate_arrays, methods_for, validate
from sqa.study.settings import Measurement

ROUND_OFF = 1e-11
"""A difference below this share of a quantity's size is no disagreement."""
NOTEWORTHY_SHARE = 0.25
"""The share of a quantity's points, or of its band, from which a disagreement is worth a warning."""
Shown = Callable[[str], str]
"""Gives the name to show for a quantity's key."""


def richardson_groups(
    base: xr.Dataset, h: Floats, formal_order: float, along: str = "member"
) -> dict[str, dict[str, xr.Dataset]]:
    """Each Richardson method's results, by method and statistic.

    `base` has the meshes of spacing `h` on the dimension `along`, finest first.
    """
    finest, groups = base.isel({along: 0}, drop=True), {}
    for method in methods_for(len(h)):
        with warnings.catch_warnings(action="ignore", category=GridStudyWarning):
            found = {name: estimate_arrays(h, v.values, method, formal_order) for name, v in base.items()}
        # A band about another centre is widened to lie about the finest solution, as ours does.
        bands = {name: e.uncertainty + np.abs(e.centre - finest[name].values) for name, e in found.items()}
        groups[method] = {
            "uncertainty": finest.copy(data=bands),
            "extrapolated": finest.copy(data={name: e.extrapolated for name, e in found.items()}),
            "order": finest.copy(data={name: e.order for name, e in found.items()}).drop_attrs(),
        }
    return groups


def disagreement(
    base: xr.Dataset, band: xr.Dataset, richardson: Mapping[str, Mapping[str, xr.Dataset]]
) -> xr.Dataset:
    """Each method's share of a quantity's values whose extrapolation lies outside our band."""
    outside = [
        (abs(found["extrapolated"] - base) > band + ROUND_OFF * (1 + abs(base).max())).mean()
        for found in richardson.values()
    ]
    return xr.concat(outside, xr.DataArray(list(richardson), dims="method", name="method")).drop_attrs()


def disagreements_in_words(shares: xr.Dataset, outputs: list[str], shown: Shown = str) -> list[str]:
    method = "gci" if "gci" in shares.method else "gci-2g"
    of_method = {str(name): float(share) for name, share in shares.sel({"method": method}).items()}
    where = [
        shown(name) if name in outputs else f"{shown(name)} (at {share:.0%} of its points)"
        for name, share in of_method.items()
        if share > NOTEWORTHY_SHARE
    ]
    if not where:
        return []
    return [
        f"Richardson extrapolation ({method}) falls outside the one-mesh band for {', '.join(where)}. "
        "Either the coarser meshes are not asymptotic or the band is too narrow; quote the wider."
    ]


def divergences(
    base: xr.Dataset, band: xr.Dataset, order: xr.Dataset, outputs: list[str], shown: Shown = str
) -> list[str]:
    """The outputs that have no extrapolation to disagree with, and that move enough for it to matter."""
    finest = base[outputs].isel(member=slice(3))
    moved = finest.max("member") - finest.min("member")
    names = [
        name
        for name in outputs
        if order[name] <= 0
        and moved[name] > NOTEWORTHY_SHARE * band[name] + ROUND_OFF * (1 + abs(finest[name]).max())
    ]
    return [
        f"The three finest meshes do not converge for {', '.join(map(shown, names))}, so they cannot "
        "confirm the one-mesh band. Add a finer mesh."
    ] * bool(names)


def contradictions(base: xr.Dataset, band: xr.Dataset, outputs: list[str], shown: Shown = str) -> list[str]:
    """The outputs for which the two finest meshes' bands share no value, so that one must be wrong."""
    if base.sizes["member"] < 2:
        return []
    apart = abs(base.isel(member=0) - base.isel(member=1)) - band.isel(member=[0, 1]).sum("member")
    names = [name for name in outputs if apart[name] > ROUND_OFF * (1 + abs(base[name]).max())]
    return [
        f"The two finest meshes' bands for {', '.join(map(shown, names))} do not overlap, "
        "so one is too narrow."
    ] * bool(names)


def validation(
    base: xr.Dataset,
    bands: Mapping[str, xr.Dataset],
    experiment: Mapping[str, Measurement],
    outputs: list[str],
) -> tuple[xr.Dataset, list[str]]:
    """Each measured output against each method's band; and a note for each name that is no output."""
    notes = [
        f"study.experiment.{name} is not an output, and was left out. {suggest(name, outputs)}"
        for name in experiment
        if name not in outputs
    ]
    names = [name for name in experiment if name in outputs]
    measured = np.array([[experiment[name].value, experiment[name].uncertainty] for name in names]).reshape(
        -1, 2
    )
    grid = np.array([[float(band[name]) for name in names] for band in bands.values()])
    simulated = np.array([float(base[name]) for name in names])
    found = validate(simulated + np.zeros_like(grid), measured[:, 0], grid, measured[:, 1])
    verdict = np.where(found.decided, np.where(found.validated, "validated", "not validated"), "undefined")
    both = ("method", "output")
    variables = {
        "experiment": ("output", measured[:, 0]),
        "experiment_uncertainty": ("output", measured[:, 1]),
        "comparison_error": ("output", simulated - measured[:, 0]),
        "validation_uncertainty": (both, found.uncertainty),
        "verdict": (both, verdict),
    }
    return xr.Dataset(variables, {"method": list(bands), "output": np.array(names, dtype=str)}), notes
