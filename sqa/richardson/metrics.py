"""Phillips & Roy's measures of how reliable an estimator is, and of how asymptotic a field is."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import stdtrit

from sqa.arrays import Floats
from sqa.errors import InputError
from sqa.richardson.family import as_values
from sqa.richardson.methods import estimate_arrays, finite_mean, pointwise
from sqa.richardson.result import Convergence
from sqa.richardson.safety import clipped_order


def effectivity(estimate: ArrayLike, error: ArrayLike) -> float:
    """The L2 norm of an estimate over that of the true error (Eqs. 26, 27, 29). The ideal is 1.

    Args:
        estimate: The estimated error or uncertainty at each point.
        error: The true error there. Only points that have both are counted.

    Examples:
        >>> effectivity([2.0, -4.0], [1.0, -2.0])
        2.0
    """
    estimated, true = _paired(estimate, error)
    known = np.isfinite(estimated)
    scale = np.abs(true[known]).max(initial=0)
    if scale == 0:
        return np.nan
    return float(np.linalg.norm(estimated[known] / scale) / np.linalg.norm(true[known] / scale))


def conservativeness(uncertainty: ArrayLike, error: ArrayLike) -> float:
    """The share of points whose band exceeds the true error (Eq. 28).

    Args:
        uncertainty: The band's half-width at each point. A point with none is a miss.
        error: The true error there.

    Examples:
        >>> conservativeness([2.0, 1.0], [1.0, -3.0])
        0.5
    """
    band, true = _paired(uncertainty, error)
    return float(np.mean(band > np.abs(true))) if true.size else np.nan


def _paired(estimate: ArrayLike, error: ArrayLike) -> tuple[Floats, Floats]:
    estimated, true = np.asarray(estimate, dtype=float), np.asarray(error, dtype=float)
    if estimated.ndim and estimated.shape != true.shape:
        raise InputError(f"The estimate has shape {estimated.shape} and the error {true.shape}. Match them.")
    known = np.isfinite(true)
    return np.broadcast_to(estimated, true.shape)[known], true[known]


@dataclass(frozen=True)
class Distance:
    """Four measures of a field's distance from the asymptotic range."""

    global_order: float  # Eq. 13; the formal order when asymptotic
    order_ratio: float  # Eq. 30; 1 when asymptotic
    order_deviation: float  # Eq. 31; 0 when asymptotic, and the best guide of the four
    monotonic_share: float  # 1 when asymptotic


def distance_metrics(h: ArrayLike, values: ArrayLike, formal_order: float = 2) -> Distance:
    """How far the finest three grids are from the asymptotic range, over the points that have an order.

    Args:
        h: Each grid's spacing, in any order and any unit.
        values: The value on each grid, along the first axis; any further axes are points.
        formal_order: The order of accuracy that the scheme has in theory.

    Examples:
        >>> found = distance_metrics([1, 2, 4], [[1.01, 2.1], [1.04, 2.2], [1.16, 2.4]])
        >>> round(found.global_order, 6), found.monotonic_share
        (1.5, 1.0)
    """
    array = as_values(values)
    if len(array) < 3:
        raise InputError(f"Distance metrics need three grids, and there are {len(array)}. Add one.")
    found = estimate_arrays(h, array, "fs", formal_order)
    deviation = finite_mean(np.minimum(np.abs(formal_order - found.order), 4 * formal_order))
    monotonic = np.where(np.isnan(found.order), np.nan, found.convergence == Convergence.MONOTONIC)
    return Distance(
        global_order=finite_mean(pointwise(clipped_order, h, array, formal_order)),
        order_ratio=finite_mean(found.order_used) / formal_order,
        order_deviation=float(np.minimum(deviation, 0.95 * formal_order)),
        monotonic_share=finite_mean(monotonic),
    )


@dataclass(frozen=True)
class QuadraticFit:
    """A regression of a reliability metric on a distance metric. Call it for the curve."""

    coefficients: Floats  # of 1, x and x^2
    covariance: Floats
    deviation: float  # of the data about the curve
    freedom: int

    def __call__(self, x: ArrayLike) -> Floats:
        return _powers(x) @ self.coefficients

    def bounds(
        self, x: ArrayLike, confidence: float = 0.95, *, scatter: bool = False
    ) -> tuple[Floats, Floats]:
        """Lower and upper confidence bounds of the curve or, with `scatter`, of one more data point."""
        if not 0 < confidence < 1:
            raise InputError(f"The confidence is {confidence:g}. Give a fraction, such as 0.95.")
        powers = _powers(x)
        variance = ((powers @ self.covariance) * powers).sum(axis=-1) + scatter * self.deviation**2
        width = stdtrit(self.freedom, (1 + confidence) / 2) * np.sqrt(variance)
        return self(x) - width, self(x) + width


def quadratic_fit(distance: ArrayLike, metric: ArrayLike) -> QuadraticFit:
    """Fit a quadratic to a reliability metric against a distance metric. Only finite pairs count.

    Args:
        distance: A distance metric of each study; at least four studies.
        metric: Each one's reliability. For effectivity, Phillips & Roy fit its inverse.

    Examples:
        >>> curve = quadratic_fit([0, 1, 2, 3], [0, 1, 4, 9])
        >>> round(float(curve(4)), 6)
        16.0
    """
    x, y = _paired(distance, metric)
    x, y = x[np.isfinite(x)], y[np.isfinite(x)]
    if len(x) < 4 or len(np.unique(x)) < 3:
        raise InputError("A quadratic with bounds needs four points at three or more distances. Add points.")
    inverse = np.linalg.pinv(_powers(x))
    coefficients = inverse @ y
    variance = np.sum((y - _powers(x) @ coefficients) ** 2) / (len(x) - 3)
    return QuadraticFit(coefficients, variance * inverse @ inverse.T, float(np.sqrt(variance)), len(x) - 3)


def _powers(x: ArrayLike) -> Floats:
    return np.asarray(x, dtype=float)[..., None] ** np.arange(3)
