import re

import pytest

import sqa
from sqa.adapter.description import Description, thinned
from sqa.findings import doubt, note
from sqa.report.headlines import headline
from sqa.report.page import write_report
from sqa.report.plots import Plots
from sqa.results.files import write_result
from sqa.verdict.judge import Verdict
from tests.analysis.toys import Relaxation, box, ring, rod, run, scattered
from tests.report.browser import visit

MARKUP = "u <script>console.error(1)<script> <img src=a.png> $x^{$ 圧力"
QUESTIONS = [
    "What is the answer, and may I quote it?",
    "Why is the band this wide?",
    "What should I do next?",
    "What was run?",
    "What do I put in my paper?",
]


def captions(page):
    assert "could not be drawn" not in page
    return re.findall('<img alt="([^"]*)"', page)


@pytest.mark.slow
def test_the_report_in_a_browser(tmp_path, sqa_command):
    adapter = Relaxation(ring(), name=MARKUP, failure=MARKUP)
    adapter.labels = {"total": sqa.Label("pressure " + MARKUP, "m2/s2")}
    adapter.describe_case = lambda *_: Description(
        solver=MARKUP,
        density=1000.0,
        models={MARKUP: MARKUP},
        boundaries={MARKUP: {MARKUP: MARKUP}},
        history=thinned({MARKUP: [1.0, 0.1, 0.01]}),
    )
    result = run(adapter, realizations=24, max_failed=1.0)
    result.attrs |= Verdict([doubt("any", f"Beware {MARKUP}")]).attributes() | {"secondary": '["constant"]'}
    result.attrs["config"] += f"# {MARKUP}"
    folder = tmp_path / "<i>wing & flap"
    folder.mkdir()
    write_result(result, folder)
    done = sqa_command("report", folder)
    assert (done.returncode, done.stdout.strip(), done.stderr) == (0, str(folder / "report.html"), "")

    page = visit(folder / "report.html", tmp_path / "profile")
    assert (page.requests, page.errors, page.overflows, page.dead_links) == ([], [], False, [])
    assert all(width > 300 for _, width in page.images)
    assert {alt for alt, _ in page.images} >= {
        *("Where the error of total is made", "Convergence of the base solve", "load in its band"),
        *(f"{MARKUP} at x = 0 in its band", f"{MARKUP}: correction", "PDF of total", "Masked cells"),
    }
    assert not {"script", "i"} & set(page.tags)
    assert "could not be drawn" not in page.text
    failed = int((result["samples"]["status"] != "ok").sum())
    order = [
        *QUESTIONS[:4],
        "Boundary conditions",
        f"{failed} of 24 realizations failed",
        QUESTIONS[4],
        "Walls",
    ]
    places = [page.text.index(words) for words in order]
    assert failed
    assert places == sorted(places)

    total = headline(result, "total")
    for words in ("<i>wing & flap", "Verdict: doubtful", f"Beware {MARKUP}", total.interval_text):
        assert words in page.first_screen
    assert total.times(1000).interval_text in page.first_screen
    assert "constant" in page.folded[0] and "constant" not in page.text
    assert page.bars[0][0] == pytest.approx(abs(total.best - total.base) / total.band, abs=0.005)
    assert [sum(bar) for bar in page.bars] == pytest.approx([1] * 2, abs=0.02)

    markdown, latex = page.sources
    assert "&lt;script&gt;" in markdown and r"\textless{}script" in latex
    assert page.printed["cut_off"] == []
    assert all(words in page.printed["text"] for words in (*QUESTIONS, "constant", "[solver]", "numpy"))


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
        (
            lambda: Relaxation(box(4, 3, 3)),
            1,
            ["u: band", "load in its band", "load on the walls: band"],
            "PDF of total",
        ),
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
    monkeypatch.setattr("sqa.report.maps.View", lambda *_, **__: {}["no view"])
    page = result.sqa.report(tmp_path).read_text("utf-8")
    for words in (
        "8 of 8 realizations failed",
        "out of licences",
        "ZeroDivisionError",
        "KeyError",
        'alt="u in its band"',
    ):
        assert words in page


def test_the_report_names_the_case_and_says_only_what_happened(tmp_path):
    result = run(Relaxation(rod()), realizations=0)
    findings = [note("any", "Mind the gap."), doubt("any", "It stalled.")]
    config = result.attrs["config"].replace("[solver]", '[solver]\ncase = "meshes/wing.cfg"')
    result.attrs |= Verdict(findings).attributes() | {"config": config}
    page = result.sqa.report(tmp_path).read_text("utf-8")
    places = [page.index(words) for words in ("<h1>wing<", ">best estimate<", "It stalled.", "Mind the gap.")]
    assert places == sorted(places)
    assert not re.search("Ensemble|Failures|realizations under|<h2>Study", page)


def test_a_question_with_no_answer_is_left_out(tmp_path):
    page = run(Relaxation(rod(), outputs=False), realizations=0).sqa.report(tmp_path).read_text("utf-8")
    assert [question in page for question in QUESTIONS] == [True, False, False, True, True]


def test_a_target_reaches_the_page(tmp_path):
    page = write_report(run(Relaxation(rod()), realizations=0), tmp_path, {"total_left": 0.00123})
    assert re.search(r"total_left.*cells would reach ± 0\.001[23]", page.read_text("utf-8"))


def test_jupyter_shows_the_answer_as_text():
    view = run(Relaxation(rod(), name=MARKUP), realizations=0).sqa._repr_html_()
    assert "Verdict" in view
    assert "first u &lt;script&gt;" in view


def test_a_folder_with_no_result_is_bad_input(tmp_path, sqa_command):
    done = sqa_command("report", tmp_path)
    assert done.returncode == 2
    assert "Traceback" not in done.stderr
    assert "result.nc" in done.stderr
