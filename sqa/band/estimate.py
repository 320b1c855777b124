"""What an estimator says of a base solution's error."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from sqa.adapter import Solution, Truncation
from sqa.adapter.layout import Layout
from sqa.arrays import Floats
from sqa.band.constants import SHARE_OF_SLACK
from sqa.findings import Finding


class Level(NamedTuple):
    """The solution on one mesh of a nested family, averaged onto the user's."""

    cells: int
    values: Floats


class Widths(NamedTuple):
    """Those of an `Estimate` that an estimator's constants set."""

    margin: Floats
    unresolved: Floats
    iterative_error: Floats
    scale: Floats


@dataclass(frozen=True, eq=False)
class Estimate:
    """A correction and its own uncertainty. Each vector has every quantity, in the order of the `Layout`."""

    estimator: str
    """The name of the one that made it."""
    change: Floats
    """The best estimate of the exact solution, minus the base."""
    margin: Floats | None
    """How wrong `change` may be. None leaves that to the realizations alone."""
    centre: Solution
    """The solution to which the random sources are added."""
    amplitudes: Mapping[str, Floats] = field(default_factory=dict)
    """The signed standard deviation of each independent random source, as (cells, equations)."""
    forcing: float = 1.0
    """The share of a source that the solver can take without diverging."""
    unresolved: Floats | float = 0.0
    """A bound on the errors that `change` leaves out, such as those in masked cells."""
    iterative_error: Floats | float = 0.0
    """Of the solves from which `change` was made."""
    findings: Sequence[Finding] = ()
    truncation: Truncation = field(default_factory=lambda: Truncation({}))
    """The base solution's truncation error by term, and the masks, as the result shows them."""
    known_sources: Sequence[Floats] = ()
    """Sources as large as the error made in each cell, which an adjoint weighs into a map."""
    terms: Mapping[str, Floats] = field(default_factory=dict)
    """By term of the equations, the change that it makes alone."""
    steps: Floats = field(default_factory=lambda: np.zeros(0))
    """If `change` was iterated, the size of each step over its own."""
    sized_by_margin: bool = False
    """Whether the realizations take their size from `margin`, and so cannot widen it."""
    levels: Sequence[Level] = ()
    """Any nested meshes that were solved, the user's first."""
    beside: Sequence["Estimate"] = ()
    """Any estimates of which this one was put together, to show side by side."""
    scale: Floats | None = None
    """Of the Student's t distribution that the exact solution follows about the corrected one."""
    of_wall_functions: Floats | float = 0.0
    """The part of `unresolved` that is in the cells which wall functions govern."""
    signs: Mapping[str, Floats] = field(default_factory=dict)
    """What the widths above were made of, before any constant. The constants are chosen from these."""

    @property
    def error_scale(self) -> Floats | None:
        """`scale`, or a stand-in. None if only the realizations say how wrong `change` may be."""
        if self.scale is not None or self.margin is None:
            return self.scale
        return SHARE_OF_SLACK * self.slack

    @property
    def slack(self) -> Floats:
        """How far the exact solution may be from the corrected one, with no realizations."""
        margin = np.zeros_like(self.change) if self.margin is None else self.margin
        return margin + self.unresolved + self.iterative_error


def iterative_error(*solutions: Solution) -> Floats:
    """Value by value, the largest of these solutions' distances from convergence."""
    layout = Layout.of(solutions[0])
    return np.max([np.abs(layout.pack(solution.iterative_error)) for solution in solutions], axis=0)
