"""The error budget of a run with model-error sources: what each source adds, and the band of them all."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from sqa.arrays import Floats
from sqa.band import terms
from sqa.band.evidence import Evidence
from sqa.ensemble.moments import Moments
from sqa.model_error.effects import Effects
from sqa.model_error.settings import TRUNCATION


@dataclass(frozen=True, eq=False)
class Budget:
    """Each source's correction and spread. Vectors are in the order of the `Layout`."""

    evidence: Evidence
    effects: Effects

    @property
    def has_truncation(self) -> bool:
        return TRUNCATION in self.evidence.config.model.sources

    @property
    def change(self) -> Floats:
        return self.evidence.estimate.change + self.effects.change

    @cached_property
    def corrections(self) -> dict[str, Floats]:
        """By source, the correction that it makes alone."""
        first = {TRUNCATION: self.evidence.estimate.change} if self.has_truncation else {}
        return {**first, **self.effects.own}

    @cached_property
    def deviations(self) -> dict[str, Floats]:
        return {name: np.zeros_like(self.change) + self._moments(name).std for name in self.corrections}

    @property
    def interaction(self) -> Floats:
        """What the solution under all the means has beyond the sum of their separate corrections."""
        return self.change - sum(self.corrections.values())

    @cached_property
    def discretization(self) -> Floats | None:
        """The band that a grid study may be compared with."""
        return terms.uncertainty(self.under_truncation) if self.has_truncation else None

    @property
    def model(self) -> Floats:
        return np.abs(sum(self.effects.own.values())) + self._model_margin

    @property
    def uncertainty(self) -> Floats:
        """The net correction, and the RSS of the margins about the separate ones."""
        if self.discretization is None:
            return np.abs(self.change) + self._model_margin + self.evidence.estimate.iterative_error
        margin = self.discretization - np.abs(self.evidence.estimate.change)
        return np.abs(self.change) + np.hypot(margin, self._model_margin)

    @property
    def parts(self) -> dict[str, Floats]:
        """The band by cause. The model's part is what it adds, and where it cancels the others shrink."""
        whole = self.uncertainty
        found = terms.parts(self.under_truncation) if self.has_truncation else {}
        alone = sum(found.values(), np.zeros_like(whole))
        kept = np.divide(whole, alone, out=np.ones_like(whole), where=alone > whole)
        return {name: kept * part for name, part in found.items()} | {"model": whole - kept * alone}

    @cached_property
    def under_truncation(self) -> Evidence:
        """The evidence as it would be with no model terms."""
        return self._under(TRUNCATION)

    @cached_property
    def _model_margin(self) -> Floats:
        return np.linalg.norm([terms.sampled_margin(self._under(name)) for name in self.effects.own], axis=0)

    def _moments(self, name: str) -> Moments:
        return self.effects.moments.get(name, self.evidence.ensemble.moments)

    def _under(self, name: str) -> Evidence:
        """The evidence with the spread of one source alone."""
        ensemble = self.evidence.ensemble
        if name in self.effects.moments:
            moments = self.effects.moments[name]
            ensemble = replace(ensemble, moments=ensemble.route.widened(moments), unwidened=moments)
        return replace(self.evidence, ensemble=ensemble, model_error=None)


def budget_of(evidence: Evidence) -> Budget | None:
    return None if evidence.model_error is None else Budget(evidence, evidence.model_error)
