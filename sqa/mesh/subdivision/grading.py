"""Cut graded grid lines so that the grading stays smooth.

Halving every edge leaves pairs of equal cells with the whole jump in size between pairs, and a scheme's error
then falls more slowly than it would on a mesh made twice as fine.
"""

import numpy as np

from sqa.arrays import Flags, Floats, Ints
from sqa.mesh.ragged import dot, unit
from sqa.mesh.subdivision.skeleton import Skeleton
from sqa.mesh.subdivision.stacks import Stacks, both_ways, lower_envelope

# A grid line ends where the cosine of its turn falls below this, and its cells grow by at most this ratio.
STRAIGHT, STEEPEST_GROWTH = 0.7, 2.0
# The tangent of the most that the cuts of stacked edges may lean against one another.
LEAN = 0.15


def slides(bones: Skeleton, cuts: Flags, stacks: Stacks) -> Floats:
    """How far from its middle to cut each edge, as a share of its chord. Exact for a geometric series."""
    chords = bones.chords()
    onward = _grid_lines(bones, cuts, unit(chords))
    sizes = np.repeat(np.log(np.linalg.norm(chords, axis=1) + np.finfo(float).tiny), 2)
    growth = np.where(onward >= 0, sizes[onward] - sizes, np.nan)  # on leaving by each end
    # At the end of a line, the growth further in stands for the missing one.
    further = np.where(onward >= 0, growth[onward ^ 1], np.nan)
    behind, ahead = -growth[::2], growth[1::2]
    at_end = np.isnan(behind) | np.isnan(ahead)
    behind = np.nan_to_num(np.where(np.isnan(behind), further[1::2], behind))
    ahead = np.nan_to_num(np.where(np.isnan(ahead), -further[::2], ahead))
    # The limiter leaves an abrupt change of size, as between two blocks, as it is.
    limit = np.where(at_end, 1, 2) * np.minimum(np.abs(behind), np.abs(ahead)) * (behind * ahead > 0)
    limit = np.minimum(limit, np.log(STEEPEST_GROWTH)) * (limit > 1e-9)
    slide = 1 / (1 + np.exp(np.clip((behind + ahead) / 2, -limit, limit) / 2)) - 0.5
    return _aligned(slide, stacks)


def _aligned(slide: Floats, stacks: Stacks) -> Floats:
    """Shrink slides until no cut leans far against that of an edge stacked on it."""
    close = LEAN * stacks.gaps < np.abs(slide).max()
    (one, other), opposed = stacks.pairs[:, close], stacks.opposed[close]
    # Each edge counts twice, once for each way that it could slide.
    pairs = np.hstack([[2 * one, 2 * other + opposed], [2 * one + 1, 2 * other + ~opposed]])
    steps = both_ways(pairs, np.tile(LEAN * stacks.gaps[close], 2), 2 * len(slide))
    parts = lower_envelope(np.maximum(np.column_stack([slide, -slide]), 0).ravel(), steps)
    return parts[::2] - parts[1::2]


def _grid_lines(bones: Skeleton, cuts: Flags, along: Floats) -> Ints:
    """For the ends 2 e and 2 e + 1 of each edge, the end that continues it, or -1.

    That is of the only edge at the node with which it shares no face.
    """
    nodes, every = bones.ends.ravel(), np.arange(2 * len(bones.ends))
    leaving = 2 * bones.edge + (nodes[2 * bones.edge] != bones.mesh.face_nodes)
    arriving, leaving = leaving ^ 1, leaving[bones.after]
    # Take from the ends at a node those that share a face. If one is left, the sum of their numbers is its.
    left, total = np.bincount(nodes)[nodes] - 1, np.bincount(nodes, every)[nodes] - every
    for end, beside in ((arriving, leaving), (leaving, arriving)):
        left -= np.bincount(end, minlength=len(every))
        total -= np.bincount(end, beside, len(every))
    irregular = (np.diff(bones.mesh.face_offsets) != 4) & (np.bincount(bones.face, cuts.sum(axis=1)) > 2)
    left.reshape(-1, 2)[bones.edge[irregular[bones.face]]] = 0
    onward = np.where((left == 1) & (total >= 0) & (total < len(every)), total, every).astype(int)
    cosine = dot(along[every // 2], along[onward // 2]) * np.where((every ^ onward) & 1, 1, -1)
    return np.where((onward[onward] == every) & (cosine > STRAIGHT), onward, -1)
