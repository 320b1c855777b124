"""The shipped example, as a user runs it."""

import shutil

import meshio
import numpy as np
import pytest

import sqa
from sqa.mesh import read_mesh
from sqa.results.record import record_of
from tests.su2.cases import EXAMPLE, airfoil, contents


def test_the_shipped_mesh_is_what_its_script_writes():
    assert np.allclose(read_mesh(EXAMPLE / "airfoil.su2").volumes, airfoil().volumes)


@pytest.mark.slow
def test_the_example_holds_zero_drag_resumes_and_leaves_its_folder_alone(su2, sqa_command, tmp_path):
    case = shutil.copytree(EXAMPLE, tmp_path / "my case")
    before, folder = contents(case), tmp_path / "my case-sqa/airfoil"
    finished = sqa_command("run", "airfoil.cfg", "--set", "cluster.workers=1", cwd=case)
    assert finished.returncode == 0 and "Verdict: trusted" in finished.stdout, finished.stderr
    nodes = read_mesh(case / "airfoil.su2").points
    with sqa.open_result(folder) as result:
        base, corrected, band = (float(result[key]["CD"]) for key in ("base", "corrected", "uncertainty"))
        assert abs(corrected) < abs(base) / 2 and abs(base) < band < 3 * abs(base)
        assert np.array_equal(result["x"], nodes[:, 0])
        record = record_of(result)
        assert record.boundaries["airfoil"] == {"type": "MARKER_EULER"} and record.mesh["nodes"] == len(nodes)
        assert (
            record.history["Rho"][record.own_iterations - 1] < 1e-6 < record.history["Rho"][0]
        )  # its criterion
        assert {"base", "refined-1"} <= record.cost.keys()
        assert "on airfoil" in result.sqa.advice("CD").regions[0].name

    saved = {path: path.stat().st_mtime_ns for path in folder.rglob("*.npz") if "stage" in str(path.parent)}
    assert sqa_command("run", "airfoil.cfg", "--set", "cluster.workers=1", cwd=case).returncode == 0
    assert saved and saved == {path: path.stat().st_mtime_ns for path in saved}
    assert sqa_command("export", folder).returncode == 0
    assert np.array_equal(meshio.read(folder / "export/fields.vtu").points[:, :2], nodes)
    assert contents(case) == before
