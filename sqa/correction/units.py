"""The units in which the steps of a correction are measured, so that every equation counts alike."""

import numpy as np

from sqa.adapter import Solution
from sqa.arrays import Floats

ROUND_OFF = 1e-12
LEAST_SHARE = 0.1
"""A variable's unit, over its variation, is at least this share of the first variable's. The pressure in a
straight duct is nearly exact, and in units of its own correction it would be all that a step measures."""


def units_of(base: Solution, corrected: Solution) -> Floats:
    """By column of the state, a norm over the cells. That of a whole correction is 1 in all of them."""
    state = base.state
    change, size, variation = (
        _shared(base, np.linalg.norm(each, axis=0))
        for each in (corrected.state - state, state, state - state.mean(axis=0))
    )
    usual = change[0] / max(variation[0], change[0], np.finfo(float).tiny)
    # The floors keep a variable that is exact, or zero throughout, from amplifying its round-off.
    floor = np.maximum(1e3 * ROUND_OFF * size, 1e-8 * change.max()) + np.finfo(float).tiny ** 0.25
    return np.sqrt(state.shape[1]) * np.max([change, floor, LEAST_SHARE * usual * variation], axis=0)


def swing_of(base: Solution, corrected: Solution) -> float:
    """The base's iterative error over the correction, in the first field. No step can be told below it."""
    for name, field in base.fields.items():
        error = np.broadcast_to(base.iterative_error.get(name, 0.0), field.shape)
        change = np.linalg.norm(corrected.fields[name] - field)
        return float(np.linalg.norm(error) / change) if change else 0.0
    return 0.0


def _shared(base: Solution, norms: Floats) -> Floats:
    """The components of a vector field share one unit, as they would if the axes were turned."""
    for field in (each for each in base.fields.values() if each.ndim == 2):
        for first in range(len(norms) - field.shape[1] + 1):
            columns = slice(first, first + field.shape[1])
            if np.array_equal(base.state[:, columns], field):
                norms[columns] = np.sqrt(np.mean(norms[columns] ** 2))
    return norms
