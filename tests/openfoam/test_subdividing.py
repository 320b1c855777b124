"""Subdivided polyMesh folders and their fields, read back by foamlib and by OpenFOAM itself."""

import re
import shutil
import subprocess

import numpy as np
import pytest
from foamlib import FoamFile
from hypothesis import given, settings
from hypothesis import strategies as st

from solvers_adapters.openfoam.installation import launch
from solvers_adapters.openfoam.subdividing import subdivide_polymesh
from solvers_adapters.openfoam.subdividing.lists import WIDTHS, Format, list_parts, read_header, read_list
from solvers_adapters.openfoam.subdividing.mesh_files import PolyMesh, read_polymesh, write_polymesh
from sqa.errors import InputError
from sqa.mesh.subdivision.result import group_means
from tests.mesh.solids import block

TEXT, MESH = Format(binary=False), "constant/polyMesh"
FORMATS = [TEXT, Format(), Format(True, "<", 64, 32), Format(True, ">", 64, 64)]


def channel(folder, layout=FORMATS[1]):
    """3 by 8 cells, between the empty patches z0 and z1. The inlet is x0."""
    mesh = block((3, 8, 1))
    mesh.boundaries["unused"] = slice(mesh.n_faces, mesh.n_faces)
    kinds = {name: b"empty" if name[0] == "z" else b"patch" for name in mesh.boundaries}
    patches = {name: b"type %b; nFaces 0; startFace 0;" % kind for name, kind in kinds.items()}
    write_polymesh(folder, PolyMesh(mesh, patches, layout))
    return mesh


@pytest.fixture(scope="module")
def carried(tmp_path_factory):
    folder = tmp_path_factory.mktemp("channel")
    coarse = channel(folder / "coarse")
    transfer = subdivide_polymesh(folder / "coarse", folder / "fine")
    return coarse, read_polymesh(folder / "fine").mesh, transfer


def listed(values, kind="scalar", layout=TEXT):
    return b"nonuniform List<%b> %b" % (kind.encode(), b"".join(list_parts(np.asarray(values), kind, layout)))


def field(body, kind="volScalarField", layout=TEXT):
    return layout.header(kind, "any") + body


@settings(max_examples=40, deadline=None, derandomize=True)
@given(st.sampled_from(FORMATS), st.sampled_from(sorted(WIDTHS)), st.integers(0, 5), st.integers(0, 99))
def test_lists_survive_writing_and_reading(layout, kind, count, seed):
    values = np.random.default_rng(seed).integers(0, 2 if kind == "bool" else 300, (count, WIDTHS[kind]))
    values = values.reshape(-1) if WIDTHS[kind] == 1 else values / 8
    content = layout.header("any", "any") + b"".join(list_parts(values, kind, layout)) + b";"
    header = read_header(content)
    found, end = read_list(content, header.end, kind, header.format)
    assert header.format == layout and np.array_equal(found, values) and content[end:].strip() == b";"


@pytest.mark.parametrize("layout", FORMATS[1:])
def test_the_fine_mesh_has_the_sizes_of_numbers_that_the_coarse_has(tmp_path, layout):
    channel(tmp_path / "coarse", layout)
    transfer = subdivide_polymesh(tmp_path / "coarse", tmp_path / "fine")
    fine = read_polymesh(tmp_path / "fine")
    assert fine.format == layout and fine.mesh.n_cells == transfer.n_cells == 96
    assert fine.mesh.volumes == pytest.approx(transfer.volumes, rel=1e-5)
    assert transfer.patch_areas["x0"].sum() == pytest.approx(1) and not len(transfer.patch_parents["unused"])


@pytest.mark.parametrize("layout", FORMATS[:2])
@pytest.mark.parametrize("kind", ["scalar", "vector", "symmTensor", "tensor"])
def test_children_take_their_parents_values(carried, kind, layout):
    values = np.random.default_rng(0).normal(size=(24, WIDTHS[kind])).squeeze()
    body = b"internalField %b; boundaryField { x0 { value %b; } }"
    body %= listed(values, kind, layout), listed(values[:8], kind, layout)
    transfer = carried[2]
    fine = FoamFile.loads(transfer.field(field(body, f"vol{kind[0].upper()}{kind[1:]}Field", layout)))
    assert np.array_equal(fine["internalField"], values[transfer.parents])
    inlet = fine["boundaryField"]["x0"]["value"]
    assert group_means(transfer.patch_parents["x0"], transfer.patch_areas["x0"], inlet) == pytest.approx(
        values[:8]
    )
    assert (inlet >= values[:8].min(axis=0)).all() and (inlet <= values[:8].max(axis=0)).all()


