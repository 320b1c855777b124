"""All that a run has measured. The band and the verdict are functions of this value alone."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from sqa.adapter import Adapter, Failure, Solution
from sqa.adapter.layout import Layout
from sqa.arrays import Floats
from sqa.band.estimate import Estimate
from sqa.config import Config
from sqa.ensemble.moments import Moments
from sqa.model_error.effects import Effects
from sqa.propagation import Route


@dataclass(frozen=True, eq=False)
class Ensemble:
    """The realizations, as departures from the corrected solution."""

    moments: Moments = field(default_factory=Moments)
    """For the band: widened by all that a shortcut to the realizations may miss."""
    samples: Floats = field(default_factory=lambda: np.zeros((0, 0)))
    forcings: Floats = field(default_factory=lambda: np.zeros(0))
    failures: dict[int, Failure] = field(default_factory=dict)
    precision: float = np.inf
    """To what share of itself the least certain output's deviation is known."""
    route: Route = field(default_factory=Route)
    unwidened: Moments | None = None

    def by_way_of(self, route: Route) -> "Ensemble":
        """With what the route that made the realizations knows beyond them."""
        best = route.moments or self.moments
        precision = max(self.precision, route.precision)
        return replace(self, moments=route.widened(best), route=route, unwidened=best, precision=precision)


@dataclass(frozen=True, eq=False)
class Evidence:
    """The base solution, an estimate of its error, and the realizations about the corrected solution."""

    adapter: Adapter
    config: Config
    base: Solution
    estimate: Estimate
    ensemble: Ensemble = field(default_factory=Ensemble)
    model_error: Effects | None = None
    is_former: bool = False
    """Whether the first release began the run, whose realizations then stay the solver's own responses."""

    @cached_property
    def layout(self) -> Layout:
        return Layout.of(self.base)

    @cached_property
    def base_values(self) -> Floats:
        return self.layout.values(self.base)
