"""A run's judgement of its own bands, made without any exact solution."""

import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any, Self

import numpy as np

from sqa.arrays import Floats
from sqa.band.budget import Budget, budget_of
from sqa.band.evidence import Evidence
from sqa.findings import Finding, as_findings, doubt, note
from sqa.verdict import checks
from sqa.verdict.cancellation import cancellations
from sqa.verdict.limits import LIMITS


@dataclass(frozen=True)
class Verdict:
    """Everything that was found, and what follows from it."""

    findings: Sequence[Finding]
    secondary: Sequence[str] = ()
    """The quantities that the user did not ask for, whose doubts do not make the whole run doubtful."""

    @classmethod
    def of(cls, attributes: Mapping[Any, Any]) -> Self:
        """From the root of a result that this release wrote."""
        return cls(
            [Finding(**record) for record in json.loads(attributes["findings"])],
            json.loads(attributes["secondary"]),
        )

    @property
    def doubts(self) -> list[str]:
        """The reasons not to trust the run, as sentences."""
        return [str(finding) for finding in self.findings if self._spoils_run(finding)]

    @property
    def notes(self) -> list[str]:
        """What the reader should know even so."""
        return [str(finding) for finding in self.findings if not self._spoils_run(finding)]

    def on(self, quantity: str) -> str:
        """The word for one quantity: trusted or doubtful."""
        doubted = any(finding.is_doubt and finding.concerns(quantity) for finding in self.findings)
        return "doubtful" if doubted else "trusted"

    def attributes(self) -> dict[str, str]:
        """As the root of a result stores it, with the doubts first."""
        ordered = sorted(self.findings, key=lambda each: (not self._spoils_run(each), not each.is_doubt))
        return {
            "trust": "doubtful" if self.doubts else "trusted",
            "warnings": json.dumps([str(finding) for finding in ordered]),
            "findings": json.dumps([asdict(finding) for finding in ordered]),
            "secondary": json.dumps(sorted(self.secondary)),
        }

    def _spoils_run(self, finding: Finding) -> bool:
        return finding.is_doubt and not (
            finding.quantities and set(finding.quantities) <= set(self.secondary)
        )


def judge(evidence: Evidence, band: Floats) -> Verdict:
    """Gather the findings of the solver, the estimator, the realizations and the model's terms."""
    budget, route = budget_of(evidence), evidence.ensemble.route
    findings = as_findings(evidence.base.notes)
    if budget is None or budget.has_truncation:
        alone = budget.under_truncation if budget else evidence
        findings += [*evidence.estimate.findings, *checks.realizations(alone), *cancellations(alone)]
    else:
        error = np.abs(budget.change)
        findings += checks.convergence(evidence.base, np.asarray(evidence.estimate.iterative_error), error)
        findings += checks.failures(evidence)
    findings += checks.definite(evidence.base, band)
    if budget:
        findings += _model_terms(budget)
    findings += [doubt("propagation", sentence) for sentence in route.doubts]
    findings += [note("propagation", sentence) for sentence in route.notes]
    return Verdict(findings, evidence.base.secondary)


def _model_terms(budget: Budget) -> Iterator[Finding]:
    evidence, effects = budget.evidence, budget.effects
    message = "The band includes model terms, whose weights are assumptions and not a calibration."
    yield note("model-terms", message)
    if not budget.has_truncation:
        message = "model.sources leaves out truncation, so the band says nothing of the mesh's error."
        yield note("no-truncation", message)
    if evidence.ensemble.moments.count < 2 and any(spread for _, spread in effects.weights.values()):
        message = "With no realizations, the band lacks the model terms' spread."
        yield doubt("no-realizations", message, "Ask for some.")
    if effects.forcing < evidence.config.model.forcing:
        message = f"A solve under the mean sources took only {effects.forcing:.2g} of their strength"
        yield note("reduced-forcing", f"{message}, and its change was scaled up.")
    if names := _interacting(budget):
        message = f"The sources interact in {', '.join(names)}, so their shares are only a guide."
        yield note("interaction", message, quantities=names)


def _interacting(budget: Budget) -> list[str]:
    """The outputs on which the sources together do much more or less than the sum of each alone."""
    evidence, gross = budget.evidence, np.abs([*budget.corrections.values()]).sum(axis=0)
    noise = 2 * evidence.estimate.iterative_error + 1e-10 * np.abs(evidence.base_values) + 1e-14
    excess = evidence.layout.unpack(np.abs(budget.interaction) - LIMITS.interaction * gross - noise)
    return [name for name in evidence.layout.names("output") if excess[name] > 0]
