"""Where a boundary turns sharply. A hinge is where two boundary faces meet: a node in 2D, an edge in 3D."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from sqa.arrays import Flags, Floats, Ints
from sqa.mask_rules import MASK_RULES
from sqa.mesh.ragged import dot, entries_of, offsets_of, unit

if TYPE_CHECKING:
    from sqa.mesh.core import Mesh


@dataclass(frozen=True)
class Hinges:
    """Each face's side of each of its hinges, for a set of boundary faces."""

    offsets: Ints  # the hinges of each face of the set
    face: Ints  # place in the set
    start: Ints  # nodes; the same one twice in 2D
    end: Ints
    twin: Ints  # the same hinge from the other face, or -1 at the rim of the set
    outward: Floats  # unit vector along the face, leaving it across the hinge
    turn: Floats  # angle between the normals: positive where the boundary turns towards the cells' outside


def corner_faces(mesh: "Mesh", names: str | Iterable[str]) -> Ints:
    """The faces of these boundaries that meet one another at a sharp turn.

    Where they meet a boundary that is not named, as a wall meets an inlet, there is no corner.
    """
    faces = mesh.faces_of(names)
    if mesh.dim == 1 or not len(faces):
        return faces[:0]
    hinges = find_hinges(mesh, faces)
    return np.unique(faces[hinges.face[is_sharp(hinges)]])


def find_hinges(mesh: "Mesh", faces: Ints) -> Hinges:
    entries, face = entries_of(mesh.face_offsets, faces)
    offsets = offsets_of(np.bincount(face, minlength=len(faces)))
    start = end = mesh.face_nodes[entries]
    normals = unit(mesh.face_normals[faces])[face]
    if mesh.dim == 2:
        outward = unit(mesh.points[start] - mesh.face_centres[faces][face])
    else:
        end = start[following(offsets)]
        outward = unit(np.cross(mesh.points[end] - mesh.points[start], normals))
    twin = _twins(edge_keys(start, end, len(mesh.points)))
    angle = 2 * np.arcsin(np.minimum(np.linalg.norm(normals[twin] - normals, axis=1) / 2, 1))
    turn = np.where(twin >= 0, np.copysign(angle, -dot(normals[twin], outward)), 0.0)
    return Hinges(offsets, face, start, end, twin, outward, turn)


def is_sharp(hinges: Hinges) -> Flags:
    """Whether each hinge turns far more than the boundary does on either side of it."""
    near = _turn_beyond(hinges)
    return stands_out(np.abs(hinges.turn), near, near[hinges.twin], hinges.outward.shape[1])


def stands_out(size: Floats, near: Floats, far: Floats, dim: int) -> Flags:
    """Whether turns of this size are corners, given those on either side, which are NaN at an end."""
    rules = MASK_RULES
    kink = size > rules.kink_ratio * (np.nan_to_num(near) + np.nan_to_num(far))
    blunt = (size > rules.blunt_turn) & (size > rules.blunt_ratio * np.fmin(near, far))
    smallest = rules.smallest_corner_2d if dim == 2 else rules.smallest_corner_3d
    return (size > smallest) & (kink | blunt | (size > rules.always_sharp))


def following(offsets: Ints) -> Ints:
    """The next entry of each row, round in a loop."""
    after = np.arange(1, offsets[-1] + 1)
    after[offsets[1:] - 1] = offsets[:-1]
    return after


def edge_keys(start: Ints, end: Ints, n_points: int) -> Ints:
    """One number for each edge, whichever way it runs."""
    return np.minimum(start, end).astype(np.int64) * n_points + np.maximum(start, end)


def _twins(keys: Ints) -> Ints:
    order = np.argsort(keys, kind="stable")
    _, first, counts = np.unique(keys[order], return_index=True, return_counts=True)
    one, other = order[first[counts == 2]], order[first[counts == 2] + 1]
    twin = np.full(len(keys), -1)
    twin[one], twin[other] = other, one
    return twin


def _turn_beyond(hinges: Hinges) -> Floats:
    """How far the boundary turns the same way, across each hinge's own face. NaN where it ends first."""
    sizes = np.diff(hinges.offsets)
    entry = np.arange(len(hinges.face))
    total = np.full(len(entry), np.nan)
    walking = entry.copy()
    # Crossing a strip of triangles takes several steps, some over diagonals that do not turn.
    for _ in range(3):
        if not len(walking):
            break
        candidates, walker = entries_of(hinges.offsets, hinges.face[entry])
        ahead = -dot(hinges.outward[candidates], hinges.outward[walking][walker])
        ahead[candidates == entry[walker]] = -np.inf
        best = np.lexsort((-ahead, walker))[offsets_of(sizes[hinges.face[entry]])[:-1]]
        leaving = candidates[best]
        turned = hinges.turn[leaving] * np.sign(hinges.turn[walking])
        inside = hinges.twin[leaving] >= 0
        total[walking[inside]] = np.nan_to_num(total[walking[inside]]) + np.maximum(turned[inside], 0)
        onward = inside & (sizes[hinges.face[leaving]] == 3)
        walking, entry = walking[onward], hinges.twin[leaving[onward]]
    return total
