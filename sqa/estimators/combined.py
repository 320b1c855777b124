"""Reconstruction and refinement on one case: side by side, or the second where the first doubts itself.

They fail differently. Refinement cannot see a solver that converges to the wrong equations, and
reconstruction can; so a sound correction that refinement does not confirm points to the solver.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from sqa.adapter import Adapter, Solution
from sqa.adapter.layout import Layout
from sqa.arrays import Floats
from sqa.band.estimate import Estimate
from sqa.config.model import Model
from sqa.errors import RunError
from sqa.estimators.reconstruction import Reconstruction
from sqa.estimators.refinement import Refinement
from sqa.findings import Finding, doubt, listed, note
from sqa.propagation.route import Stages
from sqa.verdict.checks import exceeding
from sqa.verdict.limits import LIMITS

UNSOUND = ("correction-stalled", "degrees-disagree", "second-degree-failed")
"""The doubts under which a defect correction is no witness against the solver."""


@dataclass(frozen=True)
class Both:
    """Each quantity takes reconstruction's band, which is the tighter, unless that is in doubt."""

    reconstruction: Reconstruction = field(default_factory=Reconstruction)
    refinement: Refinement = field(default_factory=Refinement)
    name: str = "both"

    def solves(self, model: Model) -> tuple[int, int]:
        fewest, most = self.reconstruction.solves(model)
        return fewest + model.levels, most + model.levels

    def for_base(self, adapter: Adapter) -> Adapter:
        return adapter

    def estimate(self, adapter: Adapter, base: Solution, model: Model, stages: Stages) -> Estimate:
        own, refined = (
            e.estimate(adapter, base, model, stages) for e in (self.reconstruction, self.refinement)
        )
        layout = Layout.of(base)
        outrun = _outrun(layout, own, refined)
        doubted = [name for name in layout.quantities if name in outrun or _doubts(own, [name])]
        swap = layout.pack(dict.fromkeys(doubted, 1.0)) > 0

        def chosen(key: str) -> Floats:
            first, second = (0.0 if (v := getattr(each, key)) is None else v for each in (own, refined))
            return np.where(swap, second, first)

        findings = [
            replace(f, severity="note", message=f"By reconstruction: {f.message}") for f in own.findings
        ]
        if outrun:
            message = (
                f"The subdivided mesh's own {listed(outrun)} lies outside reconstruction's band, so "
                "refinement's is given."
            )
            findings.append(note("band-outrun", message, "Run `sqa check` on the adapter.", outrun))
        for finding in refined.findings:
            names = [name for name in doubted if finding.concerns(name)]
            message = f"By refinement: {finding.message}"
            if names and finding.is_doubt:
                findings.append(replace(finding, message=message, quantities=names))
            else:
                findings.append(replace(finding, message=message, severity="note"))
        return replace(
            own,
            estimator=self.name,
            change=chosen("change"),
            margin=None if own.margin is None and not doubted else chosen("margin"),
            scale=None if own.margin is None and not doubted else chosen("error_scale"),
            unresolved=chosen("unresolved"),
            of_wall_functions=chosen("of_wall_functions"),
            iterative_error=chosen("iterative_error"),
            findings=[*disagreement(base, own, refined), *findings],
            levels=refined.levels,
            beside=[own, refined],
        )


@dataclass(frozen=True)
class RefinementOnDoubt:
    """Reconstruction, unless it fails or doubts a quantity that matters."""

    reconstruction: Reconstruction = field(default_factory=Reconstruction)
    refinement: Refinement = field(default_factory=Refinement)
    name: str = "reconstruction, or else refinement"

    def solves(self, model: Model) -> tuple[int, int]:
        return self.reconstruction.solves(model)

    def for_base(self, adapter: Adapter) -> Adapter:
        return adapter

    def estimate(self, adapter: Adapter, base: Solution, model: Model, stages: Stages) -> Estimate:
        own, reason = None, self.reconstruction.foreseen_doubt(base, model, stages)
        if not reason:
            outcome = self.reconstruction.attempt(adapter, base, model, stages)
            asked = [name for name in Layout.of(base).quantities if name not in base.secondary]
            if isinstance(outcome, RunError):
                reason = str(outcome).partition("\n")[0]
            elif doubts := _doubts(outcome, asked):
                own, reason = outcome, doubts[0].message
            else:
                return outcome
        refined = self.refinement.estimate(adapter, base, model, stages)
        turned = note("turned-to-refinement", f"Reconstruction gave way to refinement. {reason}")
        against = disagreement(base, own, refined) if own else ()
        return replace(refined, findings=[*against, turned, *refined.findings])


def disagreement(base: Solution, own: Estimate, refined: Estimate) -> Iterator[Finding]:
    """Where the two corrections lie further apart than their margins allow."""
    layout, apart = Layout.of(base), np.abs(own.change - refined.change)
    allowed = LIMITS.disagreement * (own.slack + refined.slack)
    unestimated = {name for f in own.findings if f.code == "not-reconstructed" for name in f.quantities}
    names = [name for name in exceeding(base, apart, allowed) if name not in unestimated]
    if not names:
        return
    message = f"Defect correction and refinement disagree on {listed(names)}, by more than their margins."
    if any(
        finding.code in UNSOUND and finding.is_doubt and not finding.quantities for finding in own.findings
    ):
        yield note(
            "estimators-disagree", f"{message} The correction did not converge, and is the likelier fault."
        )
        return
    # Equations that are wrong in a field are wrong in all that follows from it.
    spoiled = () if set(names) & set(layout.names("cell")) else names
    cause = "The solver may be at fault: refinement cannot see one that converges to the wrong equations."
    yield doubt("estimators-disagree", f"{message} {cause}", "Run `sqa check` on the case.", spoiled)


def _outrun(layout: Layout, own: Estimate, refined: Estimate) -> list[str]:
    """The quantities that a finer mesh has moved further than the band of `own` allows."""
    moved, band = np.abs(refined.levels[-1].values - refined.levels[0].values), np.abs(own.change) + own.slack
    beyond = layout.unpack((moved > band + refined.iterative_error).astype(float))
    return [name for name, share in beyond.items() if share.mean() > LIMITS.outrun]


def _doubts(estimate: Estimate, names: list[str]) -> list[Finding]:
    return [each for each in estimate.findings if each.is_doubt and any(map(each.concerns, names))]
