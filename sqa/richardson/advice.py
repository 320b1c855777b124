"""Which band to quote, what to beware of, and how fine a grid a target needs."""

from dataclasses import dataclass
from math import isclose

import numpy as np
from numpy.typing import ArrayLike

from sqa.arrays import Floats
from sqa.errors import InputError
from sqa.richardson.family import LOWEST_ORDER
from sqa.richardson.result import Convergence


@dataclass(frozen=True)
class Advice:
    """The method to quote, or None if no band can be trusted, and the reason."""

    method: str | None
    reason: str


def advise(
    h: Floats, kind: Convergence, order: float, formal_order: float, bands: dict[str, float]
) -> Advice:
    """Choose from the behaviour of the finest three grids. Of two defensible bands, take the wider."""

    def widest(*names: str) -> str:
        return max((name for name in names if np.isfinite(bands.get(name, np.nan))), key=bands.__getitem__)

    if len(h) == 2 and np.isfinite(bands["gci-2g"]):
        return Advice(
            "gci-2g", "two grids cannot show an order, so it assumes the formal one and triples the error"
        )
    if kind is Convergence.UNDEFINED:
        return Advice(None, "identical values show no order")
    if kind in (Convergence.DIVERGENT, Convergence.OSCILLATORY_DIVERGENT):
        return Advice(None, "the finest three values diverge; add a finer grid")
    if kind is Convergence.OSCILLATORY:
        method = widest("fs", "cf-range", "lsq-14")
        return Advice(method, "the values oscillate, and this is the widest of the bands made for that")
    if abs(order / formal_order - 1) <= 0.1:
        return Advice("gci", f"the observed order, {order:.2f}, is within 10% of the formal order")
    away = f"the observed order, {order:.2f}, is not within 10% of the formal order"
    if order < LOWEST_ORDER:
        return Advice(
            widest("gci", "fs", "lsq-14"), f"{away}; at so low an order only the widest band is safe"
        )
    if order > 1.5 * formal_order:
        method = widest("fs", "gci-or", "lsq-14")
        return Advice(
            method, f"{away}; a high order shrinks a band, so this is the widest that allows for it"
        )
    # Three well-spaced grids near the formal order say more than a fit that the coarsest ones pull.
    scattered = order < formal_order / 2 or h[2] / h[0] < 1.3**2
    if scattered and widest("fs", "lsq-14") == "lsq-14":
        return Advice("lsq-14", f"{away}, and this fit allows for the scatter of all {len(h)} grids")
    return Advice("fs", f"{away}, and this safety factor grows with the gap")


def cautions(values: Floats, kind: Convergence, order: float, formal_order: float) -> list[str]:
    """What a reader must know about one quantity's values, finest first."""
    if kind is Convergence.UNDEFINED and (len(values) > 2 or isclose(values[0], values[1], rel_tol=1e-15)):
        return [
            "neighbouring grids give identical values, which does not prove zero error. "
            "Check that the grids differ, and print more digits."
        ]
    if kind in (Convergence.DIVERGENT, Convergence.OSCILLATORY_DIVERGENT):
        return [f"the finest three values diverge (order {order:.2f}), so no band can be trusted."]
    if kind is Convergence.OSCILLATORY:
        return ["the values oscillate, so the order and the extrapolated value are weak evidence."]
    if kind is Convergence.MONOTONIC and not 0.5 <= order / formal_order <= 1.5:
        return [
            f"the observed order, {order:.2f}, is far from the formal order, {formal_order:g}. "
            "The grids are not in the asymptotic range, or --formal-order is wrong."
        ]
    return []


def spacing_for_target(
    h: float, uncertainty: ArrayLike, target: ArrayLike, order: ArrayLike, formal_order: float = 2
) -> Floats:
    """The spacing at which a band would have a given width, if it goes as h^order.

    Args:
        h: The spacing of the grid whose band is known.
        uncertainty: That band's half-width.
        target: The half-width that is wanted.
        order: The observed order. Refining counts on no more than the formal order, and coarsening on no
            less.
        formal_order: The order of accuracy that the scheme has in theory.

    Examples:
        >>> float(spacing_for_target(h=0.1, uncertainty=0.04, target=0.01, order=2))
        0.05
    """
    if np.any(np.asarray(target) <= 0):
        raise InputError("The target uncertainty must be positive. Give the half-width that you can accept.")
    with np.errstate(all="ignore"):
        share = np.divide(target, uncertainty)
        rate = np.where(share < 1, np.minimum(order, formal_order), np.maximum(order, formal_order))
        return np.where(np.greater(order, 0) & np.isfinite(share), h * share ** (1 / rate), np.nan)
