import io
import json
from decimal import Decimal
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

import sqa
from sqa.adapter.description import Description
from sqa.ensemble.tails import reach
from sqa.findings import doubt
from sqa.report.answer import doubts_and_notes, outputs_table
from sqa.report.band_parts import band_parts
from sqa.report.digits import band_text, estimate_text, interval_text, value_text
from sqa.report.headlines import headlines
from sqa.report.terminal import print_summary
from sqa.results.intervals import freedom_of
from sqa.verdict.judge import Verdict
from tests.analysis.toys import Relaxation, rod, run

NAN = float("nan")


@pytest.mark.parametrize(
    ("value", "band", "text"),
    [
        (0.0281637, 0.000412, "0.02816 0.00042"),
        (0.0281637, 0.00042, "0.02816 0.00042"),
        (1.23456, 0.0996, "1.23 0.10"),
        (101325.4, 230.0, "101330 230"),
        (-143.5, 27000.0, "-144 27000"),
        (-4e-17, 0.02, "0 0.020"),
        (3.21987e-12, 4.5e-15, "3.2199e-12 4.5e-15"),
        (0.5, 0.0, "0.5 0"),
        (0.123456789, NAN, "0.1234568 -"),
        (NAN, 1.0, "- 1.0"),
    ],
)
def test_digits(value, band, text):
    assert f"{value_text(value, band)} {band_text(band)}" == text


@given(st.floats(-1e100, 1e100), st.floats(1e-100, 1e100))
def test_rounding_never_narrows_the_band_or_moves_the_value_far(value, band):
    assert band * (1 - 1e-11) <= Decimal(band_text(band)) <= 1.1 * band
    assert abs(float(value_text(value, band)) - value) <= 0.051 * band + 1e-15 * abs(value)


@given(st.floats(-1e100, 1e100), st.floats(1e-100, 1e100))
def test_rounding_never_narrows_an_interval(best, half):
    low, high = best - half, best + half
    if low < high:
        shown = [float(end) for end in interval_text(low, high).split(" to ")]
        slack = 1e-11 * max(abs(low), abs(high))
        assert shown[0] <= low + slack and high - slack <= shown[1]
        assert shown[0] <= float(estimate_text(best, low, high)) <= shown[1]
        assert shown[1] - shown[0] <= 1.11 * (high - low) + 3e-5 * abs(best)


def test_the_table_after_a_run(capsys):
    result = run(Relaxation(rod(), name="[bold]\x1b[2J"), realizations=0)
    for group, value in {"base": 1.52345, "corrected": 1.5012, "uncertainty": 0.0311, "exact": 1.6}.items():
        result[group]["total"].values[...] = value
    result["error_scale"]["total"].values[...] = 0.0042 / reach(freedom_of(result), 0.95)
    result.attrs |= {"trust": "doubtful", "warnings": json.dumps(["It stalled."])}
    print_summary(result, Path("runs/rod"))
    out, err = capsys.readouterr()
    row = " ".join(out.splitlines()[2].split())
    assert row == "total 1.5012 1.4970 to 1.5054 1.523 ± 0.032 2.1% 1.600 no trusted"
    assert "first [bold] [2J" in out
    assert [line.split()[-1] for line in out.splitlines() if line.startswith("constant")] == ["doubtful"]
    assert "Verdict: doubtful" in out
    assert err == "warning: It stalled.\n"


def test_an_ascii_terminal(monkeypatch):
    stream = io.TextIOWrapper(io.BytesIO(), "ascii")
    monkeypatch.setattr("sys.stdout", stream)
    print_summary(run(Relaxation(rod(), name="δ"), realizations=0), Path())
    assert b"+-0.0" in stream.buffer.getvalue()


def test_an_exact_value_outside_the_band_is_said_plainly():
    result = run(Relaxation(rod()), realizations=0)
    assert "OUTSIDE" not in repr(result.sqa)
    verdict = result.attrs["trust"]
    result["exact"]["total"].values[...] += 1
    result["exact"]["u"].values[:3] += 1
    for text in (repr(result.sqa), result.sqa._repr_html_()):
        assert "lies OUTSIDE the band for u (at 25% of its values), total." in text
        assert f"Verdict: {verdict}" in text and "You may quote" not in text


@pytest.mark.parametrize(
    ("meaning", "units", "converted"),
    [
        ("mean p, inlets minus outlets", "m2/s2", "Pa"),
        ("p_nose minus inletMean_p", "m2/s2", "Pa"),
        ("force on wing along x over density", "m4/s2", "N"),
        ("mean kinetic energy per unit mass", "m2/s2", None),
        ("k at p_1", "m2/s2", None),
        ("mean p", "Pa", None),
    ],
)
def test_only_what_is_over_density_is_multiplied_by_it(meaning, units, converted):
    adapter = Relaxation(rod())
    adapter.labels, adapter.describe_case = (
        {"total": sqa.Label(meaning, units)},
        lambda *_: Description(density=1e3),
    )
    own, *more = (row for row in outputs_table(run(adapter, realizations=0)).rows if row["output"] == "total")
    assert [row["units"] for row in more] == ([converted] if converted else [])
    for row in more:
        for column in ("best estimate", "base", "exact"):
            assert float(row[column]) == pytest.approx(1000 * float(own[column]))


def test_parts_and_imposed_outputs_come_last():
    result = run(Relaxation(rod()), realizations=0)
    assert [each.name for each in headlines(result)] == [
        "total",
        "first u",
        "total_left",
        "total_right",
        "constant",
    ]


def test_a_doubt_on_what_was_not_asked_for_is_only_a_note():
    result = run(Relaxation(rod()), realizations=0)
    findings = [doubt("any", "Main.", quantities=["total"]), doubt("any", "Aside.", quantities=["constant"])]
    result.attrs |= Verdict(findings).attributes() | {"secondary": '["constant"]'}
    assert doubts_and_notes(result) == (["Main."], ["Aside."])


def test_the_parts_make_up_the_band_even_where_none_were_stored():
    result = run(Relaxation(rod()), realizations=0)
    assert band_parts(result, headlines(result)).sentence == "Chiefly because of the mesh."
    stalled = result.copy(deep=True)
    stalled["band/iteration/total"] = 2 * result["uncertainty/total"]
    assert "For total, chiefly because of incomplete conv" in band_parts(stalled, headlines(stalled)).sentence
    older = result.drop_nodes("band")
    new, old = (band_parts(each, headlines(each)).splits[0].shares for each in (result, older))
    assert sum(new.values()) == pytest.approx(1) == sum(old.values())
    assert list(old) == ["correction", "margin"]
    assert old["correction"] == pytest.approx(new["discretization"])
