"""The base solve on a ramp so coarse that its boundary layer starts inside one cell."""

import pytest

from benchmarks.ramp_convergence import perturbed_solves
from sqa import Solution


@pytest.mark.slow
def test_the_coarsest_ramp_converges_to_one_turbulent_solution_whatever_the_round_off():
    first, second = perturbed_solves([32, 16], 16.0, count=2)
    assert isinstance(first, Solution)
    assert isinstance(second, Solution)
    assert first.outputs["drag"] == pytest.approx(second.outputs["drag"], rel=1e-9)
    # The free stream brings 3, so a first column that stays below that is laminar.
    assert first.fields["nu_tilde"][:16].max() > 100
