"""k-exact reconstruction in the coordinates of a boundary layer.

Across a wall-resolved mesh the velocity is nearly logarithmic and the rows of cells are curved, and a
polynomial in x and y is far worse than linear interpolation. So a cell in the layer takes its polynomial in

    the directions along the wall   and   log(wall distance + 10 first-cell heights).

Every such polynomial is also one in the position with that logarithm appended. Moments are kept in those
dim + 1 coordinates, which all cells share. Cells outside the layer keep the ordinary reconstruction.
"""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from scipy import sparse

from sqa.arrays import Flags, Floats, Ints
from sqa.mesh import Mesh
from sqa.mesh.distance import nearest_wall
from sqa.mesh.graph import links
from sqa.mesh.layers import first_heights
from sqa.mesh.ragged import chunks, dot, entries_of, offsets_of
from sqa.mesh.smooth_walls import LayeredMesh, inner_quadrature
from sqa.truncation import least_squares
from sqa.truncation.layers import in_layer
from sqa.truncation.least_squares import CELLS_PER_UNKNOWN
from sqa.truncation.monomials import Monomials, monomials
from sqa.truncation.reconstruction import Polynomials, Reconstruction, reconstruct

LINEAR_HEIGHTS = 10.0
"""Within this many first-cell heights of the wall, the logarithm is nearly linear, as is the velocity."""
FACING = -0.5
"""The cosine between two walls' normals, below which they face each other, as in a channel."""
MOST_RINGS = 12
WORST_CONDITION = 1e11
CELLS_AT_ONCE = 2_000
POINTS_REMEMBERED = 4_000_000


def reconstruction_for(mesh: Mesh, degree: int) -> "Reconstruction | WallFitted":
    """Whichever suits a mesh that has been through `following_walls`."""
    return fit_to_walls(mesh, degree) if isinstance(mesh, LayeredMesh) else reconstruct(mesh, degree)


@dataclass(eq=False)
class Chart:
    """Appends the logarithm to points. The same points come again at every step of a correction."""

    mesh: LayeredMesh
    _known: dict[bytes, tuple[Floats, Floats]] = field(default_factory=dict)

    def above_walls(self, points: Floats) -> tuple[Floats, Floats]:
        key = points.tobytes()
        if key not in self._known:
            if sum(len(distance) for distance, _ in self._known.values()) > POINTS_REMEMBERED:
                return self.mesh.above_walls(points)
            self._known[key] = self.mesh.above_walls(points)
        return self._known[key]

    def lifted(self, points: Floats, distance: Floats) -> Floats:
        return np.column_stack([points, np.log(distance + self.offset)])

    @cached_property
    def offset(self) -> float:
        return LINEAR_HEIGHTS * float(
            np.median(first_heights(self.mesh, self.mesh.faces_of(self.mesh.walls)))
        )


@dataclass(frozen=True, eq=False)
class WallFitted:
    """A `Reconstruction` in coordinates that follow the walls.

    Its arrays have a row for each cell of the layer.
    """

    outer: Reconstruction
    chart: Chart
    rows: Ints
    """Each cell's row, or -1 outside the layer."""
    centres: Floats
    frames: Floats
    """From the shared coordinates to the cell's own, in which its stencil is round."""
    operator: sparse.csr_array
    """From the cells' averages to the coefficients."""
    degrees: Ints

    @property
    def volumes(self) -> Floats:
        return self.outer.volumes

    def fit(self, averages: Floats) -> "WallPolynomials":
        # Without its mean, a nearly uniform field leaves less round-off for thin cells to magnify.
        level = averages.mean(axis=0)
        coefficients = (self.operator @ (averages - level)).reshape(len(self.centres), -1, averages.shape[1])
        coefficients[:, 0] += level
        return WallPolynomials(self, self.outer.fit(averages), np.ascontiguousarray(coefficients.mT))


