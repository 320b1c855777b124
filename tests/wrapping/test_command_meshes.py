"""A command that takes a mesh, and boundary values that vary."""

import sys
from pathlib import Path

import meshio
import numpy as np
import pytest

import sqa
from solvers_adapters.command import NamedEquations, meshes
from solvers_adapters.command.formulas import Formula
from sqa.adapter.abilities import offer_of
from sqa.adapter.loading import load_adapter
from sqa.mesh import cell_average, read_mesh, structured
from sqa.mesh.subdivision import subdivide
from tests.mesh.shapes import lattice
from tests.mesh.test_gmsh import SHARED_TAGS
from tests.mesh.test_readers import FLAT, MAP, SOLID, SU2, gmsh, plot3d, saved
from tests.wrapping.running import assert_holds, broken, run_here

RECTANGLES = "Transfinite Curve{1:4} = 9; Transfinite Surface{1}; Recombine Surface{1};" + SHARED_TAGS
PRISMS = """a[] = Extrude {0, 0, 1} { Surface{1}; Layers{2}; Recombine; };
Physical Surface("floor") = {1}; Physical Surface("rest") = {a[0], a[{2:5}]}; Physical Volume(3) = {a[1]};"""


def command(folder, mesh, **keys):
    solve = [sys.executable, str(Path(__file__).with_name("two_point.py")), "--mesh={mesh}"]
    solver = {"adapter": "command", "solve": solve, "mesh": mesh.name, "variables": ["u"], **keys}
    return load_adapter({key: value for key, value in solver.items() if value is not None}, folder)


@pytest.mark.slow
@pytest.mark.parametrize("form", ["msh22", "msh41"])
def test_a_program_is_refined_with_no_source_and_no_truncation_error(tmp_path, form):
    adapter = command(tmp_path, gmsh(tmp_path, RECTANGLES, "a.msh", "-format", form))
    exact = cell_average(adapter.mesh, lambda x: np.exp(x[:, 0]) * np.cos(x[:, 1]))
    assert_holds(run_here(adapter), {"u": exact, "floor": np.expm1(2)}, widest=3)
    assert form == "msh22" or broken(adapter) == []


@pytest.mark.parametrize("script", [SHARED_TAGS, PRISMS], ids=["triangles", "prisms"])
@pytest.mark.parametrize("form", ["su2", "msh22", "msh41"])
def test_a_subdivided_mesh_is_written_as_the_original_is(tmp_path, script, form):
    original = gmsh(tmp_path, script, f"a.{form[:3]}", "-format", form)
    fine, path = subdivide(read_mesh(original)).mesh, original.with_stem("b")
    meshes.write_like(original, fine, path)
    again = read_mesh(path)
    np.testing.assert_allclose(again.centroids, fine.centroids, atol=1e-14)
    for name, faces in fine.boundaries.items():
        assert again.areas[again.faces_of(name)].sum() == pytest.approx(fine.areas[faces].sum())
    if form != "su2":
        before, after = meshio.gmsh.read(original), meshio.gmsh.read(path)
        assert str(before.field_data) == str(after.field_data)
        assert path.read_text().split()[1] == original.read_text().split()[1]
        tags = [set(np.concatenate(each.cell_data["gmsh:physical"])) for each in (before, after)]
        assert tags[0] == tags[1]


@pytest.mark.parametrize("name", ["a.su2", "a.msh"])
def test_every_kind_of_solid_is_written(tmp_path, name):
    original = gmsh(tmp_path, SOLID, name)
    meshes.write_like(original, mesh := read_mesh(original), original.with_stem("b"))
    np.testing.assert_allclose(read_mesh(original.with_stem("b")).volumes, mesh.volumes)


