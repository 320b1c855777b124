"""A uniform inflow beside a no-slip wall has no finite pressure drop, and the run says so."""

import json
import re

import numpy as np
import pytest

from solvers_adapters.openfoam.cases import CASES
from tests.openfoam.running import adapter_of, campaign

pytestmark = pytest.mark.slow
REFINED = {"estimator": "refinement"}


def findings(case):
    result = campaign(adapter_of(case), model=REFINED)
    return [each for each in json.loads(result.attrs["findings"]) if each["code"] == "inflow-edge"]


def test_what_each_halving_adds_is_taylors(openfoam, tmp_path):
    CASES["laminar-expansion"](tmp_path)
    velocity = tmp_path / "0/U"
    velocity.write_text(re.sub(r'valueExpr ".*";', "", velocity.read_text()).replace("exprFixed", "fixed"))
    (found,) = findings(tmp_path)
    # At unit speed and a viscosity of 0.01, in a pipe whose perimeter is four times its area.
    scraper = 4 * np.pi / (np.pi**2 / 4 - 1) * np.log(2) * 0.01
    assert float(re.search(r"adds about (\S+)", found["message"])[1]) == pytest.approx(scraper, rel=0.35)
    assert "pressure_drop" in found["quantities"]


def test_a_developed_inflow_gets_no_such_note(openfoam, tmp_path):
    CASES["laminar-expansion"](tmp_path, cells=8)
    assert not findings(tmp_path)
