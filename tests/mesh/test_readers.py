import shutil
import subprocess

import numpy as np
import pytest

from sqa.errors import InputError
from sqa.mesh import corner_faces, read_mesh
from tests.mesh.shapes import lattice

SU2 = """% a square between two triangles
NDIME= 2
NELEM= 3
5 0 1 4 0
9 1 2 5 4 1
5 2 3 5
NPOIN= 6 6
0 0 0
1 0 1
2.0 0 2
3.0D0 0 3
1 1 4
2 1 5
NMARK= 2
MARKER_TAG= lower wall
MARKER_ELEMS= 3
3 0 1
3 1 2
3 2 3
MARKER_TAG= far
MARKER_ELEMS= 3
3 3 5
3 5 4
3 4 0
"""

GEO = """
Point(1) = {0, 0, 0, 0.4}; Point(2) = {2, 0, 0, 0.4}; Point(3) = {2, 1, 0, 0.4}; Point(4) = {0, 1, 0, 0.4};
Line(1) = {1, 2}; Line(2) = {2, 3}; Line(3) = {3, 4}; Line(4) = {4, 1};
Curve Loop(1) = {1:4}; Plane Surface(1) = {1};
"""
FLAT = """Physical Curve("floor") = {1}; Physical Curve(7) = {2:4};
Physical Surface("fluid") = {1}; Physical Surface("again") = {1};"""
# Prisms and hexahedra below, tetrahedra and pyramids above.
SOLID = """Recombine Surface{1}; Mesh.RecombinationAlgorithm = 0;
a[] = Extrude {0, 0, 1} { Surface{1}; Layers{2}; Recombine; }; b[] = Extrude {0, 0, 1} { Surface{a[0]}; };
Physical Surface("floor") = {1}; Physical Surface("rest") = {a[{2:5}], b[0], b[{2:5}]};
Physical Volume("fluid") = {a[1], b[1]};"""

MAP = """# two blocks that meet at x = 1
2
1 3 4 5
2 3 4 5
'one-to-one' 1 4 1 4 1 5 2 3 1 4 1 5 false
inlet 1 3 1 4 1 5
outlet 2 4 1 4 1 5
'hot plate' 1 5 1 2 1 3
walls 1 5 2 5 1 3
walls 2 5 1 5 1 3
""" + "".join(f"walls {b} 6 1 5 1 3\nwalls {b} 1 1 3 1 4\nwalls {b} 2 1 3 1 4\n" for b in (1, 2))


def saved(folder, name, content):
    (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return folder / name


def gmsh(folder, script, name, *options):
    if not shutil.which("gmsh"):
        pytest.skip("gmsh is not installed")
    command = ["gmsh", saved(folder, "shape.geo", GEO + script + "\n"), "-3", "-o", folder / name, *options]
    subprocess.run(command, check=True, capture_output=True)
    return folder / name


def plot3d(form):
    blocks = [(lattice(2, 3, 4) + np.array([shift, 0, 0])).transpose(3, 2, 1, 0).ravel() for shift in (0, 1)]
    if form == "text":
        return "2\n3 4 5\n3 4 5\n" + "".join(f"{x:.15E}\n".replace("E", "D") for x in np.ravel(blocks))
    if form == "repeats":
        return "2\n3, 4, 5, 3, 4, 5\n" + "".join(", ".join(map(str, block)) + " 60*1\n" for block in blocks)
    order, real = ("<", "f4") if form == "stream" else (">", "f8")
    records = [np.array(sizes, order + "i4").tobytes() for sizes in ([2], [3, 4, 5] * 2)]
    records += [block.astype(order + real).tobytes() for block in blocks]
    marks = [b"" if form == "stream" else len(record).to_bytes(4, "big") for record in records]
    return b"".join(mark + record + mark for mark, record in zip(marks, records, strict=True))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_su2_keeps_names_and_the_order_of_mixed_cells(tmp_path, encoding):
    mesh = read_mesh(saved(tmp_path, "a.SU2", SU2.replace("\n", "\r\n").encode(encoding)))
    assert mesh.volumes.tolist() == pytest.approx([0.5, 1, 0.5])
    assert list(mesh.boundaries) == ["lower wall", "far"]


def test_su2_cut_anywhere_is_refused_as_truncated(tmp_path):
    for length in range(1, len(SU2) - 1):
        with pytest.raises(InputError, match=r"cut\.su2: .* truncated"):
            read_mesh(saved(tmp_path, "cut.su2", SU2[:length]))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("2.0 0 2", "2,0 0 2", "Line 10 has '2,0'"),
        ("5 2 3 5", "7 2 3 5", "Line 6: element type 7"),
        ("5 2 3 5", "5 2 3.5 5", "Line 6: 3.5"),
        ("NELEM= 3", "NELEM= 2", "3 rows follow"),
        ("NELEM= 3", "NELEM= 99000000", "limit is 10,000,000"),
        ("3\n3 0 1\n", "2\n", "1 boundary face has no name"),
        ("NMARK", "NELEM= 0\nNMARK", "second zone"),
    ],
)
def test_su2_faults_are_named(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message):
        read_mesh(saved(tmp_path, "a.su2", SU2.replace(old, new)))


