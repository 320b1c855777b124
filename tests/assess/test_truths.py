"""The engineering part's stored truths, and the means by which they are made."""

import numpy as np
import pytest
from scipy.optimize import brentq

from sqa.assess.engineering.flows import engineering_flows
from sqa.assess.engineering.nesting import restriction
from sqa.assess.engineering.truths import extrapolate, stored
from sqa.errors import RunError
from sqa.mesh import dual, structured

FLOWS = {flow.name: flow for flow in engineering_flows()}


def drag_of_ramp(mach=2.5, turn=15):
    """From the oblique shock relations, for a wall of unit length along the stream."""

    def excess(angle):
        rise = 2 / np.tan(angle) * (mach**2 * np.sin(angle) ** 2 - 1)
        return np.degrees(np.arctan(rise / (mach**2 * (1.4 + np.cos(2 * angle)) + 2))) - turn

    angle = brentq(excess, np.arcsin(1 / mach), 1.0)
    return 4 / 2.4 * (np.sin(angle) ** 2 - 1 / mach**2) * np.tan(np.radians(turn))


@pytest.mark.parametrize(
    ("flow", "output", "known"),
    [
        ("boussinesq-cavity", "hotWall_gradT_x", -8.8252),  # Le Quéré (1991)
        ("subsonic-airfoil", "CD", 0.0),
    ],
)
def test_a_limit_of_finer_meshes_is_far_nearer_the_known_value_than_the_base(flow, output, known):
    truths = stored(FLOWS[flow])
    assert abs(truths.limits[output].value - known) < 0.1 * abs(truths.study["outputs"][output][0] - known)


def test_the_ramps_drag_follows_from_the_shock_relations():
    assert stored(FLOWS["ramp"]).limits["CD"].value == pytest.approx(drag_of_ramp(), rel=1e-8)


@pytest.mark.parametrize("flow", FLOWS.values(), ids=FLOWS)
def test_each_flow_has_a_truth_for_all_that_it_lists(flow):
    truths = stored(flow)
    assert all(np.isfinite(truths.limits[name]).all() for name in flow.numbers)
    assert all(len(truths.limits[name].value) == truths.study["cells"][0] for name in flow.fields)


@pytest.mark.parametrize("order", [1.0, 1.5, 2.0])
def test_the_limit_of_a_power_law_is_exact(order):
    values = [np.array([3.0, -1.0]) + np.array([0.2, 0.5]) * h**order for h in (1, 0.5, 0.25)]
    np.testing.assert_allclose(extrapolate(values, 0.0).value, [3, -1])


def ring(cells, around=None):
    """A quarter of one whose first cells are so thin that they do not hold their own parts."""
    radii, angles = 1 + np.linspace(0, 1, cells + 1) ** 4, np.linspace(0, np.pi / 2, (around or cells) + 1)
    nodes = radii[:, None, None] * np.stack([np.cos(angles), np.sin(angles)], axis=-1)
    return structured(nodes, dict.fromkeys(["i-min", "i-max", "j-min", "j-max"], "wall"))


def test_a_linear_field_is_carried_down_exactly_on_thin_curved_cells():
    meshes = [ring(cells) for cells in (6, 12, 24)]
    matrix = restriction(meshes)
    np.testing.assert_allclose(matrix @ meshes[-1].centroids, meshes[0].centroids, atol=1e-9)
    rows, columns = np.divmod(np.arange(24 * 24), 24)
    np.testing.assert_array_equal(abs(matrix).argmax(axis=0), rows // 4 * 6 + columns // 4)


def test_nodes_keep_their_values():
    meshes = [dual(ring(cells)) for cells in (4, 8)]
    np.testing.assert_allclose(restriction(meshes) @ meshes[-1].centroids, meshes[0].centroids)


def test_meshes_that_are_not_nested_are_refused():
    with pytest.raises(RunError, match="not nested"):
        restriction([ring(6), ring(12, around=9)])
