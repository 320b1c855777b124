"""What sqa makes of an SU2 case before any solve. None of this needs SU2."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import sqa
from solvers_adapters.su2.case import find_start, open_case
from solvers_adapters.su2.cfg import Cfg
from solvers_adapters.su2.finer import refine
from solvers_adapters.su2.loads import gross_changes
from solvers_adapters.su2.mesh_file import write_mesh
from solvers_adapters.su2.outputs import choose_outputs
from solvers_adapters.su2.restart import read_restart, write_restart
from sqa.errors import InputError
from sqa.mesh import dual, read_mesh, structured
from sqa.runfolder.folder import default_folder
from tests.mesh.shapes import cube, lattice
from tests.su2.cases import AIRFOIL, CHANNEL, adapter_of, airfoil, channel, write_case


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "latin-1"])
def test_a_config_reads_as_people_save_it(tmp_path, encoding):
    text = "% 15 °C\r\n\tsolver = euler % or\r\nMARKER_FAR=( a,\\\r\n% aside\r\n b )\r\nMARKER_SYM= ( NONE )"
    (tmp_path / "a.cfg").write_bytes(text.encode(encoding))
    cfg = Cfg.read(tmp_path / "a.cfg")
    assert (cfg.choice("SOLVER"), cfg.words("MARKER_FAR"), cfg.words("MARKER_SYM")) == (
        "EULER",
        ["a", "b"],
        [],
    )


@given(st.text("AB_=%\\ (,1\n", max_size=40))
def test_any_text_is_refused_or_written_back_whole(text):
    try:
        cfg = Cfg.parse(text)
    except InputError:
        return
    assert all(Cfg.parse(cfg.text()).words(key) == cfg.words(key) for key in cfg.values)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"TIME_DOMAIN": "YES"}, "unsteady.*TIME_DOMAIN"),
        ({"TIME_MARCHING": "HARMONIC_BALANCE"}, "unsteady.*TIME_MARCHING"),
        ({"SOLVER": "MULTIPHYSICS", "CONFIG_LIST": "(a.cfg, b.cfg)"}, "several zones.*CONFIG_LIST"),
        ({"GRID_MOVEMENT": "ROTATING_FRAME"}, "moving.*GRID_MOVEMENT"),
        ({"SOLVER": "ELASTICITY"}, "ELASTICITY is not supported"),
        ({"MESH_FORMAT": "CGNS"}, "SU2_DEF"),
        ({"MARKER_MONITORING": "airfoyl"}, "Did you mean 'airfoil'"),
        ({"RESTART_SOL": "YES"}, "SOLUTION_FILENAME.*missing"),
    ],
)
def test_what_cannot_be_taken_is_refused_by_name(tmp_path, change, words):
    with pytest.raises(InputError, match=words):
        adapter_of(write_case(tmp_path, AIRFOIL, airfoil(8, 3), **change))


def test_a_missing_su2_is_told_with_its_remedy(tmp_path, monkeypatch):
    monkeypatch.setenv("SU2_RUN", str(tmp_path))
    with pytest.raises(InputError, match=r"has no SU2_CFD\. Install SU2"):
        adapter_of(write_case(tmp_path, AIRFOIL, airfoil(8, 3)))


def test_a_cfg_stands_for_a_config_whose_run_folder_is_outside_the_case(tmp_path, monkeypatch):
    path = write_case(tmp_path / "wing", AIRFOIL, airfoil(8, 3))
    assert sqa.Config.from_file(path, ["solver.processes=2"]).solver["adapter"] == "su2"
    monkeypatch.chdir(tmp_path)
    assert default_folder(Path("wing/flow.cfg")) == Path("runs/flow")
    monkeypatch.chdir(path.parent)
    assert default_folder(Path("flow.cfg")) == tmp_path / "wing-sqa/flow"


def test_the_outputs_are_the_usual_ones_and_those_of_the_history(tmp_path):
    def names(cfg, mesh, **changes):
        outputs = choose_outputs(open_case(write_case(tmp_path, cfg, mesh, **changes)))
        return [[each.name for each in outputs if each.secondary == side] for side in (False, True)]

    assert names(AIRFOIL, airfoil(8, 3)) == [["CD", "CL", "CMz"], []]
    assert names(AIRFOIL, airfoil(8, 3), HISTORY_OUTPUT="AERO_COEFF, FORCE_X", FIXED_CL_MODE="YES") == [
        ["AoA", "CD", "CMz", "CFx"],
        ["CFy", "CEff"],
    ]
    primary, secondary = names(CHANNEL, channel(2, 2))
    assert {"Avg_Press(inlet)", "Pressure_Drop"} <= set(primary) and "Avg_Press" in secondary


def test_the_last_restart_file_is_the_start_only_if_it_fits(tmp_path):
    case = open_case(write_case(tmp_path, CHANNEL, channel(2, 2)))
    table = dict(zip(["x", "y", *case.unknowns], np.random.default_rng(0).random((5, 9)), strict=True))
    write_restart(tmp_path / "restart.dat", table)
    assert np.array_equal(find_start(case).state[:, 0], table["Pressure"])
    assert find_start(replace(case, mesh=channel(3, 2))) is None

    (tmp_path / "restart.dat").write_bytes((tmp_path / "restart.dat").read_bytes()[:-8])
    assert find_start(case) is None
    with pytest.raises(InputError, match="cut short"):
        read_restart(tmp_path / "restart.dat")
    rows = np.column_stack(list(table.values()))
    np.savetxt(
        tmp_path / "restart.csv", rows, delimiter=", ", header='"' + '","'.join(table) + '"', comments=""
    )
    (tmp_path / "restart.dat").unlink()
    assert np.array_equal(find_start(case).state, rows[:, 2:])


@pytest.mark.parametrize("kind", ["hexahedra", "tetrahedra", "prisms"])
def test_a_written_mesh_reads_back(tmp_path, kind):
    write_mesh(mesh := cube(kind, 2, 0.2), tmp_path / "a.su2")
    again = read_mesh(tmp_path / "a.su2")
    assert np.array_equal(again.points, mesh.points) and np.allclose(again.volumes, mesh.volumes)


@pytest.mark.parametrize("dim", [2, 3])
def test_periodic_nodes_still_match_after_subdivision(tmp_path, dim):
    nodes = lattice(*[3] * dim) ** 1.5
    nodes[..., 1] += 0.3 * nodes[..., 1] * (1 - nodes[..., 1]) * np.sin(np.pi * nodes[..., 0])
    sides = {f"{axis}-{end}": "walls" for axis in "jk"[: dim - 1] for end in ("min", "max")}
    mesh = structured(nodes, sides | {"i-min": "a", "i-max": "b"})
    path = write_case(
        tmp_path, CHANNEL, mesh, MARKER_ANALYZE=None, MARKER_PERIODIC="a, b, 0,0,0, 0,0,0, 1,0,0"
    )
    points = refine(open_case(path), 2).case.mesh.points
    one, other = (np.unique(points[np.isclose(points[:, 0], x), 1:].round(12), axis=0) for x in (0, 1))
    assert len(one) == 13 ** (dim - 1) and np.allclose(one, other)


def test_a_shock_that_sharpens_in_place_still_counts_as_a_change(tmp_path):
    case = open_case(write_case(tmp_path, AIRFOIL, airfoil(64, 3), MACH_NUMBER=0.8))
    mesh = dual(case.mesh)
    faces = mesh.faces_of("airfoil")
    x, y = mesh.centroids[mesh.owner[faces]].T

    def gross(before, after):
        pair = [
            {"CL": 0.3, "pressure_coefficient": np.where(y > 0, level + 0.4 * np.tanh((x - 0.5) / width), 0)}
            for level, width in (before, after)
        ]
        return gross_changes(case, mesh, faces, choose_outputs(case, ["CL"]), pair, 0.0)["CL"]

    # Between the two profiles lies an area of 0.8 ln 2 times the change of width, half on either side.
    assert gross((-0.45, 0.06), (-0.45, 0.03)) == pytest.approx(0.8 * np.log(2) * 0.03, rel=0.3)
    assert gross((0.1, 0.06), (0.1, 0.03)) == 0
