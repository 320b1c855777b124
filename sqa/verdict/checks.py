"""Checks that any estimator can make of its estimate, and those of the realizations."""

from collections.abc import Iterator

import numpy as np

from sqa.adapter import Solution
from sqa.adapter.layout import Layout
from sqa.arrays import Floats
from sqa.band.evidence import Evidence
from sqa.band.sizes import ROUND_OFF, round_off
from sqa.findings import Finding, doubt, doubt_if, listed, note
from sqa.verdict.limits import LIMITS


def resolution(base: Solution, error: Floats) -> Iterator[Finding]:
    """Whether the estimated `error` is small beside the fields themselves."""
    variation = {name: field - np.mean(field, axis=0) for name, field in base.fields.items()}
    # The least, since a field that should be uniform varies by its error alone.
    size = min(_ratios(base, error, Layout.of(base).pack(variation))) if variation else 0.0
    if size > LIMITS.error_of_variation:
        how = f"the estimated error is at least {size:.0%} of each field's own variation"
        yield doubt("too-coarse", f"The mesh is too coarse to trust the band: {how}.", "Refine it.")


def convergence(base: Solution, iterative: Floats, error: Floats) -> Iterator[Finding]:
    """Whether the solver's `iterative` error is small beside the estimated `error`."""
    share = typical_ratio(base, iterative, error)
    if share > LIMITS.noteworthy_iterative:
        size = f"The solver's iterative error is {share:.0%} of the estimated discretization error"
        message, remedy = f"{size}, and widens the band.", "Converge the solver further."
        yield doubt_if(share > LIMITS.iterative, "iterative-error", message, remedy)
    if share > LIMITS.iterative:
        return
    # An output that is zero within its iterative error, as by symmetry, has no other error to compare with.
    noise = Layout.of(base).unpack(iterative)
    names = exceeding(base, iterative, LIMITS.own_iterative * error)
    if names := [name for name in names if name not in base.outputs or abs(base.outputs[name]) > noise[name]]:
        message = f"In {listed(names)} the solver's iterative error is larger than the estimated one."
        yield doubt("iterative-error", message, "Converge the solver further.", names)


def exceeding(base: Solution, part: Floats, limit: Floats) -> list[str]:
    """The quantities in which `part` has a larger norm than `limit`, and is not negligible."""
    layout = Layout.of(base)
    floor = LIMITS.negligible * np.maximum(np.abs(layout.values(base)), _sizes_of_zeros(base)) + round_off(
        base
    )
    norms = {
        n: [np.linalg.norm(v[q.span]) for v in (part, limit, floor)] for n, q in layout.quantities.items()
    }
    return [name for name, (size, *bounds) in norms.items() if size > max(bounds)]


def _sizes_of_zeros(base: Solution) -> Floats:
    """An output near zero, such as a symmetric body's lift, takes the size of others in its units."""
    units = {name: base.labels[name][1] if name in base.labels else "" for name in base.outputs}
    largest = {
        unit: max(abs(v) for n, v in base.outputs.items() if units[n] == unit) for unit in units.values()
    }
    zeros = [
        name for name, value in base.outputs.items() if abs(value) < LIMITS.negligible * largest[units[name]]
    ]
    # A field that is zero throughout, as the pressure in a periodic channel is, changes by noise alone.
    peaks = {name: np.abs(each).max(initial=0) for name, each in {**base.fields, **base.walls}.items()}
    top = max(peaks.values(), default=0.0)
    idle = {name: LIMITS.negligible * top for name, peak in peaks.items() if peak < ROUND_OFF * top}
    return Layout.of(base).pack({name: largest[units[name]] for name in zeros} | idle)


def definite(base: Solution, band: Floats) -> Iterator[Finding]:
    """Whether each band is a number, and says more than that nothing was measured."""
    layout = Layout.of(base)
    bands, values = layout.unpack(band), layout.unpack(layout.values(base))
    if names := [name for name, each in bands.items() if not np.isfinite(each).all()]:
        remedy = "Look for NaN or infinity in the solver's truncation error and iterative error."
        yield doubt("no-band", f"The band on {listed(names)} is not a number.", remedy, names)
    if names := [name for name, each in bands.items() if not each.any() and values[name].any()]:
        message = f"The band on {listed(names)} is exactly zero: nothing that was tried had any effect there."
        yield doubt(
            "zero-band", message, "Check that it is worked out from the solution, under the source.", names
        )


def failures(evidence: Evidence) -> Iterator[Finding]:
    """Whether enough realizations succeeded."""
    failed, tried = len(evidence.ensemble.failures), len(evidence.ensemble.samples)
    if failed:
        bias = "They are likely the extreme ones, so the spread may be too small."
        message = f"{failed} of {tried} realizations failed and were dropped. {bias}"
        yield doubt_if(failed > LIMITS.failed_realizations * tried, "failed-realizations", message)


def realizations(evidence: Evidence) -> Iterator[Finding]:
    """Whether there are enough realizations."""
    yield from failures(evidence)
    ensemble, tried = evidence.ensemble, len(evidence.ensemble.samples)
    wanted, reached = evidence.config.sampling.precision, ensemble.precision
    if wanted and reached > wanted:
        message = f"{tried} realizations do not reach sampling.precision = {wanted:g}, but {reached:.2g}."
        yield note("imprecise", message, "Raise sampling.realizations and run again.")
    if evidence.estimate.margin is None and ensemble.moments.count < 2:
        message = "With no realizations, this model's band is the bare correction."
        yield doubt("no-realizations", message, "Ask for some.")


def typical_ratio(base: Solution, part: Floats, whole: Floats) -> float:
    """The norm of `part` over that of `whole`, in the median field."""
    return float(np.median(_ratios(base, part, whole)))


def _ratios(base: Solution, part: Floats, whole: Floats) -> list[float]:
    """The ratio of the two norms, for each field that is not all round-off."""
    layout, ratios = Layout.of(base), []
    noise = round_off(base) + LIMITS.negligible * _sizes_of_zeros(base) * bool(base.fields)
    for name in layout.names("cell") or layout.names("output"):
        span = layout.quantities[name].span
        above, below, floor = (np.linalg.norm(vector[span]) for vector in (part, whole, noise))
        if max(above, below) > floor:
            ratios.append(float(above / max(below, floor)) if below or floor else np.inf)
    return ratios or [0.0]
