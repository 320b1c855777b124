"""The estimators by name, applied to plain arrays."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from sqa.arrays import Floats
from sqa.errors import InputError, suggest
from sqa.richardson import curves, least_squares, safety
from sqa.richardson.family import Family, as_values, blocks
from sqa.richardson.result import Estimate

_FLOAT_FIELDS = ("value", "order", "order_used", "extrapolated", "uncertainty")


@dataclass(frozen=True)
class Method:
    """An estimator and what it needs."""

    fewest_grids: int
    formula: Callable[..., Estimate]
    order_term: Callable[[Family], Floats] | None = None  # averaged over the field, then given to `formula`
    corrected: bool = False  # the band lies about the extrapolated value


METHODS = {
    "richardson": Method(2, safety.richardson),
    "gci-2g": Method(2, safety.gci_two_grids),
    "gci": Method(3, safety.gci),
    "gci-nasa": Method(3, safety.gci_nasa),
    "gci-or": Method(3, safety.gci_oberkampf_roy),
    "gci-glb": Method(3, safety.gci_global, order_term=safety.clipped_order),
    "cf": Method(3, safety.correction_factor),
    "cf-range": Method(3, safety.correction_factor_range),
    "cf-corrected": Method(3, safety.correction_factor_corrected, corrected=True),
    "celik-karatekin": Method(3, safety.celik_karatekin),
    "fs": Method(3, safety.factor_of_safety),
    "polynomial": Method(3, curves.polynomial),
    "power-law": Method(3, curves.power_law),
    "power-law-averaged": Method(3, curves.power_law_at, order_term=curves.converging_order),
    "spline": Method(3, curves.spline),
    "aes": Method(3, curves.approximate_error_spline),
    "lsq": Method(4, least_squares.least_squares),
    "lsq-09": Method(4, least_squares.least_squares_2009),
    "lsq-10": Method(4, least_squares.least_squares_2010),
    "lsq-14": Method(4, least_squares.least_squares_2014),
}


def find_method(name: str) -> Method:
    if name not in METHODS:
        raise InputError(f"There is no method '{name}'. {suggest(str(name), METHODS)}")
    return METHODS[name]


def methods_for(grids: int) -> list[str]:
    """The names of all the methods that a study of so many grids allows.

    Args:
        grids: The number of grids.

    Examples:
        >>> "gci" in methods_for(2), "gci" in methods_for(3)
        (False, True)
    """
    return [name for name, method in METHODS.items() if method.fewest_grids <= grids]


def estimate_arrays(
    h: ArrayLike,
    values: ArrayLike,
    method: str = "gci",
    formal_order: float = 2,
    *,
    field_order: ArrayLike | None = None,
) -> Estimate:
    """Do what `estimate` does, with NumPy arrays for a result.

    A point with a missing value, or a method with too few grids, is undefined.

    Args:
        h: Each grid's spacing, in any order and any unit.
        values: The value on each grid, along the first axis; any further axes are points.
        method: The estimator, one of `methods_for(len(h))`. docs/grid-studies.md describes them.
        formal_order: The order of accuracy that the scheme has in theory.
        field_order: An order to use in place of the average that `gci-glb` and `power-law-averaged` take over
            all the points.

    Examples:
        >>> found = estimate_arrays([1, 2, 4], [[1.01, 5.0], [1.04, 5.1], [1.16, 4.8]])
        >>> [Convergence(code).label for code in found.convergence]
        ['monotonic', 'oscillatory']
    """
    chosen, array = find_method(method), as_values(values)
    shape = array.shape[1:]
    if chosen.order_term:
        if field_order is None:
            field_order = finite_mean(pointwise(chosen.order_term, h, array, formal_order))
        orders = np.broadcast_to(np.asarray(field_order, dtype=float), shape).reshape(-1)
    results = {name: np.full(shape, np.nan) for name in _FLOAT_FIELDS}
    codes = np.zeros(shape, np.int8)
    with np.errstate(all="ignore"):  # NaN is the flag of a bad point
        for points, family in blocks(h, array, formal_order):
            if len(array) < chosen.fewest_grids:
                results["value"].reshape(-1)[points] = family.values[0]
                continue
            block = chosen.formula(family, orders[points]) if chosen.order_term else chosen.formula(family)
            codes.reshape(-1)[points] = block.convergence
            for name, result in results.items():
                result.reshape(-1)[points] = getattr(block, name)
    return Estimate(convergence=codes, corrected=chosen.corrected, **results)


def pointwise(
    function: Callable[[Family], np.ndarray], h: ArrayLike, values: ArrayLike, formal_order: float
) -> Floats:
    """One number at each point of a field, from a function of a Family."""
    array = as_values(values)
    result = np.empty(array.shape[1:])
    with np.errstate(all="ignore"):
        for points, family in blocks(h, array, formal_order):
            result.reshape(-1)[points] = function(family)
    return result


def finite_mean(values: Floats) -> float:
    """The mean of the finite entries, or NaN if there are none."""
    finite = values[np.isfinite(values)]
    return float(finite.mean()) if finite.size else np.nan
