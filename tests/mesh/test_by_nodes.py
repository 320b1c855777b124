import numpy as np
import pytest

from sqa.errors import InputError
from sqa.mesh import cell_nodes, line, read_mesh, unstructured
from tests.mesh.shapes import annulus, cube
from tests.mesh.test_readers import SOLID, gmsh

POINTS = [[0, 0], [1, 0], [2, 0], [0, 1], [1, 1]]
PADDED = np.array([[1, 2, 4, -1], [0, 3, 4, 1]])


def assert_rebuilt_alike(mesh):
    again = unstructured(mesh.points, cell_nodes(mesh))
    np.testing.assert_allclose(again.volumes, mesh.volumes)
    np.testing.assert_allclose(again.centroids, mesh.centroids, atol=1e-14)
    assert (again.adjacency != mesh.adjacency).nnz == 0


@pytest.mark.parametrize("cells", [[[1, 2, 4], [0, 3, 4, 1]], PADDED, np.ma.masked_less(PADDED[:, ::-1], 0)])
@pytest.mark.parametrize("points", [POINTS, np.pad(POINTS, ((0, 0), (0, 1)))])
def test_rows_of_any_length_and_boundaries_by_place_or_by_nodes(points, cells):
    mesh = unstructured(points, cells, {"floor": lambda x: x[1] < 1e-9, "slope": [[4, 2]]})
    assert mesh.volumes == pytest.approx([0.5, 1])
    lengths = {name: mesh.areas[faces].sum() for name, faces in mesh.boundaries.items()}
    assert lengths == pytest.approx({"floor": 2, "slope": 2**0.5, "boundary": 2})


def test_cells_survive_a_round_trip():
    solids = [cube(kind, 2, 0.2) for kind in ("hexahedra", "tetrahedra", "prisms")]
    for mesh in (line([0, 1, 3]), annulus(4, 2), annulus(4, 2, triangles=True), *solids):
        assert_rebuilt_alike(mesh)


def test_mixed_solids_survive_it_and_are_right_handed(tmp_path):
    mesh = read_mesh(gmsh(tmp_path, SOLID, "a.msh"))
    assert_rebuilt_alike(mesh)
    a, b, c = mesh.points[cell_nodes(mesh)[:, :3].T]
    assert (np.einsum("nd,nd->n", np.cross(b - a, c - a), mesh.centroids - a) > 0).all()
    floor = unstructured(mesh.points, cell_nodes(mesh), {"floor": lambda x: x[2] < 1e-9})
    assert floor.areas[floor.faces_of("floor")].sum() == pytest.approx(2)


def test_polyhedra_have_no_row_of_nodes():
    with pytest.raises(InputError, match="general polyhedron"):
        cell_nodes(cube("polyhedra", 2))


@pytest.mark.parametrize(
    ("cells", "boundaries", "message"),
    [
        (PADDED.T, {}, "transpose"),
        ([0, 1, 4], {}, "a row of node numbers"),
        ([[1, 2, 5]], {}, "uses node 5"),
        (PADDED, {"far": lambda x: x[0] > 9}, "No boundary face passes"),
        (PADDED, {"far": lambda x: x[0]}, "true or false"),
        (PADDED, {"cut": [[1, 4]]}, "not on the mesh's boundary"),
        (PADDED, {"a": [[0, 1]], "b": lambda x: x[1] < 1e-9}, "'b'.*'a'"),
    ],
)
def test_faults_are_named(cells, boundaries, message):
    with pytest.raises(InputError, match=message):
        unstructured(POINTS, cells, boundaries)
