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
    centre, size = facts.mesh.centroids[peak], facts.mesh.volumes[peak] ** (1 / facts.mesh.dim)
    # To about the cell's own size, since further digits would locate nothing.
    digits = -floor(log10(size))
    where = ", ".join(
        f"{letter} = {round(value, digits) + 0.0:.10g}"
        for letter, value in zip(facts.letters, centre.tolist(), strict=True)
    )
    beside = _beside(facts, inside, centre) if isinstance(facts.mesh, Mesh) else ""
    corners = (tuple(point.tolist()) for point in (centre, places.min(axis=0), places.max(axis=0)))
    return Region(f"{beside}near {where}", int(inside.sum()), float(shares[inside].sum()), *corners)


def _beside(facts: Facts, inside: Flags, centre: Floats) -> str:
    """The boundary that is nearest to a region's centre, and whether the region touches it."""
    mesh = facts.mesh
    assert isinstance(mesh, Mesh)
    spans = {
        name: span
        for name, span in mesh.boundaries.items()
        # The sides of a wedge touch every cell, and so say nothing of a place.
        if span.stop > span.start and facts.record.boundaries.get(name, {}).get("type") != "wedge"
    }
    if not spans:
        return ""
    gaps = {name: np.linalg.norm(mesh.face_centres[span] - centre, axis=1) for name, span in spans.items()}
    touched = [name for name, span in spans.items() if inside[mesh.owner[span]].any()]
    nearest = min(gaps, key=lambda name: gaps[name].min())
    return f"{'on' if nearest in touched else 'off'} {nearest}, "
