"""Cases as users set them up, against OpenFOAM's own run of the same folder and against exact flows."""

import json
import re
import shutil

import numpy as np
import pytest

import sqa
from solvers_adapters.openfoam import health, snapshot
from solvers_adapters.openfoam.cases import writing
from solvers_adapters.openfoam.cases.known import box_nodes
from solvers_adapters.openfoam.cell_values import cell_values
from solvers_adapters.openfoam.installation import build, launch
from sqa.estimators.refinement import Refinement
from sqa.mesh import structured
from sqa.method.prepare import solve_base
from tests.openfoam.running import HEADER, adapter_of, append, campaign, contents, write_flow, written

pytestmark = pytest.mark.usefixtures("openfoam")

SIDES = {"i-min": "inlet", "i-max": "outlet", "j-min": "floor", "j-max": "roof"}
MESH = structured(box_nodes(8, [0, 0], [2, 0.5], jittered=False), SIDES)
WALLS = {"floor": writing.NO_SLIP, "roof": writing.NO_SLIP}
LOADS = (
    'functions { loads { type forceCoeffs; libs ("libforces.so"); patches (floor); rho rhoInf; rhoInf 1; '
    "magUInf 1; lRef 2; Aref 2; CofR (0.5 0 0); dragDir (1 0 0); liftDir (0 1 0); pitchAxis (0 0 1); %s } }"
)
FIXED_ITERATIONS = "SIMPLE { #remove residualControl\n }"


def channel(folder, inlet=None, mesh=MESH, **velocity):
    """Between two walls, with a uniform stream let in."""
    conditions = {
        "inlet": inlet or writing.fixed([1.0, 0, 0]),
        "outlet": writing.ZERO_GRADIENT,
        **WALLS,
        **velocity,
    }
    write_flow(folder, mesh, dict.fromkeys(WALLS, "wall"), conditions, 0.025)
    pressure = dict.fromkeys(conditions, writing.ZERO_GRADIENT) | {"outlet": writing.fixed(0.0)}
    writing.write_field(folder, mesh, "p", 0.0, pressure)
    append(
        folder / "system/controlDict",
        "startFrom startTime; endTime 200; writeInterval 200; writeFormat binary;",
    )
    return folder


def own_run(case):
    """The last line of each of OpenFOAM's own coefficients, and its last pressure."""
    copy = shutil.copytree(case, case.with_name("own"))
    for stale in (path for path in copy.iterdir() if path.name.isdecimal() and path.name != "0"):
        shutil.rmtree(stale)
    assert launch("simpleFoam", copy).ok
    last = max((path for path in copy.iterdir() if path.name.isdecimal()), key=lambda path: int(path.name))
    lines = next(copy.glob("postProcessing/loads/*/coefficient.dat")).read_text().splitlines()
    heading = [line for line in lines if line.startswith("#")][-1].split()[1:]
    return dict(zip(heading, map(float, lines[-1].split()), strict=True)), cell_values(
        (last / "p").read_bytes(), 64
    )


def stale_solution(case):
    shutil.copytree(case / "0", case / "300")
    channel(case, writing.fixed([1.5, 0, 0]))


def timed_source(case):
    push = (
        "timeStart 0; duration 200; selectionMode all; volumeMode specific; injectionRateSuSp "
        "{ U ((0.8 0 0) 0); }"
    )
    append(case / "constant/fvOptions", f"{HEADER} push {{ type vectorSemiImplicitSource; {push} }}")


def ramp(case):
    table = [[0, [0.5, 0, 0]], [120, [0.5, 0, 0]], [130, [1.0, 0, 0]], [201, [1.0, 0, 0]], [202, [3.0, 0, 0]]]
    channel(case, {"type": "uniformFixedValue", "uniformValue": ("table", table)})
    append(case / "system/fvSolution", FIXED_ITERATIONS)


def frequent_writes(case):
    often = 'type vorticity; libs ("libfieldFunctionObjects.so"); writeControl timeStep; writeInterval 7;'
    append(case / "system/controlDict", f"functions {{ often {{ {often} }} }}")


HABITS = {
    "an old solution beside a new inlet": (stale_solution, ""),
    "a source that ends with the run": (timed_source, ""),
    "an inlet that is raised in steps": (ramp, ""),
    "a field that is written often": (frequent_writes, ""),
    "a reference pressure": (lambda case: None, "pRef 0.75;"),
    "an inlet by its normal speed": (
        lambda case: channel(case, {"type": "surfaceNormalFixedValue", "refValue": -np.ones(8)}),
        "",
    ),
}


