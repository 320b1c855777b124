"""The model's terms as a source on nuTilda, and small cuts of the step and the wing."""

import shutil
from pathlib import Path

import numpy as np
import pytest

import sqa
from solvers_adapters.openfoam.reattachment import end_of_backflow, foot_of_backflow
from sqa.adapter.loading import load_adapter
from sqa.mesh import structured
from sqa.method.executor import InProcess
from sqa.method.pipeline import investigate
from sqa.method.prepare import solve_base
from sqa.method.result import assemble

needs_openfoam = pytest.mark.skipif(not shutil.which("simpleFoam"), reason="OpenFOAM is not installed")


def example(case, cells, **keys):
    return load_adapter({"adapter": "openfoam-example", "case": case, "cells": cells, **keys}, Path.cwd())


def run(adapter, **model):
    config = sqa.Config(
        solver={},
        model={"estimator": "reconstruction", "iterations": 4, **model},
        sampling={"realizations": 0},
    )
    return assemble(investigate(adapter, config, InProcess(adapter)))


def test_reattachment_is_the_last_rise_of_the_shear_through_zero():
    x = np.linspace(0, 10, 201)
    assert end_of_backflow(x, (x - 0.8) * (x - 6.02)) == pytest.approx(6.02, abs=1e-3)
    assert end_of_backflow(x, 1 + x) == 0
    assert end_of_backflow(x, -1 - x) == 10


@pytest.mark.parametrize("side", [1, -1], ids=["floor", "ceiling"])
def test_a_slanting_edge_of_backflow_is_followed_to_the_wall(side):
    nodes = np.stack(
        np.meshgrid(np.linspace(0, 10, 101), side * np.array([0, 0.1, 0.25, 1]), indexing="ij"), -1
    )
    mesh = structured(nodes, {"j-min": "wall", "j-max": "rest", "i-min": "rest", "i-max": "rest"})
    faces = mesh.faces_of("wall")
    faces = faces[np.argsort(mesh.face_centres[faces, 0])]
    x, height = mesh.centroids[:, 0], np.abs(mesh.centroids[:, 1])

    def foot(u):
        return foot_of_backflow(mesh, faces, np.stack([u, 0 * u], axis=1))

    assert foot(np.log(1e3 * height) * (x - 6 + 5 * height)) == pytest.approx(6)
    assert foot(1 + x) == pytest.approx(0.05)
    # A bubble that ends at 6 in the first layer and does not reach the second.
    assert 6 < foot((x - 5) ** 2 - 2 + 20 * height) < 6.5


@needs_openfoam
def test_keys_that_cannot_work_are_refused():
    with pytest.raises(sqa.InputError, match="Did you mean 'floor'"):
        example("backward-step", 4, reattachment="flor")
    with pytest.raises(sqa.InputError, match="speed of sound"):
        run(example("backward-step", 4), sources=["compressibility"])


@needs_openfoam
@pytest.mark.slow
def test_both_solvers_lose_the_same_share_of_a_plates_drag_to_compressibility():
    embedded = {"adapter": "reference", "case": "turbulent-plate", "cells": [34, 24], "mach": 0.4}
    shares = []
    for adapter in (load_adapter(embedded, Path.cwd()), example("flat-plate", 24, speed_of_sound=1 / 0.4)):
        result = run(adapter, sources=["compressibility"])
        shares.append(float(result["corrected"]["drag"] / result["base"]["drag"]) - 1)
    assert shares[0] < 0
    assert shares[1] == pytest.approx(shares[0], rel=0.2)


@needs_openfoam
@pytest.mark.slow
def test_the_steps_band_holds_a_finer_meshs_reattachment():
    result = run(example("backward-step", 8), sources=["truncation", "rotation-curvature"])
    base, band = (float(result[g]["reattachment"]) for g in ("base", "sources/discretization_uncertainty"))
    assert 5.3 < base < 6.3  # Celik & Li's meshes and extrapolations give 5.5 to 6.2
    assert abs(solve_base(example("backward-step", 12)).outputs["reattachment"] - base) < band
    # The shear layer bends towards the floor, which damps its eddies and delays reattachment.
    assert result["sources/correction"]["reattachment"].sel(source="rotation-curvature") > 0


@needs_openfoam
@pytest.mark.slow
def test_the_coarsest_wing_lifts_as_theory_says_and_is_not_trusted():
    result = run(example("swept-wing", 4))
    aspect, alpha = 6.25, np.radians(4)
    helmbold = 2 * np.pi * aspect / (2 + np.sqrt(4 + (aspect / np.cos(np.radians(15.8))) ** 2)) * alpha
    assert float(result["base"]["lift"]) == pytest.approx(helmbold, rel=0.15)
    assert abs(result["base"]["lift"] - helmbold) < result["uncertainty"]["lift"] < helmbold
    assert result.attrs["trust"] == "doubtful"