def test_a_mesh_in_another_plane_stays_there(tmp_path):
    turned = "Rotate {{1, 0, 0}, {0, 0, 0}, Pi / 2} { Surface{1}; } Translate {0, 3, 0} { Surface{1}; }"
    original = gmsh(tmp_path, turned + SHARED_TAGS, "a.msh")
    meshes.write_like(original, read_mesh(original), tmp_path / "b.msh")
    np.testing.assert_allclose(*(meshio.gmsh.read(tmp_path / name).points for name in ("a.msh", "b.msh")))


def test_meshes_whose_subdivision_could_not_be_written(tmp_path):
    saved(tmp_path, "a.nmf", MAP)
    for mesh, cause in (
        (saved(tmp_path, "a.xyz", plot3d("text")), "only as SU2 or Gmsh"),
        (gmsh(tmp_path, FLAT, "a.msh"), "several physical groups"),
    ):
        assert cause in offer_of(command(tmp_path, mesh)).cannot_refine


def test_a_command_learns_its_ranks_and_gets_a_copy_of_its_mesh(tmp_path, monkeypatch):
    monkeypatch.setenv("SQA_RANKS", "6")
    script = 'echo $0 $(grep -c MARKER_TAG "$1") 0 > solution.txt; rm "$1"'
    adapter = command(
        tmp_path, saved(tmp_path, "a.su2", SU2), solve=["sh", "-c", script, "{ranks}", "./{mesh}"]
    )
    assert adapter.solve(np.zeros((3, 1)), None).state.tolist() == [[6], [2], [0]]
    assert (tmp_path / "a.su2").exists()


def test_a_formula_gives_what_the_function_does_and_both_are_felt(tmp_path):
    (tmp_path / "like.su2").touch()
    square = structured(lattice(8, 8), dict.fromkeys(["i-min", "i-max", "j-min", "j-max"], "rim"))
    meshes.write_like(tmp_path / "like.su2", square, tmp_path / "a.su2")
    keys = {"equations": "convection-diffusion", "reynolds": 2.0}
    state = cell_average(square, lambda x: x[:, :1] + x[:, 1:] ** 2)  # u_x = (u_xx + u_yy) / 2
    solution = sqa.Solution(state, {}, source=0 * state)

    def error(adapter):
        return abs(adapter.truncation_error(solution, sqa.Scheme()).total).max()

    assert error(NamedEquations(square, boundaries={"RIM": lambda x: x[0] + x[1] ** 2}, **keys)) < 1e-10
    for formula, is_right in (("x + y^2", True), ("x + y", False)):
        adapter = command(tmp_path, tmp_path / "a.su2", variables=None, boundaries={"rim": formula}, **keys)
        assert (error(adapter) < 1e-10) == is_right


def test_a_gas_takes_a_profile_of_primitive_variables():
    square = structured(lattice(6, 6), dict.fromkeys(["i-min", "i-max", "j-min", "j-max"], "rim"))
    density = 1 + square.centroids[:, 1] / 2
    state = np.column_stack([density, density / 2, 0 * density, 1 / 1.4 / 0.4 + density / 8])
    shear = {"rim": lambda x: [1 + x[1] / 2, 0.5, 0, 1 / 1.4]}
    named = NamedEquations(square, equations="euler", mach=0.5, boundaries=shear)
    error = named.truncation_error(sqa.Solution(state, {}, source=0 * state), sqa.Scheme())
    assert not error.masks and abs(error.total).max() < 1e-10
    with pytest.raises(sqa.InputError, match=r"boundaries\.rim: a gas needs"):
        NamedEquations(square, equations="euler", mach=0.5, boundaries={"rim": lambda x: x[0]})


def test_a_formula_is_arithmetic():
    assert Formula(" -2 * max(x, 1)**2 + atan2(y, x) / pi")(np.array([[2.0], [2.0]])) == pytest.approx(
        [-7.75]
    )
    for text in (
        "x.real",
        "open('y')",
        "x +",
        "z",
        "sin(x, y)",
        "[x]",
        "(" * 240 + "x" + ")" * 240,
        "x+" * 999,
    ):
        with pytest.raises(sqa.InputError):
            Formula(text)(np.ones((2, 1)))
