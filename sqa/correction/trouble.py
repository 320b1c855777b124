"""When an iteration has gone wrong, where it has, and how to go on without those cells.

A high-order residual can be unstable in a few cells, such as the worst of a snapped mesh. Left alone, their
steps swamp all others and no cell is corrected. So they are masked, and the iteration is redone.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from sqa.adapter import Solution, Truncation
from sqa.arrays import Flags, Floats
from sqa.mesh import Cloud, Mesh
from sqa.mesh.checks import position

UNSTABLE = "unstable"
"""The name of the mask."""
RUNAWAY = 20.0
"""A step of so many corrections is no overshoot. Sound iterations take steps of up to 5 on their way."""
PLATEAU, LEAST_GAIN = 5, 0.75
"""An iteration has come to a halt if so many solves leave more than this share of what was left before."""
HARMLESS = 0.05
"""Of the correction. A halt this near to the answer is left to the band, which includes the last step."""
BULK, FEW = 0.8, 0.05
"""Trouble is local if this share of a step's square lies in no more than that share of the cells."""
RINGS = 2
"""Masked about those cells: the reach of the stencils that hold them."""


def has_halted(left: Sequence[float]) -> bool:
    """`left` is what the best mixture of the solves so far leaves undone, after each of them."""
    return len(left) > PLATEAU and min(left[-PLATEAU:]) > LEAST_GAIN * min(left[:-PLATEAU])


def has_gone_wrong(steps: Sequence[float], left: Sequence[float]) -> bool:
    return steps[-1] > RUNAWAY or (has_halted(left) and min(left) > HARMLESS)


def blown_up(base: Solution, current: Solution) -> Flags:
    """The cells in which the first field has moved by more than its largest value anywhere.

    This shows in a first step too, which has no other step to be compared with.
    """
    name = next(iter(base.fields), None)
    before, after = (base.fields[name], current.fields[name]) if name else (base.state, current.state)
    return np.abs(after - before).reshape(len(before), -1).max(axis=1) > np.abs(before).max()


def bulk_of(step: Floats) -> Flags:
    """The fewest cells that hold most of a step."""
    squares = (step**2).sum(axis=1)
    falling = np.sort(squares)[::-1]
    return squares >= falling[np.searchsorted(np.cumsum(falling), BULK * falling.sum())]


def around_local(mesh: Mesh | Cloud, cells: Flags) -> Flags | None:
    """The cells to mask; or None, if the trouble is too widespread to be confined."""
    if not 0 < cells.mean() <= FEW:
        return None
    for _ in range(RINGS):
        cells = cells | (mesh.adjacency @ cells.astype(float) > 0)
    return cells


def confined(truncation: Truncation, cells: Flags | None) -> Truncation:
    """With the estimate switched off in these cells, and the error there counted as unresolved."""
    if cells is None:
        return truncation
    inside, before = cells[:, None], truncation.unresolved
    return replace(
        truncation,
        terms={name: np.where(inside, 0.0, term) for name, term in truncation.terms.items()},
        masks={**truncation.masks, UNSTABLE: cells},
        unresolved=np.where(inside, truncation.total, 0.0) + (0.0 if before is None else before),
    )


def place_of(mesh: Mesh | Cloud, step: Floats) -> str:
    """Where a step is largest, in words such as "near (1.2, 0.5), beside 'outlet'"."""
    cell = int((step**2).sum(axis=1).argmax())
    place = f"near {position(np.array([float(f'{x:.3g}') for x in mesh.centroids[cell]]))}"
    if not isinstance(mesh, Mesh):
        return place
    near = np.append(mesh.adjacency[[cell]].indices, cell)
    names = [f"'{name}'" for name, faces in mesh.boundaries.items() if np.isin(mesh.owner[faces], near).any()]
    return f"{place}, beside {' and '.join(names)}" if names else place
