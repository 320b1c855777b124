"""What the method asks of an estimator."""

from typing import Protocol

from sqa.adapter import Adapter, Solution
from sqa.band.estimate import Estimate
from sqa.config.model import Model
from sqa.propagation.route import Stages


class Estimator(Protocol):
    """Turns a base solution into an `Estimate`. The realizations, band, verdict and result follow from it."""

    @property
    def name(self) -> str:
        """By which a run folder remembers it."""

    def solves(self, model: Model) -> tuple[int, int]:
        """The fewest and the most solves that `estimate` takes."""

    def for_base(self, adapter: Adapter) -> Adapter:
        """The adapter that solves the base: the same, or one that stops sooner if that will do."""

    def estimate(self, adapter: Adapter, base: Solution, model: Model, stages: Stages) -> Estimate:
        """Run every solve through `stages`, which puts it on a worker and saves it for a resumed run."""
