"""The weights that bring values at one mesh's nodes to any points."""

import numpy as np
from scipy.sparse import csr_array, eye_array, vstack

from sqa.arrays import Floats, Ints
from sqa.mesh import DualMesh
from sqa.mesh.ragged import chunks
from sqa.richardson.stencils import polynomial_weights

DEGREE = 2
AT_ONCE = 2_000


def nodal_weights(source: DualMesh, hosts: Ints, targets: Floats) -> csr_array:
    """Targets by nodes: a quadratic through the nodes within two edges of each target's host.

    It is shifted to pass through the host, so that a node which both meshes have keeps its value.
    """
    hop, blocks = source.adjacency + eye_array(source.n_cells, format="csr"), []
    for part in chunks(len(hosts), AT_ONCE):
        rings = hop[hosts[part]] @ hop
        counts = np.diff(rings.indptr)[:, None]
        nodes = rings.indices[rings.indptr[:-1, None] + np.arange(counts.max()) % counts]
        there, here = (
            polynomial_weights(source.centroids[nodes] - places[:, None], DEGREE)
            for places in (targets[part], source.centroids[hosts[part]])
        )
        weights = np.column_stack([np.nan_to_num(there - here), np.ones(len(nodes))])
        columns, rows = np.column_stack([nodes, hosts[part]]), np.indices(weights.shape)[0]
        shape = len(nodes), source.n_cells
        blocks.append(csr_array((weights.ravel(), (rows.ravel(), columns.ravel())), shape=shape))
    return vstack(blocks, format="csr")
