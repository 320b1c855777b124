"""Refinement against exact answers, on a solver whose order of accuracy the test sets."""

import json
from dataclasses import replace

import numpy as np
import pytest

import sqa
from sqa.adapter.abilities import Offer
from sqa.mesh import line
from tests.reference.solving import campaign


class Power(sqa.Adapter):
    """Its cell averages of sin(x) are off by h^order cos(x), and a source adds to them."""

    equations = ("u",)

    def __init__(self, mesh=None, order=2.0, wobble=0.0):
        self.mesh, self.order, self.wobble = mesh or line(np.linspace(0, 3, 33)), order, wobble
        h, x = self.mesh.volumes, self.mesh.centroids[:, 0]
        self.truth = np.sin(x) * np.sinc(h / 2 / np.pi)
        self.error = 0.1 * h**order * np.cos(x)

    def on_mesh(self, mesh):
        return type(self)(mesh, self.order, self.wobble)

    def solve(self, source, start):
        u, h = self.truth + self.error + source[:, 0], self.mesh.volumes[0]
        outputs = {"level": 1 + 0.1 * h**self.order + source.mean(), "noisy": 1 + self.wobble * np.log2(h)}
        return sqa.Solution(u[:, None], {"u": u}, outputs)

    def exact(self):
        return {"u": self.truth, "level": 1.0}


class WithResidual(Power):
    solves = 0

    def solve(self, source, start):
        WithResidual.solves += 1
        return super().solve(source, start)

    def residual(self, state, near):
        return state - (self.truth + self.error)[:, None]


class WithBoth(WithResidual):
    """`bias` is an error of the equations themselves, which no mesh removes."""

    def __init__(self, mesh=None, order=2.0, wobble=0.0, bias=0.0):
        super().__init__(mesh, order, wobble)
        self.bias = bias
        self.error = self.error + bias

    def on_mesh(self, mesh):
        return WithBoth(mesh, bias=self.bias)

    def truncation_error(self, solution, scheme):
        error = self.error * (1 + 0.01 * (scheme.degree - 3))
        offset = {"level": 1 - solution.outputs["level"], "noisy": 1e-9}
        return sqa.Truncation({"all": -error[:, None]}, offset)


def error_and_band(result, name):
    return abs(result["base"][name] - result["exact"][name]).values, result["uncertainty"][name].values


def codes(result, severity="doubt"):
    return {each["code"] for each in json.loads(result.attrs["findings"]) if each["severity"] == severity}


@pytest.mark.parametrize("order", [0.7, 1, 2, 3])
@pytest.mark.parametrize("levels", [1, 2])
def test_the_band_holds_whatever_the_order(order, levels):
    result = campaign(Power(order=order), model={"levels": levels})
    assert (result.attrs["estimator"], result.attrs["trust"]) == ("refinement", "trusted")
    for name in ("u", "level"):
        error, band = error_and_band(result, name)
        assert (error <= band).all()
        assert np.linalg.norm(band) < 3 * np.linalg.norm(error)


@pytest.mark.parametrize("order", [1, 1.5, 2])
def test_two_subdivisions_find_the_order_and_the_limit(order):
    result = campaign(Power(order=order), model={"levels": 2})
    assert result["refinement"].attrs["cells"] == [32, 64, 128]
    assert float(result["richardson/gci/order/level"]) == pytest.approx(order)
    assert float(result["corrected/level"]) == pytest.approx(1, abs=1e-12)
    assert float(result["richardson/gci/uncertainty/level"]) > error_and_band(result, "level")[0]


def test_an_output_that_does_not_converge_is_doubted_alone():
    result = campaign(Power(wobble=0.01), model={"levels": 2})
    assert [result["verdict"][name].item() for name in ("noisy", "level", "u")] == [
        "doubtful",
        *["trusted"] * 2,
    ]
    assert result.attrs["trust"] == "doubtful"
    assert "outside the asymptotic range for noisy" in result.attrs["warnings"]


def test_a_handful_of_solves_give_all_the_realizations():
    WithResidual.solves = 0
    result = campaign(WithResidual())
    assert WithResidual.solves == 7
    assert (result.attrs["realizations"], result.attrs["propagation"]) == (48, "subspace")
    np.testing.assert_allclose(result["ensemble_mean/u"], result["corrected/u"], atol=1e-14)
    margin = result["uncertainty/u"] - abs(result["corrected/u"] - result["base/u"])
    assert 0.15 < np.linalg.norm(result["ensemble_std/u"]) / np.linalg.norm(margin) < 0.45
    true = -WithResidual().error
    assert np.linalg.norm(result["truncation/refinement"].values[:, 0] - true) < 0.15 * np.linalg.norm(true)


