"""A finished result stays, stays whole, and is what its export shows."""

import base64
import re
import shutil

import numpy as np
import pytest
import xarray as xr

import sqa
from sqa.export import export

STUDY = {"vary": "cells", "values": [2, 4]}


def delete(folder, everything):
    """The solves, as the manual allows; or everything but the result."""
    for path in folder.iterdir():
        if path.name in ("stages", "realizations") or (everything and path.name != "result.nc"):
            shutil.rmtree(path) if path.is_dir() else path.unlink()


@pytest.mark.parametrize("everything", [False, True])
@pytest.mark.slow
def test_another_campaign_does_not_replace_a_kept_result(home, run, everything):
    run()
    delete(home / "out", everything)
    kept = (home / "out/result.nc").read_bytes()
    for change in ({"sampling": {"seed": 2}}, {"solver": {"cells": 5}}, {"study": STUDY}):
        with pytest.raises(sqa.InputError, match="another campaign"):
            run(**change)
    assert (home / "out/result.nc").read_bytes() == kept
    assert run().attrs["complete"] == 1


@pytest.mark.slow
def test_nor_does_another_study(home, run):
    run(study=STUDY)
    delete(home / "out", everything=True)
    for change in ({"study": {**STUDY, "values": [2, 3]}}, {"study": STUDY, "model": {"beta": 0.5}}, {}):
        with pytest.raises(sqa.InputError, match="another campaign"):
            run(**change)


@pytest.mark.slow
def test_a_changed_input_is_refused_or_else_the_old_result_is_kept_beside_the_new(home, run, caplog):
    run()
    kept = (home / "out/result.nc").read_bytes()
    (home / "inputs/length.txt").write_text("4")
    delete(home / "out", everything=False)
    with pytest.raises(sqa.InputError, match="the mesh"):
        run()
    delete(home / "out", everything=True)
    caplog.set_level("INFO", "sqa")  # a dask cluster that is up has muted pytest's handler
    assert run()["base/heat"] == pytest.approx(12)
    assert (home / "out/result-kept-1.nc").read_bytes() == kept and "result-kept-1.nc" in caplog.text


@pytest.mark.slow
def test_realizations_that_only_the_result_holds_are_kept(home, run):
    run()
    run(sampling={"realizations": 3})
    assert not list(home.glob("out/result-kept-*"))
    delete(home / "out", everything=False)
    run(sampling={"realizations": 2})
    with sqa.open_result(home / "out/result-kept-1.nc") as kept:
        assert kept.attrs["realizations"] == 3


@pytest.mark.slow
def test_an_export_follows_the_result(home, run):
    tables = {"model": {"amplitude": "signed"}}  # so that the band depends on the realizations
    first = run(**tables)
    export(first, home / "out/export")
    (home / "out/export/view.pvsm").write_text("mine")
    second = run(sampling={"realizations": 12}, **tables)
    text = re.search(r'"u_uncertainty"[^>]*>([^<]*)', (home / "out/export/fields.vtu").read_text())[1]
    exported = np.frombuffer(base64.b64decode(text)[8:])
    assert (exported == second["uncertainty/u"]).all() and (exported != first["uncertainty/u"]).all()
    assert (home / "out/export/view.pvsm").read_text() == "mine"


def test_any_flipped_bit_is_noticed_and_the_run_mends_it(home, run):
    whole, path = run(), home / "out/result.nc"
    content = path.read_bytes()
    band = content.index(whole["uncertainty/heat"].values.tobytes())
    for place in [band, *np.random.default_rng(0).integers(len(content) - 20, size=200)]:
        damaged = bytearray(content)
        damaged[place] ^= 1 << place % 8
        path.write_bytes(damaged)
        with pytest.raises(sqa.InputError, match="fails its checksum"):
            sqa.open_result(path)
    xr.testing.assert_identical(run(), whole)


@pytest.mark.slow
def test_a_result_that_its_user_has_saved_again_still_opens(home, run):
    import netCDF4

    run().to_netcdf(home / "copy.nc")
    with netCDF4.Dataset(home / "out/result.nc", "a") as file:
        file.comment = "For the paper."
    for path in (home / "copy.nc", home / "out/result.nc"):
        with sqa.open_result(path) as result:
            assert result["base/heat"] == pytest.approx(4)
