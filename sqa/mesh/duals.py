"""The median dual of a mesh: a cell about each node, for solvers whose unknowns stand at nodes.

o-----+-----o      o  a node, and so a cell of the dual
|     :     |      +  the middle of an edge, or of an element
+.....+.....+      :  a face of the dual
|     :     |
o-----+-----o
"""

from dataclasses import dataclass, field

import numpy as np
from scipy.sparse import csr_array

from sqa.arrays import Floats, Ints
from sqa.errors import InputError
from sqa.mesh.checks import position
from sqa.mesh.core import Mesh
from sqa.mesh.corners import edge_keys, following
from sqa.mesh.ragged import weighted_sums


@dataclass(frozen=True, eq=False, repr=False)
class DualMesh(Mesh):
    """Cell i surrounds node i of `primal`. A boundary face is one node's part of a face of `primal`.

    So `values[mesh.owner[faces]]` takes values at nodes to boundary faces.
    """

    primal: Mesh = field(kw_only=True)

    @property
    def centroids(self) -> Floats:
        """The nodes, for that is where the values stand."""
        return self.primal.points

    def primal_faces(self, faces: Ints) -> Ints:
        """The face of `primal` of which each of these boundary faces is a part."""
        offsets = self.primal.face_offsets
        entries = faces - self.n_interior + offsets[self.primal.n_interior]
        return np.searchsorted(offsets, entries, side="right") - 1


def dual(mesh: Mesh) -> DualMesh:
    """The mesh for a node-centred solver. A state, a source or a field on it has a row for each node.

    Args:
        mesh: The solver's own 2D or 3D elements. Its nodes keep their order, and its boundaries their names.

    Examples:
        >>> from sqa.mesh import unstructured
        >>> dual(unstructured([[0, 0], [2, 0], [2, 1], [0, 1]], [[0, 1, 2, 3]])).volumes.tolist()
        [0.5, 0.5, 0.5, 0.5]
    """
    if mesh.dim == 1:
        raise InputError("A 1D mesh has no dual. Give `line` the ends and the points midway between nodes.")
    if (unused := np.flatnonzero(np.bincount(mesh.face_nodes, minlength=len(mesh.points)) == 0)).size:
        place = position(mesh.points[unused[0]])
        raise InputError(f"Node {unused[0]}, at {place}, belongs to no element. Remove it from the mesh.")
    points, inner, pairs, outer = (_in_plane if mesh.dim == 2 else _in_space)(mesh)
    first = mesh.face_offsets[mesh.n_interior]
    shift = len(inner) - first
    boundaries = {
        name: slice(int(mesh.face_offsets[faces.start] + shift), int(mesh.face_offsets[faces.stop] + shift))
        for name, faces in mesh.boundaries.items()
    }
    faces = np.concatenate([inner, outer], dtype=np.int32)
    offsets = np.arange(len(faces) + 1) * faces.shape[1]
    owner = np.concatenate([pairs[:, 0], mesh.face_nodes[first:]], dtype=np.intp)
    return DualMesh(points, offsets, faces.ravel(), owner, pairs[:, 1].copy(), boundaries, primal=mesh)


def _in_plane(mesh: Mesh) -> tuple[Floats, Ints, Ints, Ints]:
    """The dual's points, its interior faces, the nodes on either side of those, and its boundary faces."""
    ends, inside = mesh.face_nodes.reshape(-1, 2), slice(mesh.n_interior)
    middle = len(mesh.points) + np.arange(mesh.n_faces)
    centre = len(mesh.points) + mesh.n_faces + np.arange(mesh.n_cells)
    left = np.column_stack([middle, centre[mesh.owner]])
    right = np.column_stack([centre[mesh.neighbour], middle[inside]])
    halves = np.column_stack([ends[:, 0], middle, middle, ends[:, 1]])[mesh.n_interior :].reshape(-1, 2)
    points = np.concatenate([mesh.points, mesh.points[ends].mean(axis=1), _element_centres(mesh)])
    return points, np.concatenate([left, right]), np.concatenate([ends, ends[inside]]), halves


def _in_space(mesh: Mesh) -> tuple[Floats, Ints, Ints, Ints]:
    """As `_in_plane`. In each element, an edge has one face, through its two sides' centres."""
    count, sizes, after = len(mesh.points), np.diff(mesh.face_offsets), following(mesh.face_offsets)
    start, end, face = mesh.face_nodes, mesh.face_nodes[after], np.repeat(np.arange(mesh.n_faces), sizes)
    keys, edge = np.unique(edge_keys(start, end, count), return_inverse=True)
    ends = np.column_stack(np.divmod(keys, count))
    first_face, first_centre = count + len(keys), count + len(keys) + mesh.n_faces

    # Seen from outside an element, an edge runs up one of its two sides and down the other.
    shared = mesh.face_offsets[mesh.n_interior]
    entry = np.concatenate([np.arange(len(start)), np.arange(shared)])
    element = np.concatenate([mesh.owner[face], mesh.neighbour[face[:shared]]])
    rising = np.concatenate([start < end, (start > end)[:shared]])
    order = np.argsort(element.astype(np.int64) * len(keys) + edge[entry], kind="stable")
    up, down = order[rising[order]], order[~rising[order]]
    along, side = edge[entry[up]], first_face + face[entry]
    inner = np.column_stack([count + along, side[down], first_centre + element[up], side[up]])

    before = np.empty_like(after)
    before[after] = np.arange(len(after))
    outer = np.column_stack([start, count + edge, first_face + face, count + edge[before]])[shared:]
    face_centres = weighted_sums(mesh.face_offsets, mesh.points[start]) / sizes[:, None]
    points = [mesh.points, mesh.points[ends].mean(axis=1), face_centres, _element_centres(mesh)]
    return np.concatenate(points), inner, ends[along], outer


def _element_centres(mesh: Mesh) -> Floats:
    """The mean of each element's nodes."""
    shape = mesh.n_faces, len(mesh.points)
    of_faces = csr_array(
        (np.ones(len(mesh.face_nodes)), mesh.face_nodes, mesh.face_offsets), shape, copy=True
    )
    corners = (abs(mesh.divergence) @ of_faces > 0).astype(float)
    return corners @ mesh.points / corners.sum(axis=1)[:, None]
