"""Where the exact value lies, with a given probability.

It is the corrected value plus Student's t times the group `error_scale`. Model-error sources, and a preset
that has no such scale, add the normal spread of their realizations.
"""

from typing import Any

import numpy as np
import xarray as xr
from scipy import special

from sqa.ensemble.tails import reach
from sqa.errors import InputError
from sqa.results.quantities import config_of, discretization_band, group, quantity, select

SCALES, FREEDOM, DRAWN = "error_scale", "degrees_of_freedom", "realizations_follow_it"
"""The group, and its two attributes."""
FORMER_SHARE, FORMER_FREEDOM = 0.14, 3.0
"""For a result that stores no scale: the share of the band's remainder to take for it, and its tails."""


def interval(result: xr.DataTree, name: str, confidence: float = 0.95, **where: Any) -> xr.Dataset:
    """`low` and `high` over the chosen places; NaN where the run has nothing to tell them from."""
    if not 0 < confidence < 1:
        raise InputError(f"The confidence cannot be {confidence}. Give a share, such as 0.95.")
    centre = quantity(result, name, "corrected")
    scale, deviation = scale_of(result, name), _deviation(result, name)
    heavy = 0.0 if scale is None else reach(freedom_of(result), confidence) * scale
    half = np.hypot(heavy, special.ndtri((1 + confidence) / 2) * deviation)
    ends = {"low": centre.values - half, "high": centre.values + half}
    chosen = {key: select(result, centre.copy(data=end), **where) for key, end in ends.items()}
    return xr.Dataset(chosen, attrs={**centre.attrs, "confidence": confidence})


def are_draws(result: xr.DataTree) -> bool:
    """Whether the realizations are draws of where the exact solution may be, and not bare responses."""
    return bool(group(result, SCALES).attrs.get(DRAWN, 0))


def freedom_of(result: xr.DataTree) -> float:
    return float(group(result, SCALES).attrs.get(FREEDOM, FORMER_FREEDOM))


def scale_of(result: xr.DataTree, name: str) -> np.ndarray | None:
    """Of the discretization error that the corrected solution has left; None if the run gives none."""
    if name in (stored := group(result, SCALES)):
        return stored[name].values
    band = discretization_band(result)
    if name not in band or config_of(result).get("model", {}).get("amplitude") in ("signed", "magnitude"):
        return None
    apart = group(result, "sources/correction")
    own = apart[name].sel(source="truncation") if name in apart else quantity(result, name, "correction")
    return FORMER_SHARE * np.maximum(band[name].values - np.abs(own.values), 0)


def _deviation(result: xr.DataTree, name: str) -> np.ndarray | float:
    """Of the sources that the scale leaves out."""
    by_source, has_scale = group(result, "sources/std"), scale_of(result, name) is not None
    if has_scale and name in by_source:
        return np.linalg.norm(by_source[name].drop_sel(source="truncation").values, axis=0)
    spread = group(result, "ensemble_std")
    return 0.0 if has_scale else spread[name].values if name in spread else np.nan
