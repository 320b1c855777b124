"""A smooth random source, reduced to a few directions in the white noise behind it.

A flow answers to a source's local sums, in which much of a signed amplitude cancels. So the modes
are the Karhunen-Loève modes of the source as seen through smooth test functions. The strongest
stand alone. The truncated rest are dealt into a few bundles with random signs. The squared response
to a bundle is, on average, the sum of the variances that its modes cause, so the truncation is
measured and leaves no bias (Hutchinson's trace estimator).
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from sqa.adapter import Adapter
from sqa.arrays import Floats
from sqa.sampling import RandomSource, SmoothField, smooth_field

OVERSAMPLING = 8
"""The further random vectors that make a randomised eigensolver's leading modes accurate."""
# The test functions' lengths, as shares of the mesh. Each weighs as its square, as in a Green's function.
LENGTHS = (0.6, 0.3, 0.15, 0.07)
# Between a cell's volume and none: large cells lie where the outputs are least sensitive.
VOLUME_POWER = 0.5

Mode = tuple[int, int]
"""A group, and a rank within it."""


@dataclass(frozen=True, eq=False)
class Modes:
    """A group holds the fields of one equation, or all the fields if the equations share them."""

    vectors: Floats
    """Orthonormal, as (groups, modes, noise x amplitudes), and strongest first in each group."""
    energies: Floats
    """As (groups, modes). Only a solve can compare those of two groups."""

    def direction(self, mode: Mode) -> Floats:
        """One mode's direction in the noise, in the order of a realization's flattened noise."""
        direction = np.zeros((self.vectors.shape[2], len(self.vectors)))
        direction[:, mode[0]] = self.vectors[mode]
        return direction.ravel()

    def bundles(self, rest: Sequence[Mode], count: int, generator: np.random.Generator) -> Floats:
        """Directions that each mix many of the modes that are left out.

        `rest` lists modes, strongest first. All that is weaker than any known mode goes in too.
        """
        groups, _, size = self.vectors.shape
        unknown = generator.standard_normal((groups, size, count)) / np.sqrt(count or 1)
        unknown -= self.vectors.mT @ (self.vectors @ unknown)
        bundles = unknown.T.reshape(count, size * groups)
        for rank, mode in enumerate(rest):
            bundles[rank % count] += generator.choice([-1, 1]) * self.direction(mode)
        return bundles


def find_modes(adapter: Adapter, source: RandomSource, count: int) -> tuple[Floats, Floats]:
    """The two parts of `Modes`. A run saves them, since another processor might turn their signs."""
    tests = [smooth_field(adapter.mesh.adjacency, length) for length in LENGTHS]
    weighed = np.stack([*source.amplitudes.values()], axis=-1).transpose(1, 0, 2)
    weighed = weighed * adapter.mesh.volumes[:, None] ** VOLUME_POWER
    sizes = np.linalg.norm(weighed, axis=(1, 2), keepdims=True)
    weighed /= np.where(sizes > 0, sizes, 1)
    field, size = source.fields.field, source.fields.field.n_noise * len(source.amplitudes)
    groups = [weighed] if source.shared else weighed[:, None]
    found = [_strongest(_covariance(field, group, tests), size, count) for group in groups]
    vectors, energies = zip(*found, strict=True)
    return np.array(vectors), np.array(energies)


def _covariance(
    field: SmoothField, equations: Floats, tests: Sequence[SmoothField]
) -> Callable[[Floats], Floats]:
    """Multiplication by the covariance of a test function's gradient in the noise.

    `equations` is (equations, cells, amplitudes).
    """

    def times(vector: Floats) -> Floats:
        fields = field.shape(vector.reshape(field.n_noise, -1))
        sources = np.einsum("eca,ca->ce", equations, fields)
        felt = sum(
            length**2 * test.shape(test.pull_back(sources))
            for length, test in zip(LENGTHS, tests, strict=True)
        )
        return field.pull_back(np.einsum("eca,ce->ca", equations, felt)).ravel()

    return times


def _strongest(times: Callable[[Floats], Floats], size: int, count: int) -> tuple[Floats, Floats]:
    """The leading eigenvectors and their values, by subspace iteration (Halko et al. 2011)."""
    image = np.random.default_rng(0).standard_normal((size, count + OVERSAMPLING))
    for _ in range(2):
        basis = np.linalg.qr(image)[0]
        image = np.column_stack([times(vector) for vector in basis.T])
    energies, vectors = np.linalg.eigh(basis.T @ image)
    return (basis @ vectors).T[::-1][:count], np.maximum(energies[::-1][:count], 0)
