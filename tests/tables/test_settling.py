"""A history that has not settled widens the band, which must hold the limit of the true means."""

import numpy as np
import pytest
from pytest import approx
from scipy.signal import lfilter

from sqa.richardson import estimate_arrays
from sqa.richardson.analysis import analyse
from sqa.richardson.iterative import iterative_share
from sqa.richardson.study import Amount, Request
from sqa.richardson.summary import recommendation, records
from sqa.tables.histories import read_histories
from sqa.tables.runs.settling import Window, settle
from sqa.tables.series import Selection

STEPS = np.arange(1000)
H = np.array([1.0, 2.0, 4.0])
SIGNALS = {  # each with a true mean of zero
    "cycle": lambda rng: np.sin(2 * np.pi * STEPS / rng.uniform(8, 300) + rng.uniform(0, 7)),
    "noise": lambda rng: rng.normal(size=len(STEPS)),
    "noise with memory": lambda rng: lfilter([1], [1, -0.9], rng.normal(size=len(STEPS))),
}


@pytest.fixture
def study(tmp_path):
    """Study histories whose means are 1 + 1e-5 h², with the same signal added to each."""

    def study(signal, window=None, **request):
        paths = [tmp_path / f"{grid}.csv" for grid in range(3)]
        for path, h in zip(paths, H, strict=True):
            rows = "".join(f"{n},{1 + 1e-5 * h**2 + x:.17g}\n" for n, x in enumerate(signal))
            path.write_text("Iteration,Cd\n" + rows)
        series = read_histories(paths, H, None, Selection(), window)
        return analyse([series], Request(("gci",), **request))

    return study


@pytest.mark.parametrize("rows", [1, 200, 500])
@pytest.mark.parametrize("signal", SIGNALS)
def test_the_uncertainty_holds_the_true_mean(signal, rows):
    rng = np.random.default_rng(7)
    ends = [settle(SIGNALS[signal](rng), None, rows) for _ in range(200)]
    assert np.mean([abs(end.value) <= end.uncertainty for end in ends]) >= 0.9


@pytest.mark.parametrize("error", [0.01, 0.3, 3])
def test_the_band_holds_the_limit_when_each_run_swings_in_its_own_way(error):
    rng = np.random.default_rng(9)
    ends = [[settle(error * h**2 + SIGNALS["cycle"](rng), None, 1) for _ in range(100)] for h in H]
    values, spreads = np.array(ends)[..., 0], np.array(ends)[..., 1]
    plain = estimate_arrays(H, values, "gci")
    band = plain.uncertainty + iterative_share(H, values, spreads, plain.order, 2)
    given = np.isfinite(band)  # values that seem to diverge get no band
    assert given.sum() > 30 and np.mean(np.abs(values[0, given]) < band[given]) >= 0.95


def test_the_mean_of_noise_is_as_uncertain_as_theory_says():
    rng = np.random.default_rng(8)
    found = np.median([settle(rng.normal(size=2000), None, 1600).uncertainty for _ in range(100)])
    assert 1.96 / 40 < found < 2 * 1.96 / 40


@pytest.mark.parametrize("period", [7.3, 61, 290])
@pytest.mark.parametrize("window", [None, Window(20), Window(0.47, is_share=True)])
def test_a_swing_goes_into_the_band(study, period, window):
    (record,) = records(study(0.01 * np.sin(2 * np.pi * STEPS / period + 1), window))
    assert abs(record["value"] - 1) < record["uncertainty"] < 0.06
    assert record["uncertainty"] - record["iterative_uncertainty"] == approx(1.25e-5, rel=1e-3)
    assert window or record["uncertainty"] > 0.01


def test_a_mean_of_many_cycles_is_far_surer_than_the_swing(study):
    (record,) = records(study(0.01 * np.sin(STEPS / 3), Window(800)))
    assert record["uncertainty"] < 0.001


@pytest.mark.parametrize("signal", [np.exp(-STEPS / 30), np.exp(-STEPS / 30) * np.cos(STEPS / 4)])
def test_a_history_that_has_settled_adds_nothing(study, signal):
    found = study(signal)
    assert records(found)[0]["iterative_uncertainty"] == 0 and not found.warnings


def test_no_finer_grid_is_offered_for_a_target_that_the_swing_exceeds(study):
    found = study(0.01 * np.sin(STEPS / 3), target={None: Amount(0.001)})
    assert records(found)[0]["target_spacing"] is None and "swings by" in found.warnings[0]
    assert "unsettled histories" in recommendation(found.quantities[0])
