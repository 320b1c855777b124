import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import sqa
from sqa import InputError, Solution
from sqa.adapter.layout import Layout
from sqa.assess import run, tables
from sqa.assess.scores import Truth
from sqa.assess.suite import ladders


def test_scores_leave_out_round_off_and_count_a_missing_band_as_a_miss():
    base = Solution(
        np.zeros((4, 1)), {"u": np.array([1.0, 1.3, 1.4, 1.0])}, {"drag": 2.0, "drag_pressure": 2.0}
    )
    layout = Layout.of(base)
    exact = {"u": np.array([1.0, 1.0, 1.0, 1 + 1e-14]), "drag": 1.5, "drag_pressure": 1.5}
    truth = Truth.of(layout, layout.values(base), exact)
    drag, field = truth.score(layout.pack({"u": [9, 0.6, 0.2, 9], "drag": np.nan}), np.zeros(layout.size))
    assert (drag["kind"], drag["held"]) == ("output", 0)
    assert (field["points"], field["held"]) == (2, 1)
    assert field["effectivity"] == pytest.approx(np.hypot(0.6, 0.2) / 0.5)


def test_the_trust_table_counts_warnings_among_poor_and_good_runs():
    rows = [(1, 50, "coarse"), (2, 80, None), (3, 100, None), (4, 99, "coarse"), (5, 95, None)]
    scores = pd.DataFrame(rows, columns=["cells", "held", "doubt"])
    scores = scores.assign(flow="a", mesh="b", method="calibrated", kind="field", points=100, effectivity=1.0)
    assert tables.trust(scores).values.tolist() == [[2, 1], [3, 1]]


def test_no_flow_and_mesh_is_in_both_parts():
    parts = [
        {
            (repr(sorted(each.flow.solver.items())), each.mesh)
            for each in ladders()
            if each.flow.tuning == tuning
        }
        for tuning in (True, False)
    ]
    assert all(parts) and not parts[0] & parts[1]


def test_an_unknown_family_gets_a_suggestion():
    with pytest.raises(InputError, match="Ringleb"):
        run.choose("all", ["ringlb"], None)


def test_saved_scores_count_only_for_the_code_that_measured_them(tmp_path):
    """In a copy of the package, so that the test can edit it."""
    shutil.copytree(Path(sqa.__file__).parent, tmp_path / "sqa", ignore=shutil.ignore_patterns("__pycache__"))
    ladder = next(each for each in run.choose("all", ["ringleb"], 16))

    def saved_as():
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(sqa.__spec__, "submodule_search_locations", [str(tmp_path / "sqa")])
            return run._path(ladder, run._code_digest(), tmp_path)

    before = saved_as()
    assert saved_as() == before
    constants = tmp_path / "sqa" / "mask_rules.py"
    constants.write_text(constants.read_text().replace("corner_rings: int = ", "corner_rings: int = 1"))
    assert saved_as() != before
