from dataclasses import replace

import numpy as np
import pytest

from sqa.assess.scores import Truth
from sqa.band.terms import small_sample_factor, uncertainty
from sqa.method.conclude import conclude
from tests.trust.solved import run


def scores(evidence):
    truth = Truth.of(evidence.layout, evidence.base_values, evidence.adapter.exact())
    return list(truth.score(uncertainty(evidence), evidence.estimate.change))


def test_a_smooth_band_holds_the_exact_solution_tightly(smooth):
    for score in scores(smooth):
        assert score["held"] == score["points"]
        assert score["effectivity"] < 1.5


def test_a_shock_is_held_only_with_the_terms_for_what_the_masks_hide():
    shock = run("oblique-shock", [16, 16], mach=2.5)
    first = shock.solved.first
    unmasked = replace(first, base_truncation=replace(first.base_truncation, masks={}))
    both = shock.evidence, shock.changed(masked=None, first=unmasked)
    held, without = (np.mean([s["held"] / s["points"] for s in scores(each)]) for each in both)
    assert held > 0.975
    assert without < 0.8


def test_iterative_error_widens_the_band_by_itself(smooth, smooth_run):
    loose = smooth_run.changed(base=replace(smooth.base, iterative_error={"scalar": 0.01}))
    extra = smooth.layout.unpack(uncertainty(loose) - uncertainty(smooth))
    assert extra["scalar"] == pytest.approx(0.01)


def test_a_band_made_without_the_exact_solution_holds_it_tightly(find, smooth, monkeypatch):
    with monkeypatch.context() as blindfold:
        blindfold.setattr(type(smooth.adapter), "exact", lambda _: pytest.fail("the exact solution was read"))
        blind = find("convection-diffusion", [16, 16], realizations=8)
        band = blind.layout.unpack(conclude(blind).uncertainty)["scalar"]
    error = blind.base.fields["scalar"] - blind.adapter.exact()["scalar"]
    assert np.all(np.abs(error) <= band)
    assert np.linalg.norm(band) < 2 * np.linalg.norm(error)


@pytest.mark.parametrize("count", [4, 20])
def test_the_small_sample_factor_bounds_a_deviation_nine_times_in_ten(count):
    deviations = np.random.default_rng(0).normal(size=(20_000, count)).std(axis=1, ddof=1)
    assert np.mean(small_sample_factor(count - 1) * deviations >= 1) == pytest.approx(0.9, abs=0.01)
