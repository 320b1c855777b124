"""The public field is exact for polynomials of its degree, whatever the cells."""

import numpy as np
import pytest

import sqa
from sqa.mesh import cell_average, cell_nodes, cloud, line, structured, unstructured
from tests.mesh.shapes import cube, lattice

VELOCITY = np.array([[2.0], [-1.0]])
SIDES = {"i-min": "left", "i-max": "right", "j-min": "floor", "j-max": "roof"}


def cubic(x):
    return x[0] ** 3 - 2 * x[0] * x[1] ** 2 + x[1]


def flux(x, u, grad):
    return VELOCITY * u - (1 + x[0]) * grad


def its_divergence(x):
    along, across = 3 * x[0] ** 2 - 2 * x[1] ** 2, 1 - 4 * x[0] * x[1]
    return 2 * along - across - along - (1 + x[0]) * 2 * x[0]


def means(mesh, function):
    return cell_average(mesh, lambda points: function(points.T))


@pytest.fixture(scope="module", params=["quadrilaterals", "triangles"])
def square(request):
    nodes = lattice(7, 6)
    nodes[1:-1, 1:-1] += np.random.default_rng(0).uniform(-0.03, 0.03, (6, 5, 2))
    return structured(nodes, SIDES, triangles=request.param == "triangles")


def test_values_slopes_and_a_mixed_condition_that_vary_along_the_boundary(square):
    slopes = {"floor": -1.0, "roof": lambda x, u: 1 - 4 * x[0] + 5 * (cubic(x) - u)}
    field = sqa.HighOrderField(square, means(square, cubic), 3, {"left": cubic, "right": cubic}, slopes)
    np.testing.assert_allclose(field.divergence(flux), means(square, its_divergence), atol=1e-9)
    reaction = field.average(lambda x, u, grad: x[1] * u)
    np.testing.assert_allclose(reaction, means(square, lambda x: x[1] * cubic(x)), atol=1e-11)
    assert field.outflow(flux, "right") == pytest.approx(2 * 5 / 6 - 2 * 7 / 3)
    assert field.boundary_average(lambda x, u, grad: u, "roof") == pytest.approx(0.25)
    assert field.at([0.3, 0.9]) == pytest.approx([cubic([0.3, 0.9])])


def test_a_boundary_condition_that_the_state_breaks_is_felt(square):
    def outflow(**conditions):
        field = sqa.HighOrderField(square, square.centroids[:, :1], 3, **conditions)
        assert field.divergence(flux).shape == (square.n_cells, 1)
        return field.outflow(lambda x, u, grad: -grad, "right")

    assert outflow(values={"right": 1}) == pytest.approx(-1)
    assert outflow(values={"right": 0}) > 10
    assert outflow() == pytest.approx(0, abs=1e-12)


def test_several_variables_each_with_its_own_condition(square):
    state = np.column_stack([means(square, cubic), means(square, lambda x: np.full(x.shape[1], 3.0))])
    field = sqa.HighOrderField(square, state, 3, dict.fromkeys(SIDES.values(), lambda x: [cubic(x), np.nan]))
    found = field.divergence(lambda x, u, grad: [flux(x, u[0], grad[0]), u[1] * x - grad[1]])
    np.testing.assert_allclose(found.T, [means(square, its_divergence), np.full(len(found), 6)], atol=1e-9)


@pytest.mark.parametrize(("speed", "carried"), [(1.0, 5.0), (-1.0, 2.0)])
def test_a_flux_is_taken_from_upwind(speed, carried):
    field = sqa.HighOrderField(line(np.linspace(0, 1, 9)), np.full(8, 2.0), 3, {"left": 5})
    assert field.outflow(lambda x, u, grad: speed * u, "left") == pytest.approx(-speed * carried)


def test_in_three_dimensions():
    def solution(x):
        return x[0] * x[1] * x[2] + x[2] ** 3

    hexahedra = cube("hexahedra", 4)
    mesh = unstructured(hexahedra.points, cell_nodes(hexahedra))
    field = sqa.HighOrderField(mesh, means(mesh, solution), 3, {"boundary": solution})
    np.testing.assert_allclose(field.divergence(lambda x, u, grad: grad), 6 * mesh.centroids[:, 2], atol=1e-9)


def test_on_a_cloud_it_passes_through_point_values():
    random = np.random.default_rng(1)
    nodes, between = lattice(8, 8).reshape(-1, 2) + random.uniform(0, 0.03, (81, 2)), random.random((2, 20))
    points, noise = cloud(nodes, np.ones(81)), random.random(81)
    np.testing.assert_allclose(sqa.HighOrderField(points, cubic(nodes.T)).at(between), cubic(between))
    np.testing.assert_allclose(sqa.HighOrderField(points, noise).at(nodes.T), noise)
    with pytest.raises(sqa.InputError, match="no faces"):
        sqa.HighOrderField(points, noise).divergence(flux)


def test_slips_are_named(square):
    state = np.zeros(square.n_cells)
    for slip, message in (
        (lambda: sqa.HighOrderField(square, state[1:]), "rows"),
        (lambda: sqa.HighOrderField(square, state, 0), "degree"),
        (lambda: sqa.HighOrderField(square, state, 3, {"rigth": 0}), "Did you mean 'right'"),
        (lambda: sqa.HighOrderField(square, state).divergence(lambda x, u, grad: u), "that of grad"),
        (lambda: sqa.HighOrderField(square, state, 3, {"left": lambda x: x}).divergence(flux), "'left'"),
        (lambda: sqa.HighOrderField(square, state).at(np.zeros((5, 2))), "2 rows"),
    ):
        with pytest.raises(sqa.InputError, match=message):
            slip()
