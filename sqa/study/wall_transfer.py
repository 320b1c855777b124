"""The weights that bring averages over one mesh's wall faces to those of another."""

from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.spatial import KDTree

from sqa.arrays import Floats, Ints
from sqa.mesh import DualMesh, Mesh, face_quadrature, nearest_wall

MOST_GAIN = 5.0
"""Of the weights' summed sizes. Beyond it a fit magnifies its data, and gives way to a lower degree."""


class _Wall(NamedTuple):
    centres: Floats
    normals: Floats
    spreads: Floats
    """Second moments."""
    tangents: Floats
    """Scaled to measure in each face's own length and width, which may differ a thousandfold."""


def wall_weights(source: Mesh, source_faces: Ints, target: Mesh, target_faces: Ints) -> tuple[Ints, Floats]:
    """Each target face's source faces, nearest first, and their weights in a quadratic along the wall."""
    old, new = _wall(source, source_faces), _wall(target, target_faces)
    count = min((1, 4, 12)[target.dim - 1], len(source_faces))
    near = KDTree(old.centres).query(new.centres, range(1, min(3 * count, len(source_faces)) + 1))[1]
    # The far side of a thin trailing edge is near, and has another flow.
    opposed = np.einsum("fnd,fd->fn", old.normals[near], new.normals) < 0
    donors = np.take_along_axis(near, np.argsort(opposed, axis=1, kind="stable")[:, :count], axis=1)
    if target.dim == 3:
        donors = _all_around(old, new, _two_rings(source, source_faces), donors[:, 0])[:, :count]
    return donors, _fit(old, new, donors)


def nodal_wall_weights(source: DualMesh, faces: Ints, targets: Floats) -> tuple[Ints, Floats]:
    """The same for values at nodes: linear over the nearest wall element, and exact at a shared node."""
    primal, parents = source.primal, source.primal_faces(faces)
    names = [name for name, span in source.boundaries.items() if span.start in faces]
    nearest = nearest_wall(primal, names, targets)
    order = np.argsort(faces)
    first, last = (np.searchsorted(parents[order], nearest.face, side) for side in ("left", "right"))
    donors = order[np.minimum(first[:, None] + np.arange((last - first).max()), last[:, None] - 1)]
    arms = source.centroids[source.owner[faces[donors]]] - nearest.point[:, None]
    distances = np.linalg.norm(arms, axis=2)
    size = distances.max(axis=1, keepdims=True)
    trust = size / (distances + 1e-6 * size)
    plane = np.linalg.svd(primal.face_normals[nearest.face, None])[2][:, 1:]
    basis = np.concatenate([np.ones((*donors.shape, 1)), arms @ plane.mT / size[..., None]], axis=2)
    weights = np.linalg.pinv(basis * trust[..., None])[:, 0] * trust
    by_distance = np.argsort(distances, axis=1)
    return np.take_along_axis(donors, by_distance, 1), np.take_along_axis(weights, by_distance, 1)


def _wall(mesh: Mesh, faces: Ints) -> _Wall:
    rule = face_quadrature(mesh, 2, faces)
    offsets, areas = rule.points - mesh.face_centres[rule.face], np.linalg.norm(rule.normals, axis=1)
    moments = rule.integrate(areas[:, None, None] * offsets[:, :, None] * offsets[:, None, :])
    size = mesh.areas[faces, None]
    normals, spreads = mesh.face_normals[faces] / size, moments / size[:, :, None]
    plane = np.linalg.svd(normals[:, None, :])[2][:, 1:]
    variances, axes = np.linalg.eigh(np.einsum("fsa,fab,ftb->fst", plane, spreads, plane))
    variances = np.maximum(variances, 1e-15 * variances[:, -1:])
    tangents = np.einsum("fst,fsa->fta", axes, plane) / np.sqrt(variances)[..., None]
    return _Wall(mesh.face_centres[faces], normals, spreads, tangents)


def _two_rings(mesh: Mesh, faces: Ints) -> Ints:
    """A row for each given face, of those within two shared nodes of it; -1 fills a short row."""
    nodes = csr_array((np.ones(len(mesh.face_nodes)), mesh.face_nodes, mesh.face_offsets))[faces]
    touching = nodes @ nodes.T
    rings = csr_array(touching @ touching)
    counts = np.diff(rings.indptr)
    table = np.full((len(faces), counts.max()), -1)
    table[np.arange(counts.max()) < counts[:, None]] = rings.indices
    return table


def _all_around(old: _Wall, new: _Wall, rings: Ints, hosts: Ints) -> Ints:
    """Faces around each target, nearest first by their own shapes; by length, thin ones lie in one row."""
    donors, moving = np.empty((len(hosts), rings.shape[1]), int), np.arange(len(hosts))
    hosts, extents = hosts.copy(), np.trace(old.spreads, axis1=1, axis2=2)
    while len(moving):
        near = rings[hosts[moving]]
        offsets = old.centres[near] - new.centres[moving, None]
        along = np.einsum("fnta,fna->fnt", old.tangents[near], offsets)
        distances = np.sum(along**2, axis=2) + np.sum(offsets**2, axis=2) / extents[near]
        unfit = (near < 0) | (np.einsum("fnd,fd->fn", old.normals[near], new.normals[moving]) < 0)
        order = np.lexsort((near, np.where(unfit, np.inf, distances)))
        near, unfit = (np.take_along_axis(table, order, axis=1) for table in (near, unfit))
        best = np.where(unfit[:, 0], hosts[moving], near[:, 0])
        donors[moving] = np.where(unfit, best[:, None], near)
        moved = best != hosts[moving]
        hosts[moving] = best
        moving = moving[moved]
    return donors


def _fit(old: _Wall, new: _Wall, donors: Ints) -> Floats:
    along = np.einsum("fta,fna->fnt", new.tangents, old.centres[donors] - new.centres[:, None])
    reach = np.linalg.norm(along, axis=2).max(axis=1)[:, None, None] + 1
    along, tangents = along / reach, new.tangents / reach
    spread = np.einsum("fsa,fnab,ftb->fnst", tangents, old.spreads[donors] - new.spreads[:, None], tangents)
    pairs = combinations_with_replacement(range(along.shape[2]), 2)
    squares = [along[..., s] * along[..., t] + spread[..., s, t] for s, t in pairs]
    weights = np.zeros(donors.shape)
    weights[:, 0] = 1
    for design in (along, np.dstack([along, *squares])) if donors.shape[1] > 1 else ():
        # About the donors' mean, so that a direction which they do not span is left out of the fit.
        mean = design.mean(axis=1, keepdims=True)
        fitted = 1 / donors.shape[1] - (mean @ np.linalg.pinv(design - mean, rcond=1e-8))[:, 0]
        mild = np.abs(fitted).sum(axis=1) <= MOST_GAIN
        weights[mild] = fitted[mild]
    return weights / weights.sum(axis=1, keepdims=True)
