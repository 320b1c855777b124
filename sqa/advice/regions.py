"""From a map of an output's error to a few regions that are worth refining, and a name for each."""

from dataclasses import dataclass, replace
from math import floor, log10

import numpy as np
from scipy.sparse.csgraph import connected_components

from sqa.advice.facts import Facts
from sqa.arrays import Flags, Floats, Ints
from sqa.mesh import Mesh

MOST_REGIONS = 4
MOST_CELLS = 0.2
"""Of the mesh. On the development cases so many held 60% to 85% of the map, and more added little."""
LEAST_WORTH = 2.0
"""The regions' share of the error over their share of the cells, below which to refine everywhere."""
LEAST_SHARE = 0.02
"""Of the error. An island that holds less is not worth the errors that its own edge would make."""
FEWEST_PASSES, MOST_PASSES, CELLS_TO_A_PASS = 2, 12, 15
"""Of averaging, which puts a region's edge some cells clear of its source. One for so many cells across."""
HALF_GAP = 3
"""Cells. Gaps of twice this are filled: split along its walls alone, a narrow duct gained a sixth as much."""


@dataclass(frozen=True)
class Region:
    name: str
    """Where it is, in the user's own boundaries and axes."""
    cells: int
    share: float
    """Of the output's error."""
    centre: tuple[float, ...]
    """Where that error is most intense."""
    low: tuple[float, ...]
    high: tuple[float, ...]
    """The corners of the box around its cells' centres."""
    extent: str
    """That box in words."""


def find_regions(facts: Facts, shares: Floats) -> tuple[list[Region], Ints]:
    """The regions, largest share first, and each cell's number among them, which is 0 outside them all."""
    count, spread = len(shares), shares
    across = count ** (1 / facts.directions)
    for _ in range(int(np.clip(across // CELLS_TO_A_PASS, FEWEST_PASSES, MOST_PASSES))):
        spread = facts.averaging @ spread
    worst = spread > max(np.quantile(spread, 1 - MOST_CELLS), spread.mean())
    marked = np.flatnonzero(~_grown(facts, ~_grown(facts, worst)))
    numbers = np.zeros(count, dtype=int)
    if len(marked):
        island = connected_components(facts.mesh.adjacency[marked][:, marked], directed=False)[1]
        held = np.bincount(island, shares[marked])
        rank = np.argsort(np.argsort(-held, kind="stable")) + 1
        numbers[marked] = np.where(held >= LEAST_SHARE, rank, 0)[island]
    islands = numbers.max()
    if not islands or shares[numbers > 0].sum() < LEAST_WORTH * np.mean(numbers > 0):
        return [], np.zeros(count, dtype=int)

    numbers = np.minimum(numbers, MOST_REGIONS)
    regions = [_region(facts, shares, numbers == number) for number in range(1, numbers.max() + 1)]
    if islands > MOST_REGIONS:
        name = f"in {islands - MOST_REGIONS + 1} smaller places, as {regions[-1].name}"
        regions[-1] = replace(regions[-1], name=name)
    return regions, numbers


def _grown(facts: Facts, cells: Flags) -> Flags:
    for _ in range(HALF_GAP):
        cells = facts.averaging @ cells > 0
    return cells


def _region(facts: Facts, shares: Floats, inside: Flags) -> Region:
    places = facts.mesh.centroids[inside]
    peak = int(np.argmax(np.where(inside, shares, -1.0)))
    corners = facts.mesh.centroids[peak], places.min(axis=0), places.max(axis=0)
    centre, low, high = (tuple(point.tolist()) for point in corners)
    # To about the cell's own size, since further digits would locate nothing.
    digits = -floor(log10(facts.mesh.volumes[peak] ** (1 / facts.mesh.dim)))
    at, start, end = ([f"{round(x, digits) + 0.0:.10g}" for x in point] for point in (centre, low, high))
    where = ", ".join(map("{} = {}".format, facts.letters, at))
    extent = ", ".join(map("{} {} to {}".format, facts.letters, start, end))
    name = f"{_beside(facts, peak)}near {where}"
    return Region(name, int(inside.sum()), float(shares[inside].sum()), centre, low, high, extent)


def _beside(facts: Facts, cell: int) -> str:
    """The boundary that is nearest to a cell, and whether it is within a few cells."""
    mesh, kinds = facts.mesh, facts.record.boundaries
    if not isinstance(mesh, Mesh):
        return ""
    gaps = {
        name: np.linalg.norm(mesh.face_centres[span] - mesh.centroids[cell], axis=1).min()
        for name, span in mesh.boundaries.items()
        # The sides of a wedge touch every cell, and so say nothing of a place.
        if span.stop > span.start and kinds.get(name, {}).get("type") != "wedge"
    }
    if not gaps:
        return ""
    nearest = min(gaps, key=gaps.__getitem__)
    is_close = _grown(facts, np.arange(mesh.n_cells) == cell)[mesh.owner[mesh.boundaries[nearest]]].any()
    return f"{'on' if is_close else 'off'} {nearest}, "
