"""Frozen and iterated defect correction, with reduced forcing (Childs & Reisenthel, sections 3 and 10).

With T(u) = R(u) - R_high(u), the frozen form solves R(u) = T(base) once. Iterating to R(u) = T(u)
solves R_high(u) = 0 with nothing but the native solver. A forcing f < 1 solves

    R(u) = T(u) - (1 - f) T(base),

whose answer lies, to first order, a share f of the way to the full correction.
"""

from collections import deque
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from sqa.adapter import Adapter, Failure, Scheme, Solution, Truncation, progress
from sqa.adapter.abilities import SolvesLoosely, loosely
from sqa.adapter.calls import estimate_truncation, solve
from sqa.adapter.forcing import MOST_CUTS, with_reduced_forcing
from sqa.adapter.layout import Layout
from sqa.arrays import Flags, Floats
from sqa.correction import trouble
from sqa.correction.anderson import mix, mixing_weights
from sqa.correction.units import swing_of, units_of

MEMORY = 20
"""The solves that Anderson acceleration mixes."""
PATIENCE = 8
"""Solves with no smaller step, after which the iteration has stalled."""
MOST_CONFINEMENTS = 2
"""Trouble that comes back a third time belongs to the flow, and not to a few of its cells."""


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
    unstable: str = ""
    """Where the iteration went wrong, in words, if it was redone with cells masked there."""
    restless: str = ""
    """Where its last step was largest, if it did not converge."""


def correct(
    adapter: Adapter,
    base: Solution,
    scheme: Scheme,
    iterations: int = 1,
    tolerance: float = 1e-3,
    forcing: float = 1.0,
    start: Correction | None = None,
    *,
    share_of_first: float = 0.0,
    at_start: Truncation | None = None,
) -> Correction | Failure:
    """Correct `base`, from `start` if a similar correction is known. A diverging solve cuts the forcing.

    A step under `share_of_first` times the first also ends the iteration, for where the distance from
    `start` is all that is wanted. `at_start` is this scheme's truncation error there, if it is known.
    """
    scheme = replace(scheme, base=base)
    at_base = estimate_truncation(adapter, base, scheme)
    solver = loosely(adapter) if iterations > 1 else adapter

    def attempt(share: float) -> Correction | Failure:
        first = start.solution if start and start.forcing == share and iterations > 1 else base
        at_first = at_base if first is base else at_start or estimate_truncation(adapter, first, scheme)
        masked = start.base_truncation.masks.get(trouble.UNSTABLE) if start else None
        iteration = _Iteration(solver, base, at_base, scheme, share, tolerance, share_of_first, masked)
        left, places = iterations, list[str]()
        while True:
            outcome = iteration.run(first, at_first, left, len(places) < MOST_CONFINEMENTS)
            if not isinstance(outcome, _Unstable):
                break
            masked = outcome.cells if masked is None else outcome.cells | masked
            iteration, left = replace(iteration, masked=masked), left - outcome.solves
            places.append(outcome.place)
        if isinstance(outcome, Failure):
            return outcome
        return replace(outcome, unstable="; and ".join(dict.fromkeys(places)))

    return with_reduced_forcing(attempt, forcing, MOST_CUTS, retry_crashes=False)[0]


class _Unstable(NamedTuple):
    """The end of an iteration that went wrong in a few cells."""

    cells: Flags
    place: str
    solves: int


class _Solve(NamedTuple):
    """What Anderson acceleration mixes. Each is of a real solve: a black box can evaluate no other."""

    step: Floats
    """From the state at which the source was evaluated, in `units_of` the correction."""
    state: Floats
    values: Floats
    moves: Floats
    """The same step in every quantity."""
    source: Floats
    next_source: Floats


