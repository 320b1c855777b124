"""How far the middle of each boundary edge lies from the smooth surface through the boundary's nodes.

Creases and rims follow a curve through their own nodes, which stays in any plane that they lie in. Other
edges follow a surface fitted on their side of the creases. Both are limited: what is flat stays flat.
"""

import numpy as np

from sqa.arrays import Flags, Floats, Ints
from sqa.mesh.core import Mesh
from sqa.mesh.corners import find_hinges, is_sharp, stands_out
from sqa.mesh.heights import STEEPEST, fit_heights
from sqa.mesh.ragged import dot, entries_of, offsets_of, unit
from sqa.mesh.subdivision.skeleton import Skeleton

# A curve that turns this far at one node has a corner there, as each step of a staircase has.
ALWAYS_A_CORNER = np.radians(70.0)
# Smaller turns are round-off in a plane whose nodes were written with six digits.
FLAT = 1e-4


def bulges(bones: Skeleton, faces: Ints, split: Flags) -> Floats:
    """The shift of each edge's middle; zero but for the split edges of these boundary faces."""
    shifts = np.zeros((len(bones.ends), 3))
    if not len(faces):
        return shifts
    surface = _surface(bones.mesh, faces)
    hinges = find_hinges(surface, np.arange(len(faces)))
    edges = bones.edge[entries_of(bones.mesh.face_offsets, faces)[0]]
    feature = (hinges.twin < 0) | is_sharp(hinges) | (np.abs(hinges.turn) > STEEPEST)

    # On an arc, an edge bulges by an eighth of its length times the turn at its ends. Allow twice that.
    turns = np.bincount(hinges.start, np.abs(hinges.turn) * ~feature, len(surface.points))
    turns[turns < FLAT] = 0
    in_face = np.maximum.reduceat(turns[hinges.start], hinges.offsets[:-1])
    turns[hinges.start[feature]] = np.inf  # a node on a crease has no turn across it to go by
    limits = np.min([turns[hinges.start], turns[hinges.end], in_face[hinges.face]], axis=0)
    limits *= np.linalg.norm(bones.chords(edges), axis=1) / 4 * (split[edges] & ~feature)
    if limits.any():
        curved = in_face > 0
        on_curved = curved[hinges.face]
        np.add.at(shifts, edges[on_curved], _rises(bones.mesh, faces[curved], limits[on_curved]) / 2)
    curves = np.unique(edges[feature & split[edges]])
    shifts[curves] = _along_curves(bones.chords(curves), bones.ends[curves].ravel())
    return shifts


def _surface(mesh: Mesh, faces: Ints) -> Mesh:
    """These faces alone, so that measuring them does not measure every cell."""
    entries, place = entries_of(mesh.face_offsets, faces)
    owner = np.zeros(len(faces), int)
    return Mesh(mesh.points, offsets_of(np.bincount(place)), mesh.face_nodes[entries], owner, owner[:0], {})


def _rises(mesh: Mesh, faces: Ints, limits: Floats) -> Floats:
    """From the middle of each edge of each face to that face's fitted surface."""
    surface, every = _surface(mesh, faces), np.arange(len(faces))
    hinges = find_hinges(surface, every)
    heights = fit_heights(surface, every, hinges)
    bows = heights.along(hinges.face, mesh.points[hinges.start], mesh.points[hinges.end])[:, 0]
    return np.clip(bows / 4, -limits, limits)[:, None] * unit(surface.face_normals)[hinges.face]


def _along_curves(chords: Floats, nodes: Ints) -> Floats:
    """From the mean curvature at each edge's ends. Edge e has the ends 2 e and 2 e + 1, at these nodes."""
    every, order = np.arange(len(nodes)), np.argsort(nodes, kind="stable")
    one, other = order[np.bincount(nodes)[nodes[order]] == 2].reshape(-1, 2).T
    onward = every.copy()
    onward[one], onward[other] = other, one
    lengths = np.repeat(np.linalg.norm(chords, axis=1), 2)
    inward = np.stack([unit(chords), -unit(chords)], axis=1).reshape(-1, 3)
    bend = (inward + inward[onward]) * (onward != every)[:, None]
    turn = 2 * np.arcsin(np.minimum(np.linalg.norm(bend, axis=1) / 2, 1))

    near = np.where(onward != every, turn, np.nan)[every ^ 1]
    near *= np.maximum(dot(unit(bend), unit(bend)[every ^ 1]), 0) * (near < ALWAYS_A_CORNER)
    smooth = (onward != every) & ~stands_out(turn, near, near[onward], 2) & (turn < ALWAYS_A_CORNER)

    spans = lengths + lengths[onward] + np.finfo(float).tiny
    curvature = 2 * bend * ((smooth & (turn > FLAT)) / spans)[:, None]
    # At a corner it is extrapolated from the next two nodes, and limited so that a lone kink bends nothing.
    inner, beyond = curvature[every ^ 1], curvature[onward[every ^ 1] ^ 1]
    ratio = np.sqrt(dot(beyond, beyond) / (dot(inner, inner) + 1e-200)) * (dot(beyond, inner) > 0)
    curvature[~smooth] = (inner * np.maximum(np.minimum(2 - ratio, 2 * ratio), 0)[:, None])[~smooth]
    ends = curvature - dot(curvature, inward)[:, None] * inward
    first, second = ends[::2], ends[1::2]
    mean = (first + second) / 2
    limit = 2 * np.maximum(np.minimum(dot(first, unit(mean)), dot(second, unit(mean))), 0)
    return -unit(mean) * (np.minimum(np.linalg.norm(mean, axis=1), limit) * lengths[::2] ** 2 / 8)[:, None]


def within_faces(bones: Skeleton, faces: Ints, normals: Floats, shifts: Floats) -> Floats:
    """Shifts without the parts that would take an edge out of the plane of one of these faces."""
    entries, place = entries_of(bones.mesh.face_offsets, faces)
    moving = shifts[bones.edge[entries]].any(axis=1)
    edges, row = np.unique(bones.edge[entries[moving]], return_inverse=True)
    across, spread = unit(normals[faces[place[moving]]]), np.zeros((len(edges), 3, 3))
    np.add.at(spread, row, across[:, :, None] * across[:, None])
    blocked = spread @ np.linalg.pinv(spread, rcond=1e-6, hermitian=True)
    shifts = shifts.copy()
    shifts[edges] -= np.einsum("eij,ej->ei", blocked, shifts[edges])
    return shifts
