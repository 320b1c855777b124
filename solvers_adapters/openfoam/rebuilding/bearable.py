"""Sources that the turbulence can bear.

At the edge of a boundary layer the turbulence falls tenfold within a cell or two, and a polynomial rings
about that. OpenFOAM clips a variable that a source drives below zero, and omega then explodes. So a source
on a turbulence variable is limited, and what is cut off is bounded like a masked error.

Fixed drains add up along a streamline. So as much of a negative source as the flow can make good is taken as
a rate: it is the drain at the base solution's value, and follows the variable from there. The rest stays
fixed, because OpenFOAM takes a rate explicitly, and a large one is unstable.

The constants were set on the Spalart-Allmaras and SST plates.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from solvers_adapters.openfoam.rebuilding.carried import Carried
from sqa.arrays import Flags, Floats

LARGEST_DRAIN = 0.7
"""Of what a cell is supplied with, and of what destroys it. The second cell's omega needs 0.6."""
LARGEST_FEED = 0.3
"""Of a cell's turnover. A smooth profile needs a tenth, and more comes of ringing."""
LARGEST_RATE = 0.5
"""Of what the flow carries through a cell. An explicit rate is unstable past 1."""


@dataclass(frozen=True, eq=False)
class Bearable:
    """Arrays have a column for each carried variable. Those of passive scalars pass unchanged."""

    base: Carried

    @cached_property
    def is_turbulence(self) -> Flags:
        return np.isin(self.base.physics.carried, self.base.physics.turbulence)

    def parts(self, source: Floats) -> tuple[Floats, Floats]:
        """The fixed part of a source, and the rate at which the rest drains each variable."""
        following, values = np.clip(-source, 0, self._following), self.base.values
        return source + following, np.divide(following, values, np.zeros_like(values), where=values > 0)

    def applied(self, source: Floats, now: Carried) -> Floats:
        """What a source comes to at this solution."""
        fixed, rate = self.parts(source)
        return fixed - rate * now.values

    def source_for(self, error: Floats, now: Carried, applied: Floats) -> Floats:
        """The source that comes nearest to `error` at a solution, which was found under `applied`."""
        base = self.base
        supply = np.maximum(now.turnover - applied, 0)
        wanted = np.clip(error, -LARGEST_DRAIN * supply, LARGEST_FEED * base.turnover)
        growth = np.divide(now.values, base.values, np.ones_like(supply), where=now.values * base.values > 0)
        following = np.clip(-wanted / growth, 0, self._following)
        fixed = np.maximum(wanted + following * growth, -LARGEST_DRAIN * base.losses * ~self._is_energy)
        return np.where(self.is_turbulence, fixed - following, error)

    @cached_property
    def _following(self) -> Floats:
        """The most of a drain that follows its variable."""
        most = LARGEST_RATE * self.base.throughput + LARGEST_DRAIN * self.base.losses * self._is_energy
        return most * self.is_turbulence

    @cached_property
    def _is_energy(self) -> Flags:
        """All of k's terms are about proportional to it, so it bears a large rate, and no fixed drain."""
        return np.isin(self.base.physics.carried, "k")