def test_an_inlet_profile_is_no_staircase_and_a_step_stays_a_step(carried):
    coarse, fine, transfer = carried
    y, finer = (mesh.face_centres[mesh.boundaries["x0"], 1] for mesh in (coarse, fine))
    body = b"boundaryField { x0 { refValue %b; q %b; valueFraction %b; } }" % (
        listed(y),
        listed(1.0 * (y > 0.5)),
        listed(y),
    )
    inlet = FoamFile.loads(transfer.field(field(body)))["boundaryField"]["x0"]
    inner = np.abs(finer - 0.5) < 0.375  # the end faces hold the extremes
    assert inlet["refValue"][inner] == pytest.approx(finer[inner])
    assert np.array_equal(inlet["q"], finer > 0.5)
    assert np.array_equal(inlet["valueFraction"], y[transfer.patch_parents["x0"]])


def test_a_field_as_a_user_writes_it(carried):
    body = b"""
    #include "initialConditions"
    profile nonuniform (1 2 3 4 5 6 7 8);  // nonuniform List<scalar> 2(
    internalField uniform $speed; /* } */
    boundaryField
    {
        #includeEtc "caseDicts/setConstraintTypes"
        x0 { type fixedValue; value $profile; }
        "y.*" { type fixedGradient; gradient nonuniform List<scalar> 3{0.5}; value $internalField; }
        x1 { type codedFixedValue; code #{ List<scalar> a(8); { #}; table List<scalar> 8(1 1 1 1 1 1 1 1); }
        unused { type calculated; value nonuniform List<scalar> 0(); }
    }""".replace(b"\n", b"\r\n")
    fine = carried[2].field(field(body))
    lists = re.compile(rb"\n(\d+)\n\([^)]*\)")
    assert lists.findall(fine) == [b"16", b"6"]
    assert lists.sub(b"", fine) == field(body).replace(b" (1 2 3 4 5 6 7 8)", b"").replace(b" 3{0.5}", b"")


def test_only_fields_on_cells_are_carried(carried):
    transfer, values = carried[2], b"value %b;" % listed(np.arange(24.0))
    assert len(FoamFile.loads(transfer.field(field(values, "volScalarField::Internal")))["value"]) == 96
    for content in (field(values, "surfaceScalarField"), field(values, "pointScalarField"), b"\x00\xff", b""):
        assert transfer.field(content) is None


def test_bad_input_is_refused_with_its_cause(carried, tmp_path):
    with pytest.raises(InputError, match="5 values, but the mesh has 24"):
        carried[2].field(field(b"internalField %b;" % listed(np.ones(5))))
    with pytest.raises(InputError, match="cut short"):
        carried[2].field(
            field(b"internalField %b;" % listed(np.ones(24), layout=Format()), layout=Format())[:-9]
        )
    with pytest.raises(InputError, match="points is missing"):
        subdivide_polymesh(tmp_path, tmp_path / "fine")
    with pytest.raises(InputError, match="would overwrite"):
        subdivide_polymesh(tmp_path, tmp_path)


SECTOR = """
vertices ((1 0 0) (2 0 0) (0 2 0) (0 1 0) (1 0 1) (2 0 1) (0 2 1) (0 1 1));
blocks (hex (0 1 2 3 4 5 6 7) (4 8 3) simpleGrading (3 2 2));
edges (arc 0 3 (0.6 0.8 0) arc 4 7 (0.6 0.8 1) arc 1 2 (1.2 1.6 0) arc 5 6 (1.2 1.6 1));
boundary (
    hub { type wall; faces ((0 4 7 3)); }
    case { type wall; faces ((1 2 6 5)); }
    in { type cyclic; neighbourPatch out; TURN faces ((0 1 5 4)); }
    out { type cyclic; neighbourPatch in; TURN faces ((3 7 6 2)); }
    low { type cyclic; neighbourPatch high; faces ((0 3 2 1)); }
    high { type cyclic; neighbourPatch low; faces ((4 5 6 7)); }
);""".replace("TURN", "transform rotational; rotationAxis (0 0 1); rotationCentre (0 0 0);")
CONTROL = "deltaT 1; writeInterval 1; writeFormat %s; writePrecision 17;"
ZONES = """actions (
    { name core; type cellSet; action new; source boxToCell; box (0 0 0) (1.2 1.2 1); }
    { name core; type cellZoneSet; action new; source setToCellZone; set core; }
    { name skin; type faceSet; action new; source cellToFace; set core; option all; }
    { name skin; type faceSet; action delete; source cellToFace; set core; option both; }
    { name skin; type faceZoneSet; action new; source setsToFaceZone; faceSet skin; cellSet core; }
    { name floor; type pointSet; action new; source boxToPoint; box (-9 -9 -1) (9 9 0.01); }
    { name floor; type pointZoneSet; action new; source setToPointZone; set floor; }
);"""