@dataclass(frozen=True, eq=False)
class _Iteration:
    """One attempt at the fixed point, with one forcing and one set of masks."""

    adapter: Adapter
    base: Solution
    at_base: Truncation
    scheme: Scheme
    forcing: float
    tolerance: float
    share_of_first: float
    masked: Flags | None
    """The cells in which an earlier attempt was unstable."""

    def run(
        self, current: Solution, at_start: Truncation, solves: int, may_confine: bool
    ) -> Correction | Failure | _Unstable:
        adapter, base = self.adapter, self.base
        at_base = trouble.confined(self.at_base, self.masked)
        withheld, is_dear = (1 - self.forcing) * at_base.total, isinstance(adapter, SolvesLoosely)
        truncation = trouble.confined(at_start, self.masked)
        source, expected = truncation.total - withheld, current.state
        expected_values = self._values(current, truncation)
        history: deque[_Solve] = deque(maxlen=MEMORY)
        sizes: list[float] = []
        left: list[float] = []
        best: Correction | None = None
        progress.expect_solves(solves)
        for done in range(1, solves + 1):
            if isinstance(outcome := self._solve(source, current), Failure):
                return outcome
            current, truncation, values = outcome
            if not sizes:
                units, swing = units_of(base, current), min(swing_of(base, current), trouble.HARMLESS)
            step, moves = (current.state - expected) / units, values - expected_values
            history.append(_Solve(step, current.state, values, moves, source, truncation.total - withheld))
            weights = mixing_weights([each.step for each in history])
            mixed = _Solve(*(mix(weights, arrays) for arrays in zip(*history, strict=True)))
            sizes.append(float(np.linalg.norm(step)))
            left.append(float(np.linalg.norm(mixed.step)))
            tolerance = max(self.tolerance, self.share_of_first * sizes[0], is_dear * swing)
            if best is None or sizes[-1] <= min(sizes):
                converged = solves == 1 or sizes[-1] <= tolerance
                best = self._correction(current, truncation, moves * (solves > 1), converged)
            can_start_again = may_confine and solves - done > trouble.PLATEAU
            if can_start_again and (unstable := self._find_trouble(current, step, sizes, left)):
                return unstable
            if best.converged:
                break
            # A mixture of dear solves is near the answer several steps before any one of them is.
            has_halted = is_dear and trouble.has_halted(left)
            if is_dear and done < solves and (left[-1] <= tolerance or has_halted):
                if isinstance(outcome := self._solve(mixed.source, current), Failure):
                    break
                best = self._correction(*outcome[:2], mixed.moves, left[-1] <= tolerance)
                sizes.append(left[-1])
                break
            if done - 1 - np.argmin(sizes) >= PATIENCE:
                break
            expected, expected_values, source = mixed.state, mixed.values, mixed.next_source
        assert best is not None
        restless = "" if best.converged else trouble.place_of(adapter.mesh, mixed.step)
        return replace(best, steps=np.array(sizes), restless=restless)

    def _solve(self, source: Floats, start: Solution) -> tuple[Solution, Truncation, Floats] | Failure:
        outcome = solve(self.adapter, source, start) if np.isfinite(source).all() else _NOT_FINITE
        if isinstance(outcome, Failure):
            return outcome
        truncation = self._truncation(outcome)
        values = self._values(outcome, truncation)
        is_finite = np.isfinite(values).all() and np.isfinite(truncation.total).all()
        return (outcome, truncation, values) if is_finite else _NOT_FINITE

    def _truncation(self, solution: Solution) -> Truncation:
        return trouble.confined(estimate_truncation(self.adapter, solution, self.scheme), self.masked)

    def _values(self, solution: Solution, truncation: Truncation) -> Floats:
        """Every quantity, evaluated to high order."""
        layout = Layout.of(self.base)
        return layout.values(solution) + layout.pack(truncation.offsets)

    def _correction(
        self, last: Solution, truncation: Truncation, moves: Floats, converged: bool
    ) -> Correction:
        at_base, forcing = trouble.confined(self.at_base, self.masked), self.forcing
        moved = self._values(last, truncation) - self._values(self.base, at_base)
        change = Layout.of(self.base).pack(at_base.offsets) + moved / forcing
        remainder = np.abs(moves) / forcing
        return Correction(last, truncation, at_base, forcing, change, remainder, np.zeros(0), converged)

    def _find_trouble(
        self, current: Solution, step: Floats, sizes: list[float], left: list[float]
    ) -> _Unstable | None:
        mesh, cells = self.adapter.mesh, trouble.blown_up(self.base, current)
        if not cells.any() and trouble.has_gone_wrong(sizes, left):
            cells = trouble.bulk_of(step)
        if (around := trouble.around_local(mesh, cells)) is None:
            return None
        return _Unstable(around, trouble.place_of(mesh, step * cells[:, None]), len(sizes))


_NOT_FINITE = Failure("the truncation error is not finite")
