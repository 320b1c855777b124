"""`sqa export`, read back by meshio and by OpenFOAM."""

import re
import shutil

import meshio
import numpy as np
import pytest
import xarray as xr
from foamlib import FoamFile

from solvers_adapters.openfoam.cases import writing
from solvers_adapters.openfoam.cases.known import rectangle
from solvers_adapters.openfoam.installation import launch
from sqa.export import export, foam
from sqa.mesh import cloud, line, structured
from sqa.results import FORMAT_VERSION
from sqa.results.files import write_result
from sqa.results.geometry import geometry_groups, root_variables
from tests.openfoam.running import adapter_of, campaign, cyclic_pair, write_flow

AWKWARD = 'x & "y" <é>'


def result_on(mesh, walls=(), adapter="mine", equations=("heat",)):
    """Each place's value is its own centre."""
    walls = mesh.faces_of(walls) if walls else np.zeros(0, int)
    base = xr.Dataset({"U": (("cell", "component"), mesh.centroids), AWKWARD: ("cell", mesh.volumes)})
    if len(walls):
        base["load"] = ("face", "component"), mesh.face_centres[walls]
    attributes = {"config": f'[solver]\nadapter = "{adapter}"', "format_version": FORMAT_VERSION}
    groups = {"base": base, "corrected": 3 * base, "uncertainty": 5 * base}
    groups["/"] = xr.Dataset(root_variables(mesh, walls), attrs=attributes)
    groups["truncation"] = xr.Dataset(coords={"equation": list(equations)})
    return xr.DataTree.from_dict({**groups, **geometry_groups(mesh, walls)})


def centres_and_values(path, name):
    read = meshio.read(path)
    return read.points[read.cells[0].data].mean(axis=1), read.cell_data[name][0]


@pytest.mark.parametrize(
    "mesh",
    [
        line([0, 1, 3, 4.5]),
        rectangle(3, [0, 0], [1, 2], "triangles"),
        cloud(np.random.default_rng(0).random((20, 3)), np.ones(20)),
    ],
    ids=["line", "triangles", "cloud"],
)
def test_each_value_stands_on_its_own_cell(mesh, tmp_path):
    assert export(result_on(mesh), tmp_path) == [tmp_path / "fields.vtu"]
    centres, correction = centres_and_values(tmp_path / "fields.vtu", "U_correction")
    np.testing.assert_allclose(correction, 2 * centres)
    _, band = centres_and_values(tmp_path / "fields.vtu", f"{AWKWARD}_uncertainty")
    np.testing.assert_allclose(band, 5 * mesh.volumes)


@pytest.mark.slow
def test_polyhedra_enclose_their_volumes_and_walls_have_a_file(tmp_path, sqa_command):
    nodes = np.stack(np.meshgrid([0, 1, 3], [0, 2, 3], [0, 0.5, 2], indexing="ij"), axis=-1)
    mesh = structured(nodes, {f"{axis}-{end}": end for axis in "ijk" for end in ("min", "max")})
    write_result(result_on(mesh, ["max"]), tmp_path)
    done = sqa_command("export", tmp_path)
    assert done.stdout.split() == [str(tmp_path / "export" / name) for name in ("fields.vtu", "walls.vtu")]
    read = meshio.read(tmp_path / "export/fields.vtu")
    cones = [[read.points[face] for face in cell] for cell in read.cells[0].data]
    volumes = [sum(a @ np.cross(c - a, d - b) / 6 for a, b, c, d in cell) for cell in cones]
    np.testing.assert_allclose(volumes, read.cell_data[f"{AWKWARD}_base"][0])
    np.testing.assert_allclose(*centres_and_values(tmp_path / "export/walls.vtu", "load_base"))


def test_a_flow_in_x_and_z_goes_back_to_its_plane(tmp_path):
    mesh = rectangle(2, [1, 1], [2, 3], "uniform")
    export(result_on(mesh, adapter="openfoam", equations=["Ux", "Uz", "p"]), tmp_path)
    centres, values = centres_and_values(tmp_path / "fields.vtu", "U_base")
    np.testing.assert_allclose(centres, np.insert(mesh.centroids, 1, 0, axis=1))
    np.testing.assert_allclose(values, centres)
    np.testing.assert_allclose(FoamFile(tmp_path / "openfoam/U_base")["internalField"], centres)


@pytest.mark.usefixtures("openfoam")
def test_openfoam_reads_the_fields_in_the_case_they_came_from(tmp_path):
    nodes = np.stack(np.meshgrid(*[np.linspace(0, 1, 7)] * 2, indexing="ij"), axis=-1)
    mesh = structured(nodes, {"i-min": "in", "i-max": "out", "j-min": "lid", "j-max": "middle"})
    lid = writing.fixed(writing.on_patch(mesh, "lid", lambda at: np.sin(2 * np.pi * at) * [1, 0]))
    case = tmp_path / "case"
    write_flow(case, mesh, {**cyclic_pair(), "lid": "wall", "middle": "symmetryPlane"}, {"lid": lid}, 0.1)
    result = campaign(adapter_of(case), model={"correction": "frozen"})
    shutil.copytree(export(result, tmp_path)[-1], case / "0", dirs_exist_ok=True)
    finished = launch("postProcess", case, ["-func", "mag(U_uncertainty)"])
    assert finished.ok, finished.log
    (theirs,) = (FoamFile(path) for path in case.glob("0/mag*"))
    ours = np.linalg.norm(result["uncertainty"]["U"].values, axis=1)
    np.testing.assert_allclose(theirs["internalField"], ours, rtol=1e-5)
    assert list(theirs["dimensions"]) == [0, 1, -1, 0, 0, 0, 0]


def test_units_become_dimensions():
    assert foam.dimensions("m2/s3") == [0, 2, -3, 0, 0, 0, 0]
    assert foam.dimensions("K m/s") == [0, 1, -1, 1, 0, 0, 0]


@pytest.mark.slow
def test_a_folder_without_a_result_is_bad_input(tmp_path, sqa_command):
    done = sqa_command("export", tmp_path)
    assert done.returncode == 2
    assert re.fullmatch(r"error: .*no such result.*\n", done.stderr)