@dataclass(frozen=True, eq=False)
class WallPolynomials:
    reconstruction: WallFitted
    outer: Polynomials
    coefficients: Floats

    def at(self, cells: Ints, points: Floats, gradients: bool = False) -> tuple[Floats, Floats]:
        """Values and gradients at points in the given cells, in the form of `Polynomials.at`."""
        basis = self.reconstruction
        inside, shape = basis.rows[cells] >= 0, (len(cells), self.coefficients.shape[1])
        values, slopes = np.empty(shape), np.empty((*shape, points.shape[1] * gradients))
        values[~inside], slopes[~inside] = self.outer.at(cells[~inside], points[~inside], gradients)
        rows, points = basis.rows[cells[inside]], points[inside]
        distance, away = basis.chart.above_walls(points)
        frames = basis.frames[rows]
        own = np.einsum("qab,qb->qa", frames, basis.chart.lifted(points, distance) - basis.centres[rows])
        origins = np.zeros((len(basis.centres), points.shape[1]))
        values[inside], rise = least_squares.evaluate(
            self.coefficients, origins, basis.outer.terms, rows, own, gradients
        )
        if gradients:
            steepness = away / (distance + basis.chart.offset)[:, None]
            slopes[inside] = rise @ (frames[:, :, :-1] + frames[:, :, -1:] * steepness[:, None])
        return values, slopes


def fit_to_walls(mesh: LayeredMesh, degree: int) -> Reconstruction | WallFitted:
    outer, chart = reconstruct(mesh, degree), Chart(mesh)
    away = mesh.above_walls(mesh.centroids)[1]
    layer = np.flatnonzero(in_layer(mesh))
    terms, shared = outer.terms, monomials(mesh.dim + 1, degree)
    hops = _stencils(mesh, layer, CELLS_PER_UNKNOWN * (len(terms.degree) - 1))
    kept = np.flatnonzero(~_folded(mesh, layer, hops))
    layer, hops = layer[kept], hops[kept]
    if not len(layer):
        return outer
    centres, moments = _moments(chart, shared, np.union1d(layer, hops.indices))
    degrees, frames, blocks = outer.degrees.copy(), [], []
    for part in chunks(len(layer), CELLS_AT_ONCE):
        cells = layer[part]
        others, weights = _padded(hops[part], cells)
        frames.append(_round_frames(away[cells], centres[others] - centres[cells, None], weights))
        basis = _in_shared_coordinates(frames[-1], terms, shared)
        means = _means(cells, others, centres, moments, shared) @ basis.mT
        block, sound = _least_squares(means, weights)
        degrees[cells] = np.where(sound, degree, 0)
        columns = np.broadcast_to(others[:, None], block.shape).ravel().astype(np.int32)
        starts = np.arange(0, block.size + 1, block.shape[2])
        blocks.append(sparse.csr_array((block.ravel(), columns, starts), (len(starts) - 1, mesh.n_cells)))
    rows = np.full(mesh.n_cells, -1)
    rows[layer] = np.arange(len(layer))
    operator = sparse.vstack(blocks, format="csr")
    return WallFitted(outer, chart, rows, centres[layer], np.concatenate(frames), operator, degrees)


def _stencils(mesh: Mesh, cells: Ints, wanted: float) -> sparse.csr_array:
    """Each given cell's stencil, as a sparse row that holds one more than the hops to each member."""
    graph = links(mesh.adjacency) + sparse.eye_array(mesh.n_cells)
    reach = hops = sparse.eye_array(mesh.n_cells, format="csr")[cells]
    for ring in range(2, MOST_RINGS + 2):
        short = np.diff(hops.indptr) - 1 < wanted
        if not short.any():
            break
        wider = (sparse.diags_array(short.astype(float)) @ reach @ graph).sign()
        hops, reach = hops + ring * (wider - wider.multiply(reach)), wider
        hops.eliminate_zeros()
    return sparse.csr_array(hops)


def _folded(mesh: LayeredMesh, cells: Ints, hops: sparse.csr_array) -> Flags:
    """Whether each stencil reaches past the ridge between two walls, where the distance falls again."""
    # From the flat faces, for a thin cell's centroid may lie on the wrong side of the smooth wall.
    away = mesh.centroids - nearest_wall(mesh, mesh.walls).point
    away /= np.linalg.norm(away, axis=1, keepdims=True)
    own, others = np.repeat(cells, np.diff(hops.indptr)), hops.indices
    closing = dot(away[others] - away[own], mesh.centroids[others] - mesh.centroids[own]) < 0
    return np.logical_or.reduceat(closing & (dot(away[others], away[own]) < FACING), hops.indptr[:-1])


