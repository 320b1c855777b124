"""The paragraph and the table for a paper say what was done, and keep users' words as words."""

import re

import pytest
from markdown_it import MarkdownIt

import sqa
from sqa.adapter.description import Description
from sqa.report.headlines import headlines
from sqa.report.paper import Paper, paper_of
from sqa.report.table import Table
from sqa.results.record import record_of
from tests.analysis.toys import Relaxation, rod, run
from tests.report.test_study import study

NAME = r"*a_b* | 5% & $x^{2}$ \input{secret} <b> [1](c) ~#"


def paper(result):
    return paper_of(result, record_of(result), headlines(result))


@pytest.fixture(scope="module")
def result():
    adapter = Relaxation(rod(), name=NAME)
    adapter.describe_case = lambda *_: Description(
        solver=NAME, version="7", order=2, y_plus={"left": (20, 44, 60)}
    )
    adapter.labels = {"total": sqa.Label("total", "m2/s")}
    return run(adapter, realizations=0)


def test_markdown_gives_back_the_users_words_and_the_runs_numbers(result):
    tokens = MarkdownIt().enable("table").parse(paper(result).as_markdown())
    inline = [token.children for token in tokens if token.type == "inline"]
    assert {part.type for parts in inline for part in parts} == {"text"}
    texts = ["".join(part.content for part in parts) for parts in inline]
    assert f"computed with {NAME} (7) on a 1D mesh of 12 cells" in texts[0]
    assert "formally second order. The median y+ of the walls was 44." in texts[0]
    base, band, _, ends = texts[texts.index(f"first {NAME}") + 1 :][:4]
    true = result.sqa.summary().loc[f"first {NAME}"]
    assert float(base) == pytest.approx(true["base"], abs=1e-3)
    assert float(band.removeprefix("± ")) == pytest.approx(true["uncertainty"], rel=0.1)
    assert [float(end) for end in ends.split(" to ")] == pytest.approx([true["low"], true["high"]], abs=1e-3)


def test_latex_obeys_nothing_of_the_users(result):
    text = paper(result).as_latex()
    ours = ["begin", "end", "centering", "footnotesize", "caption", "hline", "pm", "times"]
    escapes = ["textbackslash", "textasciicircum", "textasciitilde", "textbar", "textless", "textgreater"]
    assert set(re.findall(r"\\([A-Za-z]+)", text)) <= {*ours, *escapes}
    assert r"total {[}m$^2$/s{]} & " in text and text.isascii()
    bare = re.sub(r"\\[%&$#_{}]", "", text)
    assert not set("%#_~<>|") & set(bare)
    assert len({line.count("&") for line in bare.splitlines() if line.endswith(r"\\")}) == 1


def test_latex_sets_signs_and_powers_as_mathematics():
    table = Table("", [{"Quantity": "x1e5", "Band": "± 4.5e-15", "Interval": "-1.2e+8 to -0.5"}])
    row = r"x1e5 & $\pm 4.5\times10^{-15}$ & $-1.2\times10^{8}$ to $-0.5$ \\"
    assert row in Paper("", table).as_latex().splitlines()


def test_a_doubtful_output_is_marked_in_both_text_and_table(result):
    found = paper(result)
    assert "The estimates for constant failed" in found.paragraph
    assert [row["Quantity"] for row in found.table.rows if "doubtful" in row["Quantity"]] == [
        "constant (doubtful)"
    ]


def test_a_sweep_gives_every_member():
    rows = paper(study([10, 5], family=False)).table.rows[:2]
    assert [(row["Quantity"], float(row["Computed"])) for row in rows] == [
        ("total, cells = 10 (doubtful)", 1.51),
        ("total, cells = 5 (doubtful)", 1.54),
    ]
