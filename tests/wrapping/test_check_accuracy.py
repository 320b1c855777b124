"""`sqa check` on errors that a solver shares with R_high, on finite elements, and on refinement."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.interpolate import CubicSpline

import sqa
from sqa.check import promises
from sqa.mesh import cell_average
from tests.wrapping.running import run_here
from tests.wrapping.slips import Slipped
from tests.wrapping.test_check import first_failure, verdicts


class Wall(sqa.Adapter):
    """Finite volumes for -u'' = k^2 sin(k x), on uneven cells. It takes the forcing at the centres."""

    equations = ("heat",)

    def __init__(self, k=5.0, mesh=None):
        self.k, self.mesh = k, mesh or sqa.mesh.line(np.expm1(np.linspace(0, np.log(2), 31)))

    def solve(self, source, start):
        x = self.mesh.centroids[:, 0]
        slopes = np.diff(np.eye(len(x) + 2), axis=0) / np.diff([0, *x, 1])[:, None]
        matrix = -np.diff(slopes, axis=0) / self.mesh.volumes[:, None]
        right = self.k**2 * np.sin(self.k * x) + source[:, 0] - matrix[:, -1] * np.sin(self.k)
        u = np.linalg.solve(matrix[:, 1:-1], right)
        return sqa.Solution(u[:, None], {"u": u}, {"end": u[-1]})

    def exact(self):
        return {"u": cell_average(self.mesh, lambda x: np.sin(self.k * x[:, 0])), "end": np.sin(self.k)}


class Reconstructed(Wall):
    def __init__(self, centres=False, offset=True, knows_exact=True):
        super().__init__()
        self.centres, self.offset, self.knows_exact = centres, offset, knows_exact

    def truncation_error(self, solution, scheme):
        field = sqa.HighOrderField(
            self.mesh, solution.state, scheme.degree, {"left": 0, "right": np.sin(self.k)}
        )
        wave = field.average(lambda x, u, grad: np.sin(self.k * x[0]))
        forcing = self.k**2 * (np.sin(self.k * self.mesh.centroids) if self.centres else wave)
        offsets = {"end": field.at([1.0])[0] - solution.outputs["end"]} if self.offset else {}
        high = field.divergence(lambda x, u, grad: -grad) - forcing
        return sqa.Truncation({"heat": solution.source - high}, offsets)

    def exact(self):
        return super().exact() if self.knows_exact else {}


def test_a_forcing_taken_at_the_centres_is_caught():
    assert all(verdict.holds for verdict in verdicts(Reconstructed(), promises.OFFSETS).values())
    failure = first_failure(Reconstructed(centres=True))
    assert failure.promise == promises.CORRECTION and "not at its centre" in failure.detail
    blind = verdicts(Reconstructed(centres=True, knows_exact=False))[promises.CORRECTION]
    assert blind.holds is None and "cell averages" in blind.detail


@pytest.mark.parametrize("knows_exact", [True, False])
def test_the_check_names_an_output_with_no_offset(knows_exact):
    found = verdicts(Reconstructed(offset=False, knows_exact=knows_exact), promises.OFFSETS)[promises.OFFSETS]
    assert found.holds is None and "none for end" in found.detail
    assert ("true error of end" in found.detail) == knows_exact


def test_so_does_a_run():
    assert "The bands on end cover" in run_here(Reconstructed(offset=False)).attrs["warnings"]
    assert "The bands on" not in run_here(Reconstructed()).attrs["warnings"]


class Elements(sqa.Adapter):
    """Linear elements for -u'' + b u' + c u = f. With a spline for u, the diffusion term does not change."""

    equations = ("u",)

    def __init__(self, count, b, c):
        self.nodes, self.b, self.c = np.linspace(0, 1, count + 1) ** 1.2, b, c
        unit, weights = np.polynomial.legendre.leggauss(4)
        lengths = np.diff(self.nodes)[:, None]
        self.x = (self.nodes[:-1, None] + lengths * (unit + 1) / 2).ravel()
        self.weights = (lengths * weights / 2).ravel()
        inner = np.eye(count + 1)[:, 1:-1]
        self.hats = np.column_stack([np.interp(self.x, self.nodes, hat) for hat in inner.T])
        self.slopes = np.repeat(np.diff(inner, axis=0) / lengths, 4, axis=0)
        self.mesh = sqa.mesh.cloud(self.nodes[1:-1], self.weights @ self.hats)

    def weak(self, u, slope):
        lower = (self.hats.T * self.weights) @ (self.b * slope + self.c * u)
        return (self.slopes.T * self.weights) @ slope + lower

    def solve(self, source, start):
        load = self.weak(np.sin(np.pi * self.x), np.pi * np.cos(np.pi * self.x))
        u = np.linalg.solve(self.weak(self.hats, self.slopes), load + self.mesh.volumes * source[:, 0])
        return sqa.Solution(u[:, None], {"u": u})

    def truncation_error(self, solution, scheme):
        u = solution.state[:, 0]
        spline = CubicSpline(self.nodes, np.pad(u, 1))
        gap = self.weak(self.hats @ u - spline(self.x), self.slopes @ u - spline(self.x, 1))
        return sqa.Truncation({"galerkin": (gap / self.mesh.volumes)[:, None]})

    def exact(self):
        return {"u": np.sin(np.pi * self.nodes[1:-1])}


