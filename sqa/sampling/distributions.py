"""Random fields of zero mean and unit variance (Childs & Reisenthel, section 8).

A realization's fields depend on the seed and its index alone. Realizations come in small groups
whose mean is exactly zero, so that few of them do not shift the ensemble's mean.
"""

from dataclasses import dataclass
from functools import cache
from typing import Literal

import numpy as np
from scipy import special

from sqa.arrays import Floats
from sqa.sampling.smooth import SmoothField

Distribution = Literal["smooth", "flat", "bimodal", "gaussian"]
GROUP = 8
"""How many realizations are drawn together and centred, so that their mean is exactly zero."""
# A chi variable of this many degrees, times a bimodal one, has the Gaussian's kurtosis.
AMPLITUDE_DEGREES = 2.57
GOLDEN_RATIO = (np.sqrt(5) - 1) / 2


@dataclass(frozen=True, eq=False)
class RandomFields:
    """
    smooth    Gaussian and smooth, linear in its noise; centred in groups of 8
    flat      uniform and not smoothed; in opposite pairs, as are the next two
    bimodal   smooth and rescaled to fixed bounds, which piles values up near them
    gaussian  bimodal, times an amplitude that varies from pair to pair
    """

    field: SmoothField
    distribution: Distribution
    seed: int

    def draw(self, index: int, count: int) -> Floats:
        """Realization `index` of `count` independent fields, as (cells, count)."""
        if self.distribution == "smooth":
            return self.field.shape(self.noise(index, count))
        pair, sign = index // 2, 1 - 2 * (index % 2)
        if self.distribution == "flat":
            cells = self.field.factors[-1].shape[0]
            return sign * np.sqrt(3) * self._generator(pair).uniform(-1, 1, (cells, count))
        normal = self.field.shape(self._generator(pair).standard_normal((self.field.n_noise, count)))
        bimodal = np.interp(special.ndtr(normal), *_bimodal_quantiles())
        return sign * bimodal * (self._amplitude(pair) if self.distribution == "gaussian" else 1)

    def noise(self, index: int, count: int) -> Floats:
        """The white noise behind a `smooth` realization."""
        group = self._generator(index // GROUP).standard_normal((GROUP, self.field.n_noise, count))
        return (group[index % GROUP] - group.mean(axis=0)) * np.sqrt(GROUP / (GROUP - 1))

    def _generator(self, key: int) -> np.random.Generator:
        return np.random.default_rng(np.random.SeedSequence(self.seed, spawn_key=(key,)))

    def _amplitude(self, pair: int) -> float:
        """Golden-ratio steps cover the quantiles evenly, however early the sequence stops."""
        quantile = (np.random.default_rng(self.seed).random() + pair * GOLDEN_RATIO) % 1
        return float(np.sqrt(2 * special.gammaincinv(AMPLITUDE_DEGREES / 2, quantile) / AMPLITUDE_DEGREES))


def degrees_of_freedom(distribution: Distribution, realizations: int) -> float:
    """How many independent values stand behind the variance of this many realizations."""
    if distribution == "smooth":
        return max(realizations - max(realizations // GROUP, 1), 0)
    # Unequal amplitudes weigh the pairs unequally (Satterthwaite 1946).
    unevenness = 1 + 2 / AMPLITUDE_DEGREES if distribution == "gaussian" else 1
    return (realizations // 2) / unevenness


@cache
def _bimodal_quantiles() -> tuple[Floats, Floats]:
    """A table of the quantiles of the density (1 - x^2)(1 + 4 x^2) on [-1, 1], scaled to unit variance."""
    x = np.linspace(-1, 1, 2001)
    return 0.5 + (x + x**3 - 0.8 * x**5) / 2.4, x / np.sqrt(19 / 63)
