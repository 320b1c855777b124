"""Where in a result the error is, so that pictures and profiles can look there."""

import numpy as np
import xarray as xr

from sqa.arrays import Floats
from sqa.results.quantities import group
from sqa.results.verdicts import asked_for


def error_weights(result: xr.DataTree) -> Floats:
    """Each cell's share of the squared corrections, with every field that was asked for counting alike.

    Cells count by number and not by volume, as a mesh is fine where its maker cares about the flow.
    """
    base, corrected, total = group(result, "base"), group(result, "corrected"), np.zeros(result.sizes["cell"])
    for key in asked_for(result, "cell"):
        change = np.nan_to_num(corrected[key].values - base[key].values, posinf=0, neginf=0)
        squares = (change**2).reshape(len(total), -1).sum(axis=1)
        total += squares / (squares.sum() or 1.0)
    return total


def weighted_quantiles(places: Floats, weights: Floats, shares: tuple[float, ...]) -> Floats:
    """The places below which these shares of the weight lie. With no weight at all, places count alike."""
    order = np.argsort(places)
    below = np.cumsum(weights[order] if weights.any() else np.ones(len(order)))
    return places[order[np.searchsorted(below, np.multiply(shares, below[-1]))]]


def heaviest_stretch(places: Floats, weights: Floats, length: float) -> float:
    """The middle of the weight in the stretch of this length that holds the most of it."""
    order = np.argsort(places)
    places, weights = places[order], weights[order]
    below, ends = np.append(0, np.cumsum(weights)), np.searchsorted(places, places + length, "right")
    first = int(np.argmax(below[ends] - below[:-1]))
    held = slice(first, ends[first])
    return float(weighted_quantiles(places[held], weights[held], (0.02, 0.98)).mean())
