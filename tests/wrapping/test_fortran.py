"""The shipped Fortran solver, compiled and run by both routes of the command adapter."""

import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest

import sqa
from sqa.adapter.loading import load_adapter
from sqa.check.promises import OFFSETS, check
from sqa.method.executor import InProcess
from sqa.method.pipeline import investigate
from sqa.method.result import assemble


@pytest.fixture(scope="module")
def example(tmp_path_factory):
    if not shutil.which("gfortran"):
        pytest.skip("gfortran is not installed")
    folder = tmp_path_factory.mktemp("fortran") / "my solver"
    shutil.copytree(Path(__file__).parents[2] / "examples/fortran", folder)
    subprocess.run("gfortran -O2 heat.f90 -o heat && ./heat grid", shell=True, cwd=folder, check=True)
    return folder


def assert_corrected_and_bounded(result, field, *outputs):
    for name in (field, *outputs):
        exact, base, band = (result[group][name].values for group in ("exact", "base", "uncertainty"))
        assert np.mean(abs(base - exact) <= band) >= 0.975
    error, left = (result[group][field] - result["exact"][field] for group in ("base", "corrected"))
    assert np.linalg.norm(left) < np.linalg.norm(error) / 4
    assert np.linalg.norm(result["uncertainty"][field]) < 3 * np.linalg.norm(error)


@pytest.mark.parametrize("route", ["own-truncation", pytest.param("named-equations", marks=pytest.mark.slow)])
def test_it_keeps_every_promise(example, route):
    config = sqa.Config.from_file(example / f"{route}.toml")
    unmet = [(v.promise, v.holds) for v in check(load_adapter(config.solver, example)) if not v.holds]
    assert unmet == [(OFFSETS, None)] * (route == "named-equations")


def test_its_own_truncation_error(example):
    config = sqa.Config.from_file(example / "own-truncation.toml", ["sampling.realizations=8"])
    adapter = load_adapter(config.solver, example)
    result = assemble(investigate(adapter, config, InProcess(adapter)))
    assert_corrected_and_bounded(result, "u", "outlet_heat")
    assert "outlet_heat" not in result.attrs["warnings"]


@pytest.mark.slow
def test_named_equations_on_workers(example, sqa_command):
    done = sqa_command("run", "named-equations.toml", "--set", "sampling.realizations=8", cwd=example)
    assert done.returncode == 0, done.stderr
    with sqa.open_result(example / "runs/named-equations") as result:
        assert_corrected_and_bounded(result, "scalar")
        # Only the code knows how it integrates this output, and the result must say so.
        assert "outlet_heat cover the error of the solution, but not" in result.attrs["warnings"]
    assert not list(example.rglob("solution.txt"))
