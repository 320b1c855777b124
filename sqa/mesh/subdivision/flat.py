"""1D and 2D meshes as 3D meshes one cell thick, so that one algorithm divides them all."""

import numpy as np

from sqa.arrays import Ints
from sqa.mesh.core import Mesh
from sqa.mesh.ragged import offsets_of
from sqa.mesh.topology import cell_faces, polygons


def extruded(mesh: Mesh) -> Mesh:
    """With one more dimension. The faces keep their numbers, and a last boundary has the new ones."""
    count, nodes = len(mesh.points), mesh.face_nodes.reshape(mesh.n_faces, -1)
    depth = np.ptp(mesh.points, axis=0).max()
    points = np.column_stack([np.tile(mesh.points, (2, 1)), np.repeat([0, depth], count)])
    if mesh.dim == 1:
        sides = nodes + np.where(mesh.face_normals > 0, [0, count], [count, 0])
        offsets, faces, _ = cell_faces(mesh)
        ends = nodes[faces].reshape(-1, 2)
        front = np.take_along_axis(ends, mesh.points[ends, 0].argsort(axis=1), axis=1).ravel()
        caps, sizes = np.concatenate([front, front[::-1] + count]), np.diff(offsets)
    else:
        sides = np.column_stack([nodes, nodes[:, ::-1] + count])
        offsets, front = polygons(mesh)
        caps, sizes = np.concatenate([front + count, front[::-1]]), np.diff(offsets)
    cells = np.arange(mesh.n_cells)
    name = "+" * (1 + max(map(len, mesh.boundaries)))  # longer than any name in use
    return Mesh(
        points,
        offsets_of(np.concatenate([np.full(mesh.n_faces, sides.shape[1]), sizes, sizes[::-1]])),
        np.concatenate([sides.ravel(), caps]),
        np.concatenate([mesh.owner, cells, cells[::-1]]),
        mesh.neighbour,
        {**mesh.boundaries, name: slice(mesh.n_faces, mesh.n_faces + 2 * mesh.n_cells)},
    )


def flattened(mesh: Mesh) -> tuple[Mesh, Ints]:
    """The reverse of `extruded`, and the nodes that remain."""
    *boundaries, (_, caps) = mesh.boundaries.items()
    height = mesh.points[:, -1]
    in_front = height < height.max() / 2
    nodes = mesh.face_nodes[: mesh.face_offsets[caps.start]].reshape(caps.start, -1)
    if mesh.dim == 3:
        start = (in_front[nodes] & np.roll(in_front[nodes], -1, axis=1)).argmax(axis=1)
        nodes = np.take_along_axis(nodes, (start[:, None] + [0, 1]) % 4, axis=1)
    kept = (np.cumsum(in_front) - 1)[nodes[in_front[nodes]]]
    flat = Mesh(
        np.ascontiguousarray(mesh.points[in_front, :-1]),
        np.arange(caps.start + 1) * (mesh.dim - 1),
        kept,
        mesh.owner[: caps.start].astype(np.intp),
        mesh.neighbour.astype(np.intp),
        dict(boundaries),
    )
    return flat, np.flatnonzero(in_front)
