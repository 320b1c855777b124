"""A toy estimator gets realizations, a band, a verdict and a result from the unchanged method."""

import json
from dataclasses import dataclass

import numpy as np
import pytest

import sqa
from sqa.adapter.calls import solve
from sqa.adapter.layout import Layout
from sqa.band.estimate import Estimate
from sqa.mesh import line
from sqa.method.executor import InProcess
from sqa.method.pipeline import investigate
from sqa.method.result import assemble
from sqa.runfolder import archive

STIFF = sqa.Finding("stiff", "note", ["first"], "The equations are stiff.", "Relax them.")


class Offset(sqa.Adapter):
    """Its answer is 1.25 plus its source, where the exact one is 1."""

    mesh, equations = line(np.linspace(0, 1, 9)), ("u",)

    def solve(self, source, start):
        u = 1.25 + source[:, 0]
        return sqa.Solution(u[:, None], {"u": u}, {"first": u[0]}, notes=[STIFF])

    def truncation_error(self, solution, scheme):
        pytest.fail("only reconstruction asks for this")


@dataclass(frozen=True)
class Guess:
    """Takes the truncation error to be a known constant, give or take a fifth."""

    source: float
    name = "guess"

    def solves(self, model):
        return 1, 1

    def for_base(self, adapter):
        return adapter

    def estimate(self, adapter, base, model, stages):
        source, layout = np.full_like(base.state, self.source), Layout.of(base)
        solved = stages({"guess": (solve, source, base)})["guess"]
        change = layout.values(solved) - layout.values(base)
        findings = [sqa.Finding("guessed", "doubt", [], "The source is a guess.")]
        return Estimate(
            self.name, change, 0.2 * np.abs(change), solved, {"guess": 0.01 * source}, findings=findings
        )


def test_a_second_estimator_plugs_in():
    adapter = Offset()
    evidence = investigate(adapter, sqa.Config(solver={}), InProcess(adapter), estimator=Guess(-0.25))
    result = assemble(evidence)
    np.testing.assert_allclose(result["corrected/u"], 1)
    np.testing.assert_allclose(result["uncertainty/u"], 0.3)
    # It gives no scale of its own, so its interval and its realizations follow its margin of 0.05.
    low, high = result.sqa.interval("first").to_dataarray().values
    assert 0.02 < (high - low) / 2 < 0.05
    assert result.sqa.quantile("first", [0.025, 0.975]).values == pytest.approx([low, high], abs=0.005)
    assert (result.attrs["estimator"], result.attrs["trust"]) == ("guess", "doubtful")
    assert [sqa.Finding(**record) for record in json.loads(result.attrs["findings"])][1:] == [STIFF]
    assert json.loads(result.attrs["warnings"]) == ["The source is a guess.", str(STIFF)]


def test_an_adapters_finding_survives_the_run_folder(tmp_path):
    archive.save(tmp_path / "base.npz", Offset().solve(np.zeros((8, 1)), None))
    assert archive.load(tmp_path / "base.npz").notes == [STIFF]
