"""The reasons to doubt a defect correction."""

from collections.abc import Iterator

import numpy as np

from sqa.adapter import Failure
from sqa.adapter.layout import Layout
from sqa.arrays import Floats
from sqa.band.sizes import parts_by_output
from sqa.config.model import Model
from sqa.correction import Correction
from sqa.correction.trouble import UNSTABLE
from sqa.correction.units import LEAST_SHARE
from sqa.estimators.reconstruction.corrections import Corrections
from sqa.findings import Finding, as_findings, doubt, doubt_if, listed, note
from sqa.verdict.checks import convergence, exceeding, resolution, typical_ratio
from sqa.verdict.limits import ReconstructionLimits

UNMOVED = 1e-9
"""Of the state. A solver that starts again from its own solution may move by this much."""


def check_corrections(
    solved: Corrections, model: Model, error: Floats, iterative: Floats, limits: ReconstructionLimits
) -> list[Finding]:
    """`error` is the size of the estimated discretization error, and `iterative` that of the solver's."""
    said, error = as_findings(solved.base.notes), _with_floor(solved, error)
    return [
        *as_findings(solved.first.base_truncation.notes),
        *_offsets(solved, model),
        *(each for each in as_findings(solved.first.solution.notes) if each.is_doubt and each not in said),
        *_settings(model, limits),
        *_response(solved),
        *_agreement(solved, error, iterative, limits),
        *_iteration(solved, model, limits),
        *_masks(solved, limits),
        *convergence(solved.base, iterative, error),
        *_terms(solved, model),
    ]


def _with_floor(solved: Corrections, error: Floats) -> Floats:
    """A field that is all but exact, such as a straight duct's pressure, has no error to judge anything by.

    So its error counts as no less than the unit in which the iteration measured it.
    """
    layout, fields = Layout.of(solved.base), solved.base.fields
    errors = layout.unpack(error)
    variations = {name: np.linalg.norm(field - field.mean(axis=0)) for name, field in fields.items()}
    sizes = {name: np.linalg.norm(errors[name]) for name in fields}
    usual = next((sizes[name] / max(variations[name], sizes[name]) for name in fields if sizes[name]), 0.0)
    least = {name: LEAST_SHARE * usual * variations[name] for name in fields}
    raised = {n: errors[n] * least[n] / sizes[n] for n in fields if 0 < sizes[n] < least[n]}
    return layout.pack(errors | raised)


def _offsets(solved: Corrections, model: Model) -> Iterator[Finding]:
    offsets = solved.first.base_truncation.offsets
    named = {name for each in as_findings(solved.first.base_truncation.notes) for name in each.quantities}
    if not model.terms and (bare := [name for name in solved.base.outputs if name not in {*offsets, *named}]):
        message = (
            f"The bands on {', '.join(bare)} cover the error of the solution, but not that of "
            "the code's own integration or interpolation of it."
        )
        yield note("no-offset", message, "Give each an offset, or estimate by refinement.", bare)


def _response(solved: Corrections) -> Iterator[Finding]:
    """A correction that did nothing would pass every other check, since two degrees then agree."""
    base, first = solved.base.state, solved.first
    moved = np.abs(first.solution.state - base).max() > UNMOVED * np.abs(base).max()
    if not (moved or (isinstance(solved.masked, np.ndarray) and solved.masked.any())):
        cause = "the solver did not respond to it" if first.base_truncation.total.any() else "it is zero"
        message = f"The truncation error changed nothing, as {cause}. So there is no evidence for any band."
        yield doubt("no-response", message, "Run `sqa check`, unless the mesh holds this solution exactly.")


def _settings(model: Model, limits: ReconstructionLimits) -> Iterator[Finding]:
    """Those that are known to hold the exact solution too seldom."""
    if model.amplitude == "higher-order":
        if model.correction == "frozen":
            message = "One frozen correction has the error's size but not its place, and misses it too often."
            yield doubt("weak-settings", message, 'Use model.correction = "iterated".')
    elif model.beta < limits.least_beta or model.distribution == "flat":
        cause = "flat random fields" if model.distribution == "flat" else f"model.beta = {model.beta:.2g}"
        message = (
            f"With {cause} and no second degree, the margin is too small to hold the correction's own error."
        )
        yield doubt(
            "weak-settings",
            message,
            'Use model.amplitude = "higher-order", or the preset "childs-reisenthel".',
        )


