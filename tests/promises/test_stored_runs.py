"""What release 0.1.0 left half done resumes, and what it computed is computed still."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest

import sqa
from tests.promises.samples import ANSWER, DEMO, STATISTICS, numbers

STORED = Path(__file__).with_name("0.1.0")


def assert_same(found, expected, share):
    """Each number is within a share of its quantity's root mean square, which comes first."""
    assert expected
    for name, values in expected.items():
        np.testing.assert_allclose(found[name], values, rtol=0, atol=share * values[0] + 1e-13, err_msg=name)


def saved_work(folder):
    files = [*folder.glob("stages/*.npz"), *folder.glob("realizations/*.npz")]
    return {path: path.stat().st_mtime_ns for path in files}


@pytest.mark.parametrize(
    ("name", "evidence"),
    [
        ("in-a-stage", "stages/correction.solves/*.npz"),
        pytest.param("in-the-realizations", "realizations/*.npz", marks=pytest.mark.slow),
    ],
)
def test_a_run_that_was_killed_resumes_and_repeats_no_solve(tmp_path, monkeypatch, name, evidence):
    shutil.unpack_archive(STORED / "cut-off.zip", tmp_path)
    folder, ledger = tmp_path / name, tmp_path / "resumed.txt"
    assert any(folder.glob(evidence)) and not (folder / "result.nc").exists()
    saved = saved_work(folder)
    monkeypatch.setenv("ROD_LEDGER", str(ledger))

    with sqa.run(tmp_path / "rod.toml", folder) as result:
        assert (result.attrs["complete"], result.attrs["realizations"]) == (1, 6)
        assert_same(numbers(result, ANSWER), json.loads((tmp_path / "answer.json").read_text()), 1e-11)

    before, now = (set(path.read_text().split()) for path in (tmp_path / f"{name}.txt", ledger))
    assert before and now and not before & now, "a saved solve was done again"
    assert saved.items() <= saved_work(folder).items()


@pytest.mark.slow
def test_the_demo_gives_the_released_numbers(tmp_path):
    """Its realizations are now drawn from the error model, in their former order; and the weights are new."""
    expected = json.loads((STORED / "demo.json").read_text())
    with sqa.run(DEMO, tmp_path) as result:
        found = numbers(result, ANSWER + STATISTICS)

    def of(*groups):
        return {name: values for name, values in expected.items() if name.startswith(groups)}

    assert_same(found, of("base", "corrected"), 1e-9)
    assert_same(found, of("uncertainty"), 0.05)
    assert np.argsort(found["samples/drag"][1:]).tolist() == np.argsort(expected["samples/drag"][1:]).tolist()


@pytest.mark.slow
def test_an_openfoam_run_that_was_killed_resumes(tmp_path):
    """The folder is of v1912, and no other release may continue it."""
    if not shutil.which("simpleFoam"):
        pytest.skip("OpenFOAM is not installed")
    shutil.unpack_archive(STORED / "openfoam.zip", tmp_path)
    saved = saved_work(tmp_path / "run")
    expected = json.loads((tmp_path / "answer.json").read_text())

    with sqa.run(tmp_path / "cavity.toml", tmp_path / "run") as result:
        assert (result.attrs["realizations"], result.attrs["failed_realizations"]) == (4, 0)
        assert_same(numbers(result, ANSWER), expected, 1e-5)  # the new solves stop at their own tolerance
    assert saved.items() <= saved_work(tmp_path / "run").items(), "saved work was done again"
