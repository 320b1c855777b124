"""Cases as users keep them, and the refusal of those that sqa cannot put a band on."""

import codecs
import gzip
import os
import re

import numpy as np
import pytest

from solvers_adapters.openfoam.installation import launch
from sqa.adapter.loading import load_adapter
from sqa.errors import InputError, RunError
from sqa.method.prepare import solve_base
from tests.openfoam.running import HEADER, adapter_of, append, contents, written

pytestmark = pytest.mark.usefixtures("openfoam")


@pytest.fixture
def case(tmp_path):
    return written("kovasznay", tmp_path / "it's a case", cells=6)


def test_text_gzip_includes_and_macros_read_like_binary_and_are_left_as_they_were(case):
    plain = solve_base(adapter_of(case))
    append(case / "system/controlDict", "writeFormat ascii; writePrecision 17; writeCompression on;")
    assert launch("foamFormatConvert", case, ["-constant"]).ok
    assert (case / "constant/polyMesh/points.gz").is_file()
    (case / "shared").write_bytes(gzip.compress(b"viscosity 0.025;\n"))
    (case / "shared").rename(case / "shared.gz")
    text = (
        f'{HEADER}\n// ν\n#include "../shared"\ntransportModel Newtonian;\nnu [0 2 -1 0 0 0 0] $viscosity;\n'
    )
    (case / "constant/transportProperties").write_bytes(codecs.BOM_UTF8 + text.replace("\n", "\r\n").encode())
    (case / "0").rename(case / "0.orig")
    before = contents(case)
    np.testing.assert_allclose(solve_base(adapter_of(case)).state, plain.state, atol=1e-7)
    assert contents(case) == before


def test_a_solve_starts_from_the_users_own_solution_and_converges_it_further(case):
    cold = solve_base(adapter_of(case))
    assert launch("simpleFoam", case).ok
    adapter = adapter_of(case)
    warm = solve_base(adapter)
    assert adapter.case.start_time > 0
    assert warm.restart["clock"] == pytest.approx(cold.restart["clock"], abs=2)
    np.testing.assert_allclose(warm.state, cold.state, atol=1e-6)  # a base stops at about 1e-7 of its size


def test_a_changed_case_has_another_fingerprint(case):
    before = adapter_of(case).fingerprint()
    append(case / "constant/transportProperties", "nu 0.03;")
    changed = adapter_of(case).fingerprint().items() - before.items()
    assert [name for name, _ in changed] == ["constant/transportProperties"]


def test_only_a_failed_solve_leaves_its_folder(case, tmp_path, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    solve_base(adapter_of(case))
    assert not list(tmp_path.glob("sqa-*"))
    append(case / "system/fvSolution", "solvers { p { solver unheardOf; } }")
    with pytest.raises(RunError, match="unheardOf"):
        solve_base(adapter_of(case))
    (kept,) = tmp_path.glob("sqa-*")
    assert (kept / "log.simpleFoam").is_file()


@pytest.mark.parametrize(
    ("file", "entry", "complaint"),
    [
        ("system/controlDict", "application pimpleFoam;", "pimpleFoam is a transient solver"),
        ("system/controlDict", "application chtMultiRegionSimpleFoam;", "couples several regions"),
        ("system/controlDict", "application mySimpleFoam;", "mySimpleFoam is not installed"),
        (
            "constant/dynamicMeshDict",
            f"{HEADER} dynamicFvMesh dynamicRefineFvMesh;",
            "the mesh moves or changes",
        ),
        ("constant/turbulenceProperties", "simulationType LES; LES { LESModel WALE; }", "LES model WALE"),
        ("system/fvSchemes", '#include "nowhere"', "cannot read system/fvSchemes"),
    ],
)
def test_what_is_unsupported_is_named_before_any_solve(case, file, entry, complaint):
    append(case / file, entry)
    with pytest.raises(InputError, match=re.escape(complaint)):
        adapter_of(case)


@pytest.mark.parametrize(
    ("keys", "complaint"),
    [
        ({"force_patches": ["lefft"]}, "no patch 'lefft'.*left"),
        ({"probes": {"far": [9, 9, 0]}}, "outside the mesh"),
        ({"mesh_style": "hexagons"}, "no 'hexagons' mesh"),
        ({"cells": [4, 8]}, "solver.cells cannot be"),
    ],
)
def test_a_wrong_key_is_named(keys, complaint, tmp_path):
    with pytest.raises(InputError, match=complaint):
        load_adapter({"adapter": "openfoam-example", "case": "kovasznay", "cells": 4, **keys}, tmp_path)


def test_another_line_of_openfoam_is_refused(case, tmp_path, monkeypatch):
    program = tmp_path / "foamDictionary"
    program.write_text("#!/bin/sh\necho 'Using: OpenFOAM-11 (see https://openfoam.org)'\n")
    program.chmod(0o755)
    monkeypatch.setenv("PATH", f"{tmp_path}{os.pathsep}{os.environ['PATH']}")
    with pytest.raises(InputError, match=r"OpenFOAM-11 is not of the openfoam\.com line"):
        adapter_of(case)


def test_a_transient_tutorial_of_a_supported_solver_is_refused(tutorial):
    with pytest.raises(InputError, match="the case is transient"):
        adapter_of(tutorial("basic/scalarTransportFoam/pitzDaily"))
