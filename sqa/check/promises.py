"""Test an adapter against the promises of the interface."""

import traceback
from collections.abc import Callable, Generator, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from sqa.adapter.abilities import TakesMesh, TestsItself, offer_of
from sqa.adapter.calls import check_declarations, estimate_truncation, quantities, solve, zero_source
from sqa.adapter.interface import Adapter, Failure, Scheme, Solution, Truncation
from sqa.adapter.processes import Cancelled
from sqa.arrays import Floats
from sqa.check import refining
from sqa.check.accuracy import Truth, judge_correction, judge_offsets
from sqa.check.probes import Probe, Prober, allow_for_coupling
from sqa.check.readings import Broken, Gauge, Reading, last_lines, must
from sqa.check.trip import solve_elsewhere
from sqa.errors import SqaError, suggest
from sqa.estimators.refinement import Refinement

BASE = "The base solve converges"
TRUNCATION = "The truncation error is usable"
ZERO = "A zero source returns the base solution"
REPEAT = "Solves repeat"
SIGN = "The response has the right sign"
SCALE = "The response has the right scale"
CORRECTION = "The correction points at the exact solution"
OFFSETS = "Each output has an offset"
MESH = "It takes the mesh that it is given"
FINER = "It solves on a subdivided mesh"
SAME = "It poses the same problem there"
CONVERGENCE = "Subdividing moves it toward the exact solution"
INSTALLATION = "The installed solver gets an exact flow right"
TRIP = "It survives a trip to a worker"

_CONVERGE = "Converge more tightly, and restart from all of `start`"
_KEEP_NOTHING = "Let nothing pass from one solve to the next but `start`"
_WELL_SCALED = 0.15
"""A correction that leaves less than this share of the true error has no stray factor in it."""
Readings = Iterator[tuple[str, Reading]]


@dataclass(frozen=True)
class Verdict:
    promise: str
    holds: bool | None
    """None if it could not be tested."""
    detail: str


def promises_of(adapter: Adapter, by_refinement: bool = False) -> list[str]:
    """Those that the adapter's abilities make, in the order in which they are tested."""
    check_declarations(adapter)
    offer = offer_of(adapter)
    takes_mesh = isinstance(adapter, TakesMesh) and not offer.cannot_refine
    refinement = [MESH, FINER, SAME, CONVERGENCE] if takes_mesh else [FINER, CONVERGENCE]
    first = [INSTALLATION] * isinstance(adapter, TestsItself)
    if offer.cannot_reconstruct or by_refinement:
        return [*first, BASE, *refinement, ZERO, REPEAT, TRIP]
    return [
        *first,
        BASE,
        TRUNCATION,
        ZERO,
        REPEAT,
        SIGN,
        SCALE,
        CORRECTION,
        OFFSETS,
        *refinement * takes_mesh,
        TRIP,
    ]


def check(adapter: Adapter, by_refinement: bool = False) -> Iterator[Verdict]:
    """A verdict on each of the adapter's promises, as it is reached; or on refinement's alone."""
    waiting = [BASE]
    try:
        waiting = promises_of(adapter, by_refinement)
        if isinstance(adapter, TestsItself):
            yield Verdict(waiting[0], *adapter.test_installation())
            waiting.pop(0)
        for promise, reading in (_reconstructing if TRUNCATION in waiting else _only_refining)(adapter):
            waiting.remove(promise)
            yield Verdict(promise, None if reading.holds is None else bool(reading.holds), reading.detail)
    except (Cancelled, MemoryError):
        raise
    except Exception as error:
        trace = f"the adapter raised {error!r}.\n{last_lines(traceback.format_exc())}"
        yield Verdict(waiting[0], False, str(error) if isinstance(error, Broken | SqaError) else trace)
        yield from (Verdict(promise, None, "mend the failure above first") for promise in waiting[1:])


def _reconstructing(adapter: Adapter) -> Readings:
    base, reading = _base(adapter)
    yield BASE, reading

    truncation = _truncation(adapter, base)
    yield TRUNCATION, Reading(True, f"terms: {', '.join(truncation.terms)}")

    again = _restarted(adapter, base)
    forcing, corrected = _correct(adapter, base, truncation.total)
    gauge = Gauge(base, corrected, forcing)
    yield ZERO, gauge.compare(base, again, _CONVERGE)

    source = forcing * truncation.total
    yield REPEAT, _repetition(adapter, source, gauge)

    change = None if isinstance(corrected, Failure) else (corrected.state - base.state) / forcing
    prober = Prober(adapter, base, truncation, again.state - base.state, change)
    probes = {
        name: must(prober.probe(column), f"It must bear a small source in '{name}'")
        for column, name in enumerate(adapter.equations)
        if truncation.total[:, column].any()
    }
    yield SIGN, _together(allow_for_coupling(probes), lambda probe: probe.sign)
    truth, scale = Truth(adapter, base), _together(probes, lambda probe: probe.scale)
    left = 1.0
    if isinstance(corrected, Solution) and truth.judged:
        left = truth.left_by(truth.changes(corrected, forcing))
    if not scale.holds and left < _WELL_SCALED:  # exact values outweigh what the probes find usual
        scale = Reading(True, f"one solve under the truncation error leaves {left:.0%} of the true error")
    yield SCALE, scale

    corrected = must(corrected, "It must bear a share of its own truncation error as a source")
    yield CORRECTION, judge_correction(truth, truncation, corrected, forcing)
    yield OFFSETS, judge_offsets(truth, truncation, corrected, forcing)
    if MESH in promises_of(adapter):
        yield from _refining(adapter, truth)
    yield TRIP, _trip(adapter, source, base, corrected, gauge)


