"""The solver's first-order response to a source, and its transpose, the adjoint.

The far field feels the force f on the walls, so the whole Jacobian is J + (dR/df)(df/du). J is
sparse and the rest has the rank of the dimension, which Woodbury's identity takes care of.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from solvers_adapters.reference.factors import Factors
from solvers_adapters.reference.implicit import Implicit
from solvers_adapters.reference.jacobian import Colouring
from solvers_adapters.reference.loads import Loads
from sqa.arrays import Floats

CENTRAL_STEP = 1e-6
"""The relative step of a central difference: about the cube root of round-off."""


@dataclass(frozen=True, eq=False)
class Linearisation:
    implicit: Implicit
    loads: Loads | None
    state: Floats

    def respond(self, sources: Floats) -> dict[str, Floats]:
        """The change of every quantity, for sources as (count, cells, equations)."""
        changes = self._factors.many(sources.reshape(len(sources), -1))
        if self._feedback is not None:
            pushed, force = self._feedback
            for change in changes:
                change -= (force @ change) @ pushed
        rows = [self._quantities(change) for change in changes]
        return {name: np.array([row[name] for row in rows]) for name in rows[0]}

    def adjoint(self) -> dict[str, Floats]:
        adjoints = {}
        for name, gradient in self._output_gradients().items():
            if self._feedback is not None:
                pushed, force = self._feedback
                gradient = gradient - (pushed @ gradient) @ force
            adjoints[name] = self._factors(gradient, transposed=True).reshape(self.state.shape)
        return adjoints

    def _quantities(self, change: Floats) -> dict[str, Floats | float]:
        fields = {name: (matrix @ change).reshape(shape) for name, (matrix, shape) in self._fields.items()}
        if self.loads is None:
            return fields | {name: gradient @ change for name, gradient in self._means.items()}
        by_face = {term: (self._walls[term] @ change).reshape(-1, w) for term, w in self._load_widths.items()}
        outputs, walls = self.loads.report(by_face)
        return {**fields, **outputs, **walls}

    def _output_gradients(self) -> dict[str, Floats]:
        if self.loads is None:
            return self._means
        # Each output is the same linear function of every face's loads, summed over the faces.
        gradients: dict[str, Floats] = {}
        for term, width in self._load_widths.items():
            for column in range(width):
                unit: dict[str, Floats] = {other: np.zeros((1, w)) for other, w in self._load_widths.items()}
                unit[term][0, column] = 1
                summed = self._walls[term][column::width].sum(axis=0)
                for name, weight in self.loads.report(unit)[0].items():
                    gradients[name] = gradients.get(name, 0) + weight * summed
        return gradients

    @property
    def _factors(self) -> Factors:
        """Not held here, so that they can be freed when a solve needs others."""
        return self.implicit.inverse_at(self.state)

    @cached_property
    def _fields(self) -> dict[str, tuple[sparse.csr_array, tuple[int, ...]]]:
        """Each field's derivative, and its shape. A cell's fields depend on that cell alone."""
        equations, cells = self.implicit.scheme.problem.equations, np.arange(len(self.state) + 1)
        steps = CENTRAL_STEP * np.broadcast_to(self.implicit.scale(self.state), self.state.shape)
        shifts = [steps * unit for unit in np.eye(steps.shape[1])]
        ahead = [equations.fields(equations.primitive(self.state + shift)) for shift in shifts]
        behind = [equations.fields(equations.primitive(self.state - shift)) for shift in shifts]
        derivatives = {}
        for name, field in ahead[0].items():
            rises = np.stack([a[name] - b[name] for a, b in zip(ahead, behind, strict=True)], axis=-1)
            blocks = rises.reshape(len(field), -1, steps.shape[1]) / (2 * steps[:, None])
            matrix = sparse.bsr_array((blocks, cells[:-1], cells)).tocsr()
            matrix.eliminate_zeros()
            derivatives[name] = matrix, field.shape
        return derivatives

    @cached_property
    def _means(self) -> dict[str, Floats]:
        volumes = self.implicit.scheme.problem.mesh.volumes
        scalars = {name: matrix for name, (matrix, shape) in self._fields.items() if len(shape) == 1}
        return {f"mean_{name}": volumes @ matrix / volumes.sum() for name, matrix in scalars.items()}

    def _on_walls(self, state: Floats) -> dict[str, Floats]:
        """Each wall face's loads by term, and its force."""
        assert self.loads is not None
        fluxes, dim = self.implicit.scheme.fluxes(state), self.implicit.scheme.problem.mesh.dim
        total = fluxes.total
        force = np.concatenate([total[at.faces, 1 : dim + 1] for at, _ in fluxes.walls])
        return {**self.loads.by_face(fluxes.walls), "force": force}

    @cached_property
    def _load_widths(self) -> dict[str, int]:
        return {term: loads.shape[1] for term, loads in self._on_walls(self.state).items() if term != "force"}

    @cached_property
    def _walls(self) -> dict[str, sparse.csr_array]:
        """The derivatives of `_on_walls`, with a row for each of its numbers."""
        scheme, parts = self.implicit.scheme, self._on_walls(self.state)
        owners = np.concatenate([at.owner for at, _ in scheme.fluxes(self.state).walls])
        reads = sparse.csr_array(scheme.stencil + sparse.eye_array(len(self.state)))[owners]
        whole = Colouring.of(reads).jacobian(
            lambda u: np.hstack([*self._on_walls(u).values()]), self.state, self.implicit.scale(self.state)
        )
        ends = np.cumsum([part.shape[1] for part in parts.values()])
        rows = np.split(np.arange(whole.shape[0]).reshape(len(owners), -1), ends[:-1], axis=1)
        return {name: whole.tocsr()[some.ravel()] for name, some in zip(parts, rows, strict=True)}

    @cached_property
    def _feedback(self) -> tuple[Floats, Floats] | None:
        """P and df/du, a row for each part of the force: the whole inverse is (1 - P^T df/du) J^-1."""
        if self.loads is None:
            return None
        scheme = self.implicit.scheme
        force = scheme.fluxes(self.state).force
        dim, step = len(force), CENTRAL_STEP * max(np.abs(force).max(), 1.0)
        pushes = [
            scheme.residual(self.state, force + shift) - scheme.residual(self.state, force - shift)
            for shift in step * np.eye(dim)
        ]
        if not np.any(pushes):
            return None
        pushed = np.array([self._factors(push.ravel() / (2 * step)) for push in pushes])
        gradient = np.array([self._walls["force"][axis::dim].sum(axis=0) for axis in range(dim)])
        return np.linalg.solve(np.eye(dim) + pushed @ gradient.T, pushed), gradient
