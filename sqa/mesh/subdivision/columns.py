"""Which nodes of a cell stay in one child, so that a direction is not split. Such a group is a column."""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from sqa.arrays import Flags, Floats, Ints
from sqa.mesh.ragged import chunks, dot, entries_of, offsets_of, unit
from sqa.mesh.subdivision.skeleton import Skeleton, least_of_each, number_pairs

# Faces of one cell whose normals agree this well are one wall, and if as much opposed, a front and a back.
SAME_WALL = 0.7
# A side is tall at this many times the distance between the cells that share it. Cutting it for one of them
# alone would give a non-orthogonality of 40 degrees, and of 69 at the next level.
TALL = 1.7


def groups(count: int, pairs: Ints) -> Ints:
    """A number for each of `count` things, shared by those that the (2, n) pairs connect."""
    graph = coo_array((np.ones(pairs.shape[1], bool), tuple(pairs)), shape=(count, count))
    return connected_components(graph, directed=False)[1]


def rising_from(bones: Skeleton, faces: Ints, normals: Floats) -> Ints:
    """The (2, n) pairs of spots along the edges that rise from these boundary faces into their cells.

    A node that several such edges reach, as the tip of a tetrahedron, belongs to no column.
    """
    mesh, count = bones.mesh, len(bones.anchor)
    if not len(faces):
        return np.empty((2, 0), int)
    faces = faces[np.argsort(mesh.owner[faces], kind="stable")]
    cells = mesh.owner[faces]
    other, wall = entries_of(offsets_of(np.bincount(cells)), cells)
    facing = dot(unit(normals[faces[wall]]), unit(normals[faces[other]]))

    def spots_on(chosen: Flags) -> Ints:
        """Keys of (wall face, spot)."""
        entries, place = entries_of(mesh.face_offsets, faces[other[chosen]])
        return np.unique(wall[chosen][place] * count + bones.spots[0, entries])

    on_wall = spots_on(facing > SAME_WALL)
    # A node on both the front and the back, as on a wedge's axis, has nothing to be joined with.
    wall, foot = np.divmod(np.setdiff1d(on_wall, spots_on(facing < -SAME_WALL), assume_unique=True), count)
    offsets, linked = _links(bones, cells)
    entries, place = entries_of(offsets, foot)
    wall, foot, head = wall[place], foot[place], linked[entries]
    leaves = ~np.isin(wall * count + head, on_wall)
    wall, foot, head = wall[leaves], foot[leaves], head[leaves]
    _, same, reached = np.unique(wall * count + head, return_inverse=True, return_counts=True)
    foot, head = foot[reached[same] == 1], head[reached[same] == 1]

    pairs = [np.stack([foot, head])]
    for _ in range(8):  # on past hanging nodes, to the top of the cell
        foot, head = foot[~bones.anchor[head]], head[~bones.anchor[head]]
        entries, place = entries_of(offsets, head)
        a, b, c = (mesh.points[bones.spot_node[s]] for s in (foot[place], head[place], linked[entries]))
        ahead = dot(unit(b - a), unit(c - b))
        best = least_of_each(place, -ahead)
        best = best[ahead[best] > 0.8]
        foot, head = head[place[best]], linked[entries[best]]
        pairs.append(np.stack([foot, head]))
    return np.concatenate(pairs, axis=1)


def _links(bones: Skeleton, cells: Ints) -> tuple[Ints, Ints]:
    """Offsets by spot, and the spots one edge away, within these cells."""
    wanted = np.zeros(bones.mesh.n_cells, bool)
    wanted[cells] = True
    wanted = wanted[bones.spot_cell]
    own = np.flatnonzero(wanted[bones.spots[0]])
    behind = np.flatnonzero(wanted[bones.spots[1]] & (bones.face < bones.mesh.n_interior))
    start = np.concatenate([bones.spots[0, own], bones.spots[1, bones.after[behind]]])
    end = np.concatenate([bones.spots[0, bones.after[own]], bones.spots[1, behind]])
    return offsets_of(np.bincount(start, minlength=len(wanted))), end[np.argsort(start, kind="stable")]


def spread(bones: Skeleton, column: Ints, centroids: Floats) -> Ints:
    """Columns that also keep whole the long sides which a close neighbour keeps whole.

    Where a kept layer ends, one cell faces two. If the cells are tall and narrow, the lines between their
    centres would run almost along the face, so the layer goes on until they are not.
    """
    mesh = bones.mesh
    inner = np.flatnonzero(bones.corner[: mesh.face_offsets[mesh.n_interior]])
    gaps = np.linalg.norm(centroids[mesh.neighbour] - centroids[mesh.owner[: mesh.n_interior]], axis=1)
    joined = column[bones.spots] == column[bones.spots[:, bones.side[1]]]

    def is_tall(entries: Ints) -> Flags:
        start, end = mesh.points[mesh.face_nodes[bones.side[:, entries]]]
        return np.linalg.norm(end - start, axis=1) > TALL * gaps[bones.face[entries]]

    if not is_tall(inner[joined[0, inner] != joined[1, inner]]).any():
        return column
    ends = np.sort([bones.spots.ravel(), bones.spots[:, bones.side[1]].ravel()], axis=0)
    sides, spots = number_pairs(ends[0], ends[1], len(column), len(column))
    sides = sides.reshape(2, -1)
    layered = (np.bincount(bones.spot_cell, bones.anchor) >= 6)[bones.spot_cell]
    tall = np.concatenate([inner[part][is_tall(inner[part])] for part in chunks(len(inner))])
    tall = tall[(layered[bones.spots[:, tall]] | joined[:, tall]).all(axis=0)]
    quads = np.flatnonzero(bones.corner & (np.bincount(bones.face, bones.corner) == 4)[bones.face])
    opposite = [side[quads.reshape(-1, 2, 2)].transpose(1, 0, 2).reshape(2, -1) for side in sides]
    group = groups(len(spots), np.hstack([sides[:, tall], *opposite]))
    seeds = tall[joined[0, tall] != joined[1, tall]]
    links = column[spots[np.isin(group, group[sides[0, seeds]])].T]
    return groups(column.max() + 1, links)[column]
