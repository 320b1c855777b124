"""The record of a case, and its regions to refine, held against OpenFOAM's own tools."""

import re
import shutil

import numpy as np
import pytest

import sqa.report.accessor  # noqa: F401
from solvers_adapters.openfoam.installation import launch
from sqa.export import export
from sqa.results.record import record_of
from tests.openfoam.running import adapter_of, append, campaign, contents, written

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("openfoam")]
FORCES = """functions
{ f { type forces; libs ("libforces.so"); patches (top); rho rhoInf; rhoInf 998; CofR (0 0 0); } }"""


def checked(case, label):
    return float(re.search(rf"{label}\s*([\d.]+)", launch("checkMesh", case).log)[1])


def test_the_record_is_the_cases_and_refine_mesh_splits_the_exported_set(tmp_path):
    case = written("cavity", tmp_path / "case", cells=16, style="jittered")
    append(case / "system/controlDict", FORCES)
    before = contents(case)
    result = campaign(adapter_of(case), model={"estimator": "refinement"})
    export(result, tmp_path / "export")
    assert contents(case) == before

    record = record_of(result)
    assert (record.solver, record.density, record.models["nu"]) == ("simpleFoam", 998, "0.001")
    assert record.boundaries["top"] == {"type": "wall", "U": "fixedValue (1 0 0)", "p": "zeroGradient"}
    assert record.mesh["non_orthogonality_max"] == pytest.approx(checked(case, "orthogonality Max:"), 1e-3)
    assert record.mesh["skewness_max"] == pytest.approx(checked(case, "Max skewness ="), 1e-3)
    own = shutil.copytree(case, tmp_path / "own")
    launch("simpleFoam", own)
    theirs = re.findall(r"Ux, Initial residual = ([^,]+)", (own / "log.simpleFoam").read_text())
    assert record.own_iterations == len(theirs)
    np.testing.assert_allclose(record.history["Ux"][:3], np.array(theirs[:3], float), rtol=0.3)

    advice = result.sqa.advice("f_force_x")
    assert advice.regions[0].centre[1] > 0.8  # the lid's corners are singular
    sets = shutil.copytree(tmp_path / "export/refine", case / "constant/polyMesh/sets")
    finished = launch("refineMesh", case, ["-overwrite", "-dict", str(sets / "refine_f_force_xDict")])
    assert finished.ok, finished.log
    assert advice.split.any() and checked(case, r"\n +cells:") == 256 + 3 * advice.split.sum()
