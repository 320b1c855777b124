"""Give each piece of a cell's surface to one of its children: there is one for each column with a corner."""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import dijkstra

from sqa.arrays import Flags, Ints
from sqa.mesh.ragged import entries_of, offsets_of
from sqa.mesh.subdivision.faces import Pieces
from sqa.mesh.subdivision.skeleton import Skeleton, least_of_each


def columns_of_pieces(bones: Skeleton, pieces: Pieces, column: Ints) -> Ints:
    """The column that takes each piece, (2, pieces): in the owner and in the neighbour."""
    # A column that has a corner at one end only would make a child that does not reach across the cell.
    corners = np.bincount(column, bones.anchor)
    anchored = (corners >= np.minimum(np.bincount(column), 2))[column]
    anchored |= (np.bincount(bones.spot_cell, anchored) == 0)[bones.spot_cell]
    entry = pieces.entry[np.arange(len(pieces.entry)) - (pieces.entry < 0)]  # a middle goes with a corner
    spots = bones.spots[:, entry]
    taken = np.where(anchored[spots], column[spots], -1)
    if anchored.all():
        return taken

    # A hanging node inside a piece goes with it, and brings the pieces of which it is a corner.
    hanging = np.flatnonzero(~bones.corner & (pieces.holder >= 0))
    adopted = np.full(len(anchored), -1, column.dtype)
    np.maximum.at(adopted, column[bones.spots[:, hanging]], taken[:, pieces.holder[hanging]])
    taken = np.where(taken >= 0, taken, adopted[column[spots]])
    for columns, entry_spots in zip(taken, bones.spots, strict=True):
        left = np.flatnonzero(columns < 0)
        if len(left):
            columns[left] = column[_nearest_anchor(bones, entry_spots, anchored, entry[left])]
    return taken


def _nearest_anchor(bones: Skeleton, spots: Ints, anchored: Flags, wanted: Ints) -> Ints:
    """For these entries, the nearest anchored spot round their face, or failing that in their cell."""
    mesh = bones.mesh
    entries, _ = entries_of(mesh.face_offsets, np.unique(bones.face[wanted]))
    lengths = np.linalg.norm(bones.chords(bones.edge[entries]), axis=1) + np.finfo(float).tiny
    links = np.arange(len(entries)), np.searchsorted(entries, bones.after[entries])
    graph = coo_array((lengths, links), shape=(len(entries),) * 2).tocsr()
    starts = np.flatnonzero(anchored[spots[entries]])
    source = dijkstra(graph, directed=False, indices=starts, min_only=True, return_predecessors=True)[2]
    source = source[np.searchsorted(entries, wanted)]
    nearest = spots[entries[np.maximum(source, 0)]]

    lost = spots[wanted[source < 0]]
    others, place = entries_of(offsets_of(np.bincount(bones.spot_cell)), bones.spot_cell[lost])
    arms = mesh.points[bones.spot_node[others]] - mesh.points[bones.spot_node[lost[place]]]
    distances = np.where(anchored[others], np.linalg.norm(arms, axis=1), np.inf)
    nearest[source < 0] = others[least_of_each(place, distances)]
    return nearest
