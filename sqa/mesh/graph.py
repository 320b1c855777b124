"""Distances, averages and coarsening on the graph of a mesh's cells."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components, dijkstra

from sqa.arrays import Floats, Ints
from sqa.compiled import compiled


def links(adjacency: sparse.sparray) -> sparse.csr_array:
    """The same graph with unit weights and no loops."""
    rows, columns = sparse.coo_array(adjacency).coords
    apart = rows != columns
    graph = sparse.csr_array((np.ones(apart.sum()), (rows[apart], columns[apart])), shape=adjacency.shape)
    graph.data[:] = 1
    return graph


def neighbour_mean(graph: sparse.csr_array, own: float = 1.0) -> sparse.csr_array:
    """The operator that averages a node, with weight `own`, and its neighbours."""
    counts = graph.sum(axis=1)
    itself = np.where(counts > 0, own, 1.0)
    return sparse.csr_array(sparse.diags_array(1 / (counts + itself)) @ (graph + sparse.diags_array(itself)))


def hops_from(graph: sparse.csr_array, nodes: Ints | int) -> Floats:
    return dijkstra(graph, indices=nodes, unweighted=True)


def diameter(graph: sparse.csr_array) -> int:
    """The number of hops across the graph's largest connected part, estimated by two sweeps."""
    _, part = connected_components(graph, directed=False)
    node = int(np.argmax(part == np.bincount(part).argmax()))
    for _ in range(2):
        hops = np.nan_to_num(hops_from(graph, node), posinf=0)
        node = int(hops.argmax())
    return int(hops[node])


def aggregate(graph: sparse.csr_array) -> sparse.csr_array:
    """Group the nodes into clumps about three hops wide. Returns the (nodes, clumps) membership."""
    clump = _clumps(graph.indptr.astype(np.int64), graph.indices.astype(np.int64))
    return sparse.csr_array((np.ones(len(clump)), clump, np.arange(len(clump) + 1)))


@compiled
def _clumps(starts: Ints, neighbours: Ints) -> Ints:
    seeded, count = np.full(len(starts) - 1, -1), 0
    for node in range(len(seeded)):
        free = seeded[node] < 0
        for other in neighbours[starts[node] : starts[node + 1]]:
            free = free and seeded[other] < 0
        if free:
            seeded[node] = count
            for other in neighbours[starts[node] : starts[node + 1]]:
                seeded[other] = count
            count += 1
    clump = seeded.copy()
    for node in range(len(seeded)):
        for other in neighbours[starts[node] : starts[node + 1]]:
            if clump[node] < 0:
                clump[node] = seeded[other]
    return clump
