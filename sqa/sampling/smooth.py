"""A smooth Gaussian field of unit variance on any mesh, in time linear in its cells.

Childs & Reisenthel smooth white noise with second- and fourth-order passes. On the mesh itself the
number of passes would grow with the square of the correlation length. So the passes run on a
coarsened graph, where that length is a few hops, and the result is interpolated back.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from sqa.arrays import Floats
from sqa.mesh.graph import aggregate, diameter, hops_from, links, neighbour_mean

COARSE_HOPS = 7
"""The longest correlation, in hops, that is smoothed directly. A longer one is made on a coarser graph."""
SECOND_ORDER, FOURTH_ORDER = 0.3, 0.1
INTERPOLATION_PASSES = 4
EXACT_UP_TO = 1024
"""The number of cells up to which a field's variance is worked out exactly."""
PROBES = 32
"""How many random fields estimate that variance on a larger mesh."""


@dataclass(frozen=True, eq=False)
class SmoothField:
    """A linear map from white noise to cells: the product of `factors`, first one first."""

    factors: tuple[sparse.csr_array, ...]

    @property
    def n_noise(self) -> int:
        return int(self.factors[0].shape[1])

    def shape(self, noise: Floats) -> Floats:
        """Turn white noise, as (noise, fields), into smooth fields, as (cells, fields)."""
        for factor in self.factors:
            noise = factor @ noise
        return noise

    def pull_back(self, weights: Floats) -> Floats:
        """The transpose of `shape`."""
        for factor in reversed(self.factors):
            weights = factor.T @ weights
        return weights

    def scaled(self, scale: Floats) -> "SmoothField":
        last = sparse.csr_array(sparse.diags_array(scale) @ self.factors[-1])
        return replace(self, factors=(*self.factors[:-1], last))


def smooth_field(adjacency: sparse.sparray, share: float) -> SmoothField:
    """The correlation falls to 1/e over about `share` of the graph's diameter."""
    graph = links(adjacency)
    interpolation: list[sparse.csr_array] = []
    while (length := share * diameter(graph)) > COARSE_HOPS and graph.shape[0] > 32:
        membership = aggregate(graph)
        mean = neighbour_mean(graph)
        interpolation = [mean @ membership, *[mean] * (INTERPOLATION_PASSES - 1), *interpolation]
        graph = links(membership.T @ graph @ membership)
    coarse = _coarse_field(graph, length)
    if not interpolation:
        return coarse
    # Interpolation loses a little variance. Interpolating the squares too cancels the probes' own noise.
    fine = SmoothField(tuple(interpolation))
    probes = coarse.shape(np.random.default_rng(0).standard_normal((coarse.n_noise, PROBES)))
    kept = sum((fine.shape(part) ** 2).sum(axis=1) for part in np.split(probes, PROBES // 8, axis=1))
    variance = kept / fine.shape((probes**2).sum(axis=1))
    return SmoothField(coarse.factors + fine.factors).scaled(variance**-0.5)


def _coarse_field(graph: sparse.csr_array, length: float) -> SmoothField:
    count = graph.shape[0]
    identity = sparse.eye_array(count, format="csr")
    roughness = identity - neighbour_mean(graph, own=0.0)
    one_pass = sparse.csr_array(identity - SECOND_ORDER * roughness - FOURTH_ORDER * roughness @ roughness)
    field = SmoothField((identity, *[one_pass] * _passes(graph, one_pass, length)))
    if count <= EXACT_UP_TO:
        kernel = field.shape(np.eye(count))
        return SmoothField((sparse.csr_array(kernel / np.linalg.norm(kernel, axis=1)[:, None]),))
    generator = np.random.default_rng(0)
    probes = (generator.choice([-1.0, 1.0], (count, PROBES)) for _ in range(EXACT_UP_TO // PROBES))
    variance = sum((field.shape(probe) ** 2).sum(axis=1) for probe in probes) / EXACT_UP_TO
    return field.scaled(variance**-0.5)


def _passes(graph: sparse.csr_array, one_pass: sparse.csr_array, length: float) -> int:
    """Smooth a few spikes until they are as wide as the length asks for."""
    nodes = np.unique(np.random.default_rng(0).integers(graph.shape[0], size=16))
    hops = np.nan_to_num(hops_from(graph, nodes).T, posinf=0)
    spikes = np.zeros(hops.shape)
    spikes[nodes, np.arange(len(nodes))] = 1
    # A kernel exp(-2 r^2 / L^2) gives the correlation exp(-r^2 / L^2). Take the mean of each ring.
    rings = sparse.csr_array((np.ones(hops.size), hops.astype(int).ravel(), np.arange(hops.size + 1))).T
    counts = rings.sum(axis=1)
    counts[0] = len(nodes)
    passes = 0
    while length >= 1 and passes < 40 * length**2:
        profile = np.log(np.maximum(rings @ spikes.ravel() / counts, 1e-30))
        if np.interp(length, np.arange(len(profile)), profile) - profile[0] >= -2:
            break
        spikes, passes = one_pass @ spikes, passes + 1
    return passes
