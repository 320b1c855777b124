"""Compare a simulation with an experiment, given the uncertainty of each."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from sqa.arrays import Flags, Floats
from sqa.errors import InputError


@dataclass(frozen=True)
class Validation:
    """The comparison at each point, in the quantity's own units."""

    comparison_error: Floats  # E = simulation - experiment
    uncertainty: Floats  # U_V

    @property
    def decided(self) -> Flags:
        """Where there is a verdict at all: a method may give no band."""
        return np.isfinite(self.comparison_error) & np.isfinite(self.uncertainty)

    @property
    def validated(self) -> Flags:
        return self.decided & (np.abs(self.comparison_error) < self.uncertainty)


def validate(
    simulation: ArrayLike,
    experiment: ArrayLike,
    grid_uncertainty: ArrayLike,
    experiment_uncertainty: ArrayLike,
    time_uncertainty: ArrayLike = 0.0,
) -> Validation:
    """Compare a simulation's distance from an experiment with the root sum of squares of their uncertainties.

    Args:
        simulation: The computed value, or an array of them.
        experiment: The measured value.
        grid_uncertainty: The half-width of the computed value's band.
        experiment_uncertainty: The half-width of the measurement's.
        time_uncertainty: That from the time step. Leave it out for a steady flow, or if the time step was
            refined with the grid.

    Examples:
        >>> found = validate(1.04, 1.0, grid_uncertainty=0.03, experiment_uncertainty=0.04)
        >>> round(float(found.uncertainty), 6), bool(found.validated)
        (0.05, True)
    """
    given = (simulation, experiment, grid_uncertainty, experiment_uncertainty, time_uncertainty)
    try:
        computed, measured, grid, test, time = np.broadcast_arrays(
            *(np.asarray(x, dtype=float) for x in given)
        )
    except ValueError:
        raise InputError("Validation needs numbers, or arrays of one shape. Check the arguments.") from None
    if any((part < 0).any() for part in (grid, test, time)):
        raise InputError("An uncertainty is negative. Give the half-width of each band.")
    return Validation(computed - measured, np.hypot(np.hypot(grid, time), test))
