"""The embedded solver on a mesh that it did not make."""

import numpy as np
import pytest

import sqa
from sqa.mesh.subdivision import subdivide
from tests.reference.solving import solved


@pytest.mark.parametrize(
    ("case", "cells"), [("supersonic-manufactured", (8, 8)), ("supersonic-vortex", (16, 8))]
)
def test_the_error_falls_at_second_order_on_the_subdivided_mesh(case, cells):
    """The first needs its forcing made anew, and the second its new wall nodes on the circles."""
    adapter, base = solved(case, *cells)
    step = subdivide(adapter.mesh, smooth=adapter.mesh.curved_boundaries)
    fine = adapter.on_mesh(step.mesh)
    state = base.state[step.parents]
    solution = fine.solve(np.zeros_like(state), sqa.Solution(state, {}))
    before = base.fields["density"] - adapter.exact()["density"]
    after = step.cell_means(solution.fields["density"] - fine.exact()["density"])
    assert np.linalg.norm(before) > 3 * np.linalg.norm(after)
    assert len(fine.wall_faces) == 2 * len(adapter.wall_faces)


def test_the_residual_is_the_source_that_gives_a_state():
    adapter, base = solved("supersonic-manufactured", 8, 8)
    source = 1e-2 * np.random.default_rng(0).normal(size=base.state.shape)
    assert adapter.residual(adapter.solve(source, base).state, base) == pytest.approx(source, abs=1e-6)
