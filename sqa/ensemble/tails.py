"""Student's t distribution, whose heavy tails the error of a corrected solution has."""

from functools import cache

import numpy as np
from scipy import special

from sqa.arrays import Floats

JITTER = 0.1
"""Of a draw's share. With none, every seed would give the same values in another order."""
FURTHEST = 5.5
"""Normal deviations, beyond which a million realizations hardly reach."""


def reach(freedom: float, confidence: float) -> float:
    """The half-width, in scales, that holds this share."""
    return float(special.stdtrit(freedom, (1 + confidence) / 2))


def evenly_spread(freedom: float, count: int, generator: np.random.Generator) -> Floats:
    """So many rising values of unit scale and zero mean, each near the middle of an equally likely range."""
    shifts = generator.uniform(-JITTER, JITTER, count)
    return special.stdtrit(freedom, (np.arange(count) + 0.5 + (shifts - shifts[::-1]) / 2) / count)


def from_normal(freedom: float, normal: Floats) -> Floats:
    """The values of unit scale that are as likely to be exceeded as these standard normal ones."""
    knots, stretched = _table(freedom)
    return np.sinh(np.interp(normal, knots, stretched))


@cache
def _table(freedom: float) -> tuple[Floats, Floats]:
    """The exact inverse is a hundred times slower than reading this table."""
    knots = np.linspace(-FURTHEST, FURTHEST, 1101)
    return knots, np.arcsinh(special.stdtrit(freedom, special.ndtr(knots)))
