"""The dual mesh, and a node-centred solver on it from the solve to the export."""

import meshio
import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.linalg import spsolve

import sqa
from sqa.errors import InputError
from sqa.export import export
from sqa.mesh import dual, from_faces, structured, unstructured
from sqa.mesh.subdivision.nodal import subdivide_nodes
from sqa.method.executor import InProcess
from sqa.method.pipeline import investigate
from sqa.method.result import assemble
from sqa.study.transfer import Transfer
from tests.mesh.shapes import KINDS, annulus, cube, lattice


def square(cells, triangles=False):
    sides = {"i-min": "rest", "i-max": "rest", "j-min": "floor", "j-max": "rest"}
    return structured(lattice(cells, cells), sides, triangles)


@pytest.mark.parametrize("kind", [*KINDS, "quadrilaterals", "triangles"])
def test_the_duals_cells_are_closed_and_fill_the_domain(kind):
    mesh = cube(kind, 3, 0.2) if kind in KINDS else annulus(4, 3, triangles=kind == "triangles")
    found = dual(mesh)
    from_faces(
        found.points, found.face_offsets, found.face_nodes, found.owner, found.neighbour, found.boundaries
    )
    assert found.n_cells == len(mesh.points) and found.volumes.sum() == pytest.approx(mesh.volumes.sum())
    outer = np.arange(found.n_interior, found.n_faces)
    assert np.allclose(
        np.bincount(found.primal_faces(outer), found.areas[outer])[mesh.n_interior :],
        mesh.areas[mesh.n_interior :],
    )


def test_a_node_has_a_quarter_of_each_tetrahedron_about_it():
    mesh = cube("tetrahedra", 2, 0.2)
    corners = sqa.mesh.cell_nodes(mesh)
    assert np.allclose(dual(mesh).volumes, np.bincount(corners.ravel(), np.repeat(mesh.volumes / 4, 4)))


def test_a_node_of_no_element_is_refused():
    with pytest.raises(InputError, match=r"Node 3, at .* belongs to no element"):
        dual(unstructured([[0, 0], [1, 0], [0, 1], [5, 5]], [[0, 1, 2]]))


@pytest.mark.parametrize("kind", ["hexahedra", "tetrahedra", "prisms"])
def test_subdivision_keeps_the_nodes_and_the_kind_of_element(kind):
    mesh = cube(kind, 2)
    step = subdivide_nodes(mesh)
    assert np.array_equal(step.mesh.points[step.kept], mesh.points)
    assert np.allclose(step.interpolation @ mesh.points, step.mesh.points)
    assert sqa.mesh.cell_nodes(step.mesh).shape == (8 * mesh.n_cells, sqa.mesh.cell_nodes(mesh).shape[1])


def exact(points):
    return np.sin(2 * points[:, 0]) * np.exp(2 * points[:, 1])


class FiniteDifferences(sqa.Adapter):
    """Laplace's equation by the five-point formula, as a third party would wrap it."""

    equations = ("u",)

    def __init__(self, mesh):
        self.mesh, self.wall_faces = mesh, mesh.faces_of("floor")

    def on_mesh(self, mesh):
        return FiniteDifferences(mesh)

    def solve(self, source, start):
        links, nodes = self.mesh.adjacency, self.mesh.centroids
        inner = links.sum(axis=1) == 4
        matrix = sparse.diags_array(1.0 + 3 * inner) - sparse.diags_array(1.0 * inner) @ links
        u = spsolve(matrix.tocsc(), np.where(inner, source[:, 0] * self.mesh.volumes, exact(nodes)))
        on_floor = u[self.mesh.owner[self.wall_faces]]
        return sqa.Solution(u[:, None], {"u": u}, walls={"floor_u": on_floor})


def test_a_node_centred_solver_gets_its_band_at_its_nodes(tmp_path):
    mesh = square(8)
    adapter = FiniteDifferences(dual(mesh))
    config = sqa.Config(solver={"adapter": "own"}, sampling={"realizations": 0})
    result = assemble(investigate(adapter, config, InProcess(adapter)))
    error, left = (np.abs(result[key]["u"].values - exact(mesh.points)) for key in ("base", "corrected"))
    assert (error <= result["uncertainty"]["u"].values).all() and left.max() < 0.2 * error.max()

    fields, walls = map(meshio.read, export(result, tmp_path))
    assert np.array_equal(fields.point_data["u_base"], result["base"]["u"])
    assert np.array_equal(fields.points[:, :2], mesh.points)
    assert len(walls.points) == 9 and np.allclose(walls.point_data["floor_u_base"], exact(walls.points))
    assert np.allclose(walls.point_data["floor_u_correction"], 0)


def test_a_study_moves_values_at_nodes_and_not_averages():
    coarse, fine = dual(square(6, triangles=True)), dual(square(9))
    move = Transfer(coarse, fine, coarse.faces_of("floor"), fine.faces_of("floor"))
    assert np.allclose(move.values("cell", coarse.centroids**2), fine.centroids**2)
    x, wanted = (mesh.centroids[mesh.owner[mesh.faces_of("floor")], 0] for mesh in (coarse, fine))
    assert np.allclose(move.values("face", x), wanted)
