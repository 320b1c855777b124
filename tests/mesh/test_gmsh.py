"""Every way in which Gmsh saves one mesh gives the same cells and boundaries."""

import meshio
import numpy as np
import pytest

from sqa.errors import InputError
from sqa.mesh import read_mesh
from tests.mesh.test_readers import FLAT, SOLID, gmsh, saved

FORMATS = ["-format msh22", "-format msh22 -bin", "-format msh40", "-format msh41", "-format msh41 -bin"]
# Tags that a curve's group and a surface's group share, as they may.
SHARED_TAGS = """Physical Curve("floor", 1) = {1}; Physical Curve(7) = {2:4};
Physical Surface("fluid", 1) = {1};"""

SPARSE = """$MeshFormat
2.2 0 8
$EndMeshFormat
$Nodes
4
7 0 0 0
2000000000 1 0 0
3 1 2 0
900000000000 0 2 0
$EndNodes
$Elements
5
1 1 2 5 1 7 2000000000
2 1 2 5 1 2000000000 3
3 1 2 5 1 3 900000000000
4 1 4 6 1 1 1 900000000000 7
800000000000 3 0 7 2000000000 3 900000000000
$EndElements
"""
SPARSE_4 = """$MeshFormat
4.1 0 8
$EndMeshFormat
$Entities
0 2 1 0
1 0 0 0 1 2 0 1 5 0
2000000000 0 0 0 0 2 0 1 6 0
1 0 0 0 1 2 0 0 0
$EndEntities
$Nodes
1 4 3 900000000000
2 1 0 4
7 2000000000 3 900000000000
0 0 0  1 0 0  1 2 0  0 2 0
$EndNodes
$Elements
3 5 1 800000000000
1 1 1 3
1 7 2000000000
2 2000000000 3
3 3 900000000000
1 2000000000 1 1
4 900000000000 7
2 1 3 1
800000000000 7 2000000000 3 900000000000
$EndElements
"""


def sizes(mesh):
    return {name: mesh.areas[faces].sum() for name, faces in mesh.boundaries.items()}


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    return read_mesh(gmsh(tmp_path_factory.mktemp("plain"), SHARED_TAGS, "a.msh"))


@pytest.mark.parametrize("form", FORMATS)
def test_partitions_ghosts_and_parameters_change_nothing(tmp_path, plain, form):
    options = [*form.split(), "-part", "3", "-part_ghosts", "-save_parametric"]
    mesh = read_mesh(gmsh(tmp_path, SHARED_TAGS, "a.msh", *options))
    assert sizes(mesh) == pytest.approx({"floor": 2, "7": 4})
    np.testing.assert_allclose(np.sort(mesh.volumes), np.sort(plain.volumes))


@pytest.mark.parametrize("form", ["-format msh22 -bin", "-format msh41"])
def test_cells_come_in_the_order_that_meshio_finds(tmp_path, form):
    path = gmsh(tmp_path, SOLID, "a.msh", *form.split())
    other = meshio.gmsh.read(path)
    middles = np.concatenate([other.points[block.data].mean(1) for block in other.cells if block.dim == 3])
    np.testing.assert_allclose(read_mesh(path).centroids, middles, atol=0.05)


def test_a_file_that_meshio_wrote(tmp_path):
    meshio.gmsh.write(tmp_path / "b.msh", meshio.gmsh.read(gmsh(tmp_path, SHARED_TAGS, "a.msh")), "2.2")
    assert sizes(read_mesh(tmp_path / "b.msh")) == pytest.approx({"floor": 2, "7": 4})


def test_one_partition_of_several_is_refused(tmp_path):
    gmsh(tmp_path, FLAT, "a.msh", "-part", "2", "-part_split")
    with pytest.raises(InputError, match="only one partition"):
        read_mesh(tmp_path / "a_1.msh")


@pytest.mark.parametrize("form", ["-format msh22", "-format msh41 -bin"])
@pytest.mark.parametrize("curves", ["1", "1, 2"])
def test_a_curve_in_two_groups_is_refused_with_both_names(tmp_path, form, curves):
    path = gmsh(tmp_path, FLAT + f'Physical Curve("heater") = {{{curves}}};', "a.msh", *form.split())
    with pytest.raises(InputError, match=r"'heater'.*'floor'|'floor'.*'heater'"):
        read_mesh(path)


@pytest.mark.parametrize("form", ["-format msh22", "-format msh41 -save_all"])
def test_a_group_of_groups_is_left_out(tmp_path, form):
    path = gmsh(tmp_path, 'Physical Curve("all") = {1:4};' + FLAT, "a.msh", *form.split())
    assert sizes(read_mesh(path)) == pytest.approx({"floor": 2, "7": 4})


@pytest.mark.parametrize("text", [SPARSE, SPARSE_4], ids=["2.2", "4.1"])
def test_tags_may_be_huge_and_in_any_order(tmp_path, text):
    mesh = read_mesh(saved(tmp_path, "a.msh", text))
    assert mesh.volumes == pytest.approx([2]) and sizes(mesh) == pytest.approx({"5": 4, "6": 2})


@pytest.mark.parametrize(
    ("text", "old", "new", "message"),
    [
        (SPARSE, "$Nodes\n4", "$Nodes\n900000000000", "counts in .Nodes"),
        (SPARSE, "$Elements\n5", "$Elements\n4", "counts in .Elements"),
        (SPARSE, "4 1 4 6", "4 1 900000000 6", "limit is 100"),
        (SPARSE, "3 1 2 0", "7 1 2 0", "node 7 is defined twice"),
        (SPARSE, "3 1 2 0", "4 1 2 0", "node 3, which is not defined"),
        (SPARSE, "3 1 2 0", "3 1,0 2 0", "Line 8 has '1,0'"),
        (SPARSE, "2.2 0", "3 0", "this version"),
        (SPARSE_4, "0 2 1 0", "0 900000000000 1 0", "damaged"),
        (SPARSE_4, "2 1 0 4", "2 1 0 900000000000", "counts in .Nodes"),
    ],
    ids=lambda value: value[:20],
)
def test_faults_are_named(tmp_path, text, old, new, message):
    with pytest.raises(InputError, match=message):
        read_mesh(saved(tmp_path, "a.msh", text.replace(old, new)))
