"""Gmsh's formats 2 and 4, text or binary. Physical groups name the boundaries.

meshio would read the plainest of these files. It stops at partitions and parametric nodes, keeps only one
group of each entity, and takes memory in proportion to the highest node number.
"""

from collections.abc import Callable
from itertools import groupby
from pathlib import Path

import numpy as np

from sqa.arrays import Floats, Ints
from sqa.errors import InputError
from sqa.mesh.assemble import from_cells
from sqa.mesh.checks import checked_points
from sqa.mesh.core import Mesh
from sqa.mesh.elements import DIMENSION
from sqa.mesh.readers.gmsh.formats import Block, read_contents
from sqa.mesh.readers.gmsh.sections import MshFile, damaged
from sqa.mesh.readers.limits import check_boundaries, check_cells

_GROUPS = "Put the cells and every boundary in physical groups; in format 2.2, save without Mesh.SaveAll."


def read_gmsh(path: Path) -> Mesh:
    file = MshFile.read(path)
    tags, points, blocks = read_contents(file)
    dim = max((DIMENSION.get(block.kind, 0) for block in blocks), default=0)
    if not dim:
        raise InputError(f"The mesh has no cells. {_GROUPS}")
    index_of = _numbering(tags)
    filling = (block for block in blocks if DIMENSION.get(block.kind) == dim)
    cells = [
        (kind, _without_repeats(index_of(np.concatenate([block.nodes for block in run]))))
        for kind, run in groupby(filling, lambda block: block.kind)
    ]
    check_cells(sum(len(nodes) for _, nodes in cells))
    points = _flatten(checked_points(points), cells, dim)
    faces = [block for block in blocks if DIMENSION.get(block.kind, 0) == dim - 1]
    groups = _groups(faces, file.group_names(dim - 1), index_of)
    if not groups:
        raise InputError(f"The boundaries have no names. {_GROUPS}")
    try:
        return from_cells(points, cells, _without_umbrellas(groups))
    except InputError as error:
        if "PartitionedEntities" not in dict(file.spans):
            raise
        raise InputError(
            f"{error} If this file holds only one partition, save without Mesh.PartitionSplitMeshFiles."
        ) from None


def _numbering(tags: Ints) -> Callable[[Ints], Ints]:
    """From nodes' tags, which may be sparse and in any order, to their places in the file."""
    order = np.argsort(tags)
    rising = tags[order]
    if (twice := rising[1:][np.diff(rising) == 0]).size:
        raise damaged(f"node {twice[0]} is defined twice")

    def index_of(nodes: Ints) -> Ints:
        places = np.minimum(np.searchsorted(rising, nodes), len(rising) - 1)
        if (unknown := nodes[rising[places] != nodes]).size:
            raise damaged(f"an element uses node {unknown[0]}, which is not defined")
        return order[places]

    return index_of


def _without_repeats(nodes: Ints) -> Ints:
    """Format 2.2 lists an element once for each of its groups."""
    return nodes[np.append(True, (nodes[1:] != nodes[:-1]).any(axis=1))]


def _flatten(points: Floats, cells: list[tuple[str, Ints]], dim: int) -> Floats:
    """Gmsh always writes three coordinates. Drop those that do not vary."""
    extent = np.ptp(points[np.concatenate([nodes.ravel() for _, nodes in cells])], axis=0)
    flat = np.argsort(extent)[: 3 - dim]
    if (extent[flat] > 1e-9 * extent.max()).any():
        raise InputError(
            f"The mesh has only {dim}D elements, but they vary in more than {dim} of x, y and z. "
            f"Align it with the axes, or if its cells are missing: {_GROUPS}"
        )
    return np.delete(points, flat, axis=1)


def _groups(
    faces: list[Block], names: dict[int, str], index_of: Callable[[Ints], Ints]
) -> dict[str, list[Ints]]:
    groups: dict[str, list[Ints]] = {}
    for block in faces:
        nodes = index_of(block.nodes)
        for tag, rows in block.groups.items():
            groups.setdefault(names.get(tag) or str(tag), []).append(nodes[rows])
    check_boundaries(len(groups))
    return groups


def _without_umbrellas(groups: dict[str, list[Ints]]) -> dict[str, list[Ints]]:
    """Leave out a group such as "all", each of whose faces is in a smaller group too."""
    tables = [
        np.concatenate([np.sort(nodes)[:, np.minimum(np.arange(4), nodes.shape[1] - 1)] for nodes in blocks])
        for blocks in groups.values()
    ]
    labels = np.unique(np.concatenate(tables), axis=0, return_inverse=True)[1].ravel()
    members = [np.unique(part) for part in np.split(labels, np.cumsum([len(table) for table in tables])[:-1])]
    smallest = np.full(len(labels), len(labels))  # for each face, the size of its smallest group
    for faces in members:
        smallest[faces] = np.minimum(smallest[faces], len(faces))
    return {
        name: blocks
        for (name, blocks), faces in zip(groups.items(), members, strict=True)
        if smallest[faces].max() == len(faces)
    }
