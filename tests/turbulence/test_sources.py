"""The rules by which sources combine, on a problem whose response is known: u = source."""

import numpy as np
import pytest

import sqa
from sqa.adapter.loading import load_adapter
from sqa.errors import InputError, RunError
from sqa.method import model_sources
from sqa.method.executor import InProcess
from sqa.method.pipeline import investigate
from sqa.method.result import assemble

SOLVER = '''
import numpy as np
import sqa
from sqa.mesh import line

class Plain(sqa.Adapter):
    """The exact answer is 1, and the mesh's error is 0.8 h^2."""

    equations, model_terms = ("u",), ("push", "pull")

    def __init__(self, cells=4):
        self.mesh, self.error = line(np.linspace(0, 1, cells + 1)), 0.8 / cells**2

    def solve(self, source, start):
        if np.abs(source).max() > 5:
            return sqa.Failure("too strong")
        u = 1 + self.error + source[:, 0]
        return sqa.Solution(u[:, None], {"u": u}, {"first": u[0]})

    def truncation_error(self, solution, scheme):
        return sqa.Truncation({"all": np.full_like(solution.state, -self.error)})

    def model_term(self, solution, name):
        return np.full_like(solution.state, {"push": 0.3, "pull": -0.1}[name])

class Linear(Plain):
    def linear_response(self, solution, sources):
        return {"u": sources[:, :, 0], "first": sources[:, 0, 0]}
'''
TERMS = """
import numpy as np

def tenth(adapter, solution):
    return {"u": solution.fields["u"] / 10}

def mistyped(adapter, solution):
    return {"U": 1.0}

def short(adapter, solution):
    return np.ones(3)

def infinite(adapter, solution):
    return {"u": np.inf}

def broken(adapter, solution):
    return solution.fields["v"]
"""
ALL = ["truncation", "push", "pull"]


@pytest.fixture
def config(tmp_path):
    (tmp_path / "solver.py").write_text(SOLVER)
    (tmp_path / "terms.py").write_text(TERMS)

    def make(sources, kind="Linear", realizations=48, **model):
        tables = {
            "solver": {"adapter": f"solver.py:{kind}"},
            "model": {"sources": sources, "amplitude": "signed", "beta": 1.0, **model},
            "sampling": {"realizations": realizations},
        }
        return sqa.Config.from_tables(tables, tmp_path)

    return make


def run(config):
    adapter = load_adapter(config.solver, config.folder)
    return assemble(investigate(adapter, config, InProcess(adapter)))


def first(result, group):
    return result[group]["first"].values


@pytest.mark.parametrize("kind", ["Linear", "Plain"])
def test_means_add_algebraically_and_spreads_by_rss(config, kind):
    weights = {"push": {"mean": 0.5, "spread": 0.2}, "pull": {"mean": 2.0, "spread": 0.4}}
    result = run(config(ALL, kind, 800, weights=weights))
    means, deviations = np.array([-0.05, 0.15, -0.2]), np.array([0.05, 0.06, 0.04])
    assert list(result["sources"].source) == ALL
    assert first(result, "sources/correction") == pytest.approx(means)
    assert first(result, "corrected") - first(result, "base") == pytest.approx(means.sum())
    assert first(result, "sources/correction_share") == pytest.approx(means / means.sum())
    assert first(result, "ensemble_std") == pytest.approx(np.linalg.norm(deviations), rel=0.08)
    # Each source alone is drawn from the same noise, so the shares are exact though the samples are few.
    assert first(result, "sources/variance_share") == pytest.approx(deviations**2 / (deviations**2).sum())
    assert first(result, "sources/std") == pytest.approx(deviations, rel=0.4)


def test_the_discretization_band_does_not_feel_the_model(config):
    alone, together = run(config(["truncation"])), run(config(ALL))
    assert "sources" not in alone.children
    band = first(together, "sources/discretization_uncertainty")
    assert band == pytest.approx(first(alone, "uncertainty"))
    margins = band - 0.05, first(together, "sources/model_uncertainty") - 0.2
    assert first(together, "uncertainty") == pytest.approx(0.15 + np.hypot(*margins))


