"""Each column is studied, or named with the reason why not."""

import pytest
from pytest import approx

from sqa.errors import InputError


def table(name, *cells, separator=","):
    rows = [("h", "f", name), *zip(("1", "2", "4"), ("5.1", "5.4", "6.6"), cells, strict=True)]
    return "".join(separator.join(row) + "\n" for row in rows)


@pytest.mark.parametrize(
    "name",
    [
        *("dT", "ΔT", "Delta T (°C)", "deltaT [K]", "Ti", "TI [%]", "NO", "NO (mg/m3)", "Level", "level_m"),
        *("h [kJ/kg]", "H", "N [rpm]", "n", "ratio", "Time", "mixing time [s]", "r", "p", "error", "Mach"),
        *("pressure difference", "Difference [Pa]", "residual stress", "separation points", "index"),
        *("cost", "change", "step"),
    ],
)
def test_a_result_is_studied_whatever_its_name_resembles(read, name):
    (zone,) = read(table(name, "20.2", "20.8", "23.2"), spacing="h")
    assert zone.quantities[name] == approx([20.2, 20.8, 23.2])


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (("72 %", "73.5%", "79%"), (72, 73.5, 79)),
        (("12.5 kPa", "12.8kPa", "14 kPa"), (12.5, 12.8, 14)),
        (("980 Pa", "1.01 kPa", "1.13 kPa"), (0.98, 1.01, 1.13)),
        (("3.1 m/s", "3.4 m/s", "4.6 m/s"), (3.1, 3.4, 4.6)),
        (("31 W/(m²·K)", "34 W/(m²·K)", "46 W/(m²·K)"), (31, 34, 46)),
        (("21°C", "24 °C", "36 °C"), (21, 24, 36)),
        (("2.1x10^-4", "2.4 × 10⁻⁴", "3.6*10**-4"), (2.1e-4, 2.4e-4, 3.6e-4)),
        ((r"$2.1\times10^{-4}$", "2.4·10^(-4)", "3.6 E-4"), (2.1e-4, 2.4e-4, 3.6e-4)),
        (("(0.21)", "( 0.24 )", "-0.36"), (-0.21, -0.24, -0.36)),
        (("**0.21**", "`0.24`", "_0.36_"), (0.21, 0.24, 0.36)),
        (("≈0.21", "0.24*", "0.36 ± 0.01"), (0.21, 0.24, 0.36)),
        (("0.21 (-12.5%)", "0.24 [2]", "0.36"), (0.21, 0.24, 0.36)),
        (("990k", "1.02M", "1.14M"), (0.99e6, 1.02e6, 1.14e6)),
    ],
)
def test_values_as_people_type_them(read, cells, values):
    (zone,) = read(table("g", *cells))
    assert zone.quantities["g"] == approx(values)


def test_a_decimal_comma_inside_a_typed_value(read):
    (zone,) = read("h;eta\n1;72,5 %\n2;73,1 %\n4;75,5 %\n")
    assert zone.quantities["eta"] == approx([72.5, 73.1, 75.5])


@pytest.mark.parametrize(
    ("cells", "word"),
    [(("(2)", "(3)", "(7)"), "minus sign"), (("2 ± 1", "3 ± 1", "7 ± 1"), "'± 1', is not used")],
)
def test_a_doubtful_reading_is_warned_of(read, cells, word):
    (warning,) = read(table("g", *cells))[0].warnings
    assert "'g'" in warning and word in warning


@pytest.mark.parametrize("cells", [("81%", "0.84", "96%"), ("1 N", "2 kg", "4 N"), ("1.01", "1.0O", "1.16")])
def test_a_cell_unlike_its_neighbours_is_refused(read, cells):
    with pytest.raises(InputError, match="line 3, column 'g'"):
        read(table("g", *cells))


@pytest.mark.parametrize(
    ("name", "cells", "reason"),
    [
        ("CPU hours", ("90", "11", "1.5"), "record of the run"),
        ("wall-clock time", ("1:04:35", "0:08:10", "0:01:02"), "record of the run"),
        ("# iterations", ("900", "400", "450"), "record of the run"),
        ("Memory [GB]", ("16", "4.2", "1.1"), "record of the run"),
        ("Time", ("800", "95", "12"), "record of the run"),
        ("Rechenzeit", ("13 h", "2 h", "0.2 h"), "record of the run"),
        ("final residual", ("1e-6", "3e-7", "8e-7"), "record of the run"),
        ("dt [ms]", ("1", "2", "4"), "description of the grids"),
        ("surface faces", ("1600", "400", "100"), "description of the grids"),
        ("Re", ("1e6", "1e6", "1e6"), "setting"),
        ("Level", ("3", "2", "1"), "names of the grids"),
        ("refinement ratio", ("2", "2", "-"), "working"),
        ("GCI_fine", ("0.02", "0.09", "n/a"), "working"),
        ("Diff. (%)", ("0", "5.9", "22"), "working"),
        ("p", ("2.0", "", ""), "working"),
        ("r", ("1", "2", "2"), "working"),
        ("Abweichung", ("5.56", "18.2", ""), "working"),
        ("measured", ("5.05", "", ""), "only one grid"),
        ("thrust", ("3 furlongs", "4 furlongs", "8 furlongs"), "'3 furlongs' is not a number"),
        ("wall", ("smooth", "smooth", "smooth"), "text"),
        ("Comment", ("", "2", "rerun"), "remarks"),
        ("lift", ("", "", ""), "empty"),
    ],
)
def test_a_column_that_is_no_quantity_is_named(read, name, cells, reason):
    (zone,) = read(table(name, *cells))
    (remark,) = zone.notes + zone.warnings
    assert list(zone.quantities) == ["f"] and f"'{name}'" in remark and reason in remark


def test_the_user_can_ask_for_a_column_that_was_left_out(read):
    (zone,) = read(table("iterations", "900", "400", "250"), quantities=("iterations",))
    assert zone.quantities["iterations"].tolist() == [900, 400, 250]


def test_working_may_leave_a_row_short_between_blanks(read):
    (zone,) = read("h f ratio order\n4 6.6\n2 5.4 2\n1 5.1 2 2.0\n")
    assert list(zone.quantities) == ["f"]


def test_formulas_with_no_results(read_sheet):
    (zone,) = read_sheet(["h", "f", "g"], [1, 5.1, "=B2/3"], [2, 5.4, "=B3/3"])
    assert list(zone.quantities) == ["f"] and "'g': not studied, as formulas" in zone.warnings[0]
    with pytest.raises(InputError, match=r"line 3, column 'h': '=2\*A2' has no result"):
        read_sheet(["h", "f"], [1, 5.1], ["=2*A2", 5.4])


@pytest.mark.parametrize(
    "zone",
    ["I=2, PASSIVEVARLIST=[2-3]\n1 7\n2 8", "I=2 F=BLOCK VARSHARELIST=([1]=1) PASSIVEVARLIST=[2, 3]\n7 8"],
)
def test_tecplot_variables_that_a_zone_leaves_out_or_shares(read, zone):
    full, partial = read(f"VARIABLES = h a b c\nZONE T=full\n1 1 3 5\n2 2 4 6\nZONE T=part {zone}\n")
    assert list(full.quantities) == ["a", "b", "c"] and "part, 'a' and 'b'" in full.warnings[0]
    assert partial.h.tolist() == [1, 2] and list(partial.quantities) == ["c"]
    assert partial.quantities["c"].tolist() == [7, 8]
