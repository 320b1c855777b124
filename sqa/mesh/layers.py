"""Which walls a mesh resolves with layers of thin cells."""

from collections.abc import Iterable

import numpy as np

from sqa.arrays import Floats, Ints
from sqa.mask_rules import MASK_RULES
from sqa.mesh.core import Mesh


def resolved_walls(mesh: Mesh, walls: Iterable[str]) -> list[str]:
    """The named boundaries whose typical cell is far longer than it is high."""
    return [name for name in walls if mesh.dim > 1 and _is_resolved(mesh, mesh.faces_of(name))]


def first_heights(mesh: Mesh, faces: Ints) -> Floats:
    """The height of the cell on each of these boundary faces."""
    reach = mesh.face_centres[faces] - mesh.centroids[mesh.owner[faces]]
    return 2 * np.abs(np.einsum("fd,fd->f", reach, mesh.face_normals[faces])) / mesh.areas[faces]


def _is_resolved(mesh: Mesh, faces: Ints) -> bool:
    lengths = mesh.areas[faces] ** (1 / (mesh.dim - 1))
    aspects = lengths / first_heights(mesh, faces)
    return len(faces) > 0 and bool(np.median(aspects) > MASK_RULES.resolved_aspect)
