import io
import json
from decimal import Decimal
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from sqa.report.digits import band_text, value_text
from sqa.report.terminal import print_summary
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


def test_the_table_after_a_run(capsys):
    result = run(Relaxation(rod(), name="[bold]\x1b[2J"), realizations=0)
    for group, value in {"base": 1.52345, "corrected": 1.5012, "uncertainty": 0.0311, "exact": 1.6}.items():
        result[group]["total"].values[...] = value
    result.attrs |= {"trust": "doubtful", "warnings": json.dumps(["It stalled."])}
    print_summary(result, Path("runs/rod"))
    out, err = capsys.readouterr()
    assert " ".join(out.splitlines()[2].split()) == "total 1.523 ± 0.032 2.1% 1.501 1.600 no trusted"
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
        assert f"Verdict: {verdict}" in text
