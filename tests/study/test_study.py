import json

import numpy as np
import pytest
import xarray as xr

import sqa
from sqa.richardson import estimate
from sqa.study import compare

SOLVER = {"adapter": "reference", "case": "convection-diffusion", "reynolds": 4}
QUICK = {"sampling": {"realizations": 4}, "cluster": {"workers": 1}}


def config(**study):
    return sqa.Config(solver=SOLVER, study=study, **QUICK)


@pytest.mark.slow
def test_a_family_of_meshes_stands_beside_richardson_and_an_experiment(tmp_path):
    measured = {
        "mean_scalar": {"value": 5.0, "uncertainty": 0.01},
        "mean_scaler": {"value": 1, "uncertainty": 1},
    }
    result = sqa.run(config(vary="cells", values=[[16, 16], [32, 32], [8, 8]], experiment=measured), tmp_path)
    family, exact = result["study/base"], result["exact"]
    assert (list(family["h"].values), list(family["member"].values)) == ([1, 2, 4], [1, 0, 2])
    assert (
        abs(family["mean_scalar"] - exact["mean_scalar"]) <= result["study/uncertainty"]["mean_scalar"]
    ).all()

    by_hand = estimate([1, 2, 4], family["mean_scalar"].values, "gci")
    assert result["richardson/gci/uncertainty"]["mean_scalar"] == pytest.approx(float(by_hand.uncertainty))
    error, left = (
        result[g]["scalar"] - exact["scalar"] for g in ("base", "richardson/richardson/extrapolated")
    )
    assert np.linalg.norm(left) < 0.4 * np.linalg.norm(error)

    assert set(result["validation"]["verdict"].values.ravel()) == {"not validated"}
    assert any("mean_scaler is not an output" in text for text in json.loads(result.attrs["warnings"]))


@pytest.mark.slow
def test_a_sweep_keeps_its_order_and_has_no_richardson_estimates(tmp_path):
    result = sqa.run(config(vary="reynolds", values=[6, 2]), tmp_path, solver={"cells": [12, 12]})
    base, band, exact = (result[f"study/{group}"] for group in ("base", "uncertainty", "exact"))
    assert list(base["parameter"].values) == [6, 2]
    assert (abs(base["scalar"] - exact["scalar"]) <= band["scalar"]).mean() > 0.99
    assert "richardson" not in result.children


@pytest.mark.parametrize(
    ("study", "message"),
    [
        ({"vary": "cels", "values": [[8, 8]]}, "cells"),
        ({"vary": "cells", "values": [[8, 8], [8, 8]]}, "appears twice"),
        ({"vary": "cells", "values": [[8, 8], [1, 1]]}, r"with cells = \[1, 1\]"),
        ({"vary": "reynolds", "values": [1, 2], "kind": "meshes"}, "same number of cells"),
        (
            {"vary": "reynolds", "values": [1, 2], "experiment": {"a": {"value": 1, "uncertainty": 0}}},
            "sweep",
        ),
    ],
)
def test_a_bad_study_is_refused_before_any_solve(tmp_path, study, message):
    with pytest.raises(sqa.InputError, match=message):
        sqa.run(config(**study), tmp_path / "run")
    assert not (tmp_path / "run").exists()


def along_members(*values):
    return xr.Dataset({"drag": ("member", list(values))}, {"h": ("member", 2.0 ** np.arange(len(values)))})


@pytest.mark.parametrize(("band", "disagrees"), [(0.02, False), (0.005, True)])
def test_an_extrapolation_outside_the_band_is_reported(band, disagrees):
    base = along_members(1.01, 1.04, 1.16)
    groups = compare.richardson_groups(base, base.h.values, 2)
    shares = compare.disagreement(base.isel(member=0, drop=True), xr.Dataset({"drag": band}), groups)
    assert bool(compare.disagreements_in_words(shares, ["drag"])) == disagrees


@pytest.mark.parametrize(
    ("values", "band", "named"),
    [
        ((1.16, 1.04, 1.01), 0.2, True),
        ((1.16, 1.0, 1.04), 0.2, True),
        ((1.01, 1.04, 1.16), 0.2, False),
        ((1.0016, 1.0004, 1.0001), 0.2, False),
        ((1.0, 1.0, 1.0), 0.0, False),
    ],
)
def test_a_family_that_diverges_by_a_good_part_of_the_band_is_reported(values, band, named):
    base = along_members(*values)
    order = compare.richardson_groups(base, base.h.values, 2)["gci"]["order"]
    assert bool(compare.divergences(base, xr.Dataset({"drag": band}), order, ["drag"])) == named


@pytest.mark.parametrize(("coarse_band", "contradicts"), [(0.05, False), (0.01, True)])
def test_bands_of_two_meshes_that_do_not_overlap_are_a_doubt(coarse_band, contradicts):
    found = compare.contradictions(along_members(1.01, 1.04), along_members(0.01, coarse_band), ["drag"])
    assert bool(found) == contradicts
