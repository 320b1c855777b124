"""Errors that cancel, and so make an output look better than it is (Childs & Reisenthel, section 7)."""

from collections.abc import Iterator

import numpy as np

from sqa.band.evidence import Evidence
from sqa.band.sizes import parts_by_output, round_off
from sqa.findings import Finding, note
from sqa.verdict.limits import LIMITS


def cancellations(evidence: Evidence) -> Iterator[Finding]:
    """A note for each output whose parts, or else whose terms, cancel."""
    layout, estimate = evidence.layout, evidence.estimate
    change = layout.unpack(estimate.change)
    noise = layout.unpack(estimate.iterative_error + round_off(evidence.base))
    terms = {f"the {term} term": layout.unpack(each) for term, each in estimate.terms.items()}
    by_output = parts_by_output(evidence.base, estimate.change)
    for name in layout.names("output"):
        for parts in (by_output.get(name, {}), {term: float(each[name]) for term, each in terms.items()}):
            rss = float(np.linalg.norm([*parts.values()]))
            net = max(abs(sum(parts.values())), abs(float(change[name])), 10 * float(noise[name]))
            if net < LIMITS.cancelled * rss:
                listed = " and ".join(f"{value:+.2g} from {part}" for part, value in parts.items())
                message = (
                    f"Errors cancel in {name}: {listed}. On another mesh or flow they may not; "
                    f"their root sum of squares is {rss:.2g}."
                )
                yield note("cancellation", message, quantities=[name])
                break