class BlackBox(WithBoth):
    """Offers what a laminar OpenFOAM case does, and has an output in two parts."""

    def offer(self):
        return Offer(refines_on_doubt=True, growth=2)

    def solve(self, source, start):
        solution = super().solve(source, start)
        level, end = solution.outputs["level"], 50 * source[-1, 0]
        parts = {"level_left": level / 2 - end, "level_right": level / 2 + end}
        return replace(solution, outputs={"level": level, **parts})

    def truncation_error(self, solution, scheme):
        whole = super().truncation_error(solution, scheme)
        offset = 1 - solution.outputs["level"]
        return sqa.Truncation(
            whole.terms, {"level": offset, "level_left": offset / 2, "level_right": offset / 2}
        )


def test_a_black_box_is_reconstructed_with_few_solves_unless_the_sources_are_of_interest():
    def counted(**tables):
        WithResidual.solves = 0
        return campaign(BlackBox(), **tables), WithResidual.solves

    (result, solves), (alone, fewest) = counted(), counted(sampling={"realizations": 0})
    assert (result.attrs["estimator"], result.attrs["realizations"], solves) == (
        "reconstruction",
        48,
        fewest + 4,
    )
    np.testing.assert_array_equal(result["uncertainty/u"], alone["uncertainty/u"])
    margin = result["uncertainty/u"] - abs(result["corrected/u"] - result["base/u"])
    assert 0.15 < np.linalg.norm(result["ensemble_std/u"]) / np.linalg.norm(margin) < 0.45
    samples = result["samples"]
    np.testing.assert_allclose(samples["level_left"] + samples["level_right"], samples["level"], rtol=1e-12)
    for tables in ({"model": {"distribution": "flat"}}, {"sampling": {"propagation": "nonlinear"}}):
        assert counted(**tables)[1] == fewest + 48


def test_a_solver_that_takes_no_source_gets_the_same_band_and_is_told():
    with_source, without = (campaign(each()) for each in (WithResidual, Power))
    np.testing.assert_array_equal(with_source["uncertainty/u"], without["uncertainty/u"])
    assert "takes no source" in without.attrs["warnings"]
    assert without["samples/level"].std() > 0


def test_a_coefficient_is_no_surer_than_its_force_whose_parts_cancel():
    class Cancelling(Power):
        def solve(self, source, start):
            h = self.mesh.volumes[0]
            parts = {"drag_pressure": 1 + h**2, "drag_viscous": 1 - 0.14 * h}
            drag = sum(parts.values())
            return replace(super().solve(source, start), outputs={"drag": drag, **parts, "Cd": -40 * drag})

        def exact(self):
            return {"drag": 2.0, "Cd": -80.0}

    result = campaign(Cancelling())
    error, band = error_and_band(result, "Cd")
    assert band == pytest.approx(40 * error_and_band(result, "drag")[1])
    assert band > error > 10 * abs(result["corrected/Cd"] - result["base/Cd"])


def test_a_solver_that_ignores_the_mesh_is_doubted():
    assert "no-response" in codes(campaign(Power(order=40)))


def test_both_estimators_stand_side_by_side():
    result = campaign(WithBoth(), model={"estimator": "both"}, sampling={"realizations": 0})
    own, refined = (
        result[f"estimators/{name}/uncertainty/u"].values for name in ("reconstruction", "refinement")
    )
    np.testing.assert_allclose(result["uncertainty/u"], own)
    assert np.linalg.norm(own) < 0.6 * np.linalg.norm(refined)
    assert (result.attrs["estimator"], result.attrs["trust"]) == ("both", "trusted")


def test_a_correction_that_refinement_does_not_confirm_points_to_the_solver():
    result = campaign(WithBoth(bias=0.02), model={"estimator": "both"}, sampling={"realizations": 0})
    assert codes(result) == {"estimators-disagree"}
    assert "solver may be at fault" in result.attrs["warnings"]


def test_what_cannot_fit_is_refused_before_any_solve():
    WithResidual.solves = 0
    with pytest.raises(sqa.InputError, match=r"needs about 0\.6 GB of memory.*cluster\.memory"):
        campaign(WithResidual(), cluster={"memory": "100MB"})
    assert WithResidual.solves == 0


@pytest.mark.parametrize(
    ("model", "complaint"),
    [
        ({"estimator": "reconstruction"}, "has no `truncation_error`"),
        ({"levels": 3}, "model.levels cannot be 3"),
    ],
)
def test_a_choice_that_cannot_work_is_named(model, complaint):
    with pytest.raises(sqa.InputError, match=complaint):
        campaign(Power(), model=model)


@pytest.mark.slow
def test_a_folder_goes_on_with_the_estimator_that_began_it(tmp_path):
    class Torn(WithBoth):
        def offer(self):
            return sqa.adapter.abilities.Offer(prefers_refinement=True, growth=2)

    few = {"sampling": {"realizations": 2}}
    with sqa.run(Torn(), tmp_path, cluster={"memory": "100MB", "workers": 1}, **few) as cramped:
        assert (cramped.attrs["estimator"], codes(cramped, "note")) == (
            "reconstruction",
            {"no-room-to-refine"},
        )
    with sqa.run(Torn(), tmp_path, cluster={"workers": 1}, **few) as roomy:
        assert (roomy.attrs["estimator"], codes(roomy, "note")) == ("reconstruction", {"estimator-kept"})
