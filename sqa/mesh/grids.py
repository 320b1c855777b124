"""Meshes from structured blocks of nodes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from sqa.arrays import Floats, Ints
from sqa.errors import InputError, suggest
from sqa.mesh.assemble import from_cells
from sqa.mesh.checks import checked_points
from sqa.mesh.core import Mesh, symmetric_graph

SIDES = ("i-min", "i-max", "j-min", "j-max", "k-min", "k-max")
# Nodes coincide when they are closer than this share of the shortest grid line that leaves either.
JOIN_TOLERANCE = 1e-2

_KINDS = ("line", "quad", "hexahedron")
_SQUARE = [(0, 0), (1, 0), (1, 1), (0, 1)]
_CORNERS = ([()], [(0,), (1,)], _SQUARE, [(*corner, k) for k in (0, 1) for corner in _SQUARE])


@dataclass(frozen=True)
class Patch:
    """A named part of one side of a block."""

    name: str
    block: int
    side: int  # place in SIDES
    cells: tuple[slice, ...] = ()  # along the side's own axes, in rising order


def line(nodes: ArrayLike) -> Mesh:
    """A 1D mesh with the boundaries "left" and "right".

    Args:
        nodes: The ends of the cells, in order.

    Examples:
        >>> line([0, 1, 3]).volumes.tolist()
        [1.0, 2.0]
    """
    return structured(np.reshape(nodes, (-1, 1)), {"i-min": "left", "i-max": "right"})


def structured(
    nodes: ArrayLike, sides: Mapping[str, str | Sequence[tuple[str, int, int]]], triangles: bool = False
) -> Mesh:
    """A mesh from one block of nodes, with its cells in C order.

    Args:
        nodes: As (ni, nj[, nk], dim).
        sides: A name for each of "i-min", "i-max", "j-min"..., whole or as (name, start, stop) ranges of
            cells. Parts with no name are joined where they coincide, as in O and C grids.
        triangles: Whether to split quadrilateral n into the cells 2 n and 2 n + 1.

    Examples:
        >>> nodes = np.stack(np.meshgrid([0, 1, 2], [0, 1], indexing="ij"), axis=-1)
        >>> sides = {"i-min": "inlet", "i-max": "outlet", "j-min": "wall", "j-max": "wall"}
        >>> structured(nodes, sides).centroids.tolist()
        [[0.5, 0.5], [1.5, 0.5]]
    """
    nodes = np.asarray(nodes, dtype=float)
    known = SIDES[: 2 * (nodes.ndim - 1)]
    patches = []
    for side, parts in sides.items():
        if side not in known:
            raise InputError(f"The grid has no side '{side}'. {suggest(side, known)}")
        if isinstance(parts, str):
            patches.append(Patch(parts, 0, SIDES.index(side)))
        else:
            patches += [
                Patch(name, 0, SIDES.index(side), (slice(start, stop),)) for name, start, stop in parts
            ]
    return from_blocks([nodes], patches, triangles)


def from_blocks(blocks: Sequence[Floats], patches: Sequence[Patch], triangles: bool = False) -> Mesh:
    """Join blocks wherever nodes outside the patches coincide. Cells run block by block, in C order."""
    dim = blocks[0].ndim - 1
    for block in blocks:
        if block.shape[dim:] != (dim,) or min(block.shape[:-1]) < 2:
            raise InputError(
                f"A grid has the shape {block.shape}. "
                "Give (ni, nj, 2) or (ni, nj, nk, 3), with 2 or more nodes each way."
            )
    if triangles and dim != 2:
        raise InputError("Only a 2D grid can be split into triangles. Leave `triangles` off.")
    points = checked_points(np.concatenate([block.reshape(-1, dim) for block in blocks]))
    starts = np.cumsum([0, *(block.size // dim for block in blocks)])
    numbers = [
        starts[b] + np.arange(block.size // dim).reshape(block.shape[:-1]) for b, block in enumerate(blocks)
    ]
    sides = {
        (b, side): _cells(np.take(number, -(side % 2), axis=side // 2))
        for b, number in enumerate(numbers)
        for side in range(2 * dim)
    }
    unnamed = {key: np.ones(faces.shape[:-1], bool) for key, faces in sides.items()}
    for patch in patches:
        unnamed[patch.block, patch.side][patch.cells] = False
    loose = np.unique(np.concatenate([faces[unnamed[key]] for key, faces in sides.items()]))
    joined = np.arange(len(points))
    if len(loose):
        spacing = np.concatenate([_shortest_lines(block).ravel() for block in blocks])
        joined[loose] = loose[_first_coincident(points[loose], JOIN_TOLERANCE * spacing[loose])]

    boundaries: dict[str, list[Ints]] = {}
    for patch in patches:
        faces = sides[patch.block, patch.side][patch.cells]
        boundaries.setdefault(patch.name, []).append(joined[faces].reshape(-1, faces.shape[-1]))
    cells = np.concatenate([_cells(joined[number]).reshape(-1, 2**dim) for number in numbers])
    if triangles:
        return from_cells(points, [("triangle", cells[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3))], boundaries)
    return from_cells(points, [(_KINDS[dim - 1], cells)], boundaries)


def _cells(numbers: Ints) -> Ints:
    """The corner nodes of each cell of an array of node numbers."""
    ends = (slice(None, -1), slice(1, None))
    return np.stack([numbers[tuple(ends[k] for k in corner)] for corner in _CORNERS[numbers.ndim]], axis=-1)


def _shortest_lines(block: Floats) -> Floats:
    shortest = np.full(block.shape[:-1], np.inf)
    round_off = 1e-14 * np.abs(block).max()
    for axis in range(shortest.ndim):
        lengths = np.moveaxis(np.linalg.norm(np.diff(block, axis=axis), axis=-1), axis, 0)
        lengths[lengths <= round_off] = np.inf  # collapsed on to an axis
        view = np.moveaxis(shortest, axis, 0)
        view[:-1] = np.minimum(view[:-1], lengths)
        view[1:] = np.minimum(view[1:], lengths)
    return np.where(np.isfinite(shortest), shortest, 0.0)


def _first_coincident(points: Floats, tolerance: Floats) -> Ints:
    distance, nearest = KDTree(points).query(points, k=np.arange(1, min(8, len(points)) + 1))
    one, rank = np.nonzero(distance <= np.minimum(tolerance[:, None], tolerance[nearest]))
    _, group = connected_components(symmetric_graph(one, nearest[one, rank], len(points)))
    return np.unique(group, return_index=True)[1][group]