def _agreement(
    solved: Corrections, error: Floats, iterative: Floats, limits: ReconstructionLimits
) -> Iterator[Finding]:
    second, other = solved.second, solved.other
    if second and isinstance(second.correction, Failure):
        how = f"a second degree gave no correction ({second.correction.reason.rstrip('.')})"
        yield doubt("second-degree-failed", f"The mesh may be too coarse to trust: {how}.")
    elif other is None:
        message = "The correction was not checked against one of another degree, as it is by default."
        yield note("unchecked", message)
    elif (gap := typical_ratio(solved.base, other.change - solved.first.change, error)) > limits.gap:
        how = f"the corrections of two degrees differ by {gap:.0%} of the estimated error"
        yield doubt("degrees-disagree", f"The mesh is too coarse to trust the band: {how}.", "Refine it.")
        return
    elif names := exceeding(
        solved.base,
        other.change - solved.first.change,
        # The gap is known no better than its two ends, which shows in a value that is conserved or zero.
        limits.own_gap * _gross(solved, error) + other.remainder + solved.first.remainder + iterative,
    ):
        message = (
            f"The corrections of two degrees differ by more than the estimated error in {listed(names)}."
        )
        yield doubt("degrees-disagree", message, "Refine the mesh where these are measured.", names)
    yield from resolution(solved.base, error)


def _gross(solved: Corrections, error: Floats) -> Floats:
    """The estimated error, with each output's no less than that of its parts or of its integration."""
    layout, offsets = Layout.of(solved.base), solved.first.base_truncation.offsets
    parts = {
        n: np.abs([*each.values()]).sum()
        for n, each in parts_by_output(solved.base, solved.first.change).items()
    }
    integration = {name: abs(offsets[name]) for name in layout.names("output") if name in offsets}
    return np.max([error, layout.pack(parts), layout.pack(integration)], axis=0)


def _iteration(solved: Corrections, model: Model, limits: ReconstructionLimits) -> Iterator[Finding]:
    first = solved.first
    for what, each in (("correction", first), ("second degree's correction", solved.other)):
        if each and each.unstable:
            yield _confinement(what, each)
        if each is None or each.converged:
            continue
        step, exhausted = each.steps.min(), len(each.steps) == model.iterations
        ending = "ran out of solves" if exhausted else "stalled"
        remedy = "Raise model.iterations." if exhausted else "Refine or smooth the mesh."
        if step > (limits.stall if each is first else limits.second_stall):
            where = f", most of all {each.restless}" * bool(each.restless)
            message = f"The {what} {ending} while still moving by {step:.0%} of its size{where}."
            yield doubt("correction-stalled", message, remedy)
        elif each is first:
            message = f"The correction {ending} within {step:.1%} of its size, which the band includes."
            yield note("correction-stalled", message)
    if first.forcing < model.forcing:
        scaled = f"only {first.forcing:.2g} of it was applied, and the response was scaled up"
        yield note("reduced-forcing", f"The solver diverged under the whole truncation error, so {scaled}.")


def _confinement(what: str, correction: Correction) -> Finding:
    count = np.count_nonzero(correction.base_truncation.masks[UNSTABLE])
    message = (
        f"The {what} was unstable {correction.unstable}. So {count:,} cells there are left uncorrected, "
        "and their error widens the band."
    )
    return note("correction-confined", message, "Refine or smooth the mesh there.")


def _masks(solved: Corrections, limits: ReconstructionLimits) -> Iterator[Finding]:
    masks = {reason: np.asarray(cells) for reason, cells in solved.first.base_truncation.masks.items()}
    wrong = max(np.mean(each.get("unphysical", 0.0)) for each in (masks, solved.first.truncation.masks))
    if wrong > limits.unphysical:
        message = f"The reconstruction gives a negative density or pressure in {wrong:.0%} of the cells."
        yield doubt("unphysical", message, "Refine the mesh there, or lower model.degree.")
    if not (share := np.any([*masks.values()], axis=0).mean()):
        return
    causes = ", ".join(f"{reason} {cells.mean():.1%}" for reason, cells in masks.items() if cells.any())
    where = f"The estimate is switched off in {share:.1%} of the cells ({causes})"
    if isinstance(solved.masked, Failure):
        failed = "and the solve that sizes the error there failed. The band leaves it out."
        yield doubt("masks", f"{where}, {failed}")
    elif share > limits.masked:
        yield doubt("masks", f"{where}, which is too many to trust the band.", "Refine the mesh.")
    elif solved.masked is None:
        yield doubt_if("shocks" in masks, "masks", f"{where}, and the band leaves out the error made there.")
    else:
        yield note("masks", f"{where}. The error made there is not corrected; it widens the band.")


def _terms(solved: Corrections, model: Model) -> Iterator[Finding]:
    if model.terms:
        only = f"model.terms keeps only {', '.join(model.terms)}"
        message = f"{only}, so the band leaves out the error of any other term."
        yield doubt("some-terms", message, "Remove the key for a whole band.")
    for term, change in solved.terms.items():
        if isinstance(change, Failure):
            message = f"The {term} term has no correction of its own: {change.reason.rstrip('.')}."
            yield note("term-failed", message)
