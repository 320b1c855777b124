"""The solves of a reconstruction, and their order."""

from dataclasses import dataclass, field
from typing import Any

from sqa.adapter import Adapter, Failure, Solution
from sqa.arrays import Floats
from sqa.config.model import Model
from sqa.correction import Correction
from sqa.estimators.reconstruction.stages import (
    SecondOpinion,
    correct_base,
    correct_by_term,
    respond_to_unresolved,
    second_opinion,
)
from sqa.propagation.route import Stages


@dataclass(frozen=True, eq=False)
class Corrections:
    """A defect correction, and the further solves that say how good it is."""

    base: Solution
    first: Correction
    second: SecondOpinion | None = None
    masked: Floats | Failure | None = None
    """The response to the error that the masks hide."""
    terms: dict[str, Floats | Failure] = field(default_factory=dict)

    @property
    def other(self) -> Correction | None:
        """The correction of another degree, if there is one."""
        other = self.second.correction if self.second else None
        return other if isinstance(other, Correction) else None


def solve_corrections(
    adapter: Adapter, base: Solution, model: Model, stages: Stages
) -> Corrections | Failure:
    first = stages({"correction": (correct_base, base, model)})["correction"]
    if isinstance(first, Failure):
        return first
    jobs: dict[str, Any] = {}
    if model.amplitude == "higher-order":
        jobs["second-opinion"] = (second_opinion, base, first, model)
        if first.base_truncation.unresolved is not None or first.base_truncation.singular is not None:
            jobs["unresolved"] = (respond_to_unresolved, base, first.base_truncation)
    terms = list(first.truncation.terms) if model.by_term and len(first.truncation.terms) > 1 else []
    jobs |= {f"term-{n}": (correct_by_term, base, first, model, term) for n, term in enumerate(terms)}
    done = stages(jobs)
    by_term = {term: done[f"term-{n}"] for n, term in enumerate(terms)}
    return Corrections(base, first, done.get("second-opinion"), done.get("unresolved"), by_term)
