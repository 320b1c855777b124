"""A subdivided mesh, and the way back to the mesh that it came from."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from sqa.arrays import Floats, Ints
from sqa.mesh.core import Mesh


@dataclass(frozen=True, eq=False)
class Subdivision:
    mesh: Mesh
    """The fine mesh. Its cells, and the faces of each boundary, are in the order of their parents."""
    parents: Ints
    """The coarse cell of each fine cell."""
    face_parents: Ints
    """The coarse face of each fine face, or -1 for one inside a coarse cell."""
    node_parents: csr_array
    """Fine nodes by coarse nodes: true at the nodes of the edge, face or cell that each new one lies in."""

    def cell_means(self, values: Floats) -> Floats:
        """The volume mean over each coarse cell of values that have a row for each fine cell."""
        return group_means(self.parents, self.mesh.volumes, values)

    def face_means(self, values: Floats, faces: Ints) -> Floats:
        """The area mean over each coarse face of values that have a row for each of these fine faces.

        For `faces = self.mesh.faces_of(names)`, the rows are those of the coarse mesh's `faces_of(names)`.
        """
        _, first, group = np.unique(self.face_parents[faces], return_index=True, return_inverse=True)
        return group_means(group, self.mesh.areas[faces], values)[np.argsort(first)]


def means_of_children(parents: Ints, weights: Floats) -> csr_array:
    """The operator from values on children to the weighted mean over each parent."""
    totals = np.bincount(parents, weights)
    return csr_array(
        (weights / totals[parents], (parents, np.arange(len(parents)))), (len(totals), len(parents))
    )


def group_means(group: Ints, weights: Floats, values: Floats) -> Floats:
    """The weighted mean of the rows of `values` in each group."""
    shares, values = means_of_children(group, weights), np.asarray(values)
    rows = values.reshape(len(group), int(np.prod(values.shape[1:])))
    return (shares @ rows).reshape(shares.shape[0], *values.shape[1:])
