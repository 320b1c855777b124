"""The compiled loops of k-exact least squares on cell averages.

Cell i has the polynomial P(x) = sum_m c_m (x - x_i)^m, whose mean over the cell is the cell's value
and whose means over the stencil's cells fit theirs, with weights 1 / hops^2. The fit is solved in
coordinates that make the stencil round, so that stretching does not spoil it. Only the normal equations'
factor is stored: rebuilding the rows at each use costs little, and lets a million cells fit in memory.
"""

import numpy as np

from sqa.arrays import Floats, Ints
from sqa.compiled import compiled
from sqa.truncation.monomials import Monomials

CELLS_PER_UNKNOWN = 1.7
"""A stencil grows by rings until it has so many cells for each coefficient of the polynomial."""
SPARE_RINGS = 2
"""Further rings to try while the stencil cannot tell some monomials apart."""
SMALLEST_PIVOT = 1e-7
"""A monomial whose pivot is a smaller share of its diagonal depends on the others."""
LARGEST_CONDITION = 1e12
# Moments in a thin cell that lies askew lose a factor (aspect ratio)^degree to round-off.
LARGEST_CANCELLATION = 1e12


@compiled
def _powers(offset: Floats, terms: Monomials, out: Floats) -> None:
    out[0] = 1.0
    for m in range(1, len(out)):
        out[m] = out[terms.parent[m]] * offset[terms.axis[m]]


@compiled
def _row(
    i: int, j: int, centres: Floats, moments: Floats, terms: Monomials, shift: Floats, out: Floats
) -> None:
    """The mean over cell j of each of cell i's monomials, less its mean over cell i."""
    shift[0], out[0] = 1.0, 0.0
    for m in range(1, len(out)):
        axis = terms.axis[m]
        shift[m] = shift[terms.parent[m]] * (centres[j, axis] - centres[i, axis])
        out[m] = -moments[i, m]
    table = terms.binomial
    for t in range(len(table)):
        out[table[t, 0]] += table[t, 3] * moments[j, table[t, 1]] * shift[table[t, 2]]


@compiled
def _rows(i: int, members: Ints, centres: Floats, moments: Floats, terms: Monomials) -> Floats:
    """`_row` for a whole stencil, as (monomials, members), so that the inner loops vectorise."""
    size, count, dim = len(terms.degree), len(members), centres.shape[1]
    shift, theirs, out = np.ones((size, count)), np.empty((size, count)), np.zeros((size, count))
    apart = np.empty((dim, count))
    for s, j in enumerate(members):
        for d in range(dim):
            apart[d, s] = centres[j, d] - centres[i, d]
        for m in range(size):
            theirs[m, s] = moments[j, m]
    for m in range(1, size):
        parent, axis = terms.parent[m], terms.axis[m]
        for s in range(count):
            shift[m, s] = shift[parent, s] * apart[axis, s]
            out[m, s] = -moments[i, m]
    table = terms.binomial
    for t in range(len(table)):
        a, b, c, times = table[t, 0], table[t, 1], table[t, 2], float(table[t, 3])
        for s in range(count):
            out[a, s] += times * theirs[b, s] * shift[c, s]
    return out


@compiled
def _change_of_basis(frame: Floats, terms: Monomials, out: Floats) -> None:
    """Row m holds the monomial (frame @ x)^m in terms of those of x. It is block diagonal by degree."""
    out[:] = 0.0
    out[0, 0] = 1.0
    for m in range(1, len(out)):
        parent, axis = terms.parent[m], terms.axis[m]
        for n in range(m):
            if out[parent, n] != 0:
                for d in range(len(frame)):
                    out[m, terms.raised[n, d]] += out[parent, n] * frame[axis, d]


@compiled
def _cholesky(matrix: Floats, first: int) -> int:
    """Factor the lower triangle from row `first` on, in place. Returns the first dependent row."""
    for m in range(first, len(matrix)):
        for n in range(first, m + 1):
            total = matrix[m, n]
            for k in range(first, n):
                total -= matrix[m, k] * matrix[n, k]
            if n < m:
                matrix[m, n] = total / matrix[n, n]
            elif total > (SMALLEST_PIVOT if first else 1e-15) * matrix[m, m]:
                matrix[m, m] = np.sqrt(total)
            else:
                return m
    return len(matrix)


@compiled
def _true_rank(factor: Floats, rank: int) -> int:
    """The first dependent row, from the factor's inverse: round-off can give such a row a sound pivot."""
    lengths, row = np.zeros(rank), np.empty(rank)
    for m in range(1, rank):
        for n in range(1, m + 1):
            lengths[m] += factor[m, n] ** 2
        row[:m], row[m], condition = 0.0, 1.0, 0.0
        for n in range(m, 0, -1):
            entry = row[n] / factor[n, n]
            condition += entry**2 * lengths[n]
            for k in range(1, n):
                row[k] -= entry * factor[n, k]
        if condition > LARGEST_CONDITION:
            return m
    return rank


