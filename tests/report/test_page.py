import re

import pytest

from sqa.findings import doubt, note
from sqa.report.plots import Plots
from sqa.results.files import write_result
from sqa.verdict.judge import Verdict
from tests.analysis.toys import Relaxation, box, ring, rod, run, scattered
from tests.report.browser import visit

MARKUP = "u <script>console.error(1)<script> <img src=a.png> $x^{$ 圧力"


def captions(page):
    assert "could not be drawn" not in page
    return re.findall('<img alt="([^"]*)"', page)


@pytest.mark.slow
def test_the_report_in_a_browser(tmp_path, sqa_command):
    result = run(Relaxation(ring(), name=MARKUP, failure=MARKUP), realizations=24, max_failed=1.0)
    result.attrs |= Verdict([doubt("any", MARKUP)]).attributes()
    result.attrs["config"] += f"# {MARKUP}"
    folder = tmp_path / "<i>wing & flap"
    folder.mkdir()
    write_result(result, folder)
    done = sqa_command("report", folder)
    assert (done.returncode, done.stdout.strip(), done.stderr) == (0, str(folder / "report.html"), "")

    page = visit(folder / "report.html", tmp_path / "profile")
    assert (page.requests, page.errors, page.overflows) == ([], [], False)
    assert all(width > 300 for _, width in page.images)
    shown = {alt for alt, _ in page.images}
    assert {"load in its band", f"{MARKUP}: correction", "PDF of total", "Masked cells"} <= shown
    assert not {"script", "i"} & set(page.tags)
    failed = int((result["samples"]["status"] != "ok").sum())
    order = ["<i>wing & flap", "Verdict", MARKUP, "Outputs", "Walls", f"{failed} of 24 realizations failed"]
    places = [page.text.index(words) for words in [*order, "Method", "References", "[solver]", "numpy"]]
    assert failed
    assert places == sorted(places)
    assert "could not be drawn" not in page.text


@pytest.mark.slow
def test_the_browser_would_notice_a_request_and_an_error(tmp_path):
    (tmp_path / "page.html").write_text("<img src=missing.png><script>console.error('no')</script>")
    page = visit(tmp_path / "page.html", tmp_path / "profile")
    assert (page.requests, page.images) == ([(tmp_path / "missing.png").as_uri()], [["", 0]])
    assert len(page.errors) == 2


@pytest.mark.slow
@pytest.mark.parametrize(
    ("adapter", "realizations", "present", "absent"),
    [
        (lambda: Relaxation(rod()), 8, ["u in its band", "load in its band", "Masked cells"], "u: base"),
        (lambda: Relaxation(box(4, 3, 3)), 1, ["u: band", "load in its band"], "PDF of total"),
        (lambda: Relaxation(scattered(5, 5)), 0, ["u: band", "Masked cells"], "load in its band"),
        (lambda: Relaxation(scattered(3, 3, 3), outputs=False), 8, ["flow: correction"], "PDF of total"),
        (lambda: Relaxation(box(4, 4), walls=False), 2, ["PDF of total"], "load in its band"),
    ],
    ids=["1D", "3D", "cloud-no-realizations", "3D-cloud-no-outputs", "no-walls"],
)
def test_every_kind_of_result_has_a_report(tmp_path, adapter, realizations, present, absent):
    shown = captions(run(adapter(), realizations=realizations).sqa.report(tmp_path).read_text("utf-8"))
    assert set(present) <= set(shown)
    assert absent not in shown


def test_a_report_survives_failed_realizations_and_a_broken_picture(tmp_path, monkeypatch):
    result = run(Relaxation(rod(), outputs=False), realizations=8)
    stored = result["samples"].to_dataset()
    result["samples"] = (
        stored.drop_vars(["status", "reason"], errors="ignore") * float("nan")
    ).assign_coords(status=("realization", ["failed"] * 8), reason=("realization", ["out of licences"] * 8))
    monkeypatch.setattr(Plots, "wall", lambda *_, **__: 1 / 0)
    page = result.sqa.report(tmp_path).read_text("utf-8")
    for words in (
        "8 of 8 realizations failed",
        "out of licences",
        "ZeroDivisionError",
        'alt="u in its band"',
    ):
        assert words in page


def test_the_report_names_the_case_and_says_only_what_happened(tmp_path):
    result = run(Relaxation(rod()), realizations=0)
    findings = [note("any", "Mind the gap."), doubt("any", "It stalled.")]
    config = result.attrs["config"].replace("[solver]", '[solver]\ncase = "meshes/wing.cfg"')
    result.attrs |= Verdict(findings).attributes() | {"config": config}
    page = result.sqa.report(tmp_path).read_text("utf-8")
    places = [
        page.index(words) for words in ("<h1>wing (", "It stalled.", "<caption>Outputs", "Mind the gap.")
    ]
    assert places == sorted(places)
    assert not re.search("Ensemble|Failures|give the realizations", page)


def test_jupyter_shows_the_answer_as_text():
    view = run(Relaxation(rod(), name=MARKUP), realizations=0).sqa._repr_html_()
    assert "Verdict" in view
    assert "first u &lt;script&gt;" in view


def test_a_folder_with_no_result_is_bad_input(tmp_path, sqa_command):
    done = sqa_command("report", tmp_path)
    assert done.returncode == 2
    assert "Traceback" not in done.stderr
    assert "result.nc" in done.stderr
