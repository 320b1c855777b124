"""Any input is read or refused with a message, and a small file cannot ask for much memory or time."""

import re
from contextlib import suppress
from zipfile import ZIP_DEFLATED, ZipFile

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from openpyxl import Workbook

from sqa.errors import InputError
from sqa.richardson.analysis import analyse
from sqa.richardson.study import Request
from sqa.tables.cells import take_apart
from sqa.tables.histories import read_histories
from sqa.tables.runs.settling import Window
from sqa.tables.series import Selection
from sqa.tables.studies import read_study

SAMPLES = [
    "Run 3\nsolver,cells (k),h,f,r\n,,mm,N,\nA,16,1,5.1 N,2\n,4,2,5.4 N,\n"
    "B,16,1/1,(7) N,2\n,4,2,8 N,\nGCI,,,1,\n",
    "| mesh | **f** |\n|:-:|--:|\n| 64x32 | 81% |\n| 32x16 | 84% (+3%) |\n",
    'h;"f\ng";;h;f\n1;5,1;;1;2\n2;5,4;;2;3\nf;h\n6,6;4\n',
    "nodes,25,81,289\nf,6.6,5.4,5.1\n",
    "# h f\n#1 2\n1 5.1 # a\n2 5.4\n",
    "variables=h,f,g\nzone i=2 f=block\n1 2 2*5 7 8\nzone varsharelist=([1]=1) passivevarlist=[3]\n1\n2\n",
    "# Time patch min location(min)\n1 a 1 (1 2 3)\n1 b 2 (1 2 3)\n2 a 3 (1 2 3)\n2 b 4 (1 2 3)\n",
    "# Probe 0 (0 0 0)\n# Time 0\n1 (1 2 3)\n2 (2 3 4)\n",
    '"r"\n("Time Step" "f" "flow-time")\n1 5 0.1\n2 6 0.2\n',
    '"Time_Iter","Inner_Iter","Cur_Time","CD"\n0,0,0,1\n0,1,0,2\n0,2,0,1\n0,3,0,2\n0,4,0,1\n',
]
TOKENS = [
    *',;\t |\n"#()[]=*-.%x^0',
    "",
    "\n\n",
    "1e999",
    "1e-320",
    "-1",
    "nan",
    "9" * 30,
    "h",
    "N",
    "Time",
    "²",
    "zone",
]


@st.composite
def damaged(draw):
    """A sample with a few of its words and marks replaced."""
    parts = re.findall(r"\w+|\W", draw(st.sampled_from(SAMPLES)))
    for place, token in draw(st.lists(st.tuples(st.integers(0, 999), st.sampled_from(TOKENS)), max_size=4)):
        parts[place % len(parts)] = token
    return "".join(parts)


@settings(max_examples=200)
@example(text="# Time f\n1 2\n2 3\n)\n", window=None)
@given(text=damaged(), window=st.sampled_from([None, Window(1, is_share=True)]))
def test_a_damaged_file_is_read_or_refused(tmp_path_factory, text, window):
    path = tmp_path_factory.getbasetemp() / "damaged.txt"
    path.write_text(text, "utf-8")
    with suppress(InputError):
        for zone in read_study(path, Selection(dimension=2)):
            assert (np.diff(zone.h) > 0).all() and np.isfinite([zone.h, *zone.quantities.values()]).all()
    with suppress(InputError):
        found = read_histories([path, path], np.array([1.0, 2.0]), None, Selection(), window)
        assert np.isfinite([*found.quantities.values(), *found.iterative.values()]).all()


@settings(max_examples=200)
@given(st.text("0129.,e-+x×^*/() %kMN⁻³½±$", max_size=12))
def test_any_cell_has_a_value_or_none(cell):
    typed = take_apart(cell)
    assert typed is None or not np.isnan([typed.value("."), typed.value(",")]).all() or np.isinf(typed.factor)


@given(st.permutations(range(5)), st.permutations(range(6)), st.sampled_from(",;\t|"))
def test_no_order_of_columns_or_rows_changes_a_sweep(tmp_path_factory, columns, rows, separator):
    grids = [
        [alpha, 1600 // h**2, alpha + h**2 / 8, 100 // h, f"G{h}"] for alpha in (2, 7) for h in (1, 2, 4)
    ]
    lines = [["alpha", "cells", "f", "iterations", "mesh"], *(grids[row] for row in rows)]
    path = tmp_path_factory.getbasetemp() / "sweep.txt"
    path.write_text("".join(separator.join(str(line[c]) for c in columns) + "\n" for line in lines))
    study = analyse(read_study(path, Selection(dimension=2, decimal=".")), Request(("gci",)))
    limits = {each.title: each.findings[0].extrapolated for each in study.quantities}
    assert limits == pytest.approx({"alpha = 2: f": 2, "alpha = 7: f": 7})


@pytest.mark.parametrize(
    "text",
    [
        "variables=h,f\nzone\n1 1 4000000000*2\n",
        "variables=h,f\n" + "500*1 500*2\n" * 200,
        "variables=" + "f," * 3000 + "\nzone passivevarlist=[2-3000]\n" + "1\n" * 100,
        "h,f\n" + "\n" * 60_000,
        "h,f\n1," + " " * 600_000,
        "# Time f\n1 (" + "1 " * 6000 + ")\n",
        "variables=h,f\n" + "zone\n1 1\n2 2\n" * 5001,
        "a,h,f\n" + "1,1,1\n" * 5001,
    ],
    ids=lambda text: repr(text[:30]),
)
def test_text_past_a_limit_is_refused(read, text):
    with pytest.raises(InputError, match="over the limit of"):
        read(text)


def workbook_with(path, rows):
    """A small study, with more XML after its last row."""
    book = Workbook()
    for row in (["h", "f"], [1, 5.1], [2, 5.4]):
        book.active.append(row)
    book.save(path)
    with ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    with ZipFile(path, "w", ZIP_DEFLATED, compresslevel=1) as archive:
        for name, content in members.items():
            archive.writestr(name, content.replace(b"</sheetData>", rows.encode() + b"</sheetData>"))
    return path


@pytest.mark.parametrize(
    "rows",
    [
        '<row r="2000000000"><c><v>1</v></c></row>',
        "<row>" + "<c/>" * 2_100_000 + "</row>",
        "".join(f'<row r="{n}"><c r="XFD{n}"/></row>' for n in range(4, 100)),
        " " * 33_000_000,
    ],
    ids=["far row", "many cells", "far columns", "unpacks large"],
)
def test_a_workbook_past_a_limit_is_refused(tmp_path, rows):
    with pytest.raises(InputError, match="over the limit of"):
        read_study(workbook_with(tmp_path / "study.xlsx", rows))


def test_a_format_on_a_sheets_last_row_is_no_fault(tmp_path):
    (zone,) = read_study(workbook_with(tmp_path / "study.xlsx", '<row r="1048576"/>'))
    assert zone.quantities["f"].tolist() == [5.1, 5.4]
