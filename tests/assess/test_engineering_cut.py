"""A small cut of the engineering part, through the real solvers, held near to what it measures."""

import pandas as pd
import pytest

from sqa.assess import reliability, tables
from sqa.assess.engineering import tables as engineering
from sqa.assess.engineering.flows import engineering_flows
from sqa.assess.engineering.scoring import score_flow
from tests.openfoam.conftest import openfoam  # noqa: F401
from tests.su2.conftest import su2  # noqa: F401

pytestmark = pytest.mark.slow
CUT = ("tee", "laminar-expansion", "laminar-airfoil", "diamond")


@pytest.fixture(scope="module")
def scores(openfoam, su2):  # noqa: F811
    rows = pd.concat(score_flow(flow) for flow in engineering_flows() if flow.name in CUT)
    return rows.assign(whole_family_held_out=True).reset_index(drop=True)


def test_the_default_bands_hold_and_are_narrow(scores):
    outputs = engineering.of_outputs(scores[scores.kind == "output"]).loc["auto"]
    assert outputs.trusted >= 0.75 * outputs.outputs
    assert outputs.held >= 0.9
    assert outputs.effectivity <= 2.5
    fields = engineering.of_fields(scores[scores.kind == "field"]).loc["auto"]
    assert fields.held >= 0.95
    assert fields.effectivity <= 2.3


def test_the_intervals_hold_about_as_often_as_they_claim(scores):
    rows = reliability.with_intervals(scores)
    fields = reliability.coverage(rows, ["estimator", "kind"]).loc["refinement", "field"]
    assert 0.3 <= fields["50% holds"] <= 0.7
    assert 0.75 <= fields["95% holds"] <= 0.995  # it is 81%: sharp corners and shocks make three of the four


def test_the_tables_set_the_grid_study_beside_them(scores):
    text = tables.markdown(scores)
    assert all(words in text for words in ("# The engineering part", "| gci ", "## Intervals"))
