"""A small cut of the held-out suite, through the real command, held to the limits of the whole."""

from dataclasses import replace

import pandas as pd
import pytest

from sqa.assess import reliability, tables
from sqa.assess.ladder import score_ladder
from sqa.assess.suite import ladders

pytestmark = pytest.mark.slow
CUT = ["--largest", 16, "--workers", 1, "--family", "ringleb", "--family", "oblique shock"]


@pytest.fixture(scope="module")
def folder(sqa_command, tmp_path_factory):
    folder = tmp_path_factory.mktemp("assess")
    done = sqa_command("assess", "-o", folder, *CUT)
    assert done.returncode == 0, done.stderr
    assert "Left out" not in done.stdout
    return folder


@pytest.fixture(scope="module")
def scores(folder):
    return pd.read_csv(folder / "scores.csv")


@pytest.mark.parametrize(
    ("family", "held", "effectivity"), [("Ringleb", 0.99, 1.35), ("oblique shock", 0.975, 3.5)]
)
def test_one_mesh_beats_the_best_richardson_estimators(scores, family, held, effectivity):
    fields = scores[scores.compared & (scores.kind == "field") & (scores.family == family)]
    assert tables.by_method(fields).held["calibrated"] >= held
    # Bands are wider on coarse meshes, and the cut has few others. So their width is judged on its finest.
    table = tables.by_method(fields[fields.cells == fields.groupby("mesh").cells.transform("max")])
    assert table.effectivity["calibrated"] <= effectivity
    assert (table.effectivity[["fs", "lsq-10", "gci-or"]] > table.effectivity["calibrated"]).all()


def test_outputs_are_held(scores):
    outputs = tables.by_method(scores[scores.compared & (scores.kind == "output")]).loc["calibrated"]
    assert outputs.points >= 20
    assert outputs.held >= 0.95


def test_poor_runs_carry_the_warning():
    # No held-out run is poor, so these are the coarsest meshes of the tuning part.
    chosen = [each for each in ladders() if each.flow.tuning and each.mesh == "jittered"]
    runs = tables.by_run(pd.concat(score_ladder(replace(each, sizes=each.sizes[:1])) for each in chosen))
    assert (runs.held < 0.9).any()
    assert runs.warned[runs.held < 0.9].mean() >= 0.9


def test_a_second_call_solves_nothing_and_draws_the_figures(folder, sqa_command):
    saved = {path: path.stat().st_mtime_ns for path in (folder / "ladders").iterdir()}
    (folder / "uncertainty.png").unlink()
    assert (
        sqa_command("assess", "-o", folder, *CUT).stdout.strip() == (folder / "tables.md").read_text().strip()
    )
    assert saved == {path: path.stat().st_mtime_ns for path in saved}
    assert (folder / "uncertainty.png").stat().st_size > 10_000


def test_the_intervals_hold_about_as_often_as_they_claim(scores, folder):
    fields = reliability.coverage(reliability.with_intervals(scores), ["estimator", "kind"]).xs(
        "field", level=1
    )
    assert fields["50% holds"].between(0.35, 0.7).all()
    assert fields["95% holds"].between(0.88, 0.995).all()
    assert fields["95% half-width over error"]["reconstruction"] <= 0.25
    assert (folder / "reliability.png").stat().st_size > 10_000
