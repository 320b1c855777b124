"""What the first release stored still opens and resumes.

Each number here is the rod's closed form or is read from the sample, so tuning the method breaks nothing.
"""

import shutil
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import sqa
from sqa.campaign.status import read_status
from sqa.runfolder import archive

COMMON = {"base", "corrected", "ensemble_mean", "ensemble_std", "uncertainty", "samples", "exact", "mesh"}
RUNS = ["single", "study"]


@pytest.fixture
def home(tmp_path):
    shutil.unpack_archive(Path(__file__).with_name("format-1.zip"), tmp_path)
    return tmp_path


@pytest.mark.parametrize("name", RUNS)
def test_a_stored_result_opens_whole(home, name):
    with sqa.open_result(home / name) as result, xr.open_datatree(home / name / "result.nc") as plain:
        xr.testing.assert_identical(result.load(), plain.load())
        assert result.attrs["format_version"] == 1
        assert COMMON | {"terms" if name == "single" else "study"} <= result.children.keys()
        np.testing.assert_allclose(result["base/u"], 1 + result["x"])
        heat = result.sqa.summary().loc["heat"]
        assert (heat["base"], heat["units"]) == (pytest.approx(1.5), "J")
        assert heat["uncertainty"] == float(plain["uncertainty/heat"]) > 0
        assert result.sqa.samples("heat").size == 6 - (name == "single")


@pytest.mark.slow
@pytest.mark.parametrize("name", RUNS)
def test_a_stored_result_gets_a_report(home, name):
    with sqa.open_result(home / name) as result:
        page = result.sqa.report(home / name).read_text("utf-8")
    assert "A note from the rod." in page
    assert ("the rod broke" in page) == (name == "single")


def test_every_stored_record_is_read(home):
    values = [archive.load(path) for path in home.rglob("*.npz")]
    kinds = {type(value).__name__ for value in values}
    assert {"Solution", "Correction", "SecondOpinion", "Batch"} <= kinds


@pytest.mark.parametrize("name", ["single", pytest.param("study", marks=pytest.mark.slow)])
def test_a_stored_folder_resumes_and_extends(home, name):
    folder, (members, failed) = home / name, (1, 1) if name == "single" else (3, 0)
    status = read_status(folder)
    assert (status.state, status.finished, status.failed) == ("finished", 6 * members - failed, failed)
    saved = {path: path.stat().st_mtime_ns for path in folder.rglob("*.npz")}
    shutil.copy(folder / "result.nc", home / "stored.nc")

    with (
        sqa.run(home / f"{name}.toml", folder, sampling={"realizations": 9}) as result,
        sqa.open_result(home / "stored.nc") as stored,
    ):
        for group in ("base", "corrected", "samples"):
            for key, values in stored[group].data_vars.items():
                now = result[group][key].isel(realization=slice(6), missing_dims="ignore")
                xr.testing.assert_allclose(now.variable, values.variable, rtol=1e-12)
        assert np.isfinite(result["samples/heat"][6:]).sum() == 3
    assert saved == {path: path.stat().st_mtime_ns for path in saved}, "saved work was done again"
    with pytest.raises(sqa.InputError, match=r"sampling.seed was \d+ and is now 77"):
        sqa.run(home / f"{name}.toml", folder, sampling={"seed": 77})
