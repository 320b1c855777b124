"""What an adapter can tell a reviewer of its case: the solver, the set-up, and how the base converged."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from sqa.arrays import Floats

HISTORY_POINTS = 500
"""As many as a plot can show. A base solve may make tens of thousands of iterations."""
ITERATION = "iteration"
"""The key, in a history, of the iterations at which its residuals were taken."""


@dataclass(frozen=True, eq=False)
class Description:
    """The record of a case, in the solver's own words. Whatever is not known is left empty."""

    case: str = ""
    """The name by which its user knows it."""
    solver: str = ""
    version: str = ""
    models: Mapping[str, str] = field(default_factory=dict)
    schemes: Mapping[str, str] = field(default_factory=dict)
    boundaries: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    """By boundary, its `type` and the condition on each field."""
    reference: Mapping[str, str] = field(default_factory=dict)
    """The free stream, and the values that coefficients are made with."""
    density: float | None = None
    """In kg/m3, if pressures are kinematic and the case itself states one."""
    order: float | None = None
    """The formal order of the scheme that convects the mean flow."""
    y_plus: Mapping[str, Sequence[float]] = field(default_factory=dict)
    """By wall, the values below which a tenth, a half and nine tenths of its area lie."""
    wall_functions: Sequence[str] = ()
    """The walls that have one."""
    history: Mapping[str, Floats] = field(default_factory=dict)
    """Of the base solve, as `thinned` gives it."""
    own_iterations: int | None = None
    """Where in the history the user's own run stops. sqa converged the base further."""


def thinned(residuals: Mapping[str, Sequence[float] | Floats], first: int = 1) -> dict[str, Floats]:
    """A history from the residuals of each iteration, of which the earliest is number `first`.

    Each point has the largest value since the one before, so that no spike is lost, and a cycle does not
    pass for a smooth curve at some lower level.

    Examples:
        >>> thinned({"p": [1.0, 0.1]})
        {'iteration': array([1., 2.]), 'p': array([1. , 0.1])}
    """
    count = min(map(len, residuals.values()), default=0)
    if not count:
        return {}
    ends = np.unique(np.linspace(1, count, HISTORY_POINTS).round().astype(int))
    starts = np.concatenate([[0], ends[:-1]])
    largest = {
        name: np.fmax.reduceat(np.asarray(values, dtype=float)[:count], starts)
        for name, values in residuals.items()
    }
    return {ITERATION: ends + (first - 1.0), **largest}


def spread_over(values: Floats, areas: Floats) -> list[float]:
    """The values below which a tenth, a half and nine tenths of a wall's area lie."""
    order = np.argsort(values)
    return np.interp([0.1, 0.5, 0.9], np.cumsum(areas[order]) / areas.sum(), values[order]).tolist()


def in_words(values: float | Sequence[float] | Floats, units: str = "") -> str:
    """A number or a vector for a table, such as "(10 0 0) m/s"."""
    text = " ".join(f"{value + 0.0:.6g}" for value in np.ravel(values).tolist())
    return f"{f'({text})' if np.ndim(values) else text} {units}".rstrip()
