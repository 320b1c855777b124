"""Subdivision for a node-centred solver: the old nodes stay, so its values compare with no averaging."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array, diags_array

from sqa.arrays import Ints
from sqa.mesh.core import Mesh
from sqa.mesh.subdivision.divide import subdivide


@dataclass(frozen=True, eq=False)
class NodalSubdivision:
    mesh: Mesh
    """The fine elements."""
    kept: Ints
    """The fine node that each coarse node has become."""
    interpolation: csr_array
    """Fine nodes by coarse nodes: the mean over the edge, face or element that each new node lies in."""


def subdivide_nodes(
    mesh: Mesh, *, smooth: Iterable[str] = (), periodic: Sequence[tuple[str, str]] = ()
) -> NodalSubdivision:
    """Halve every element. The keywords are those of `subdivide`."""
    step = subdivide(mesh, smooth=smooth, periodic=periodic, every_cell=True)
    parents = step.node_parents.astype(float)
    counts = np.diff(parents.indptr)
    old, kept = np.flatnonzero(counts == 1), np.empty(len(mesh.points), int)
    kept[parents.indices[parents.indptr[old]]] = old
    return NodalSubdivision(step.mesh, kept, csr_array(diags_array(1 / counts) @ parents))