def run(case, program, *arguments):
    finished = launch(program, case, arguments)
    assert finished.ok, finished.log
    return finished.log


def convert(case, form):
    (case / "system/controlDict").write_bytes(field((CONTROL % form).encode(), "dictionary"))
    run(case, "foamFormatConvert", "-constant")


def subdivided_case(case, keep=()):
    fine = shutil.copytree(case, case.with_name(case.name + "+"), ignore=shutil.ignore_patterns("polyMesh"))
    transfer = subdivide_polymesh(case / MESH, fine / MESH, keep)
    for path in fine.glob("0/*"):
        path.write_bytes(transfer.field(path.read_bytes()) or path.read_bytes())
    return fine


def members(case, name, key="Labels"):
    return np.array(
        re.search(rf"{key}\s+(?:List<\w+>)?\s*\d+\s*\(([^)]*)", (case / MESH / name).read_text())[1].split(),
        int,
    )


@pytest.mark.parametrize("form", ["ascii", "binary", "converted"])
def test_cyclics_zones_and_sets_pass_checkmesh_at_two_levels(openfoam, tmp_path, form):
    case = tmp_path / "sector"
    (case / "system").mkdir(parents=True)
    for name, text in {
        "controlDict": CONTROL % ("binary" if form == "binary" else "ascii"),
        "fvSchemes": "divSchemes {} gradSchemes {} laplacianSchemes {}",
        "fvSolution": "",
        "blockMeshDict": SECTOR,
        "topoSetDict": ZONES,
    }.items():
        (case / "system" / name).write_bytes(field(text.encode(), "dictionary"))
    run(case, "blockMesh")
    run(case, "topoSet")
    if form == "converted":
        convert(case, "binary")
    fine = subdivided_case(subdivided_case(case, ["hub"]), ["hub"])
    assert "Mesh OK" in run(fine, "checkMesh", "-allTopology")

    mesh = read_polymesh(fine / MESH).mesh
    hub = mesh.face_nodes[
        mesh.face_offsets[mesh.boundaries["hub"].start] : mesh.face_offsets[mesh.boundaries["hub"].stop]
    ]
    assert np.hypot(*mesh.points[hub, :2].T) == pytest.approx(1, abs=1e-3)
    convert(fine, "ascii")
    core, skin, flipped = (
        members(fine, "cellZones"),
        members(fine, "faceZones"),
        members(fine, "faceZones", "flipMap"),
    )
    outward = mesh.face_normals[skin] * (1 - 2 * flipped[:, None])
    assert outward[:, 0] @ mesh.face_centres[skin, 0] == pytest.approx(mesh.volumes[core].sum())  # Gauss
    ends = np.abs(mesh.points[:, 2] - 0.5) > 0.5 - 1e-9  # topoSet adds the floor's cyclic partner
    assert np.array_equal(np.sort(members(fine, "pointZones")), np.flatnonzero(ends))
    assert set(FoamFile.loads((fine / MESH / "sets/core").read_bytes()).tolist()) == set(core.tolist())


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "steps", "keep"),
    [
        ("incompressible/simpleFoam/pitzDaily", ["blockMesh"], ["lowerWall", "upperWall"]),
        ("incompressible/pimpleFoam/laminar/movingCone", ["blockMesh"], []),
        (
            "heatTransfer/buoyantBoussinesqSimpleFoam/iglooWithFridges",
            ["blockMesh", "snappyHexMesh -overwrite"],
            ["igloo"],
        ),
    ],
)
def test_tutorials_pass_checkmesh(tutorial, name, steps, keep):
    case = tutorial(name)
    for path in case.rglob("*.gz"):
        subprocess.run(["gunzip", path], check=True)
    for step in steps:
        run(case, *step.split())
    assert "Mesh OK" in run(subdivided_case(case, keep), "checkMesh")
