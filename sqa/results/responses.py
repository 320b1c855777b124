"""How a formula, which is a black box, responds to each of its inputs."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from sqa.arrays import Floats, Ints

Values = Mapping[str, Floats]
"""By quantity, all its values in one row."""
Evaluate = Callable[[Values], float]

MOST_BLOCKS = 32
"""A field is split until the formula reads this many parts of it, or only single values."""
PATH_POINTS, HALVINGS = 9, 20
POLE = 1e3
"""A value this many times further off than any at the PATH_POINTS shows a division by zero among them."""


@dataclass(frozen=True, eq=False)
class Block:
    """Values of one quantity that move together."""

    name: str
    places: Ints
    reach: float
    """How far the formula moves as they cross their margins; negative if it falls as they rise."""


def find_blocks(evaluate: Evaluate, centre: Values, margins: Values, name: str, order: Ints) -> list[Block]:
    """The parts of a quantity that move the formula. `order` lists its values with neighbours together.

    Moving a whole field at once would hide a difference between two of its places.
    """
    middle, margin = evaluate(centre), margins[name]
    # Unequal shares keep a difference of two equal margins from looking like no response at all.
    shares = 1 - np.random.default_rng(0).random(len(order)) / 2

    def moves(places: Ints, by: Floats) -> Floats:
        step = np.zeros(len(order))
        step[places] = by[places]
        found = [evaluate({**centre, name: centre[name] + sign * step}) - middle for sign in (1, -1)]
        return np.nan_to_num(found, nan=0.0, posinf=np.inf, neginf=-np.inf)

    parts = [order]
    while 0 < len(parts) < MOST_BLOCKS and any(len(part) > 1 for part in parts):
        halves = [half for part in parts if len(part) > 1 for half in np.array_split(part, 2)]
        parts = [part for part in parts if len(part) == 1] + [
            h for h in halves if moves(h, shares * margin).any()
        ]
    found = ((part, *moves(part, margin)) for part in parts)
    return [
        Block(name, part, math.copysign(max(abs(up), abs(down)), up - down))
        for part, up, down in found
        if up or down
    ]


def worst_case(evaluate: Evaluate, centre: Values, margins: Values, blocks: list[Block]) -> float:
    """How far the formula can move with each input inside its margin. Infinite if a divisor can vanish."""
    if not blocks:
        return 0.0
    steps = {block.name: np.zeros_like(centre[block.name]) for block in blocks}
    for block in blocks:
        steps[block.name][block.places] = np.sign(block.reach) * margins[block.name][block.places]
    middle = evaluate(centre)

    def move(share: float) -> float:
        """NaN, as of the root of a negative number, marks values that the inputs cannot have."""
        moved = evaluate({**centre, **{name: centre[name] + share * step for name, step in steps.items()}})
        return 0.0 if np.isnan(moved) else moved - middle

    shares = np.linspace(-1, 1, PATH_POINTS)
    moves = np.abs([move(share) for share in shares])
    furthest = max(moves.max(), *(abs(block.reach) for block in blocks))
    # Climb from the furthest of those points, in ever shorter steps, to any peak between them.
    peak, at = moves.max(), shares[moves.argmax()]
    for stride in (shares[1] - shares[0]) / 2.0 ** np.arange(1, HALVINGS + 1):
        beside = [share for share in (at - stride, at + stride) if abs(share) <= 1]
        peak, at = max((peak, at), *((abs(move(share)), share) for share in beside))
    return np.inf if peak > POLE * furthest else float(max(furthest, peak))


def neighbours_together(points: Floats, depth: int = 6) -> Ints:
    """An order of the points in which each half, quarter and so on is a compact region."""
    parts: list[Ints] = [np.arange(len(points))]
    for _ in range(depth):
        parts = [
            half for part in parts if len(part) for half in np.array_split(_along_longest(points, part), 2)
        ]
    return np.concatenate(parts)


def _along_longest(points: Floats, part: Ints) -> Ints:
    return part[np.argsort(points[part, points[part].std(axis=0).argmax()], kind="stable")]