@pytest.mark.parametrize("habit", [pytest.param(name, marks=pytest.mark.slow) for name in HABITS])
def test_the_base_is_what_openfoam_itself_gives(tmp_path, habit):
    case, (change, entry) = channel(tmp_path / "case"), HABITS[habit]
    change(case)
    append(case / "system/controlDict", LOADS % entry)
    theirs, pressure = own_run(case)
    for estimator in (None, Refinement()):
        base = solve_base(adapter_of(case), estimator)
        for name, column in {"drag": "Cd", "lift": "Cl", "loads_Cd": "Cd", "moment": "CmPitch"}.items():
            stated = base.iterative_error[name] + base.shortfall[name]
            assert abs(base.outputs[name] - theirs[column]) <= stated + 1e-9
            assert stated < 2e-3
        np.testing.assert_allclose(base.fields["p"], pressure, atol=2e-3)


def developed(folder):
    """Poiseuille flow between fixed pressures, whose flow rate is 1/6 per unit span."""
    write_flow(
        folder,
        MESH,
        dict.fromkeys(WALLS, "wall"),
        dict.fromkeys(SIDES.values(), writing.ZERO_GRADIENT) | WALLS,
        0.025,
    )
    levels = {"inlet": writing.fixed(0.8), "outlet": writing.fixed(0.0)}
    writing.write_field(folder, MESH, "p", 0.0, dict.fromkeys(WALLS, writing.ZERO_GRADIENT) | levels)
    return folder


@pytest.mark.parametrize("estimator", ["refinement", pytest.param("reconstruction", marks=pytest.mark.slow)])
def test_a_channels_flow_rate_and_energy_lie_in_their_bands(tmp_path, estimator):
    result = campaign(adapter_of(developed(tmp_path)), model={"estimator": estimator})
    for name, exact in {"flow_rate_outlet": 1 / 6, "mean_kinetic_energy": 0.6 / 9}.items():
        error = abs(result["base"][name].item() - exact)
        assert error < result["uncertainty"][name].item() < 2.5 * error
        assert abs(result["corrected"][name].item() - exact) < error / 5
    assert result.attrs["trust"] == "trusted"


@pytest.mark.slow
def test_a_case_folder_is_run_untouched_and_with_two_subdivisions(tmp_path, sqa_command):
    case = developed(tmp_path / "my case")
    before = contents(case)
    done = sqa_command("run", ".", "--set", "model.levels=2", cwd=case)
    assert done.returncode == 0, done.stderr
    assert re.search(r"about 1,024 cells\. Expect [\d.]+ GB", done.stderr)
    assert contents(case) == before
    with sqa.open_result(tmp_path / "my case-sqa") as result:
        assert result["richardson/gci/order/flow_rate_outlet"].item() == pytest.approx(2, abs=0.3)
        assert result["corrected/flow_rate_outlet"].item() == pytest.approx(1 / 6, rel=2e-3)
        assert result.sqa.samples("flow_rate_outlet").size == 48
        # The exact truncation error is the wall cell's alone, where the shear is taken to first order.
        error = np.abs(result["truncation/refinement"].sel(equation="Ux").values).reshape(8, 8).mean(axis=0)
        assert error[[0, -1]].min() > 5 * error[1:-1].max()
        assert "takes no source" not in result.attrs["warnings"]
    assert "On the subdivided meshes" in (tmp_path / "my case-sqa/report.html").read_text()


@pytest.mark.slow
def test_an_unfamiliar_condition_is_refined_or_else_masked(tmp_path):
    condition = "type uniformInletOutlet; uniformInletValue (0 0 0); value uniform (0 0 0);"
    append(channel(tmp_path) / "0/U", f"boundaryField {{ outlet {{ {condition} }} }}")
    adapter = adapter_of(tmp_path)
    assert adapter.offer().prefers_refinement
    base = solve_base(adapter)
    masked = adapter.truncation_error(base, sqa.Scheme(base=base)).masks["boundary-conditions"]
    assert masked.reshape(8, 8).all(axis=1).tolist() == [False] * 6 + [True] * 2


