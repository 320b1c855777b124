"""The interval, and the realizations that are drawn from the same error model."""

import shutil
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import sqa
from sqa.band.constants import TAILS
from sqa.ensemble import tails
from sqa.method import spool
from tests.analysis.toys import Relaxation, box, run


@pytest.fixture(scope="module")
def many():
    return run(Relaxation(box(8, 4)), realizations=800, keep_fields=True)


@pytest.mark.parametrize("confidence", [0.5, 0.8, 0.95])
def test_the_interval_the_quantiles_and_the_exceedance_agree(many, confidence):
    ends, beyond = many.sqa.interval("total", confidence), (1 - confidence) / 2
    found = many.sqa.quantile("total", [beyond, 1 - beyond]).values
    width = float(ends["high"] - ends["low"])
    assert found == pytest.approx([float(ends["low"]), float(ends["high"])], abs=0.01 * width)
    assert float(many.sqa.exceedance("total", float(ends["high"]))) == pytest.approx(beyond, abs=0.002)

    ends, drawn = many.sqa.interval("u", confidence), many.sqa.samples("u")
    within = ((ends["low"] < drawn) & (drawn < ends["high"])).mean("realization")
    np.testing.assert_allclose(within, confidence, atol=0.05)


def test_the_pdf_is_students(many):
    density = many.sqa.pdf("total", bins=60)
    edges = density["value"].values + density.attrs["bin_width"] / 2
    expected = stats.t(TAILS, float(many["corrected/total"]), float(many["error_scale/total"])).cdf(edges)
    np.testing.assert_allclose(np.cumsum(density) * density.attrs["bin_width"], expected, atol=0.002)


def test_the_stored_moments_are_those_of_the_draws(many):
    for name in ("total", "u"):
        drawn = many.sqa.samples(name)
        np.testing.assert_allclose(many["ensemble_std"][name], drawn.std("realization", ddof=1), rtol=1e-6)
        np.testing.assert_allclose(many["ensemble_mean"][name], drawn.mean("realization"), rtol=1e-9)


def test_the_interval_needs_no_realizations(many):
    none = run(Relaxation(box(8, 4)), realizations=0)
    assert none.sqa.interval("u", x=(0, 0.5)).equals(many.sqa.interval("u", x=(0, 0.5)))
    table = none.sqa.summary()
    assert ((table["low"] <= table["exact"]) & (table["exact"] <= table["high"])).all()


def test_spooled_draws_equal_those_in_memory(monkeypatch):
    whole = run(Relaxation(box(8, 4)), realizations=40, keep_fields=True)
    monkeypatch.setattr(spool, "CHUNK", 2_000)
    spooled = run(Relaxation(box(8, 4)), realizations=40, keep_fields=True)
    assert spooled["samples/u"].chunks
    for name in ("total", "u"):
        np.testing.assert_allclose(spooled["samples"][name], whole["samples"][name], rtol=1e-12)


def test_an_outputs_parts_add_up_in_each_draw_and_keep_their_own_spread(many):
    whole, *parts = (many.sqa.samples(name) for name in ("total", "total_left", "total_right"))
    np.testing.assert_allclose(whole, sum(parts), rtol=1e-9)
    for part in parts:
        ends = many.sqa.interval(part.name, 0.8)
        assert float(((ends["low"] < part) & (part < ends["high"])).mean()) == pytest.approx(0.8, abs=0.1)


def test_the_bands_parts_add_up_to_it(many):
    assert sum(part["total"] for part in many["band"].children.values()) == pytest.approx(
        many["uncertainty/total"]
    )


def test_the_papers_preset_keeps_the_solvers_own_responses():
    result = run(Relaxation(box(8, 4)), {"preset": "childs-reisenthel"})
    ends = result.sqa.interval("total")
    assert "error_scale" not in result.children
    assert float(ends["high"] - ends["low"]) == pytest.approx(
        3.92 * float(result["ensemble_std/total"]), rel=1e-3
    )


def test_a_multiple_of_an_output_has_that_multiple_of_its_interval(many):
    table = many.sqa.derive("twice", lambda solution: 2 * solution["total"]).sqa.summary()
    ends = ["low", "high", "uncertainty"]
    assert table.loc["twice", ends].tolist() == pytest.approx((2 * table.loc["total", ends]).tolist())


def test_a_result_of_the_first_release_has_an_interval_inside_its_band(tmp_path):
    shutil.unpack_archive(Path(__file__).parents[1] / "formats/format-1.zip", tmp_path)
    with sqa.open_result(tmp_path / "single") as result:
        table = result.sqa.summary()
    assert (table["low"] < table["corrected"]).all()
    assert (abs(table[["low", "high"]].sub(table["base"], axis=0)).max(axis=1) < table["uncertainty"]).all()


@pytest.mark.parametrize("confidence", [0, 1, 95, float("nan")])
def test_a_confidence_that_is_no_share_is_refused(many, confidence):
    with pytest.raises(sqa.InputError, match=r"such as 0\.95"):
        many.sqa.interval("total", confidence)


@given(st.floats(-5, 5))
def test_a_normal_value_keeps_its_probability(normal):
    heavy = tails.from_normal(TAILS, np.array(normal))
    assert stats.t(TAILS).cdf(-abs(heavy)) == pytest.approx(stats.norm.cdf(-abs(normal)), rel=1e-3)
