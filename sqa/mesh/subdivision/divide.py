"""Subdivision from start to finish: connect the children, and then give their nodes a place."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import count

import numpy as np

from sqa.arrays import Ints
from sqa.mesh.core import Mesh
from sqa.mesh.subdivision.columns import groups, rising_from, spread
from sqa.mesh.subdivision.flat import extruded, flattened
from sqa.mesh.subdivision.placement import Placement, place
from sqa.mesh.subdivision.quality import Quality, Shapes, quality_of, shapes_of
from sqa.mesh.subdivision.result import Subdivision
from sqa.mesh.subdivision.shaping import Boundaries, shaped_points
from sqa.mesh.subdivision.skeleton import Skeleton, skeleton_of
from sqa.mesh.subdivision.topology import Topology, connect
from sqa.mesh.subdivision.twins import Twins, find_twins


def subdivide(
    mesh: Mesh,
    *,
    smooth: Iterable[str] = (),
    keep_layers: Iterable[str] = (),
    thin: Iterable[str] = (),
    periodic: Sequence[tuple[str, str]] = (),
    every_cell: bool = False,
) -> Subdivision:
    """Halve the cells of a 1D, 2D or 3D mesh in every direction.

    Args:
        mesh: Cells of any shape, with or without hanging nodes.
        smooth: Boundaries whose new nodes go on the smooth surface through the old ones. Sharp edges stay
            sharp, and thin cells above a wall bend with it.
        keep_layers: Walls whose first cells keep their height. Tetrahedra and triangles form no layer, and
            are divided as usual.
        thin: The front and back of a mesh that is one cell thick, which it stays.
        periodic: Pairs of boundaries whose faces match in order. So will their children.
        every_cell: Divide even a cell whose children will be poor. Tetrahedra, pyramids, prisms and hexahedra
            then give only those four kinds.

    >>> from sqa.mesh import line
    >>> subdivide(line([0.0, 1.0, 2.0])).parents.tolist()
    [0, 0, 1, 1]
    """
    solid = mesh
    while solid.dim < 3:
        solid = extruded(solid)
    bones, shapes = skeleton_of(solid), shapes_of(solid)
    caps = np.concatenate([mesh.faces_of(thin), np.arange(mesh.n_faces, solid.n_faces)])
    caps = caps[shapes.normals[caps].any(axis=1)]  # faces collapsed on an axis are neither front nor back
    across = rising_from(bones, caps, shapes.normals)
    layers = rising_from(bones, mesh.faces_of(keep_layers), shapes.normals)
    twins = find_twins(bones, shapes, periodic, caps)
    topology, placed, plain = _connect_soundly(bones, shapes, twins, np.hstack([across, layers]), every_cell)
    asked = Boundaries(mesh.faces_of(smooth), caps, across, twins)
    fine = topology.mesh(shaped_points(bones, shapes, asked, topology, placed, plain))

    node_parents = topology.node_parents(bones)
    while fine.dim > mesh.dim:
        fine, kept = flattened(fine)
        node_parents = node_parents[kept][:, : len(mesh.points)]
    fine = replace(fine, curved_boundaries=mesh.curved_boundaries)
    if fine.dim == 1:
        fine, order = _from_left_to_right(fine, topology.parents)
        node_parents = node_parents[order]
    return Subdivision(fine, topology.parents, topology.face_parents[: fine.n_faces], node_parents)


def _from_left_to_right(line: Mesh, parents: Ints) -> tuple[Mesh, Ints]:
    """A 1D code takes its cells and nodes to be in order. Also returns the nodes' former numbers."""
    cell, order = np.lexsort((line.centroids[:, 0], parents)).argsort(), line.points[:, 0].argsort()
    line = replace(line, points=line.points[order], face_nodes=order.argsort()[line.face_nodes])
    return replace(line, owner=cell[line.owner], neighbour=cell[line.neighbour]), order


def _connect_soundly(
    bones: Skeleton, shapes: Shapes, twins: Twins, joined: Ints, every_cell: bool
) -> tuple[Topology, Placement, Quality]:
    """Leave whole each cell that would have a faulty child. At worst that gives back the mesh itself.

    A whole cell can spoil its neighbours in turn, so later rounds heed only the graver faults.
    """
    coarse, whole = quality_of(bones.mesh), np.zeros(bones.mesh.n_cells, bool)
    for attempt in count():
        spots = np.flatnonzero(whole[bones.spot_cell[1:]] & (np.diff(bones.spot_cell) == 0))
        column = groups(len(bones.anchor), np.hstack([joined, [spots, spots + 1]]))
        topology = connect(bones, spread(bones, column, shapes.centroids), twins)
        placed = place(bones, shapes, topology)
        plain = quality_of(topology.mesh(placed.points()))
        unfit = topology.parents[plain.faults(coarse, topology.parents) > min(attempt // 2, 2)]
        if every_cell or whole[unfit].all():
            break
        whole[unfit] = True
    return topology, placed, plain