@compiled
def _round_frame(i: int, members: Ints, centres: Floats, frame: Floats) -> float:
    """Fill `frame` with the map that makes the stencil round. Returns its askew aspect ratio."""
    dim = len(frame)
    spread = np.zeros((dim, dim))
    for j in members:
        for a in range(dim):
            for b in range(a + 1):
                spread[a, b] += (centres[j, a] - centres[i, a]) * (centres[j, b] - centres[i, b])
    extent = np.sqrt(np.diag(spread))
    frame[:] = 0.0
    if _cholesky(spread, 0) < dim:
        return np.inf
    aspect = 1.0
    for a in range(dim):
        aspect = max(aspect, extent[a] / spread[a, a])
        frame[a, a] = 1 / spread[a, a]
        for b in range(a):
            for k in range(b, a):
                frame[a, b] -= spread[a, k] * frame[k, b] / spread[a, a]
    return aspect


@compiled
def _steady_rank(
    arms: Floats, moments: Floats, terms: Monomials, basis: Floats, factor: Floats, rank: int, limit: float
) -> int:
    """The first monomial with which the fit magnifies noise past `limit`, at any of `arms` from the centre.

    That magnification is the square root of the point's leverage, which grows with each monomial.
    """
    powers, solved = np.empty(len(moments)), np.empty(len(moments))
    for arm in arms:
        _powers(arm, terms, powers)
        leverage = 0.0
        for m in range(1, rank):
            total = 0.0
            for n in range(1, len(moments)):
                total += basis[m, n] * (powers[n] - moments[n])
            for n in range(1, m):
                total -= factor[m, n] * solved[n]
            solved[m] = total / factor[m, m]
            leverage += solved[m] ** 2
            if leverage > limit**2 and terms.degree[m] > 2:
                rank = m
                break
    return rank


