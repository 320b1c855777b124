"""Frozen and iterated defect correction, with reduced forcing (Childs & Reisenthel, sections 3 and 10).

With T(u) = R(u) - R_high(u), the frozen form solves R(u) = T(base) once. Iterating to R(u) = T(u)
solves R_high(u) = 0 with nothing but the native solver. A forcing f < 1 solves

    R(u) = T(u) - (1 - f) T(base),

whose answer lies, to first order, a share f of the way to the full correction.
"""

from collections import deque
from dataclasses import dataclass, replace

import numpy as np

from sqa.adapter import Adapter, Failure, Scheme, Solution, Truncation, progress
from sqa.adapter.calls import estimate_truncation, solve
from sqa.adapter.forcing import MOST_CUTS, with_reduced_forcing
from sqa.adapter.layout import Layout
from sqa.arrays import Floats
from sqa.correction.anderson import mix, mixing_weights

MEMORY = 20
"""The solves that Anderson acceleration mixes."""
PATIENCE = 8
"""Solves with no smaller step, after which the iteration has stalled."""
ROUND_OFF = 1e-12


@dataclass(frozen=True, eq=False)
class Correction:
    solution: Solution
    """The last solve. Under reduced forcing it lies only part of the way."""
    truncation: Truncation
    """Of that solution."""
    base_truncation: Truncation
    forcing: float
    change: Floats
    """Corrected minus base for every quantity, at full strength, in the order of the `Layout`."""
    remainder: Floats
    """The size of the last step, as a measure of what the iteration has left undone."""
    steps: Floats
    """The size of each step over that of the correction."""
    converged: bool


def correct(
    adapter: Adapter,
    base: Solution,
    scheme: Scheme,
    iterations: int = 1,
    tolerance: float = 1e-3,
    forcing: float = 1.0,
    start: Correction | None = None,
) -> Correction | Failure:
    """Correct `base`, from `start` if a similar correction is known. A diverging solve cuts the forcing."""
    scheme = replace(scheme, base=base)
    at_base = estimate_truncation(adapter, base, scheme)

    def attempt(share: float) -> Correction | Failure:
        first = start.solution if start and start.forcing == share and iterations > 1 else base
        return _iterate(adapter, base, at_base, scheme, first, iterations, tolerance, share)

    return with_reduced_forcing(attempt, forcing, MOST_CUTS, retry_crashes=False)[0]


def _iterate(
    adapter: Adapter,
    base: Solution,
    at_base: Truncation,
    scheme: Scheme,
    current: Solution,
    iterations: int,
    tolerance: float,
    forcing: float,
) -> Correction | Failure:
    layout, withheld = Layout.of(base), (1 - forcing) * at_base.total
    base_offset = layout.pack(at_base.offsets)
    origin = layout.values(base) + base_offset
    truncation = at_base if current is base else estimate_truncation(adapter, current, scheme)
    source, expected = truncation.total - withheld, current.state
    expected_values: Floats = layout.values(current) + layout.pack(truncation.offsets)
    # Each entry is (step, state, quantities, source) of a real solve: a black box can evaluate no other.
    history: deque[tuple[Floats, ...]] = deque(maxlen=MEMORY)
    sizes: list[float] = []
    best: Correction | None = None
    progress.expect_solves(iterations)
    for _ in range(iterations):
        outcome = solve(adapter, source, current) if np.isfinite(source).all() else _NOT_FINITE
        if isinstance(outcome, Failure):
            return outcome
        current, truncation = outcome, estimate_truncation(adapter, outcome, scheme)
        values = layout.values(current) + layout.pack(truncation.offsets)
        if not (np.isfinite(values).all() and np.isfinite(truncation.total).all()):
            return _NOT_FINITE
        if not sizes:
            scale, total = _scales(base.state, current.state)
        step = (current.state - expected) / scale
        sizes.append(float(np.linalg.norm(step)) / total)
        if best is None or sizes[-1] <= min(sizes):
            change = base_offset + (values - origin) / forcing
            remainder = np.abs(values - expected_values) / forcing * (iterations > 1)
            converged = iterations == 1 or sizes[-1] <= tolerance
            best = Correction(
                current, truncation, at_base, forcing, change, remainder, np.zeros(0), converged
            )
        if best.converged or len(sizes) - 1 - np.argmin(sizes) >= PATIENCE:
            break
        history.append((step, current.state, values, truncation.total - withheld))
        steps, *iterates = zip(*history, strict=True)
        weights = mixing_weights(steps)
        expected, expected_values, source = (mix(weights, arrays) for arrays in iterates)
    assert best is not None
    return replace(best, steps=np.array(sizes))


def _scales(base: Floats, corrected: Floats) -> tuple[Floats, float]:
    """A unit for each equation, so that all count alike, and the norm of a correction in those units."""
    change, size = np.linalg.norm(corrected - base, axis=0), np.linalg.norm(base, axis=0)
    # The floors keep a variable that is exact, or zero throughout, from amplifying its round-off.
    floor = np.maximum(1e3 * ROUND_OFF * size, 1e-8 * change.max()) + np.finfo(float).tiny ** 0.25
    return np.maximum(change, floor), float(np.sqrt(base.shape[1]))


_NOT_FINITE = Failure("the truncation error is not finite")
