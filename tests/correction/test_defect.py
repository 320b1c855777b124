"""Defect correction on a problem small enough to solve in closed form, and on the vortex."""

import re

import numpy as np
import pytest

import sqa
from sqa.adapter.calls import solve, zero_source
from sqa.correction import correct
from tests.reference.solving import campaign, corrected, errors, solved

RANDOM = np.random.default_rng(0)
NATIVE = np.eye(12) + 0.1 * RANDOM.normal(size=(12, 12))
GAP, RIGHT = 0.08 * RANDOM.normal(size=(12, 12)), RANDOM.normal(size=(12, 1))
BASE = np.linalg.solve(NATIVE, RIGHT)
FROZEN = np.linalg.solve(NATIVE, RIGHT + GAP @ BASE)


class Matrices(sqa.Adapter):
    """R = NATIVE u - RIGHT, and R_high = R - gap u. It fails under a source above `bears`."""

    equations = ("u",)
    mesh = sqa.mesh.line(np.arange(13.0))

    def __init__(self, gap=GAP, bears=np.inf, failure=None):
        self.gap, self.bears, self.failure, self.solves = gap, bears, failure, 0

    def solve(self, source, start):
        self.solves += 1
        u = np.linalg.solve(NATIVE, RIGHT + source)
        if abs(source).max() > self.bears:
            return self.failure() if self.failure else sqa.Solution(u * np.nan, {"u": u[:, 0]})
        return sqa.Solution(u, {"u": u[:, 0]})

    def truncation_error(self, solution, scheme):
        return sqa.Truncation({"all": self.gap @ solution.state})


def correction(adapter, **keys):
    return correct(adapter, solve(adapter, zero_source(adapter), None), sqa.Scheme(), **keys)


def test_the_frozen_form_is_one_solve_under_the_base_truncation_error():
    adapter = Matrices()
    assert correction(adapter).change == pytest.approx((FROZEN - BASE).ravel())
    assert adapter.solves == 2


@pytest.mark.parametrize("strength", [1, 6])
def test_the_iterated_form_solves_the_high_order_equations(strength):
    """At the larger strength a plain fixed-point iteration would diverge."""
    gap = strength * GAP
    assert (abs(np.linalg.eigvals(np.linalg.solve(NATIVE, gap))).max() > 1) == (strength > 1)
    found = correction(Matrices(gap), iterations=40, tolerance=1e-8)
    assert found.converged
    assert found.change == pytest.approx((np.linalg.solve(NATIVE - gap, RIGHT) - BASE).ravel(), abs=1e-6)


def test_an_iteration_that_is_cut_short_says_so():
    assert not correction(Matrices(), iterations=2, tolerance=1e-8).converged


@pytest.mark.parametrize("iterations", [1, 40])
def test_reduced_forcing_on_request_is_exact_for_a_linear_problem(iterations):
    full, reduced = (
        correction(Matrices(), iterations=iterations, tolerance=1e-8, forcing=f) for f in (1, 0.1)
    )
    assert reduced.change == pytest.approx(full.change, abs=1e-6)
    assert (reduced.solution.state - BASE).ravel() == pytest.approx(0.1 * full.change, abs=1e-6)


@pytest.mark.parametrize("failure", [None, lambda: sqa.Failure("diverged"), lambda: 1 / 0])
def test_a_diverging_solve_reduces_the_forcing(failure):
    found = correction(Matrices(bears=0.2 * abs(GAP @ BASE).max(), failure=failure))
    assert found.forcing <= 0.2 and found.change == pytest.approx((FROZEN - BASE).ravel())


def test_a_crash_is_not_tried_again():
    adapter = Matrices(bears=0, failure=lambda: sqa.Failure("no licence", diverged=False))
    assert correction(adapter).reason == "no licence" and adapter.solves == 2


def test_a_solver_that_bears_no_source_ends_the_run():
    with pytest.raises(sqa.RunError, match="NaN"):
        campaign(Matrices(bears=0))


def test_on_the_vortex_iterating_beats_the_frozen_form_which_beats_none():
    adapter, base = solved("supersonic-vortex", 32, 16)
    frozen, iterated = (
        errors(adapter, corrected(adapter, base, correction=c)) for c in ("frozen", "iterated")
    )
    assert (frozen < errors(adapter, base.fields) / 2).all() and (iterated < frozen / 3).all()


def test_on_the_vortex_reduced_forcing_gives_nearly_the_same_correction():
    adapter, base = solved("supersonic-vortex", 32, 16)
    full, reduced = (corrected(adapter, base, forcing=forcing) for forcing in (1.0, 0.1))
    for name, value in {**base.fields, "drag": base.outputs["drag"]}.items():
        assert np.linalg.norm(reduced[name] - full[name]) < 0.1 * np.linalg.norm(full[name] - value)


class Rod(sqa.Adapter):
    """R = u - f, and R_high = R - u / 10; but in the `bad` cells R_high has no root."""

    equations = ("u",)
    mesh = sqa.mesh.line(np.arange(201.0))
    right = 2 + np.sin(mesh.centroids / 20)

    def __init__(self, bad, push):
        self.bad, self.push, self.solves = bad, push, 0

    def solve(self, source, start):
        self.solves += 1
        return sqa.Solution(self.right + source, {"u": (self.right + source)[:, 0]})

    def truncation_error(self, solution, scheme):
        error = solution.state / 10 * (1 + 0.01 * scheme.degree - 0.03)
        error[self.bad] = solution.source[self.bad] + self.push
        return sqa.Truncation({"all": error})


@pytest.mark.parametrize(("push", "most_solves"), [(1.0, 12), (1e4, 6)])
def test_an_instability_in_a_few_cells_is_found_early_and_confined(push, most_solves):
    """The one creeps away, and the other blows up in its first solve."""
    adapter = Rod(slice(150, 152), push)
    found = correction(adapter, iterations=30)
    masked = found.base_truncation.masks["unstable"]
    assert found.converged and adapter.solves <= most_solves
    assert masked[150:152].all() and masked.sum() <= 6
    assert found.change[~masked] == pytest.approx(Rod.right[~masked, 0] / 9, rel=1e-3)
    assert not found.change[masked].any() and found.base_truncation.unresolved[150] == push


def test_a_run_says_where_it_was_unstable_and_widens_its_band_there():
    result = campaign(Rod(slice(198, 200), 1.0), sampling={"realizations": 0})
    assert re.search(r"unstable near \((198|200)\), beside 'right'", result.attrs["warnings"])
    band = result["uncertainty/u"].values
    assert band[-1] > 1 > 0.5 > band[:180].max()


def test_an_instability_in_many_cells_is_a_doubt_and_no_mask():
    result = campaign(Rod(slice(100, 200), 1.0), sampling={"realizations": 0})
    assert result.attrs["trust"] == "doubtful"
    assert "most of all near" in result.attrs["warnings"] and "unstable" not in result.attrs["warnings"]


class Loose(Matrices):
    """Its loose solves stop a sixth of the way short."""

    def loosely(self):
        return self

    def solve(self, source, start):
        u = super().solve(source, start).state
        u = u if start is None else u + (start.state - u) / 6
        return sqa.Solution(u, {"u": u[:, 0]})


def test_solves_that_stop_short_still_solve_the_high_order_equations():
    found = correction(Loose(), iterations=30, tolerance=1e-3)
    exact = (np.linalg.solve(NATIVE - GAP, RIGHT) - BASE).ravel()
    assert found.converged and np.linalg.norm(found.change - exact) < 5e-3 * np.linalg.norm(exact)
