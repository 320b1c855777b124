"""The stages of a reconstruction. Each takes the adapter first, runs on a worker and is saved."""

from dataclasses import dataclass, replace

import numpy as np

from sqa.adapter import Adapter, Failure, Solution, Truncation
from sqa.adapter.abilities import SolvesLoosely, loosely
from sqa.adapter.calls import failed_run
from sqa.adapter.layout import Layout
from sqa.arrays import Floats
from sqa.config.model import Model
from sqa.correction import Correction, correct
from sqa.correction.defect import estimate_truncation
from sqa.correction.trouble import UNSTABLE, confined
from sqa.findings import Finding, doubt
from sqa.propagation.nonlinear import respond

# The second opinion only sets a margin, which need not be known as closely as the correction.
SECOND_TOLERANCE_FACTOR = 5.0
DEAR_TOLERANCE = 0.005
"""For a solver whose solves are dear, in place of the default. Three times this saves a fifth of the solves,
but what it leaves passes for a gap between the degrees, and widened a 3D wake's pressure band by 19%."""
SHARE_OF_GAP = 0.3
"""How closely such a solver finds the gap between two degrees, of which the margin holds three."""
# A full-strength source would move a shock from one cell to another.
SHOCK_FORCING = 0.1
ECHOING, ECHO_TOLERANCE = 0.1, 0.1
"""The share of the values in which a source must show to be judged, and how far from whole it may be."""


@dataclass(frozen=True, eq=False)
class SecondOpinion:
    gap: Floats
    """The two schemes' truncation errors differ by this source, at the corrected solution."""
    correction: Correction | Failure | None
    """None if the adapter has only one scheme."""


def masked_share(adapter: Adapter, base: Solution, model: Model) -> float:
    """Of the cells, in which the estimate would be switched off."""
    masks = estimate_truncation(adapter, base, replace(model.high_order(), base=base)).masks
    return float(np.any([*masks.values()], axis=0).mean())


def _tolerance(adapter: Adapter, model: Model) -> float:
    """Dear solves stop once the band needs no more. A saved config gives the default, which is no request."""
    is_unasked = model.tolerance == Model().tolerance
    return DEAR_TOLERANCE if is_unasked and isinstance(adapter, SolvesLoosely) else model.tolerance


def correct_base(adapter: Adapter, base: Solution, model: Model) -> Correction | Failure:
    tolerance = _tolerance(adapter, model)
    outcome = correct(adapter, base, model.high_order(), model.solves, tolerance, model.forcing)
    if isinstance(outcome, Failure) and not outcome.diverged:
        # A crash is not saved as the stage's value, so that a later run tries again.
        raise failed_run("The correction failed", outcome, "Mend the cause, and run again.")
    if isinstance(outcome, Failure) or not (
        found := _stray_factor(adapter, base, model, outcome.base_truncation)
    ):
        return outcome
    return replace(
        outcome,
        base_truncation=replace(outcome.base_truncation, notes=[*outcome.base_truncation.notes, found]),
    )


def _stray_factor(adapter: Adapter, base: Solution, model: Model, truncation: Truncation) -> Finding | None:
    """T = R - R_high holds the solution's source either once, in place of R, or not at all."""
    size = np.sqrt(np.mean(truncation.total**2, axis=0)) * np.ones_like(base.state)
    forced = estimate_truncation(adapter, replace(base, source=size), replace(model.high_order(), base=base))
    echo = (forced.total - truncation.total)[size > 0] / size[size > 0]
    heard = echo[np.abs(echo) > 1e-6]
    if len(heard) < ECHOING * len(echo) or not len(heard) or abs(np.median(heard) - 1) < ECHO_TOLERANCE:
        return None
    message = (
        f"The truncation error holds {np.median(heard):.3g} times the solution's source, where 1 is right."
    )
    return doubt("stray-factor", message, "Make it source - R_high(u), and run `sqa check`.")


def second_opinion(adapter: Adapter, base: Solution, first: Correction, model: Model) -> SecondOpinion:
    scheme = replace(model.second_opinion(), base=base)
    theirs = estimate_truncation(adapter, first.solution, scheme)
    gap = confined(theirs, first.truncation.masks.get(UNSTABLE)).total - first.truncation.total
    if not np.isfinite(gap).all():
        return SecondOpinion(
            np.nan_to_num(gap, posinf=0, neginf=0), Failure("its truncation error is not finite")
        )
    if not gap.any():
        return SecondOpinion(gap, None)
    tolerance = SECOND_TOLERANCE_FACTOR * _tolerance(adapter, model)
    share = SHARE_OF_GAP * isinstance(adapter, SolvesLoosely)
    second = correct(
        adapter,
        base,
        scheme,
        model.solves,
        tolerance,
        first.forcing,
        first,
        share_of_first=share,
        at_start=theirs,
    )
    return SecondOpinion(gap, second)


def respond_to_unresolved(adapter: Adapter, base: Solution, truncation: Truncation) -> Floats | Failure:
    """To the error that the masks hide. The responses to its two sources add in size."""
    forcing, changes = SHOCK_FORCING if "shocks" in truncation.masks else 1.0, []
    for source in (each for each in (truncation.unresolved, truncation.singular) if each is not None):
        if isinstance(outcome := respond(loosely(adapter), base, source, forcing), Failure):
            return outcome
        changes.append(outcome.change)
    return np.copysign(np.abs(changes).sum(axis=0), changes[0])


def correct_by_term(
    adapter: Adapter, base: Solution, correction: Correction, model: Model, term: str
) -> Floats | Failure:
    """One term's share of the correction (Childs & Reisenthel, section 6)."""
    alone = replace(model.high_order(), terms=[term], base=base)
    solved = correction.solution if correction.forcing == 1 else base
    offsets = estimate_truncation(adapter, solved, alone).offsets
    at_base, at_end = correction.base_truncation.terms[term], correction.truncation.terms[term]
    source = at_base + (at_end - at_base) / correction.forcing * (model.solves > 1)
    outcome = respond(adapter, base, source, correction.forcing)
    return outcome if isinstance(outcome, Failure) else outcome.change + Layout.of(base).pack(offsets)