def test_files_that_cannot_be_meshes(tmp_path):
    with (tmp_path / "huge.su2").open("wb") as file:
        file.truncate(3 * 10**9)
    for path, message in (
        (tmp_path / "huge.su2", "limit is 2 GB"),
        (tmp_path / "missing.su2", "No such file"),
        (tmp_path, "folder"),
        (saved(tmp_path, "empty.msh", ""), "empty"),
        (saved(tmp_path, "fluent.msh", '(0 "Fluent")'), "not a Gmsh mesh"),
        (saved(tmp_path, "wing.cgns", "x"), "SU2_DEF"),
        (saved(tmp_path, "wing.ugrid", "x"), "does not know"),
        (saved(tmp_path, "alone.xyz", plot3d("text")), r"alone\.nmf"),
    ):
        with pytest.raises(InputError, match=message):
            read_mesh(path)
    (tmp_path / "huge.su2").unlink()


@pytest.mark.parametrize("options", ["-format msh22", "-format msh41", "-format msh41 -bin"])
def test_gmsh_2d(tmp_path, options):
    path = gmsh(tmp_path, FLAT, "a.msh", *options.split())
    mesh = read_mesh(path)
    assert mesh.dim == 2 and mesh.volumes.sum() == pytest.approx(2)
    assert {name: mesh.areas[faces].sum() for name, faces in mesh.boundaries.items()} == pytest.approx(
        {"floor": 2, "7": 4}
    )
    with pytest.raises(InputError, match="truncated"):
        read_mesh(saved(tmp_path, "cut.msh", path.read_bytes()[:-40]))


def test_gmsh_and_su2_agree_on_mixed_3d_cells(tmp_path):
    meshes = [read_mesh(gmsh(tmp_path, SOLID, name)) for name in ("a.msh", "a.su2")]
    for mesh in meshes:
        assert set(np.diff(mesh.divergence.indptr)) == {4, 5, 6}
        assert mesh.volumes.sum() == pytest.approx(4)
        assert mesh.areas[mesh.faces_of("floor")].sum() == pytest.approx(2)
    np.testing.assert_allclose(*(np.sort(mesh.volumes) for mesh in meshes))


@pytest.mark.parametrize(
    ("script", "message"),
    [
        ("", "no name"),
        (FLAT + "Mesh.ElementOrder = 2;", "first-order"),
        (FLAT + "Mesh.SaveAll = 1; Mesh.MshFileVersion = 2.2;", "SaveAll"),
    ],
)
def test_gmsh_faults_are_named(tmp_path, script, message):
    with pytest.raises(InputError, match=message):
        read_mesh(gmsh(tmp_path, script, "a.msh"))


@pytest.mark.parametrize("form", ["text", "repeats", "stream", "records"])
def test_plot3d_blocks_are_joined_with_i_fastest(tmp_path, form):
    saved(tmp_path, "a.nmf", MAP)
    mesh = read_mesh(saved(tmp_path, "a.xyz", plot3d(form)))
    centres = [[b + (i + 0.5) / 2, (j + 0.5) / 3, (k + 0.5) / 4] for b, k, j, i in np.ndindex(2, 4, 3, 2)]
    np.testing.assert_allclose(mesh.centroids, centres, rtol=1e-6)
    plate = mesh.face_centres[mesh.faces_of("hot plate")]
    np.testing.assert_allclose(plate, [[0.25, 0, 0.125], [0.75, 0, 0.125]])
    assert list(mesh.boundaries) == ["inlet", "hot plate", "walls", "outlet"]


@pytest.mark.parametrize(
    ("form", "lost"), [("text", 3), ("text", 9), ("text", 500), ("records", 9), ("stream", 8)]
)
def test_truncated_plot3d_is_refused(tmp_path, form, lost):
    saved(tmp_path, "a.nmf", MAP)
    with pytest.raises(InputError, match="truncated"):
        read_mesh(saved(tmp_path, "a.xyz", plot3d(form)[:-lost]))


def test_the_map_of_another_grid_is_refused(tmp_path):
    saved(tmp_path, "a.nmf", MAP.replace("2 3 4 5", "2 3 4 9"))
    with pytest.raises(InputError, match="made for this grid"):
        read_mesh(saved(tmp_path, "a.xyz", plot3d("text")))


@pytest.mark.parametrize("ending", ["p2dfmt", "p3dfmt"])
@pytest.mark.parametrize(
    ("grid", "twin", "wall"),
    [
        ("n0012_113-33", "n0012_113-33", "airfoil"),
        ("flatplate_clust2_4levelsdown_35x25", "mesh_flatplate_turb_035x025", "wall"),
    ],
)
def test_nasa_grids_match_their_su2_conversions(reference_data, grid, twin, wall, ending):
    mesh = read_mesh(reference_data / "plot3d" / f"{grid}.{ending}")
    other = read_mesh(reference_data / "su2" / f"{twin}.su2")
    assert mesh.n_interior == other.n_interior
    np.testing.assert_allclose(np.sort(mesh.volumes), np.sort(other.volumes), rtol=1e-5)
    assert mesh.areas[mesh.faces_of("viscous_solid")].sum() == pytest.approx(
        other.areas[other.faces_of(wall)].sum()
    )


def test_the_inviscid_naca_0012(reference_data):
    mesh = read_mesh(reference_data / "su2" / "mesh_NACA0012_inv.su2")
    assert mesh.n_cells == 10_216
    assert mesh.face_centres[corner_faces(mesh, "airfoil"), 0] == pytest.approx([1, 1], abs=0.01)
