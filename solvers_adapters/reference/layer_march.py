"""The march in pseudo-time for turbulent flow, whose thin cells and fronts defeat one global line search.

A cell that is asked to change too much is held back by itself, and it and its neighbours take shorter
time steps for a while. The rest of the flow goes on to Newton's method.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from solvers_adapters.reference.factors import Recycler
from solvers_adapters.reference.implicit import NOISE, Implicit
from sqa.adapter import progress
from sqa.arrays import Floats

COLD_COURANT, NEWTON_COURANT = 3.0, 1e3
"""The Courant number of a cold start, and that from which a step is as good as Newton's."""
CHORD_BELOW, SET_UP_BELOW = 0.02, 0.1
# The most that one step may take from density or pressure, and change the velocity, as shares.
LARGEST_FALL, LARGEST_KICK = 0.4, 0.3
MOST_HELD_BACK = 0.15
PATIENCE = 6
"""Steps that fail to halve the least residual so far, after which the march counts as caught at a fold."""
NUDGE = 1e-6
"""The relative step of the difference that gives the production's growth rate."""


@dataclass(eq=False)
class LayerMarch:
    implicit: Implicit

    def run(
        self, source: Floats, state: Floats, courant: float, steps: int, first_order: bool = False
    ) -> tuple[Floats | None, Floats, list[str]]:
        """The solution or None, the last state, and a log. A first-order march only sets the flow up."""
        implicit, scheme = self.implicit, self.implicit.scheme
        implicit.make_room()
        systems, local, log = Recycler(), np.ones((len(state), 1)), []
        defect = source - scheme.residual(state, first_order=first_order)
        sizes: list[float] = []
        caught = False
        for _ in range(steps):
            if not np.isfinite(defect).all() or courant < 1e-3:
                break
            jacobian, rate = implicit.jacobian(state, first_order), implicit.rate(state)
            scale, inertia = implicit.scale(state), np.sqrt(rate * self._slowest_rate(state))
            size = np.linalg.norm(defect / rate / scale) + NOISE
            sizes.append(float(size))
            caught |= len(sizes) > PATIENCE and min(sizes[-PATIENCE:]) > min(sizes[:-PATIENCE]) / 2
            damping = self._against_folds(state, defect) if caught else 0.0
            while courant >= 1e-3:
                diagonal = inertia / (courant * local) + damping
                step = systems.solve(jacobian, diagonal, rate, scale, defect)
                for share in (1.0, 0.5, 0.25):
                    moved, excess = self._held_back(state, share * step)
                    after = source - scheme.residual(moved, first_order=first_order)
                    # What the step leaves of its own equation, of which a linear problem leaves nothing.
                    left = np.linalg.norm((after - share * diagonal * step) / rate / scale) / size
                    if left < 1.1:
                        break
                if left < 3 and (excess > 1).mean() < MOST_HELD_BACK:
                    break
                courant /= 4
            else:
                break
            state, defect, change = moved, after, np.abs(step / scale).max()
            log.append(f"Courant {courant:.2g}  residual {size:.3g}  share {share:.2g}  change {change:.2g}")
            progress.iterated(size)
            if first_order and courant >= NEWTON_COURANT and change < SET_UP_BELOW:
                return state, state, log
            near = not first_order and courant * local.min() >= NEWTON_COURANT and change < CHORD_BELOW
            if near:
                systems.make_room()
                if (solved := implicit.chord(source, state, state)) is not None:
                    return solved, state, log
                implicit.make_room()
            local = np.clip(self._eased(local, courant, excess), 0.1 / courant, 1)
            courant *= (
                0.6 if share < 0.5 else 1 if share < 1 else 10 if left < 0.3 and excess.max() < 0.5 else 3
            )
            courant = min(courant, 1e10 if local.min() == 1 else max(1e4, 100 * courant * local.min()))
        return None, state, log

    def _against_folds(self, state: Floats, defect: Floats) -> Floats:
        """A further diagonal for the turbulence equation, which shortens its steps where it feeds itself.

        Where a cell is about to turn turbulent, production outgrows the outflow, and the residual has a least
        value that is no root: |R| = a x² + b. Newton's steps swing about it for ever. A diagonal of
        2 sqrt(a |R|) outweighs the slope 2 a x, so that steps go on the way that time does. It fades with R,
        which keeps the convergence faster than linear. Here a is the growth rate over the variable's size.
        """
        scheme = self.implicit.scheme
        equations, distance = scheme.problem.equations, scheme.problem.distance
        values = equations.primitive(state)
        gradients, raised = scheme.slopes(values)[0], values.copy()
        raised[:, -1] += NUDGE * (np.abs(values[:, -1]) + 1)
        size = np.abs(state[:, -1]) + state[:, 0]
        before, after = (equations.production(each, gradients, distance)[:, -1] for each in (values, raised))
        growth = np.maximum(after - before, 0) / (NUDGE * size)
        damping = np.zeros(state.shape)
        damping[:, -1] = np.minimum(growth, 2 * np.sqrt(growth / size * np.abs(defect[:, -1])))
        return damping

    def _held_back(self, state: Floats, step: Floats) -> tuple[Floats, Floats]:
        """The state after a step in primitive variables, and by how many times each cell's was too long."""
        equations = self.implicit.scheme.problem.equations
        values = equations.primitive(state)
        change = equations.primitive_gradient(state, step[:, :, None])[:, :, 0]
        growth = equations.positive(change) / equations.positive(values)
        velocity, carried = slice(1, -2), np.abs(values[:, -1])
        excess = np.max(
            [
                np.maximum(-growth / LARGEST_FALL, growth).max(axis=1),
                np.linalg.norm(change[:, velocity], axis=1)
                / np.abs(values[:, velocity]).max()
                / LARGEST_KICK,
                np.abs(change[:, -1]) / (carried + 0.1 * carried.max()),
            ],
            axis=0,
        )
        return equations.conserved(values + change / np.maximum(excess, 1)[:, None]), excess

    def _eased(self, local: Floats, courant: float, excess: Floats) -> Floats:
        """Each cell's share of the Courant number for the next step."""
        graph = self.implicit.scheme.problem.mesh.adjacency
        for _ in range(2):
            excess = np.maximum(excess, np.maximum.reduceat(excess[graph.indices], graph.indptr[:-1]))
        excess = excess[:, None]
        shorter = np.minimum(local, NEWTON_COURANT / courant) / np.clip(2 * excess, 1, 10)
        return np.where(excess > 1, shorter, np.where(excess < 0.5, 5 * local, local))

    def _slowest_rate(self, state: Floats) -> Floats:
        """The rate at which a wave crosses each cell lengthwise.

        A step based on the height alone would freeze the boundary layer.
        """
        velocity = state[:, 1:-2] / state[:, :1]
        return ((np.linalg.norm(velocity, axis=1) + 1) / self._lengths)[:, None]

    @cached_property
    def _lengths(self) -> Floats:
        mesh = self.implicit.scheme.problem.mesh
        return np.maximum.reduceat(mesh.areas[mesh.divergence.indices], mesh.divergence.indptr[:-1])
