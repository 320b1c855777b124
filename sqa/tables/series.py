"""What the readers deliver: quantities on a family of grids."""

from dataclasses import dataclass, field
from itertools import pairwise

from sqa.arrays import Floats
from sqa.errors import InputError

MOST_GRIDS = 100
MOST_QUANTITIES = 5000


@dataclass(frozen=True)
class Series:
    """One zone's grids, finest first, and its quantities on them."""

    zone: str | None
    h: Floats
    cells: Floats | None
    dimension: int | None
    quantities: dict[str, Floats]
    experiment: dict[str, float]
    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()  # on what was left out as a matter of course
    # For histories: how far each value may lie from the one that its run would settle on, or average to.
    iterative: dict[str, Floats] = field(default_factory=dict)


@dataclass(frozen=True)
class Selection:
    """The user's answers to what a file leaves open."""

    spacing: str | None = None  # a column
    cells: str | None = None  # a column
    dimension: int | None = None
    quantities: tuple[str, ...] = ()
    omitted: tuple[int, ...] = ()  # grids, counted from the finest as 1
    decimal: str | None = None


def kept_grids(h: Floats, places: list[str], omitted: tuple[int, ...], source: str) -> list[int]:
    """The grids to use, finest first. `places` says where each came from."""
    if len(h) > MOST_GRIDS:
        raise InputError(
            f"{source}: {len(h)} rows are over the limit of {MOST_GRIDS} grids. "
            "Give a row a grid; for solver histories, give a file a grid and --cells N1,N2,N3."
        )
    for number in omitted:
        if not 1 <= number <= len(h):
            raise InputError(f"{source}: there is no grid {number}. Give --omit-grid from 1 to {len(h)}.")
    finest_first = sorted(range(len(h)), key=lambda grid: h[grid])
    kept = [grid for number, grid in enumerate(finest_first, 1) if number not in omitted]
    for fine, coarse in pairwise(kept):
        if h[coarse] - h[fine] <= 2e-9 * h[fine]:
            raise InputError(
                f"{source}: {places[fine]} and {places[coarse]} have the same spacing, {h[fine]:g}. "
                "Keep one of them."
            )
    if len(kept) < 2:
        raise InputError(f"{source}: a study needs two grids or more, and has {len(kept)}. Add a grid.")
    return kept


def too_many_quantities(source: str) -> InputError:
    return InputError(
        f"{source}: the quantities are over the limit of {MOST_QUANTITIES:,}. "
        "Choose some with --quantity; for whole fields use sqa.richardson.estimate."
    )
