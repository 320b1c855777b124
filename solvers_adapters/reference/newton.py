"""Converge to round-off: implicit steps in pseudo-time, then chord steps on one factorisation."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from solvers_adapters.reference.factors import Recycler
from solvers_adapters.reference.implicit import NOISE, Implicit
from solvers_adapters.reference.layer_march import COLD_COURANT, LayerMarch
from solvers_adapters.reference.muscl import Muscl
from sqa.adapter import Failure, progress
from sqa.arrays import Floats
from sqa.equations import SpalartAllmaras

CHORD_BELOW = 0.01
"""Once a step changes the state by less than this share, the Jacobian is frozen."""
NEWTON_COURANT = 1e3
"""The Courant number from which an implicit step is as good as Newton's."""
LARGEST_CHANGE = 0.4
"""The share by which one step may lower a density or a pressure. It may raise one by four times that."""
# A warm solve is wanted for the change that it makes, and may stop when this share of it is left.
WARM_SHARE = 1e-6


class March(NamedTuple):
    courant: float
    steps: int


WARM, COLD, CAUTIOUS = March(NEWTON_COURANT, 15), March(20.0, 80), March(2.0, 200)


class Converged(NamedTuple):
    state: Floats
    anchor: Floats
    """The state whose Jacobian served last. Later solves reuse it, and so do not depend on their order."""


@dataclass(eq=False)
class Newton:
    scheme: Muscl

    @cached_property
    def implicit(self) -> Implicit:
        return Implicit(self.scheme)

    def converge(self, source: Floats, state: Floats, anchor: Floats | None) -> Converged | Failure:
        """Solve R(u) = source from a state.

        `anchor` is where the Jacobian was last taken; None for a cold start.
        """
        if isinstance(self.scheme.problem.equations, SpalartAllmaras):
            return self._converge_turbulent(source, state, anchor)
        if anchor is not None:
            solved = self.implicit.chord(source, state, anchor, WARM_SHARE)
            return self._march(source, state, WARM) if solved is None else Converged(solved, anchor)
        outcome = self._march(source, state, COLD)
        if isinstance(outcome, Failure):
            rough = self._march(source, state, CAUTIOUS, first_order=True)
            outcome = self._march(source, state if isinstance(rough, Failure) else rough.state, CAUTIOUS)
        return outcome

    def converge_from_near(self, source: Floats, state: Floats) -> Converged | Failure:
        """From a state that is close but has no Jacobian yet, such as a coarser mesh's solution."""
        if not isinstance(self.scheme.problem.equations, SpalartAllmaras):
            outcome = self._march(source, state, WARM)
            if not isinstance(outcome, Failure):
                return outcome
        return self.converge(source, state, None)

    def residual_size(self, source: Floats, state: Floats) -> float:
        """The norm by which a march judges its steps."""
        defect = source - self.scheme.residual(state)
        return float(np.linalg.norm(defect / self.implicit.rate(state) / self.implicit.scale(state)))

    def _converge_turbulent(
        self, source: Floats, state: Floats, anchor: Floats | None
    ) -> Converged | Failure:
        march = LayerMarch(self.implicit)
        if anchor is not None:
            if (solved := self.implicit.chord(source, state, anchor, WARM_SHARE)) is not None:
                return Converged(solved, anchor)
            solved, last, log = march.run(source, state, 1e5, 25)
        else:
            velocity = state[:, 1:-2] / state[:, :1]
            supersonic = np.linalg.norm(velocity, axis=1).max() > 1
            solved, last, log = (
                (None, state, []) if supersonic else march.run(source, state, COLD_COURANT, 60)
            )
            if solved is None:
                rough = march.run(source, state, COLD_COURANT, 100, first_order=True)[1]
                solved, last, log = march.run(source, rough, 100.0, 200)
        if solved is None:
            return Failure("Newton's method did not converge", "\n".join(log))
        return Converged(solved, last)

    def _march(
        self, source: Floats, state: Floats, plan: March, first_order: bool = False
    ) -> Converged | Failure:
        """Take implicit steps in pseudo-time. A first-order march only sets the flow up, and stops early."""
        volumes, log = self.scheme.problem.mesh.volumes[:, None], []
        defect: Floats = source - self.scheme.residual(state, first_order=first_order)
        self.implicit.make_room()
        courant, systems = plan.courant, Recycler()
        for _ in range(plan.steps):
            if not np.isfinite(defect).all():
                break
            jacobian, rate, scale = (
                self.implicit.jacobian(state, first_order),
                self.implicit.rate(state),
                self.implicit.scale(state),
            )
            size = float(np.linalg.norm(defect / rate / scale))
            while courant > 1e-3:
                step = systems.solve(jacobian, rate / courant, rate, scale, defect)
                share, moved, after = self._line_search(source, state, step, size, rate, first_order)
                if share:
                    break
                courant /= 10
            else:
                break
            fall = size / np.linalg.norm(after / rate / scale) if after.any() else np.inf
            change = np.sqrt(np.sum((step / scale) ** 2 * volumes) / volumes.sum())
            change = max(change, np.abs(step / scale).max() / 10)
            log.append(f"Courant {courant:.2g}  residual {size:.3g}  share {share:.2g}  change {change:.2g}")
            progress.iterated(size)
            state, defect = moved, after
            if share == 1 and courant >= NEWTON_COURANT and change < CHORD_BELOW * (3 if first_order else 1):
                systems.make_room()
                solved = state if first_order else self.implicit.chord(source, state, state)
                if solved is not None:
                    return Converged(solved, state)
                self.implicit.make_room()
            growth = np.clip(3 * fall, 1.5, 20) if share == 1 else 1.0 if share >= 0.5 else 0.4
            courant = min(courant * growth, 1e12)
        return Failure("Newton's method did not converge", "\n".join(log))

    def _line_search(
        self, source: Floats, state: Floats, step: Floats, size: float, rate: Floats, first_order: bool
    ) -> tuple[float, Floats, Floats]:
        """The largest share of a step that keeps the state sound; zero if there is none."""
        equations, scale = self.scheme.problem.equations, self.implicit.scale(state)
        before = equations.positive(equations.primitive(state))
        for share in 0.5 ** np.arange(5):
            moved = state + share * step
            ratio = equations.positive(equations.primitive(moved)) / before
            if ((ratio > 1 - LARGEST_CHANGE) & (ratio < 1 + 4 * LARGEST_CHANGE)).all():
                defect = source - self.scheme.residual(moved, first_order=first_order)
                if np.linalg.norm(defect / rate / scale) <= 1.5 * size + NOISE:
                    return share, moved, defect
        return 0.0, state, step