@pytest.mark.parametrize("keys", [(30, 0, 5), (100, 0, 40), (60, 2, 0), (40, 1, 20)], ids=str)
def test_finite_elements_break_no_promise_but_a_slip_in_them_does(keys):
    elements = Elements(*keys)
    assert all(verdict.holds for verdict in verdicts(elements).values())
    assert all(verdict.holds is not False for verdict in verdicts(Slipped(elements)).values())
    slipped = Slipped(elements, truncation=elements.mesh.volumes[:, None], knows_exact=True)
    assert first_failure(slipped).promise in (promises.SCALE, promises.CORRECTION)


class Refined(Wall):
    def on_mesh(self, mesh):
        return type(self)(self.k, mesh)


class Forgetful(Wall):
    def on_mesh(self, mesh):
        return Forgetful(mesh=mesh)


class Deaf(Wall):
    def on_mesh(self, mesh):
        return Deaf(self.k)


class Mutating(Wall):
    def on_mesh(self, mesh):
        self.mesh = mesh
        return self


class Lazy(Refined):
    def solve(self, source, start):
        solution = super().solve(source, start)
        return replace(solution, state=start.state) if start else solution


class Inconsistent(Refined):
    def solve(self, source, start):
        return super().solve(source + 1, start)


class Both(Reconstructed):
    def on_mesh(self, mesh):
        return Refined(self.k, mesh)


def test_an_adapter_that_refines_keeps_its_promises():
    found = verdicts(Refined(), promises.REPEAT)
    assert all(verdict.holds for verdict in found.values()) and promises.SIGN not in found
    found = verdicts(Both(), promises.CONVERGENCE)
    assert all(verdict.holds for verdict in found.values()) and promises.SIGN in found


def test_one_field_that_lags_is_no_failure():
    class Pinned(Refined):
        def solve(self, source, start):
            solution = super().solve(source, start)
            return replace(solution, fields={**solution.fields, "level": solution.fields["u"] + 1})

        def exact(self):
            return {**super().exact(), "level": super().exact()["u"]}

    assert verdicts(Pinned(), promises.CONVERGENCE)[promises.CONVERGENCE].holds is not False


@pytest.mark.parametrize(
    ("kind", "promise"),
    [
        (Deaf, promises.MESH),
        (Mutating, promises.MESH),
        (Lazy, promises.FINER),
        (Forgetful, promises.SAME),
        (Inconsistent, promises.CONVERGENCE),
    ],
)
def test_slips_in_refinement(kind, promise):
    assert first_failure(kind(4.9)).promise == promise
