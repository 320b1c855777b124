import json
from dataclasses import replace

import numpy as np
import pytest

import sqa
from sqa.errors import InputError
from sqa.estimators.choice import Choice
from sqa.estimators.reconstruction import Reconstruction
from sqa.method.routing import announce
from sqa.propagation.nonlinear import respond
from tests.propagation.plates import MODEL, AdjointPlate, LinearPlate, Plate, first
from tests.reference.solving import campaign


def run(plate, model=None, **sampling):
    return campaign(plate, model=MODEL | (model or {}), sampling=sampling)


def bent(a, b):
    return abs(a)


@pytest.mark.parametrize(
    ("kind", "method", "solves"),
    [(Plate, "nonlinear", 48), (AdjointPlate, "adjoint", 19), (LinearPlate, "linear", 3)],
)
def test_auto_takes_the_cheapest_way_and_announces_its_solves(kind, method, solves):
    plate, said = kind(cells=8, y=first), []
    result = run(plate)
    assert (result.attrs["propagation"], plate.solves) == (method, 2 + solves)
    np.testing.assert_allclose(
        result["samples"]["y"], run(Plate(cells=8, y=first))["samples"]["y"], atol=1e-9
    )
    announce(plate, sqa.Config(solver={}, model=MODEL), Choice(Reconstruction()), said.append)
    assert [line.split(" in all")[0] for line in said] == [f"Expect {2 + solves} solves"] * (solves > 3)


def test_an_iterated_correction_is_announced_as_a_range():
    said, model = [], {"amplitude": "higher-order", "correction": "iterated", "iterations": 10}
    announce(
        Plate(cells=4),
        sqa.Config(solver={}, model=model, sampling={"realizations": 2500}),
        Choice(Reconstruction()),
        said.append,
    )
    assert said == [
        "Expect 2,503 to 2,522 solves in all: 1 base, 2 to 21 to correct it, and 2,500 realizations."
    ]


@pytest.mark.parametrize("kind", [AdjointPlate, LinearPlate])
def test_auto_goes_nonlinear_where_the_check_fails_and_says_so(kind):
    result = run(kind(cells=8, y=bent))
    assert result.attrs["propagation"] == "nonlinear"
    assert (result["samples"]["y"] >= 0).all()
    assert any("not linear" in line and "'y'" in line for line in json.loads(result.attrs["warnings"]))


def test_a_linearisation_that_is_asked_for_and_wrong_is_doubted_and_widens_the_band():
    right, wrong = (run(LinearPlate(cells=8, y=output), propagation="linear") for output in (first, bent))
    assert "not linear" in wrong.attrs["warnings"] and "not linear" not in right.attrs["warnings"]
    assert wrong.attrs["trust"] == "doubtful"
    margins = [r["uncertainty"]["y"] - abs(r["corrected"]["y"] - r["base"]["y"]) for r in (right, wrong)]
    assert margins[1] > margins[0]
    assert wrong["propagation/nonlinearity"]["y"] > 0.1


def test_the_adjoint_gives_the_exact_variance_from_any_number_of_realizations():
    result = run(AdjointPlate(cells=8, y=first), propagation="adjoint", realizations=2)
    assert result["ensemble_std"]["y"] == pytest.approx(1, rel=1e-10)


@pytest.mark.parametrize("distribution", ["smooth", "flat", "bimodal", "gaussian"])
def test_the_adjoint_variance_is_that_of_the_samples(distribution):
    model = {"distribution": distribution}
    result = run(LinearPlate(cells=6, y=first), model, propagation="adjoint", realizations=2000)
    assert result["samples"]["y"].std() == pytest.approx(float(result["ensemble_std"]["y"]), rel=0.08)


def test_the_sensitivity_map_points_to_the_cells_that_have_the_error():
    plate = LinearPlate(cells=8, y=first)
    plate._error[10:] = 0
    plate._centre = plate._green @ plate._error
    effects = run(plate)["sensitivity"]["y"].values
    assert effects[:10].all() and not effects[10:].any()


@pytest.mark.parametrize(("method", "needed"), [("linear", "linear_response"), ("adjoint", "adjoint")])
def test_a_way_that_the_adapter_lacks_is_refused_before_any_solve(method, needed):
    plate = Plate(cells=4)
    with pytest.raises(InputError, match=f"needs the method `{needed}`"):
        run(plate, propagation=method)
    assert plate.solves == 0


def test_a_diverging_realization_is_solved_more_gently_and_scaled_back():
    class Touchy(Plate):
        def solve(self, source, start):
            return sqa.Failure("blew up") if source.max() > 1 else super().solve(source, start)

    plate, source = Touchy(cells=4), np.full((16, 2), 3.0)
    start = replace(plate.solve(0 * source, None), source=0 * source)
    change, forcing, _ = respond(plate, start, source)
    assert forcing == 0.25
    np.testing.assert_allclose(change, Plate(cells=4).solve(source, start).state.ravel())
