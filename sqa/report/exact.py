"""Where a known exact value lies outside its band. That is only said: it informs no band or verdict."""

import numpy as np
import xarray as xr

from sqa.results.naming import name_of
from sqa.results.quantities import discretization_band, group, place_of

ROUND_OFF = 1e-12
"""Of a quantity's size, or of 1 if that is more. A smaller error is no miss, even of a band of zero."""
PLACES_OUTSIDE = 0.05
"""The share of its places at which a field or a wall distribution may miss, as a 95% band would."""


def misses_in_words(result: xr.DataTree) -> str:
    """A sentence that names the quantities whose band misses; nothing if none does."""
    missed = []
    for key, exact in group(result, "exact").data_vars.items():
        name, place = name_of(result, key), place_of(exact)
        if place == "output" and key in group(result, "study/exact"):
            apart = "sources" in result.children
            bands = group(result, "study/discretization_uncertainty" if apart else "study/uncertainty")
            outside = _outside(key, group(result, "study/exact"), group(result, "study/base"), bands)
            if outside.any():
                missed.append(f"{name} (in {outside.sum()} of {outside.size} runs)")
            continue
        outside = _outside(key, group(result, "exact"), group(result, "base"), discretization_band(result))
        if place == "output" and outside.any():
            missed.append(name)
        elif outside.sum() > PLACES_OUTSIDE * outside.size:
            missed.append(f"{name} (at {outside.mean():.0%} of its values)")
    if not missed:
        return ""
    return (
        f"The exact value lies OUTSIDE the band for {', '.join(missed)}. "
        "The checks never see an exact value, so do not quote these bands, whatever the verdict."
    )


def _outside(key: object, exact: xr.Dataset, base: xr.Dataset, bands: xr.Dataset) -> np.ndarray:
    """Flag the values whose band misses.

    An exact solution is one of the same model, so it tests the mesh's band alone, if there is one.
    """
    if key not in bands:
        return np.zeros(0, dtype=bool)
    truth, value = exact[key].values, base[key].values
    floor = ROUND_OFF * np.abs(value).max(initial=1.0)
    return np.isfinite(truth) & ~(np.abs(truth - value) <= np.maximum(bands[key].values, floor))
