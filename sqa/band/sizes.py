"""Sizes to hold an error against: round-off, and the parts of an output."""

import numpy as np

from sqa.adapter import Solution
from sqa.adapter.layout import Layout
from sqa.arrays import Floats
from sqa.results.parts import parts_among

ROUND_OFF = 1e-10
"""Of a value: about what double precision leaves of it after a solve."""


def round_off(base: Solution) -> Floats:
    """A floor under differences, for a quantity that is exact or zero throughout."""
    sizes = np.abs(Layout.of(base).values(base))
    return ROUND_OFF * sizes + ROUND_OFF / 100 * sizes.mean()


def is_output(layout: Layout) -> Floats:
    """One for each output, and zero for each value of a field or a wall."""
    return layout.pack(dict.fromkeys(layout.names("output"), 1.0))


def parts_by_output(base: Solution, change: Floats) -> dict[str, dict[str, float]]:
    """For an output such as drag, the changes of the outputs that add up to it."""
    changes, outputs = Layout.of(base).unpack(change), base.outputs
    found = {name: {part: float(changes[part]) for part in parts_among(outputs, name)} for name in outputs}
    return {name: parts for name, parts in found.items() if parts}
