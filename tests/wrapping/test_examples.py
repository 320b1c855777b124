"""The shipped FiPy and scikit-fem examples, against solutions worked out by hand."""

from pathlib import Path

import numpy as np
import pytest
from scipy.integrate import dblquad

import sqa
from sqa.adapter.loading import load_adapter
from sqa.mesh import cell_average
from tests.wrapping.running import assert_holds, broken, run_here

EXAMPLES = Path(__file__).parents[2] / "examples"
CONFIGS = {"fipy/plate.toml": "fipy", "scikit-fem/nodal.toml": "skfem", "scikit-fem/refined.toml": "skfem"}


def example(name, **keys):
    pytest.importorskip(CONFIGS[name])
    config = sqa.Config.from_file(EXAMPLES / name)
    return load_adapter({**config.solver, **keys}, config.folder)


def height(points):
    return np.exp(points[:, 1]) * np.sin(4 * points[:, 0])


def membrane_outputs():
    def energy(y, x):
        return np.exp(2 * y) * ((1 + x) * (1 + 15 * np.cos(4 * x) ** 2) + 4 * np.sin(4 * x) ** 2) / 2

    return {"volume": (np.e - 1) * (1 - np.cos(4)) / 4, "energy": dblquad(energy, 0, 1, 0, 1)[0]}


def test_fipy_is_wrapped_in_25_lines_and_holds():
    assert len((EXAMPLES / "fipy/adapter.py").read_text().splitlines()) <= 25
    adapter, across = example("fipy/plate.toml", cells=16), 1 / (1.5 * np.pi)
    temperature = cell_average(adapter.mesh, lambda x: np.exp(x[:, 0]) * np.sin(1.5 * np.pi * x[:, 1]))
    exact = {"temperature": temperature, "mean": (np.e - 1) * across, "inlet_heat": -2 * across}
    assert_holds(run_here(adapter), exact, widest=3)


def test_nodal_finite_elements_hold():
    adapter = example("scikit-fem/nodal.toml", cells=12)
    assert_holds(
        run_here(adapter), {"height": height(adapter.mesh.centroids), **membrane_outputs()}, widest=1.5
    )


def test_finite_elements_hold_by_refinement():
    adapter = example("scikit-fem/refined.toml", cells=12)
    result = run_here(adapter)
    assert result.attrs["estimator"] == "refinement"
    assert_holds(result, {"height": cell_average(adapter.mesh, height), **membrane_outputs()}, widest=3)


@pytest.mark.slow
@pytest.mark.parametrize("name", CONFIGS)
def test_each_passes_the_check(name):
    assert broken(example(name)) == []


@pytest.mark.slow
def test_fipy_runs_on_workers(tmp_path, sqa_command):
    small = ["--set=sampling.realizations=4", "--set=cluster.workers=1"]
    done = sqa_command("run", EXAMPLES / "fipy/plate.toml", *small, cwd=tmp_path)
    assert done.returncode == 0 and "Verdict: trusted" in done.stdout, done.stdout + done.stderr


def test_the_manual_shows_the_examples_as_they_are():
    page = (EXAMPLES.parent / "docs/own-equations.md").read_text("utf-8")
    assert (EXAMPLES / "fipy/adapter.py").read_text() in page
