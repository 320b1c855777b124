"""The manual's own adapter, named in each of the three ways and run on real workers."""

import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import sqa
from sqa.adapter.loading import load_adapter
from sqa.check.promises import check

DOCS = Path(__file__).parents[2] / "docs"
BLOCKS = dict(re.findall(r"^```(\w+)\n(.*?)^```$", (DOCS / "wrapping.md").read_text("utf-8"), re.S | re.M))
SMALL = {"sampling": {"realizations": 8}, "cluster": {"workers": 1}}


def assert_holds_the_exact_solution(result, cells):
    x = np.linspace(0, 1, cells + 1)
    exact = np.diff(x * np.exp(5) - np.exp(5 * x) / 5) * cells / np.expm1(5)
    for name, truth in (("u", exact), ("mean", exact.mean())):
        base, corrected, band = (result[group][name].values for group in ("base", "corrected", "uncertainty"))
        assert (abs(base - truth) <= band).all()
        assert np.linalg.norm(band) < 2 * np.linalg.norm(base - truth)
        assert np.linalg.norm(corrected - truth) < np.linalg.norm(base - truth) / 20
    assert result.attrs["failed_realizations"] == 0


def test_the_manual_wraps_a_solver_in_under_40_lines(tmp_path, sqa_command):
    assert len(BLOCKS["python"].splitlines()) < 40
    (tmp_path / "pipe.py").write_text(BLOCKS["python"])
    (tmp_path / "pipe.toml").write_text(BLOCKS["toml"])
    for line in BLOCKS["sh"].splitlines():
        done = sqa_command(*line.split()[1:], cwd=tmp_path)
        assert done.returncode == 0, done.stdout + done.stderr
    with sqa.open_result(tmp_path / "runs/pipe") as result:
        assert_holds_the_exact_solution(result, 40)


@pytest.fixture
def installed(tmp_path, monkeypatch):
    """A third party's package, as pip leaves it."""
    (tmp_path / "pipe_solver.py").write_text(BLOCKS["python"])
    about = tmp_path / "pipe_solver-1.dist-info"
    about.mkdir()
    (about / "METADATA").write_text("Metadata-Version: 2.1\nName: pipe-solver\nVersion: 1\n")
    (about / "entry_points.txt").write_text("[sqa.adapters]\npipe = pipe_solver:Pipe\nlost = absent:Pipe\n")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=":")
    yield
    sys.modules.pop("pipe_solver", None)


@pytest.mark.slow
def test_an_entry_point(installed):
    result = sqa.run(sqa.Config(solver={"adapter": "pipe", "cells": 30}), **SMALL)
    assert_holds_the_exact_solution(result, 30)


@pytest.mark.slow
def test_an_object_from_a_notebook(tmp_path):
    """Its class lives in a `__main__` that has no file, so no worker can import it."""
    cell = f"{BLOCKS['python']}\nsqa.run(Pipe(cells=50), **{SMALL}).to_netcdf('result.nc')"
    done = subprocess.run([sys.executable, "-c", cell], cwd=tmp_path, capture_output=True, timeout=600)
    assert done.returncode == 0, done.stderr.decode()
    with sqa.open_result(tmp_path) as result:
        assert_holds_the_exact_solution(result, 50)


def test_a_file_with_a_sibling_and_a_c_library_reaches_a_new_process(tmp_path):
    (tmp_path / "pipe_library.py").write_text(BLOCKS["python"])
    (tmp_path / "mine.py").write_text(
        "import ctypes\nfrom pipe_library import Pipe\nLIBC = ctypes.CDLL(None)\n"
        "class Mine(Pipe):\n"
        "    def solve(self, source, start):\n"
        "        return super().solve(LIBC.abs(-1) * source, start)\n"
    )
    *_, trip = check(load_adapter({"adapter": "mine.py:Mine"}, tmp_path))
    assert trip.holds, trip.detail


@pytest.mark.parametrize(
    ("solver", "words"),
    [
        ({}, "solver.adapter is missing"),
        ({"adapter": "refrence"}, "Did you mean 'reference'"),
        ({"adapter": "lost"}, "cannot be imported"),
        ({"adapter": "pipe_solver.py"}, "pipe_solver.py:Class"),
        ({"adapter": "absent.py:Pipe"}, "relative to the config"),
        ({"adapter": "pipe_solver.py:Pipes"}, "Did you mean 'Pipe'"),
        ({"adapter": "pipe_solver.py:converge"}, "Derive the class from sqa.Adapter"),
        ({"adapter": "pipe_solver.py:Pipe", "cels": 8}, "Did you mean 'cells'"),
        ({"adapter": "pipe_solver.py:Pipe", "cells": "many"}, r"pipe_solver.py, line \d+"),
        ({"adapter": "script.py:Pipe"}, "line 2: it exits when imported"),
    ],
)
def test_a_wrong_name_is_explained(installed, tmp_path, solver, words):
    (tmp_path / "script.py").write_text("import sys\nsys.exit(0)\n")
    with pytest.raises(sqa.InputError, match=words):
        load_adapter(solver, tmp_path)


def test_the_api_page_lists_every_exported_name():
    page = (DOCS / "api.md").read_text("utf-8")
    assert [name for name in sqa.__all__ if not re.search(rf"[`.]{name}\b", page)] == []
    assert all(getattr(sqa, name) for name in sqa.__all__)
