"""The bands of formulas, and profiles along an adapter's lines, where the test sets the true errors."""

import json
import math
from dataclasses import replace

import numpy as np
import pytest
import xarray as xr

import sqa
from sqa.findings import doubt
from sqa.mesh import line
from sqa.results.files import write_result
from tests.analysis.toys import Relaxation, box, ring, rod, run, scattered

TRUTH = {"up": 5.0, "down": 4.0, "lucky": 2.0, "small": 1e-4, "shaky": 3.0, "L/D": 7.0}


class Taps(sqa.Adapter):
    """`up` and `down` share one error. That of `lucky` is of first order, yet changes as much at first."""

    equations = ("u",)

    def __init__(self, mesh=None):
        self.mesh = mesh or line(np.linspace(0, 1, 11))
        self.h = self.mesh.volumes[0]
        self.error = self.h**2 * (1 + self.mesh.centroids[:, :1])

    def on_mesh(self, mesh):
        return Taps(mesh)

    def residual(self, state, near):
        return state - self.error

    def solve(self, source, start):
        u = self.error + source
        shared, own = u.mean(), 0.225 * self.h + source[:2].mean()
        errors = {
            "up": 1.001 * shared,
            "down": shared,
            "lucky": own,
            "small": -shared,
            "shaky": shared,
            "L/D": shared,
        }
        notes = [doubt("made-up", "It flickers.", quantities=["shaky"])]
        outputs = {name: TRUTH[name] + error for name, error in errors.items()}
        return sqa.Solution(
            u, {"u": u[:, 0] + self.mesh.centroids[:, 0]}, outputs, notes=notes, secondary=["shaky"]
        )

    def exact(self):
        return TRUTH


@pytest.fixture(scope="module", params=[(0, 1), (16, 1), (0, 2)], ids=["alone", "realizations", "two levels"])
def refined(request):
    realizations, levels = request.param
    return run(
        Taps(), {"estimator": "refinement", "levels": levels}, realizations=realizations
    ), request.param


def derived(result, formula):
    """The true error, the band and the verdict."""
    new = result.sqa.derive("new", formula)
    error = abs(new["base/new"] - new["exact/new"]).item()
    return error, new["uncertainty/new"].item(), new["verdict/new"].item()


def test_an_imposed_output_takes_no_floor_for_luck():
    class Metered(Taps):
        def on_mesh(self, mesh):
            return Metered(mesh)

        def solve(self, source, start):
            solution = super().solve(source, start)
            return replace(
                solution, outputs={"inflow": 2.0, "nearly": 2.0 + 1e-2 * self.h**2}, notes=[], secondary=[]
            )

        def exact(self):
            return {}

    bands = run(Metered(), {"estimator": "refinement"}, realizations=0)["uncertainty"]
    assert bands["inflow"] < 1e-9
    assert bands["nearly"] > 1e-3


def test_corrections_that_cancel_by_luck_leave_a_band_that_holds(refined):
    result, (_, levels) = refined
    corrections = [(result["corrected"][name] - result["base"][name]).item() for name in ("lucky", "down")]
    assert levels == 2 or corrections[0] == pytest.approx(corrections[1])
    for formula in (lambda s: s["lucky"] - s["down"], lambda s: s["lucky"] / s["down"] - 0.3 * s["up"]):
        error, band, _ = derived(result, formula)
        assert 1e-4 < error <= band


def test_an_error_common_to_both_terms_drops_out(refined):
    result, setting = refined
    error, band, _ = derived(result, lambda s: s["up"] - s["down"])
    apart = (result["uncertainty/up"] + result["uncertainty/down"]).item()
    # Draws of the two move together, but each by its own scale, so they leave more than a subdivision does.
    assert error <= band <= {(0, 1): 0.3, (16, 1): 0.1}.get(setting, 0.04) * apart
    assert derived(result, lambda s: s["up"] + s["down"])[1] >= 0.999 * apart


def test_a_formula_is_as_doubtful_as_the_worst_of_its_inputs(refined):
    result, _ = refined
    assert derived(result, lambda s: s["up"] * s["L/D"])[2] == "trusted" == result.attrs["trust"]
    new = result.sqa.derive("a/b", lambda s: s.up + 0 * s.shaky)
    assert new["verdict/a_b"].item() == "doubtful" == new.attrs["trust"] and "a/b" in new.sqa.summary().index
    assert ["shaky", "a/b"] in [finding["quantities"] for finding in json.loads(new.attrs["findings"])]
    assert "a/b" not in result.attrs["findings"]


