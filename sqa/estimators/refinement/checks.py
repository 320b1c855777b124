"""The reasons to doubt an estimate by refinement."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from sqa.adapter import Solution
from sqa.adapter.abilities import LAYER_KEPT
from sqa.adapter.layout import Layout
from sqa.arrays import Floats
from sqa.band.sizes import round_off
from sqa.estimators.refinement.extrapolation import Extrapolation
from sqa.findings import Finding, as_findings, doubt, listed
from sqa.verdict.checks import convergence, exceeding, resolution
from sqa.verdict.limits import RefinementLimits


def check_refinement(
    base: Solution,
    finer: Sequence[Solution],
    found: Extrapolation,
    iterative: Floats,
    limits: RefinementLimits,
) -> list[Finding]:
    """`iterative` is the iterative error of all the solves together."""
    error = np.abs(found.change)
    return [
        *_of_finer_solves(base, finer[-1]),
        *_response(base, error),
        *(list(resolution(base, error)) or _resolution_by_field(base, error, limits)),
        *_asymptotic_range(found, limits),
        *convergence(base, iterative, error),
    ]


def _of_finer_solves(base: Solution, finest: Solution) -> Iterator[Finding]:
    said = {str(each) for each in base.notes}
    for finding in as_findings(finest.notes):
        if finding.code == LAYER_KEPT:
            yield finding
        elif str(finding) not in said:
            yield replace(finding, message=f"On the subdivided mesh: {finding.message}")


def _response(base: Solution, error: Floats) -> Iterator[Finding]:
    """A solver that returns its start unchanged would pass every other check."""
    if (error <= 10 * round_off(base)).all():
        message = "Subdividing the mesh changed nothing, so there is no evidence for any band."
        yield doubt("no-response", message, "Check that the solver iterates on the mesh that it is given.")


def _resolution_by_field(base: Solution, error: Floats, limits: RefinementLimits) -> Iterator[Finding]:
    """A field that subdivision changes this much is another flow, and its change is no small correction."""
    layout = Layout.of(base)
    variation = {name: field - np.mean(field, axis=0) for name, field in base.fields.items()}
    names = exceeding(base, error, limits.error_of_variation * layout.pack(variation))
    if names := [name for name in names if name in base.fields]:
        message = (
            f"The estimated error of {listed(names)} is over {limits.error_of_variation:.0%} of its "
            "variation."
        )
        # Whatever is measured on a flow whose velocity has changed so much has changed with it.
        is_flow = any(np.ndim(base.fields[name]) == 2 and name not in base.secondary for name in names)
        yield doubt("too-coarse", message, "Refine the mesh.", () if is_flow else names)


def _asymptotic_range(found: Extrapolation, limits: RefinementLimits) -> Iterator[Finding]:
    if names := [name for name, ratio in found.contraction.items() if abs(ratio) > limits.contraction]:
        message = (
            f"The mesh is outside the asymptotic range for {listed(names)}: the second subdivision changed "
            f"each by over {limits.contraction:.0%} of what the first did, so no limit is in sight."
        )
        yield doubt("not-asymptotic", message, "Start from a finer mesh.", names)
