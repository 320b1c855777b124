"""The sparse factorisation of a Jacobian, by SuperLU, and ways to make one go further."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, SuperLU, gmres, spilu, splu

from sqa.arrays import Floats, Ints
from sqa.compiled import compiled

SYMMETRIC = {"SymmetricMode": True}
KRYLOV_TOLERANCE = 1e-3
"""The relative residual at which a linear solve stops. A Newton step needs no more."""
SMALL_ENTRIES = 1.6e7
"""Factors of so many entries take 0.16 GB, and their copies for `many` 0.4 GB. Larger ones are held once."""


@dataclass(frozen=True, eq=False)
class Factors:
    """The inverse of a Jacobian plus a diagonal. That of a singular matrix gives NaN."""

    lu: SuperLU | None
    order: Ints
    """The unknowns, in the order of their elimination."""
    rows: Floats
    columns: Floats
    """These two scale the matrix, so that its diagonal entries make good pivots."""

    @classmethod
    def of(cls, jacobian: sparse.bsr_array, diagonal: Floats, rate: Floats, scale: Floats) -> Self:
        cells, width = _elimination_order(jacobian), jacobian.blocksize[0]
        shape, order = (len(cells), width), (cells[:, None] * width + np.arange(width)).ravel()
        rows, columns = 1 / (rate * scale), np.broadcast_to(scale, shape)
        row, column = np.repeat(np.arange(len(cells)), np.diff(jacobian.indptr)), jacobian.indices
        blocks = jacobian.data.copy()
        blocks[row == column] += np.broadcast_to(diagonal, shape)[:, :, None] * np.eye(width)
        blocks *= rows[row, :, None] * columns[column, None, :]
        # Zeros inside the blocks are kept: whole blocks make the dense panels on which SuperLU is quick.
        matrix = sparse.bsr_array((blocks, np.argsort(cells)[column], jacobian.indptr), jacobian.shape)
        matrix = matrix.tocsr()[order].tocsc()
        del blocks
        try:
            lu = splu(matrix, "NATURAL", diag_pivot_thresh=1e-4, options=SYMMETRIC)
        except RuntimeError:
            lu = None
        return cls(lu, order, rows.ravel(), columns.ravel())

    @property
    def is_small(self) -> bool:
        return self.lu is None or self.lu.nnz <= SMALL_ENTRIES

    def __call__(self, defect: Floats, transposed: bool = False) -> Floats:
        before, after = (self.columns, self.rows) if transposed else (self.rows, self.columns)
        step = np.full(defect.size, np.nan)
        if self.lu is not None:
            step[self.order] = self.lu.solve((before * defect.ravel())[self.order], "NT"[transposed])
        return (after * step).reshape(defect.shape)

    def many(self, defects: Floats) -> Floats:
        """Solve for each row. A row's answer is the same to the last bit, whatever stands beside it."""
        if self.lu is None:
            return np.full(defects.shape, np.nan)
        if not self.is_small:
            return np.array([self(defect) for defect in defects])
        lower, upper, into, out_of = self._triangles
        lanes = np.empty(defects.shape[::-1])
        lanes[into] = (defects * self.rows).T
        for triangle in (lower, upper):
            # Unsigned indices spare the compiled loop its test for negative ones.
            columns = triangle.indices.view(f"u{triangle.indices.itemsize}")
            _substitute(triangle.indptr, columns, triangle.data, lanes, triangle is upper)
        return lanes[out_of].T * self.columns

    @cached_property
    def _triangles(self) -> tuple[sparse.csr_array, sparse.csr_array, Ints, Ints]:
        assert self.lu is not None
        place = np.argsort(self.order)
        return self.lu.L.tocsr(), self.lu.U.tocsr(), self.lu.perm_r[place], self.lu.perm_c[place]


@dataclass(eq=False)
class Recycler:
    """Solves the systems of one march, by GMRES on earlier factors while that is the cheaper way."""

    factors: Factors | None = None

    def solve(
        self, jacobian: sparse.bsr_array, diagonal: Floats, rate: Floats, scale: Floats, defect: Floats
    ) -> Floats:
        if (step := self._by_gmres(jacobian, diagonal, rate * scale, defect)) is not None:
            return step
        self.factors = None  # free them before the next are made
        self.factors = Factors.of(jacobian, diagonal, rate, scale)
        return self.factors(defect)

    def make_room(self) -> None:
        """Free large factors before others are made elsewhere."""
        if self.factors is not None and not self.factors.is_small:
            self.factors = None

    def _by_gmres(
        self, jacobian: sparse.bsr_array, diagonal: Floats, units: Floats, defect: Floats
    ) -> Floats | None:
        old = self.factors
        # This many iterations cost about two thirds of a factorisation.
        if old is None or old.lu is None or (affordable := old.lu.nnz // (16 * defect.size)) < 8:
            return None

        def product(guess: Floats) -> Floats:
            step = old(guess.reshape(defect.shape) * units)
            return (((jacobian @ step.ravel()).reshape(step.shape) + diagonal * step) / units).ravel()

        history: list[float] = []
        guess, unconverged = gmres(
            LinearOperator(jacobian.shape, product, dtype=float),
            (defect / units).ravel(),
            rtol=KRYLOV_TOLERANCE,
            restart=affordable,
            maxiter=1,
            callback=history.append,
            callback_type="pr_norm",
        )
        if unconverged:
            return None
        self.factors = old if len(history) <= affordable // 2 else None
        return old(guess.reshape(defect.shape) * units)


def _elimination_order(jacobian: sparse.bsr_array) -> Ints:
    """Minimum degree on the cells. SciPy gives out the ordering only with some factors, so ask for few."""
    count = len(jacobian.indptr) - 1
    graph = sparse.csc_array((np.ones(len(jacobian.indices)), jacobian.indices, jacobian.indptr))
    dominant = sparse.csc_array(graph + count * sparse.eye_array(count))
    sketch = spilu(dominant, drop_tol=1, fill_factor=1, permc_spec="MMD_AT_PLUS_A", options=SYMMETRIC)
    return np.argsort(sketch.perm_c)


@compiled
def _substitute(starts: Ints, columns: Ints, values: Floats, lanes: Floats, upper: bool) -> None:
    """A triangular solve in place. SuperLU's own reads the factors once for each right-hand side."""
    count, width = lanes.shape
    total = np.empty(width)
    for turn in range(count):
        i = count - 1 - turn if upper else turn
        first, last = (starts[i] + 1, starts[i + 1] + 0) if upper else (starts[i] + 0, starts[i + 1] - 1)
        pivot = values[first - 1 if upper else last]
        for k in range(width):
            total[k] = lanes[i, k]
        fours = first + (last - first) // 4 * 4
        for e in range(first, fours, 4):
            a, b, c, d = values[e], values[e + 1], values[e + 2], values[e + 3]
            p, q, r, s = columns[e], columns[e + 1], columns[e + 2], columns[e + 3]
            for k in range(width):
                total[k] -= (a * lanes[p, k] + b * lanes[q, k]) + (c * lanes[r, k] + d * lanes[s, k])
        for e in range(fours, last):
            for k in range(width):
                total[k] -= values[e] * lanes[columns[e], k]
        for k in range(width):
            lanes[i, k] = total[k] / pivot