def test_the_residual_of_a_solution_is_the_source_that_it_was_solved_under(tmp_path):
    adapter = adapter_of(written("conduction", tmp_path, cells=8))
    base, source = solve_base(adapter), np.cos(adapter.mesh.centroids @ [[3.0], [2.0]])
    np.testing.assert_allclose(adapter.residual(adapter.solve(source, base).state, base), source, atol=1e-3)


def test_a_mesh_that_changes_after_it_was_read_changes_no_solve(tmp_path):
    adapter = adapter_of(developed(tmp_path))
    before = solve_base(adapter, Refinement()).outputs["flow_rate_outlet"]
    stretched = structured(box_nodes(8, [0, 0], [2, 1], jittered=False), SIDES)
    writing.write_mesh(tmp_path, stretched, dict.fromkeys(WALLS, "wall"))
    assert solve_base(adapter, Refinement()).outputs["flow_rate_outlet"] == before


@pytest.mark.slow
def test_a_large_table_that_changes_during_a_run_ends_it(tmp_path):
    (developed(tmp_path) / "constant/table").write_bytes(b"0" * 2_000_000)
    adapter = adapter_of(tmp_path)
    (tmp_path / "constant/table").write_bytes(b"1" * 2_000_001)
    with pytest.raises(sqa.InputError, match="table has changed during the run"):
        solve_base(adapter)


@pytest.mark.slow
def test_a_case_that_exists_only_decomposed_gives_the_same_answer(tmp_path):
    case = developed(tmp_path)
    whole = solve_base(adapter_of(case)).outputs["flow_rate_outlet"]
    plan = "numberOfSubdomains 2; method simple; simpleCoeffs { n (2 1 1); delta 0.001; }"
    append(case / "system/decomposeParDict", f"{HEADER} {plan}")
    assert launch("decomposePar", case).ok
    for gone in ("0", "constant/polyMesh"):
        shutil.rmtree(case / gone)
    before = contents(case)
    assert solve_base(adapter_of(case)).outputs["flow_rate_outlet"] == pytest.approx(whole, rel=1e-6)
    assert contents(case) == before


def test_the_installation_is_tried_in_every_plane(tmp_path):
    """conda-forge's v2412 is wrong under shear in the x-z plane, unless the gradient is cached."""
    assert list(health.flow_errors({"grad(U)": None}).values()) == pytest.approx([2 / 144] * 3, abs=1e-4)
    holds, said = health.verdict({})
    in_plane, in_space = ([str(each) for each in health.findings(axes, {})] for axes in ([0, 1], [0, 1, 2]))
    assert in_plane == []
    assert holds == (not in_space) == ("-32" not in said)
    assert holds or build(tmp_path).release == 2412


@pytest.mark.parametrize(
    ("banner", "outcome"), [("label=32;scalar=32", "single precision"), ("label=64;scalar=64", None)]
)
def test_a_builds_number_sizes_are_heeded(tmp_path, monkeypatch, banner, outcome):
    program = tmp_path / "foamDictionary"
    program.write_text(
        f"#!/bin/sh\necho 'Using: OpenFOAM-v2406 (2406) - visit www.openfoam.com\nArch: LSB;{banner}'\n"
    )
    program.chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path), prepend=":")
    if outcome:
        with pytest.raises(sqa.InputError, match=outcome):
            build(tmp_path)
    else:
        assert build(tmp_path) == (2406, 64)


@pytest.mark.slow
def test_a_heated_room_takes_sources_and_says_what_its_walls_are(tutorial):
    case = tutorial("heatTransfer/buoyantSimpleFoam/hotRadiationRoom")
    blocks = case / "system/blockMeshDict"
    text = snapshot.contents(next(case.glob("system/blockMeshDict*")), case).decode()
    blocks.with_suffix(".gz").unlink(missing_ok=True)
    blocks.write_text(re.sub(r"(hex \([\d\s]+\)\s*)\([\d\s]+\)", r"\1(2 2 2)", text))
    result = campaign(adapter_of(case, iterations=40), sampling={"realizations": 8})
    assert (result.attrs["estimator"], result.attrs["propagation"]) == ("refinement", "subspace")
    assert {"U", "T", "p_rgh", "k", "epsilon", "G", "heat_flow_box"} <= set(result["base"].data_vars)
    assert all(np.isfinite(band).all() for band in result["uncertainty"].data_vars.values())
    assert result["truncation/refinement"].sel(equation="T").any()
    codes = {finding["code"] for finding in json.loads(result.attrs["findings"])}
    assert "y-plus" in codes and "propagation" not in codes