@compiled
def choose_stencils(
    starts: Ints,
    neighbours: Ints,
    centres: Floats,
    moments: Floats,
    terms: Monomials,
    arm_starts: Ints,
    arms: Floats,
    limit: float,
) -> tuple[Ints, Ints, Ints, Floats, Floats, Ints]:
    """Grow each stencil ring by ring until the fit has full rank and is steady; or else lower its degree.

    `arms` lead from each cell's centre to the points at which it must not magnify noise past `limit`.
    """
    n_cells, dim = centres.shape
    size, degree = len(terms.degree), terms.degree[-1]
    offsets = np.zeros(n_cells + 1, np.int64)
    stencils, hops = np.empty(n_cells * 3 * size, np.int32), np.empty(n_cells * 3 * size, np.uint8)
    frames, factors = np.empty((n_cells, dim, dim)), np.zeros((n_cells, size * (size - 1) // 2))
    degrees = np.empty(n_cells, np.int8)
    seen, found, ring_of = np.full(n_cells, -1), np.empty(n_cells, np.int32), np.empty(n_cells, np.uint8)
    basis = np.empty((size, size))
    for i in range(n_cells):
        seen[i], found[0], begin, end, ring, spare = i, i, 0, 1, 0, 0
        while True:
            ring, count = ring + 1, end
            for cell in found[begin:end]:
                for j in neighbours[starts[cell] : starts[cell + 1]]:
                    if seen[j] != i:
                        seen[j], found[count], ring_of[count] = i, j, ring
                        count += 1
            begin, end = end, count
            exhausted = begin == end
            if end - 1 < CELLS_PER_UNKNOWN * (size - 1) and not exhausted:
                continue
            aspect = _round_frame(i, found[1:end], centres, frames[i])
            _change_of_basis(frames[i], terms, basis)
            rows = basis @ _rows(i, found[1:end], centres, moments, terms)
            rows /= ring_of[1:end].astype(np.float64) ** 2
            normal = rows @ rows.T
            rank = _true_rank(normal, _cholesky(normal, 1))
            tested = arms[arm_starts[i] : arm_starts[i + 1]]
            rank = _steady_rank(tested, moments[i], terms, basis, normal, rank, limit)
            if rank == size or exhausted or spare == SPARE_RINGS:
                break
            spare += 1
        degrees[i] = degree if rank == size else terms.degree[rank] - 1
        while degrees[i] > 1 and aspect ** degrees[i] > LARGEST_CANCELLATION:
            degrees[i] -= 1
        for m in range(1, rank):
            for n in range(1, m + 1):
                factors[i, m * (m - 1) // 2 + n - 1] = normal[m, n]
        offsets[i + 1] = offsets[i] + end - 1
        while offsets[i + 1] > len(stencils):
            more = len(stencils) // 3 + end
            stencils = np.concatenate((stencils, np.empty(more, np.int32)))
            hops = np.concatenate((hops, np.empty(more, np.uint8)))
        for s in range(1, end):
            stencils[offsets[i] + s - 1], hops[offsets[i] + s - 1] = found[s], ring_of[s]
    return offsets, stencils[: offsets[-1]], hops[: offsets[-1]], frames, factors, degrees


@compiled
def fit(
    values: Floats,
    centres: Floats,
    moments: Floats,
    terms: Monomials,
    offsets: Ints,
    stencils: Ints,
    hops: Ints,
    frames: Floats,
    factors: Floats,
    degrees: Ints,
) -> Floats:
    """The coefficients, as (cells, variables, monomials)."""
    (n_cells, n_variables), size = values.shape, len(terms.degree)
    coefficients = np.zeros((n_cells, n_variables, size))
    basis, solved = np.empty((size, size)), np.empty(size)
    for i in range(n_cells):
        members, rings = stencils[offsets[i] : offsets[i + 1]], hops[offsets[i] : offsets[i + 1]]
        weighted = np.empty((n_variables, len(members)))
        for s, j in enumerate(members):
            for k in range(n_variables):
                weighted[k, s] = (values[j, k] - values[i, k]) / float(rings[s]) ** 4
        coefficients[i] = weighted @ _rows(i, members, centres, moments, terms).T
        _change_of_basis(frames[i], terms, basis)
        used, factor = np.searchsorted(terms.degree, degrees[i] + 1), factors[i]
        for k in range(n_variables):
            c = coefficients[i, k]
            for m in range(1, used):
                total, at = 0.0, m * (m - 1) // 2 - 1
                for n in range(1, used):
                    total += basis[m, n] * c[n]
                for n in range(1, m):
                    total -= factor[at + n] * solved[n]
                solved[m] = total / factor[at + m]
            c[:] = 0.0
            for m in range(used - 1, 0, -1):
                at = m * (m - 1) // 2 - 1
                solved[m] /= factor[at + m]
                for n in range(1, m):
                    solved[n] -= factor[at + n] * solved[m]
                for n in range(1, used):
                    c[n] += basis[m, n] * solved[m]
            c[0] = values[i, k]
            for m in range(1, used):
                c[0] -= c[m] * moments[i, m]
    return coefficients


@compiled
def evaluate(
    coefficients: Floats, centres: Floats, terms: Monomials, cells: Ints, points: Floats, slopes: bool
) -> tuple[Floats, Floats]:
    """Values (points, variables) and, if asked for, gradients (points, variables, dimensions)."""
    (count, dim), (n_variables, size) = points.shape, coefficients.shape[1:]
    values, gradients = np.empty((count, n_variables)), np.empty((count, n_variables, dim if slopes else 0))
    offset, powers, derivatives = np.empty(dim), np.empty(size), np.zeros((3, size))
    parent, axis, raised, exponents = terms.parent, terms.axis, terms.raised, terms.powers + 1.0
    powers[0], below = 1.0, np.searchsorted(terms.degree, terms.degree[-1])
    for q in range(count):
        i = cells[q]
        for d in range(dim):
            offset[d] = points[q, d] - centres[i, d]
        for m in range(1, size):  # `_powers`, whose call would count references to all of `terms`
            powers[m] = powers[parent[m]] * offset[axis[m]]
        for d in range(gradients.shape[2]):
            for m in range(below):
                derivatives[d, raised[m, d]] = exponents[m, d] * powers[m]
        for k in range(n_variables):
            # Four sums side by side, whatever the dimension, take little longer than one.
            total = along_x = along_y = along_z = 0.0
            for m in range(size):
                c = coefficients[i, k, m]
                total += c * powers[m]
                along_x += c * derivatives[0, m]
                along_y += c * derivatives[1, m]
                along_z += c * derivatives[2, m]
            values[q, k], slope = total, (along_x, along_y, along_z)
            for d in range(gradients.shape[2]):
                gradients[q, k, d] = slope[d]
    return values, gradients


@compiled
def rise(
    coefficients: Floats, centres: Floats, moments: Floats, terms: Monomials, cells: Ints, others: Ints
) -> Floats:
    """The mean of each cell's polynomial over another cell, less its mean over its own."""
    n_variables, size = coefficients.shape[1:]
    result, shift, row = np.zeros((len(cells), n_variables)), np.empty(size), np.empty(size)
    for q in range(len(cells)):
        _row(cells[q], others[q], centres, moments, terms, shift, row)
        for k in range(n_variables):
            for m in range(1, size):
                result[q, k] += coefficients[cells[q], k, m] * row[m]
    return result


@compiled
def add_moments(
    integrals: Floats, centres: Floats, terms: Monomials, cells: Ints, points: Floats, normals: Floats
) -> None:
    """Add these face points' share of each cell's integrals of (x - x_i)^m, by the divergence theorem."""
    (count, dim), size = points.shape, len(terms.degree)
    offset, powers = np.empty(dim), np.empty(size)
    for q in range(count):
        i, height = cells[q], 0.0
        for d in range(dim):
            offset[d] = points[q, d] - centres[i, d]
            height += offset[d] * normals[q, d]
        _powers(offset, terms, powers)
        for m in range(size):
            integrals[i, m] += height * powers[m] / (terms.degree[m] + dim)
