"""How far a polynomial chaos expansion can be believed."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from sqa.propagation.linear import in_deviations

# Cross-validated errors over the deviation. Past the first a skewness is unsure, past the second a band.
FAIR_FIT, POOR_FIT = 0.1, 0.3
# Shares of the variance.
MOST_TRUNCATED, MOST_CURVED = 0.5, 0.2
Z_95 = 1.96
REMEDY = 'Use sampling.propagation = "nonlinear".'


@dataclass(frozen=True)
class Quality:
    """How well an expansion fits: three root mean squares for each quantity, each over its deviation."""

    truncated: Mapping[str, float]
    misfit: Mapping[str, float]
    curved: Mapping[str, float]
    """Of the nonlinear terms. Few points fix them, and a polynomial runs away beyond those points."""

    def doubts(self) -> list[str]:
        doubts = []
        if max(self.truncated.values()) ** 2 > MOST_TRUNCATED:
            doubts.append(
                f"The polynomial chaos has too few modes: {self._truncation}. Raise sampling.chaos_solves."
            )
        if max(self.misfit.values()) > POOR_FIT:
            doubts.append(f"The polynomial chaos fits badly: {self._validation}. {REMEDY}")
        elif max(self.curved.values()) ** 2 > MOST_CURVED:
            doubts.append(
                f"The response is too far from linear for polynomial chaos: {_variance(self.curved)} "
                f"comes from nonlinear terms. {REMEDY}"
            )
        return doubts

    def notes(self, solves: int) -> list[str]:
        notes = [
            f"The realizations come from a polynomial chaos of {solves} solves. At worst, "
            f"{self._truncation}, and {self._validation}. The band includes both."
        ]
        unsure = [n for n in self.misfit if self.misfit[n] > FAIR_FIT or self.curved[n] ** 2 > MOST_CURVED]
        if unsure:
            notes.append(f"The expansion does not fix the skewness or tails of {', '.join(unsure)}. {REMEDY}")
        return notes

    def precision(self, outputs: Sequence[str], bundles: int) -> float:
        """The relative precision of the least certain deviation.

        It counts the bundles' 95% interval, and the variance that the fit misses.
        """
        shares = np.minimum([[self.truncated[name], self.misfit[name]] for name in outputs], 1) ** 2
        return float(np.max(shares.reshape(-1, 2) @ [Z_95 / np.sqrt(2 * bundles), 0.5], initial=0))

    @property
    def _truncation(self) -> str:
        return f"{_variance(self.truncated)} lies beyond the leading modes"

    @property
    def _validation(self) -> str:
        name = max(self.misfit, key=self.misfit.__getitem__)
        return f"the cross-validated error in '{name}' is {in_deviations(self.misfit[name])}"


def _variance(ratios: Mapping[str, float]) -> str:
    name = max(ratios, key=ratios.__getitem__)
    return f"{min(ratios[name], 1) ** 2:.0%} of the variance of '{name}'"
