"""Corrections and bands through real OpenFOAM, against exact solutions and published numbers."""

import numpy as np
import pytest

import sqa
from solvers_adapters.openfoam.cases import known_case
from sqa.check.promises import check
from sqa.estimators.refinement import Refinement
from sqa.method.prepare import solve_base
from tests.openfoam.running import QUICK, adapter_of, append, campaign, contents, scores, written

pytestmark = pytest.mark.usefixtures("openfoam")


@pytest.mark.parametrize(("name", "style"), [("conduction", "jittered"), ("convection-diffusion", "uniform")])
def test_a_scalar_is_corrected(name, style):
    falls, held, _ = scores(campaign(known_case(name, cells=16, style=style), **QUICK), "T")
    assert falls > 5
    assert held > 0.975


@pytest.mark.slow
@pytest.mark.parametrize("style", ["uniform", "jittered"])
def test_kovasznay_flow(style):
    result = campaign(known_case("kovasznay", cells=32, style=style), sampling={"realizations": 8})
    assert scores(result, "U")[0] > 8
    for name in ("U", "p"):
        _, held, effectivity = scores(result, name)
        assert held >= 0.975
        assert effectivity <= 1.6
    assert (result.attrs["trust"], result.attrs["propagation"]) == ("trusted", "subspace")


@pytest.mark.slow
def test_a_limited_scheme_is_corrected_though_sqa_does_not_know_it(tmp_path):
    case = written("kovasznay", tmp_path, cells=24)
    append(case / "system/fvSchemes", "divSchemes { div(phi,U) bounded Gauss limitedLinearV 1; }")
    result = campaign(adapter_of(case), model={"tolerance": 0.02})
    falls, held, _ = scores(result, "U", known_case("kovasznay", cells=24).exact()["U"])
    assert falls > 5
    assert held > 0.975


@pytest.mark.slow
def test_the_cylinders_published_values_lie_in_their_bands():
    result = campaign(known_case("schaefer-turek", cells=18), model={"tolerance": 0.01})
    for name in ("drag", "lift", "pressure_difference"):
        falls, held, _ = scores(result, name)
        assert falls > 2
        assert held == 1


@pytest.mark.slow
@pytest.mark.parametrize(("style", "cells"), [("uniform", 10), ("tetrahedra", 6)])
def test_a_flow_in_three_dimensions(style, cells):
    result = campaign(
        known_case("oblique-wake", cells=cells, style=style),
        model={"tolerance": 0.02, "estimator": "reconstruction"},
    )
    for name in ("U", "p"):
        falls, held, _ = scores(result, name)
        assert falls > 2
        assert held >= 0.95


@pytest.mark.slow
def test_a_wall_resolved_plate_is_corrected_towards_a_finer_mesh():
    result = campaign(
        known_case("flat-plate", cells=24), model={"tolerance": 0.02, "estimator": "reconstruction"}
    )
    finer = solve_base(known_case("flat-plate", cells=48)).outputs["drag"]
    assert scores(result, "drag", finer)[1] == 1
    assert list(result["masks"].data_vars) == ["corners", "wakes"]
    assert (result["x"].values[result["masks/wakes"].values] < 0).all(), "the layer itself is masked"
    assert result["verdict"]["nuTilda"] == "trusted"


@pytest.mark.slow
@pytest.mark.parametrize("name", ["kovasznay", "conduction"])
def test_the_adapter_keeps_the_interfaces_promises(name):
    adapter = known_case(name, cells=16)
    installation, *verdicts = check(adapter)
    assert installation.holds or adapter.case.release != 1912  # conda-forge's build is faulty
    assert all(verdict.holds for verdict in verdicts), verdicts


@pytest.mark.slow
def test_the_airfoil_tutorial_runs_untouched(tutorial, sqa_command):
    case = tutorial("incompressible/simpleFoam/airFoil2D")
    before, config, folder = contents(case), case.with_suffix(".toml"), case.with_name("my run")
    config.write_text('[solver]\nadapter = "openfoam"\ncase = "airFoil2D"\n')
    done = sqa_command("run", config, "-o", folder, "--set", "cluster.workers=1")
    assert done.returncode == 0, done.stderr
    assert "y+ by wall" in done.stderr
    assert contents(case) == before
    with sqa.open_result(folder) as result:
        lift, band = (result[group]["lift"].item() for group in ("base", "uncertainty"))
    chord = 35.05
    assert band < lift / 5
    if "0.14" not in (case / "0/nuTilda").read_text():
        # After v1912 the tutorial is another flow, with 3,500 times less eddy viscosity in its free stream.
        assert lift / chord == pytest.approx(2 * np.pi * np.radians(8), rel=0.15)  # a thin airfoil's
        return
    assert lift / chord == pytest.approx(0.97, abs=0.01)
    after_refine_mesh = 33.714
    assert abs(lift - after_refine_mesh) < band


@pytest.mark.slow
def test_the_step_tutorial_says_that_its_wall_function_is_out_of_range(tutorial):
    adapter = adapter_of(tutorial("incompressible/simpleFoam/pitzDaily"), reattachment="lowerWall")
    base = solve_base(adapter, Refinement())
    (found,) = (finding for finding in base.notes if finding.code == "wall-function-range")
    assert found.is_doubt and found.concerns("reattachment") and not found.concerns("flow_rate_inlet")
    assert sorted(base.restart["to_keep"]) == ["lowerWall", "upperWall"]
    assert 1e-5 < np.max(base.iterative_error["U"]) < 0.5
