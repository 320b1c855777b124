"""Bands from least-squares fits through four or more grids.

The sources state their limits and fixed powers for a second-order scheme; here they scale with the
formal order.
"""

from collections.abc import Sequence
from dataclasses import fields

import numpy as np

from sqa.arrays import Floats, Ints
from sqa.richardson.family import Family
from sqa.richardson.fit import Fit, equal_weights, fine_grid_weights, fit_fixed_powers, fit_power
from sqa.richardson.result import Estimate, classify


def least_squares(family: Family) -> Estimate:
    """Celik & Li Eq. 1: 1.25 times the distance from the finest value to the fit's limit."""
    fit = fit_power(family, equal_weights(family.h))
    limit = np.where(fit.order > 0, fit.limit, np.nan)
    return _result(family, fit.order, fit, 1.25 * np.abs(limit - family.values[0]))


def least_squares_2009(family: Family) -> Estimate:
    """Eça & Hoekstra's band, which the data's range limits at unlikely orders. Phillips & Roy Eq. 23."""
    fit = fit_power(family, equal_weights(family.h))
    spread = 1.25 * family.range
    return _result(family, fit.order, fit, _by_order(family, fit, spread, spread, family.range))


def least_squares_2010(family: Family) -> Estimate:
    """The same, with fits of fixed powers as the limits. Phillips & Roy Eq. 25."""
    weights, formal = equal_weights(family.h), family.formal_order
    fit = fit_power(family, weights)
    two_terms = _band(fit_fixed_powers(family, weights, (formal / 2, formal)), safety=3)
    one_term = _band(fit_fixed_powers(family, weights, (formal,)), safety=3)
    diverging = 3 * family.range / (family.h[1] ** (formal / 2) - 1)
    return _result(family, fit.order, fit, _by_order(family, fit, two_terms, one_term, diverging))


def least_squares_2014(family: Family) -> Estimate:
    """Eça & Hoekstra (2014): the best of up to eight fits, with a band that widens with their scatter."""
    formal = family.formal_order
    weightings = (equal_weights(family.h), fine_grid_weights(family.h))
    free = [fit_power(family, weights) for weights in weightings]
    credible = np.array([(fit.order >= formal / 4) & (fit.order <= formal) for fit in free])
    any_credible = credible.any(axis=0)
    observed = _best(free, credible | ~any_credible).order

    fits, allowed = list(free), list(credible)
    for powers in ((formal / 2,), (formal,), (formal / 2, formal)):
        for weights in weightings:
            fits.append(fit_fixed_powers(family, weights, powers))
            allowed.append(~any_credible & ((len(powers) == 1) | (observed < formal / 4)))
    fit = _best(fits, np.array(allowed))

    scatter = fit.deviation / (family.range / (len(family.h) - 1))
    safety = np.where((observed >= formal / 4) & (observed < 1.05 * formal), 1.25, 3.0)
    noise = fit.deviation + np.abs(fit.misfit)
    band = np.where(
        scatter < 1, safety * np.abs(fit.error) + noise, 3 * scatter * (np.abs(fit.error) + noise)
    )
    return _result(family, observed, fit, band)


def _band(fit: Fit, safety: float) -> Floats:
    return safety * np.abs(fit.error) + fit.deviation


def _by_order(family: Family, fit: Fit, cap: Floats, floor: Floats, diverging: Floats) -> Floats:
    """The fit's own band, under `cap` at low orders and over `floor` at high ones."""
    band, order = _band(fit, safety=1.25), 2 * fit.order / family.formal_order
    return np.select(
        [order <= 0, order < 0.95, order > 2.05],
        [diverging, np.minimum(band, cap), np.maximum(band, floor)],
        band,
    )


def _best(fits: Sequence[Fit], allowed: np.ndarray) -> Fit:
    """The allowed fit of least deviation, chosen point by point."""
    choice: Ints = np.where(allowed, [fit.deviation for fit in fits], np.inf).argmin(axis=0)
    return Fit(*(np.choose(choice, [getattr(fit, field.name) for fit in fits]) for field in fields(Fit)))


def _result(family: Family, observed: Floats, fit: Fit, uncertainty: Floats) -> Estimate:
    """An Estimate that is classified by all the grids, since all of them shape the fit."""
    oscillates = (family.differences.max(axis=0) > 0) & (family.differences.min(axis=0) < 0)
    has_limit = (fit.order > 0) & np.isfinite(uncertainty)
    return Estimate(
        value=family.values[0],
        convergence=classify(observed, oscillates),
        order=observed,
        order_used=np.where(has_limit, fit.order, np.nan),
        extrapolated=np.where(has_limit, fit.limit, np.nan),
        uncertainty=uncertainty,
    )
