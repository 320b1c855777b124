"""Move the new nodes onto smooth walls and along graded lines, as far as the cells about them allow."""

from dataclasses import dataclass
from itertools import count

import numpy as np

from sqa.arrays import Flags, Floats, Ints
from sqa.mesh.ragged import dot, entries_of
from sqa.mesh.subdivision.grading import LEAN, slides
from sqa.mesh.subdivision.placement import Placement
from sqa.mesh.subdivision.quality import Quality, Shapes, quality_of
from sqa.mesh.subdivision.skeleton import Skeleton
from sqa.mesh.subdivision.stacks import Stacks, find_stacks, lower_envelope
from sqa.mesh.subdivision.ties import Ties, find_ties
from sqa.mesh.subdivision.topology import Topology
from sqa.mesh.subdivision.twins import Twins
from sqa.mesh.subdivision.walls import bulges, within_faces

# A spoilt cell's edges lose their slide and half their bulge. From this round on they lose all of it, and
# then so do those of ever more cells about them, which keeps the rounds few.
LAST_HALVING = 2


@dataclass(frozen=True)
class Boundaries:
    """What the boundaries ask of the new nodes."""

    smooth: Ints  # faces
    thin: Ints  # faces
    across: Ints  # (2, n) spots at the ends of the edges from front to back
    twins: Twins


def shaped_points(
    bones: Skeleton, shapes: Shapes, asked: Boundaries, fine: Topology, placed: Placement, plain: Quality
) -> Floats:
    """The fine mesh's nodes. No cell is much worse than in `plain`, where each edge is cut in its middle."""
    mesh, split = bones.mesh, np.zeros(len(bones.ends), bool)
    split[fine.split_edges] = True
    stacks = find_stacks(bones, asked.thin if len(asked.thin) else np.arange(mesh.n_faces), split)
    ties = find_ties(bones, asked.twins, asked.across)

    smooth = np.setdiff1d(asked.smooth, np.concatenate([asked.thin, asked.twins.doubles]))
    planes = np.setdiff1d(np.arange(mesh.n_interior, mesh.n_faces), np.setdiff1d(asked.smooth, asked.thin))
    on_wall = np.zeros(len(split), bool)
    on_wall[bones.edge[entries_of(mesh.face_offsets, smooth)[0]]] = True
    bulge = ties.shared(within_faces(bones, planes, shapes.normals, bulges(bones, smooth, split)))
    if bulge.any():
        bulge = stacks.carry(bulge, on_wall | bulge.any(axis=1))
        bulge = ties.shared(within_faces(bones, planes, shapes.normals, bulge))

    chords = bones.chords()
    squares = dot(chords, chords) + np.finfo(float).tiny
    slide = dot(ties.shared((slides(bones, fine.cuts, stacks) * split)[:, None] * chords), chords) / squares
    steepness = np.sqrt(dot(bulge, bulge) / squares)
    slid: Floats = np.ones(len(split))
    bent: Floats = np.ones(len(split))
    for attempt in count():
        moved = (slid * slide != 0) | (bent * steepness > 0)
        if not moved.any():
            break
        points = placed.points(slid * slide, (bent * (1 - 4 * (slid * slide) ** 2))[:, None] * bulge)
        cells = fine.parents[quality_of(fine.mesh(points)).much_worse_than(plain)]
        if not (moved & _edges_near(bones, cells, 0)).any():
            return points
        spoilt = _edges_near(bones, cells, 2 ** max(attempt - LAST_HALVING, 0) - 1)
        slid[spoilt] = 0
        bent[spoilt] *= 0.5 if attempt < LAST_HALVING else 0
        # The edges of a stack must give way together. So must the short edges along a thin layer.
        slid = _eased(slid, np.abs(slide), np.minimum(LEAN * stacks.gaps, 1 / stacks.gaps), stacks, ties)
        bent = _eased(bent, steepness, LEAN * stacks.gaps, stacks, ties)
    return placed.points()


def _eased(shares: Floats, sizes: Floats, allowed: Floats, stacks: Stacks, ties: Ties) -> Floats:
    """Lower the shares of these shifts until that parts no two stacked edges by more than is allowed."""
    steps = allowed / np.maximum(sizes[stacks.pairs].max(axis=0), 1e-30)
    return ties.least(lower_envelope(ties.least(shares), stacks.graph(steps, steps < 1)))


def _edges_near(bones: Skeleton, cells: Ints, rings: int) -> Flags:
    """The edges of these cells, and of so many rings of cells about them."""
    chosen, edges = np.zeros(bones.mesh.n_cells, bool), np.zeros(len(bones.ends), bool)
    chosen[cells] = True
    for _ in range(rings):
        chosen |= bones.mesh.adjacency @ chosen > 0
    edges[bones.edge[chosen[bones.spot_cell][bones.spots].any(axis=0)]] = True
    return edges
