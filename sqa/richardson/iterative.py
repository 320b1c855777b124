"""Widen a band for values that are uncertain themselves, as those of an oscillating history are."""

import numpy as np

from sqa.arrays import Floats
from sqa.richardson.family import LOWEST_ORDER


def iterative_share(h: Floats, values: Floats, spreads: Floats, order: Floats, formal_order: float) -> Floats:
    """What to add to each quantity's band, when each value is known only to within its spread.

    `values` and `spreads` have the shape (grids, quantities), finest first. The finest value's own spread
    counts in full. So does the most that the spreads can add to the error `e = (f2 - f1) / (r^p - 1)`: they
    widen the difference, and may hide an order lower than the observed one, though not lower than half the
    formal order unless that was observed. The runs' spreads combine in quadrature, being independent.
    """
    ratio, difference = h[1] / h[0], np.abs(values[1] - values[0])
    widest = difference + np.hypot(spreads[0], spreads[1])
    with np.errstate(all="ignore"):
        observed = np.where(order > 0, np.maximum(order, LOWEST_ORDER), formal_order)
        lowest = observed
        if len(h) > 2:
            coarser = np.abs(values[2] - values[1])
            narrowest = np.maximum(coarser - np.hypot(spreads[1], spreads[2]), 0)
            loss = np.log(narrowest / coarser * difference / widest) / np.log(h[2] / h[0]) * 2
            lowest = np.fmax(observed + loss, np.minimum(observed, formal_order / 2))
        added = widest / (ratio**lowest - 1) - difference / (ratio**observed - 1)
    return np.where(spreads[:3].any(axis=0), spreads[0] + added, 0.0)
