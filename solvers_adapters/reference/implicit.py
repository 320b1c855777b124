"""The linear algebra of an implicit step: Jacobians, their factors, and chord steps on one of them."""

from collections import deque
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from scipy import sparse

from solvers_adapters.reference.factors import Factors
from solvers_adapters.reference.jacobian import Colouring
from solvers_adapters.reference.muscl import Muscl
from sqa.arrays import Floats
from sqa.correction.anderson import mix, mixing_weights

ROUND_OFF = 2e-14
"""A relative step this small is round-off, and ends the iteration."""
NOISE = 1e-10
"""A relative step below this may be noise, so its growth is no sign of divergence."""
CHORD_STEPS = 40
"""The most steps that are taken with one frozen Jacobian."""


@dataclass(eq=False)
class Implicit:
    scheme: Muscl
    _factorised: list[tuple[Floats, Factors]] = field(default_factory=list)

    def chord(self, source: Floats, state: Floats, anchor: Floats, share: float = 0.0) -> Floats | None:
        """Converge to round-off, or until a step is this share of the first. None if that stalls."""
        inverse, scale = self.inverse_at(anchor), self.scale(anchor)
        steps: deque[Floats] = deque(maxlen=12)
        states: deque[Floats] = deque(maxlen=12)
        sizes: list[float] = []
        for _ in range(CHORD_STEPS):
            step = inverse(source - self.scheme.residual(state))
            sizes.append(float(np.sqrt(np.mean((step / scale) ** 2))))
            if not sizes[-1] < 10 * sizes[0] + NOISE:
                return None
            at_noise = len(sizes) > 3 and 0.5 * sizes[-3] < sizes[-1] < NOISE
            if at_noise or sizes[-1] < max(ROUND_OFF, share * sizes[0]):
                return state + step
            if len(sizes) > 8 and sizes[-1] > 0.1 * sizes[-9]:
                return None
            steps.append(step / scale)
            states.append(state + step)
            state = mix(mixing_weights(list(steps)), list(states))
        return None

    def inverse_at(self, anchor: Floats) -> Factors:
        """The factorised Jacobian at a state. The last is kept, and the one before if both are small."""
        for place, known in enumerate([state for state, _ in self._factorised]):
            if np.array_equal(known, anchor):
                self._factorised.append(self._factorised.pop(place))
                return self._factorised[-1][1]
        self.make_room()
        rate = self.rate(anchor)
        inverse = Factors.of(self.jacobian(anchor), 1e-12 * rate, rate, self.scale(anchor))
        self._factorised.append((anchor, inverse))
        return inverse

    def make_room(self) -> None:
        """Free the kept factors before others are made, since they are most of a run's memory."""
        self._factorised = [pair for pair in self._factorised[-1:] if pair[1].is_small]

    def jacobian(self, state: Floats, first_order: bool = False) -> sparse.bsr_array:
        # The far field feels every wall cell, which would fill the matrix; the iteration carries that.
        force = self.scheme.fluxes(state, first_order=first_order).force
        compact = first_order and "viscous" not in self.scheme.problem.equations.terms
        colouring = self._compact if compact else self._wide
        return colouring.jacobian(
            lambda u: self.scheme.residual(u, force, first_order), state, self.scale(state)
        )

    def rate(self, state: Floats) -> Floats:
        """The reciprocal of each cell's explicit time step, as a column."""
        mesh, equations = self.scheme.problem.mesh, self.scheme.problem.equations
        values, speeds = equations.primitive(state), np.empty(mesh.n_faces)
        for at in self.scheme.surfaces:
            speeds[at.faces] = equations.speed((values[at.owner] + values[at.neighbour]) / 2, at) * at.areas
        return (abs(mesh.divergence) @ speeds / (2 * mesh.volumes))[:, None]

    def scale(self, state: Floats) -> Floats:
        return np.maximum(np.abs(state).max(axis=0), 1.0)

    @cached_property
    def _compact(self) -> Colouring:
        mesh = self.scheme.problem.mesh
        return Colouring.of(abs(mesh.adjacency) + sparse.eye_array(mesh.n_cells))

    @cached_property
    def _wide(self) -> Colouring:
        itself = sparse.eye_array(self.scheme.problem.mesh.n_cells)
        return Colouring.of(
            (abs(self.scheme.problem.mesh.adjacency) + itself) @ (self.scheme.stencil + itself)
        )
