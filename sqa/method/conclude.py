"""The last step: from the evidence to the corrected solution, the band and the verdict."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from sqa.arrays import Floats
from sqa.band.budget import Budget, budget_of
from sqa.band.evidence import Evidence
from sqa.band.terms import uncertainty
from sqa.findings import Finding
from sqa.verdict.judge import Verdict, judge


@dataclass(frozen=True, eq=False)
class Conclusion:
    """What a run has to say. Each vector is in the order of the `Layout`."""

    corrected: Floats
    uncertainty: Floats
    """The half-width of the band about the base."""
    verdict: Verdict
    budget: Budget | None
    """Each source's share, if the run has model-error sources."""


def conclude(evidence: Evidence, findings: Sequence[Finding] = ()) -> Conclusion:
    """`findings` are the caller's own, such as that the run is unfinished."""
    budget = budget_of(evidence)
    change = budget.change if budget else evidence.estimate.change
    band = budget.uncertainty if budget else uncertainty(evidence)
    verdict = judge(evidence, band)
    verdict = replace(verdict, findings=[*findings, *verdict.findings])
    return Conclusion(evidence.base_values + change, band, verdict, budget)