def _padded(hops: sparse.csr_array, cells: Ints) -> tuple[Ints, Floats]:
    """The stencils as a table whose first column is the cell itself, with weights."""
    entries, place = entries_of(hops.indptr, np.arange(len(cells)))
    other = hops.data[entries] > 1
    entries, place = entries[other], place[other]
    column = 1 + np.arange(len(place)) - offsets_of(np.bincount(place, minlength=len(cells)))[place]
    others = np.repeat(cells[:, None], column.max() + 1, axis=1)
    weights = np.zeros(others.shape)
    others[place, column], weights[place, column] = hops.indices[entries], (hops.data[entries] - 1) ** -2.0
    return others, weights


def _moments(chart: Chart, shared: Monomials, cells: Ints) -> tuple[Floats, Floats]:
    """The centres in the shared coordinates, and the means of the monomials about them."""
    mesh = chart.mesh
    centres, moments = np.zeros((mesh.n_cells, mesh.dim + 1)), np.zeros((mesh.n_cells, len(shared.degree)))
    for part in chunks(len(cells), CELLS_AT_ONCE):
        rule = inner_quadrature(mesh, int(shared.degree[-1]) + 1, cells[part])
        lifted = chart.lifted(rule.points, mesh.above_walls(rule.points)[0])
        centres[cells[part]] = rule.average(lifted)
        moments[cells[part]] = rule.average(_powers(lifted - centres[rule.cell], shared))
    return centres, moments


def _powers(offsets: Floats, terms: Monomials) -> Floats:
    powers = np.ones((len(terms.degree), *offsets.shape[:-1]))
    for m in range(1, len(powers)):
        powers[m] = powers[terms.parent[m]] * offsets[..., terms.axis[m]]
    return np.moveaxis(powers, 0, -1)


def _means(cells: Ints, others: Ints, centres: Floats, moments: Floats, shared: Monomials) -> Floats:
    """The mean over each cell of the stencil, of the monomials about the stencil's own cell."""
    shifts = np.moveaxis(_powers(centres[others] - centres[cells, None], shared), -1, 0)
    theirs, means = moments.T[:, others], np.zeros(shifts.shape)
    means[0] = 1
    for whole, moment, shift, count in shared.binomial:
        means[whole] += count * theirs[moment] * shifts[shift]
    return np.moveaxis(means, 0, -1)


def _round_frames(away: Floats, offsets: Floats, weights: Floats) -> Floats:
    count, dim = away.shape
    frames = np.zeros((count, dim, dim + 1))
    frames[:, :-1, :-1], frames[:, -1, -1] = np.linalg.svd(away[:, None])[2][:, 1:], 1
    own = offsets @ frames.mT * (weights > 0)[..., None]
    size = np.linalg.norm(own, axis=1) + np.finfo(float).tiny ** 0.25
    own /= size[:, None]
    root = np.linalg.cholesky(own.mT @ own + 1e-12 * np.eye(dim))
    return np.linalg.solve(root, frames / size[..., None])


def _in_shared_coordinates(frames: Floats, terms: Monomials, shared: Monomials) -> Floats:
    """Each cell's monomials as (cells, own monomials, shared monomials)."""
    basis = np.zeros((len(frames), len(terms.degree), len(shared.degree)))
    basis[:, 0, 0] = 1
    lower = np.flatnonzero(shared.degree < shared.degree[-1])
    for m in range(1, len(terms.degree)):
        for axis, factor in enumerate(frames[:, terms.axis[m]].T):
            basis[:, m, shared.raised[lower, axis]] += basis[:, terms.parent[m], lower] * factor[:, None]
    return basis


def _least_squares(means: Floats, weights: Floats) -> tuple[Floats, Flags]:
    """The maps from the stencils' averages to coefficients, and whether each fit has full rank."""
    rows = (means[:, :, 1:] - means[:, :1, 1:]) * weights[..., None]
    sizes = np.linalg.norm(rows, axis=1, keepdims=True) + np.finfo(float).tiny ** 0.25
    rows /= sizes
    normal = rows.mT @ rows
    sound = np.linalg.eigvalsh(normal)[:, 0] > 1 / WORST_CONDITION
    normal[~sound] = np.eye(rows.shape[2])
    slopes = np.linalg.solve(normal, rows.mT) / sizes.mT * weights[:, None] * sound[:, None, None]
    slopes[:, :, 0] = -slopes.sum(axis=2)
    constant = -means[:, :1, 1:] @ slopes
    constant[:, :, 0] += 1
    return np.concatenate([constant, slopes], axis=1), sound