def test_a_term_alone_leaves_the_mesh_out_and_says_so(config):
    result = run(config(["pull"], weights={"pull": {"spread": 0}}))
    assert first(result, "corrected") == pytest.approx(1.05 - 0.1)
    assert first(result, "uncertainty") == pytest.approx(0.1)
    assert "discretization_uncertainty" not in result["sources"].children
    assert "nothing of the mesh's error" in result.attrs["warnings"]


def test_a_spread_without_realizations_is_doubted(config):
    result = run(config(ALL, realizations=0))
    assert "lacks the model terms' spread" in result.attrs["warnings"]
    assert run(config(["push"], realizations=0)).attrs["trust"] == "doubtful"
    assert run(config(["push"])).attrs["trust"] == "trusted"


def test_a_mean_that_diverges_is_weakened_or_else_reported(config):
    result = run(config(["push"], weights={"push": {"mean": 30}}))
    assert first(result, "sources/correction") == pytest.approx([9.0])
    assert "scaled up" in result.attrs["warnings"]
    with pytest.raises(RunError, match="under the source 'push' failed: too strong"):
        run(config(["push"], weights={"push": {"mean": 1e6}}))


def test_a_users_function_is_a_source_and_part_of_the_campaign(config, tmp_path):
    mine = config(["terms.py:tenth"], weights={"tenth": {"mean": 2}})
    assert first(run(mine), "sources/correction") == pytest.approx([0.21])
    adapter = load_adapter(mine.solver, tmp_path)
    before = model_sources.digests(adapter, mine)
    (tmp_path / "terms.py").write_text(TERMS.replace("/ 10", "/ 100"))
    assert model_sources.digests(adapter, mine) != before


@pytest.mark.parametrize(
    ("sources", "model", "message"),
    [
        (["psuh"], {}, "Did you mean 'push'"),
        (["compressibility"], {}, "needs the Spalart-Allmaras model"),
        (["push", "push"], {}, "model.sources: the name 'push' is taken twice"),
        ([], {}, "model.sources"),
        (["push"], {"weights": {"pull": {}}}, "model.weights: 'pull' is not in model.sources"),
        (["push"], {"weights": {"push": {"spread": -1}}}, "model.weights.push.spread cannot be -1"),
        (["push"], {"weights": {"push": {"sprad": 1}}}, "model.weights.push.sprad .* 'spread'"),
        (["terms.py"], {}, "names no function"),
        (["absent.py:f"], {}, "model.sources: .*absent.py is not a Python file"),
        (["terms.py:tent"], {}, "Did you mean 'tenth'"),
        (["terms.py:mistyped"], {}, "Did you mean 'u'"),
        (["terms.py:short"], {}, r"array of shape \(4, 1\)"),
        (["terms.py:infinite"], {}, "infinity in 4 cells"),
        (["terms.py:broken"], {}, "terms.py, line 17: .* KeyError"),
    ],
)
def test_bad_sources_get_a_cause_and_a_remedy(config, sources, model, message):
    with pytest.raises(InputError, match=message):
        run(config(sources, **model))


@pytest.mark.slow
def test_a_grid_study_meets_the_discretization_band_alone(config, tmp_path):
    study = {"vary": "cells", "values": [4, 8, 16], "experiment": {"first": {"value": 1.1, "uncertainty": 0}}}
    mine = config(["truncation", "terms.py:tenth"], realizations=8).updated(
        study=study, cluster={"workers": 1}
    )
    with sqa.run(mine, tmp_path / "run") as result:
        mesh_band, total = (
            first(result, "study/discretization_uncertainty"),
            first(result, "study/uncertainty"),
        )
        assert mesh_band[1:] / mesh_band[:-1] == pytest.approx(4, rel=0.3)  # part of it is sampled
        assert (total > 0.1).all()
        ours = result["validation"].dataset.sel({"method": "defect-correction", "output": "first"})
        assert ours.validation_uncertainty == pytest.approx(mesh_band[0])
        assert ours.verdict == "not validated"
    assert "tenth" in (tmp_path / "run" / "report.html").read_text()
