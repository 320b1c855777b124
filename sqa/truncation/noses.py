"""Sharp corners that face a subsonic stream, such as a pointed nose, or a round one on a coarse mesh.

A corner's mask bounds the error made behind a trailing edge or a step well. At a nose it does not: the flow
stagnates and turns within a cell or two, and the error made there is carried over the whole body.
"""

from collections.abc import Iterable, Iterator

import numpy as np

from sqa.arrays import Floats
from sqa.findings import Finding, doubt
from sqa.mask_rules import MASK_RULES
from sqa.mesh import Mesh
from sqa.mesh.checks import position
from sqa.mesh.corners import find_hinges, is_sharp
from sqa.mesh.ragged import dot, unit


def sharp_noses(
    mesh: Mesh, walls: Iterable[str], velocity: Floats, mach: Floats | float = 0.0
) -> Iterator[Finding]:
    """A doubt, if any convex corner of these walls faces the flow. `velocity` and `mach` are by cell."""
    faces = mesh.faces_of(list(walls))
    if mesh.dim == 1 or not len(faces):
        return
    hinges = find_hinges(mesh, faces)
    sharp = np.flatnonzero(is_sharp(hinges) & (hinges.turn > 0))
    sides = faces[hinges.face[sharp]], faces[hinges.face[hinges.twin[sharp]]]
    into_body = unit(unit(mesh.face_normals[sides[0]]) + unit(mesh.face_normals[sides[1]]))
    # The stream is that of the cells around, since at the corner itself it has stopped.
    stream, speed = velocity, np.broadcast_to(mach, len(velocity))
    for _ in range(MASK_RULES.corner_rings):
        stream, speed = stream + mesh.adjacency @ stream, np.maximum(speed, _mean(mesh, speed))
    one, other = (mesh.owner[side] for side in sides)
    heading = dot(unit(stream[one] + stream[other]), into_body)
    facing = (heading > MASK_RULES.nose_facing) & (speed[one] < 1)
    if facing.any():
        where = position(mesh.points[hinges.start[sharp[facing.argmax()]]])
        message = (
            f"The wall has a sharp corner at {where} that faces the flow. The error made there is "
            "masked, and "
            "is carried over the whole body, where the band cannot bound it."
        )
        yield doubt(
            "sharp-nose",
            message,
            'If the nose is round, refine it. If it is sharp, set model.estimator = "refinement".',
        )


def _mean(mesh: Mesh, values: Floats) -> Floats:
    return mesh.adjacency @ values / np.maximum(np.diff(mesh.adjacency.indptr), 1)
