import json
import shutil

import numpy as np
import pytest
from scipy.stats import skew

import sqa
from sqa.errors import InputError, RunError
from tests.propagation.plates import MODEL, Plate, first, second
from tests.reference.solving import campaign


def chaos(plate, model=None, **sampling):
    sampling = {"propagation": "chaos", "realizations": 16, **sampling}
    return campaign(plate, model=MODEL | (model or {}), sampling=sampling)


def warned(result, words):
    return any(words in warning for warning in json.loads(result.attrs["warnings"]))


def test_forty_solves_give_the_exact_deviations():
    plate = Plate(mean=first, spot=second)
    result = chaos(plate)
    assert plate.solves == 2 + 40
    assert result["ensemble_std"]["mean"] == pytest.approx(1, rel=0.02)
    assert result["ensemble_std"]["spot"] == pytest.approx(1, rel=0.02)
    np.testing.assert_allclose(result["ensemble_std"]["u"], plate.field_deviation, rtol=0.15)
    assert not warned(result, "Use sampling.propagation")


@pytest.mark.parametrize("fields", ["independent", "shared"])
def test_a_realization_is_that_of_a_full_solve_on_the_same_seed(fields):
    model = MODEL | {"fields": fields}
    expanded = chaos(Plate(y=first), model)["samples"]["y"]
    solved = campaign(Plate(y=first), model=model, sampling={"realizations": 16})["samples"]["y"]
    assert np.std(expanded - solved) < 0.15 * np.std(solved)


@pytest.mark.parametrize("rate", [0.3, -0.2])
def test_a_lognormal_output_has_its_moments(rate):
    result = chaos(Plate(y=lambda a, b: np.exp(rate * a) / rate), realizations=4000)
    spread = np.exp(rate**2)
    assert result["ensemble_mean"]["y"] - 1 / rate == pytest.approx((spread**0.5 - 1) / rate, rel=0.1)
    assert result["ensemble_std"]["y"] == pytest.approx(np.sqrt(spread * (spread - 1)) / abs(rate), rel=0.03)
    exact = np.sign(rate) * (spread + 2) * np.sqrt(spread - 1)
    assert skew(result["samples"]["y"].values) == pytest.approx(exact, rel=0.25)
    assert not warned(result, "skewness")


@pytest.mark.parametrize("seed", [1, 5])
@pytest.mark.parametrize(
    "output",
    [lambda a, b: b**2, lambda a, b: np.tanh(a + 0.5), lambda a, b: a + 2 * (a > 1.2)],
    ids=["square", "saturating", "jump"],
)
def test_a_response_that_it_cannot_follow_is_warned_of(output, seed):
    assert warned(chaos(Plate(y=output), seed=seed), "does not fix the skewness or tails of y")


def widened_by(result, cause, name):
    """Whether the band holds three deviations with this error added, where that error is the larger part."""
    std, error = result["ensemble_std"][name], result[f"propagation/{cause}"][name]
    margin = result["uncertainty"][name] - abs(result["corrected"][name] - result["base"][name])
    large = (error > 0.8 * std).values
    return large.any() and (margin >= 3 * np.hypot(std, error)).values[large].all()


def test_a_poor_fit_widens_the_band():
    result = chaos(Plate(y=lambda a, b: b**2))
    assert widened_by(result, "cross_validation", "y")
    assert warned(result, "fits badly")
    assert result.attrs["trust"] == "doubtful"


def test_a_rough_source_leaves_variance_beyond_the_modes_and_says_so():
    plate = Plate()
    plate._green = np.eye(plate.mesh.n_cells)
    result = chaos(plate, {"correlation_length": 0.0})
    exact = np.linalg.norm(plate._error)
    assert np.linalg.norm(result["ensemble_std"]["u"]) == pytest.approx(exact, rel=0.05)
    assert np.linalg.norm(result["propagation/truncation"]["u"]) > 0.8 * exact
    assert widened_by(result, "truncation", "u")
    assert warned(result, "Raise sampling.chaos_solves")


def test_more_realizations_claim_no_more_precision_than_the_fit_has():
    assert chaos(Plate(y=lambda a, b: b**2), realizations=2000).attrs["precision"] > 0.3


def test_fewer_modes_than_solves_take_fewer_solves_and_are_exact():
    plate = Plate(cells=3, y=first)
    result = chaos(plate)
    assert plate.solves == 2 + 18 + 8
    assert result["ensemble_std"]["y"] == pytest.approx(1)


def test_a_source_of_zero_gives_no_spread():
    result = chaos(Plate(cells=6, y=first), {"beta": 0.0})
    assert not result["ensemble_std"]["u"].any()
    assert not warned(result, "Use sampling.propagation")


def test_fields_that_are_not_gaussian_are_refused_before_any_solve():
    plate = Plate(cells=4)
    with pytest.raises(InputError, match=r'Set model\.distribution = "smooth"'):
        chaos(plate, {"distribution": "bimodal"})
    assert plate.solves == 0


def test_a_failed_solve_stops_the_run_with_its_reason():
    class Brittle(Plate):
        def solve(self, source, start):
            return sqa.Failure("no licence") if self.solves > 10 else super().solve(source, start)

    with pytest.raises(RunError, match=r"no licence\. Run again"):
        chaos(Brittle(cells=6))


@pytest.mark.slow
def test_workers_give_the_same_answer_and_a_run_resumes(tmp_path, caplog):
    caplog.set_level("INFO", "sqa")  # a dask cluster that is up has muted pytest's handler
    tables = {"model": MODEL, "sampling": {"propagation": "chaos", "realizations": 64}}
    plate = Plate(y=first)
    plate.free_keys = ("solves",)
    with sqa.run(plate, tmp_path, **tables) as result:
        samples = result["samples"]["y"].values
    assert "Expect 42 solves in all" in caplog.text
    np.testing.assert_allclose(samples, campaign(Plate(y=first), **tables)["samples"]["y"], atol=1e-6)
    shutil.rmtree(tmp_path / "realizations")
    (tmp_path / "stages/chaos-17.npz").unlink()
    with sqa.run(plate, tmp_path, **tables) as result:
        np.testing.assert_allclose(result["samples"]["y"], samples, atol=1e-12)