def test_a_divisor_that_may_vanish_gives_no_finite_band(refined):
    result, _ = refined
    for formula in (lambda s: s["up"] / (s["small"] + 1e-3), lambda s: 1 / float(s["small"] + 1e-3) ** 2):
        assert derived(result, formula)[1:] == (np.inf, "doubtful")
    assert "no finite band" in repr(result.sqa.derive("new", lambda s: 1 / (s["small"] + 1e-3)).sqa)


def test_a_root_near_zero_keeps_a_finite_band():
    result = run(Taps(), {"estimator": "refinement"}, realizations=0)
    error, band, _ = derived(result, lambda s: math.sqrt(s["small"] + 0.016))
    assert error <= band < 0.3


def test_a_difference_between_two_places_of_a_field_keeps_a_margin():
    result = run(Relaxation(box(12, 10)), realizations=0)
    change = (result["corrected/u"] - result["base/u"]).values
    margin = result["uncertainty/u"].values - abs(change)
    assert change[50] == pytest.approx(change[51])
    for formula, places in [
        (lambda s: s["u"][50] - s["u"][51], [50, 51]),
        (lambda s: s["flow"][50, 0] / 3 + s["flow"][51, 1] / 4, [50, 51]),
    ]:
        assert 0.3 * margin[places].sum() < derived(result, formula)[1] <= 1.001 * margin[places].sum()
    low, high = result["y"].values < 0.5, result["y"].values > 0.5
    assert derived(result, lambda s: s["u"][low].mean() - s["u"][high].mean())[1] > 0.6 * margin.mean()
    top = int(result["corrected/u"].values.argmax())
    assert derived(result, lambda s: s["u"].max())[1] == pytest.approx(result["uncertainty/u"][top].item())


def test_a_mistyped_input_is_named():
    with pytest.raises(sqa.InputError, match=r"asks for 'totl'.*Did you mean 'total'"):
        run(Relaxation(rod()), realizations=0).sqa.derive("new", lambda s: s["totl"])


def lined(mesh, **lines):
    adapter = Relaxation(mesh)
    adapter.lines = {name: np.array(points, dtype=float) for name, points in lines.items()}
    return run(adapter, realizations=0)


@pytest.mark.parametrize("mesh", [box(8, 4), box(8, 4, 3), scattered(8, 4)], ids=["2D", "3D", "cloud"])
def test_profiles_follow_the_adapters_lines(mesh, tmp_path):
    straight = np.linspace((0, 0.4, 0.5), (1, 0.4, 0.5), 100)
    bent = [(0, 0.1, 0.5), (0.3, 0.1, 0.5), (0.3, 1, 0.5)]
    write_result(lined(mesh, straight=straight, bent=bent, point=[(0.3, 0.6, 0.5)]), tmp_path)
    with sqa.open_result(tmp_path) as result:
        along = result["profiles/straight"]
        assert along["distance"].values == pytest.approx((np.arange(8) + 0.5) / 8, abs=1e-3)
        exact = 1 + along["x"] + 2 * along["y"] + 3 * along["z"]
        assert along["corrected/u"].values == pytest.approx(exact.values)
        assert along["base/flow"].dims == ("distance", "component")
        assert (along["uncertainty/u"] == result["uncertainty/u"].values[along["cell_index"]]).all()
        assert result["profiles/bent/y"].values.tolist() == pytest.approx([0.125] * 3 + [0.375, 0.625, 0.875])
        assert result["profiles/point/x"].values == pytest.approx([0.3125])


@pytest.mark.slow
def test_a_curve_takes_the_cells_of_its_points_and_the_report_draws_it(tmp_path):
    angles = np.radians(np.arange(1, 360, 5))
    circle = np.column_stack([np.cos(angles), np.sin(angles)])
    result = lined(ring(), **{"r = 2 <b>": 2 * circle, "inside the body": circle / 2})
    (along,) = result["profiles"].children.values()
    assert isinstance(along, xr.DataTree) and along.sizes["distance"] == 24
    page = result.sqa.report(tmp_path).read_text()
    assert (
        "<h2>Profiles</h2>" in page and "u along r = 2 &lt;b&gt;" in page and "could not be drawn" not in page
    )
