"""Celik & Li's coefficients of variation: how far an extrapolated value can be believed."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np
from numpy.typing import ArrayLike

from sqa.arrays import Floats
from sqa.errors import InputError
from sqa.richardson.family import Family, as_values, check_grids
from sqa.richardson.fit import equal_weights, fit_power
from sqa.richardson.methods import estimate_arrays, find_method, pointwise


@dataclass(frozen=True)
class Variation:
    """An extrapolated value and its standard deviation, at each point."""

    mean: Floats
    deviation: Floats

    @property
    def coefficient(self) -> Floats:
        with np.errstate(all="ignore"):
            return np.where(self.mean != 0, np.abs(self.deviation / self.mean), np.nan)


def fit_variation(h: ArrayLike, values: ArrayLike) -> Variation:
    """The limit of the least-squares fit, and the fit's standard error (Eq. 2, with the residuals squared).

    Args:
        h: The spacings of four or more grids, in any order.
        values: The value on each grid, along the first axis; any further axes are points.

    Examples:
        >>> round(float(fit_variation([1, 2, 4, 8], [1.01, 1.04, 1.16, 1.64]).mean), 6)
        1.0
    """
    array = _four_or_more(values)

    def deviation(family: Family) -> Floats:
        return fit_power(family, equal_weights(family.h)).deviation

    return Variation(estimate_arrays(h, array, "lsq").extrapolated, pointwise(deviation, h, array, 2))


def triplet_variation(
    h: ArrayLike, values: ArrayLike, method: str, formal_order: float = 2, *, consecutive: bool = False
) -> Variation:
    """The mean and the spread of the limits that a method finds from each three of the grids (Eq. 3).

    Triplets that give no limit are left out, and a point with fewer than two is undefined.

    Args:
        h: The spacings of four or more grids, in any order.
        values: The value on each grid, along the first axis; any further axes are points.
        method: An estimator that needs at most three grids.
        formal_order: The order of accuracy that the scheme has in theory.
        consecutive: Whether to take only triplets of neighbouring grids.

    Examples:
        >>> found = triplet_variation([1, 2, 4, 8], [1.01, 1.04, 1.16, 1.64], "gci")
        >>> round(float(found.mean), 6), round(float(found.deviation), 6)
        (1.0, 0.0)
    """
    if find_method(method).fewest_grids > 3:
        raise InputError(f"'{method}' does not work on three grids. Use fit_variation for a fit.")
    array = _four_or_more(values)
    spacings = check_grids(h, len(array), formal_order)
    rows = np.argsort(spacings).tolist()
    triplets = zip(rows, rows[1:], rows[2:], strict=False) if consecutive else combinations(rows, 3)
    limits = np.array(
        [estimate_arrays(spacings[[*t]], array[[*t]], method, formal_order).extrapolated for t in triplets]
    )
    count = np.isfinite(limits).sum(axis=0)
    count = np.where(count > 1, count, np.nan)
    mean = np.nansum(limits, axis=0) / count
    return Variation(mean, np.sqrt(np.nansum((limits - mean) ** 2, axis=0) / (count - 1)))


def _four_or_more(values: ArrayLike) -> Floats:
    array = as_values(values)
    if len(array) < 4:
        raise InputError(f"A coefficient of variation needs four grids, and there are {len(array)}. Add one.")
    return array