def _only_refining(adapter: Adapter) -> Readings:
    """Refinement needs no source, so none is tried."""
    adapter = Refinement().for_base(adapter)
    base, reading = _base(adapter)
    yield BASE, reading
    gauge = yield from _refining(adapter, Truth(adapter, base))
    yield ZERO, gauge.compare(base, _restarted(adapter, base), _CONVERGE)
    yield REPEAT, gauge.compare(base, _base(adapter)[0], _KEEP_NOTHING)
    yield TRIP, _trip(adapter, zero_source(adapter), None, base, gauge)


def _refining(adapter: Adapter, truth: Truth) -> Generator[tuple[str, Reading], None, Gauge]:
    """Returns a gauge whose unit is the change under subdivision."""
    takes_mesh = MESH in promises_of(adapter)
    if takes_mesh:
        yield MESH, refining.takes_the_mesh(adapter)
    finer, reading = refining.finer_solution(adapter, truth.base)
    yield FINER, reading
    gauge = Gauge(truth.base, finer, 1.0)
    if takes_mesh:
        yield SAME, refining.poses_the_same_problem(adapter, gauge)
    yield CONVERGENCE, refining.judge_refinement(truth, finer)
    return gauge


def _base(adapter: Adapter) -> tuple[Solution, Reading]:
    base = must(solve(adapter, zero_source(adapter), None), "Make the case converge by itself first")
    _check_names("Solution.iterative_error", base.iterative_error, base)
    return base, Reading(True, f"{len(base.state):,} cells; it reports {', '.join(quantities(base))}")


def _restarted(adapter: Adapter, base: Solution) -> Solution:
    return must(solve(adapter, zero_source(adapter), base), "Make it able to start from its own solution")


def _trip(adapter: Adapter, source: Floats, start: Solution | None, here: Solution, gauge: Gauge) -> Reading:
    remedy = "Make such things on first use, and leave them out in __getstate__"
    far = must(solve_elsewhere(adapter, source, start), remedy)
    return gauge.compare(here, far, "Keep all that a solve needs on the adapter, not in globals")


def _truncation(adapter: Adapter, base: Solution) -> Truncation:
    before = base.state.copy()
    truncation = estimate_truncation(adapter, base, Scheme(base=base))
    if not np.array_equal(before, base.state):
        raise Broken("truncation_error overwrote solution.state. Work on a copy")
    if (wrong := np.flatnonzero(~np.isfinite(truncation.total).all(axis=1))).size:
        raise Broken(f"it is NaN or infinite in {wrong.size} cells, first in {wrong[0]}. Make it zero there")
    if not truncation.total.any():
        raise Broken("it is zero everywhere, and so the bands would be. Compare with a higher order")
    _check_names("Truncation.offsets", truncation.offsets, base)
    return truncation


def _correct(adapter: Adapter, base: Solution, source: Floats) -> tuple[float, Solution | Failure]:
    for forcing in (1.0, 1 / 8, 1 / 64):
        outcome = solve(adapter, forcing * source, base)
        if isinstance(outcome, Solution) or not outcome.diverged:
            break
    return forcing, outcome


def _repetition(adapter: Adapter, source: Floats, gauge: Gauge) -> Reading:
    base, corrected = gauge.base, gauge.corrected
    if isinstance(corrected, Failure):
        return Reading(None, "the solve under the truncation error failed")
    second = must(solve(adapter, source, base), "It solved the same problem a moment before")
    reading = gauge.compare(corrected, second, _KEEP_NOTHING)
    if not reading.holds:
        return reading
    back = must(solve(adapter, 0 * source, corrected), "Make it able to start from any of its solutions")
    remedy = "With the source taken away it does not return to the base solution. Converge more tightly"
    returned = gauge.compare(base, back, remedy)
    return reading if returned.holds else returned


def _together(probes: dict[str, Probe], pick: Callable[[Probe], Reading]) -> Reading:
    """The worst of the equations' readings, with the names of those that share it."""
    readings = {name: pick(probe) for name, probe in probes.items()}
    worst = min(readings.values(), key=lambda reading: {False: 0, None: 1, True: 2}[reading.holds])
    alike = [name for name, reading in readings.items() if reading.detail == worst.detail]
    return Reading(worst.holds, f"in {', '.join(alike)}, {worst.detail}")


def _check_names(what: str, given: Mapping[str, Any], solution: Solution) -> None:
    known = quantities(solution)
    for name, value in given.items():
        if name not in known:
            raise Broken(f"{what} has '{name}', which the solution has not. {suggest(name, known)}")
        if np.ndim(value) and np.shape(value) != np.shape(known[name]):
            raise Broken(
                f"{what} gives '{name}' the shape {np.shape(value)}. Make it {np.shape(known[name])}"
            )
