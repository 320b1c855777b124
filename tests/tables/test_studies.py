import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from openpyxl import Workbook
from pytest import approx

from sqa.errors import InputError
from sqa.tables.numbers import parse_number
from sqa.tables.studies import read_study

SAME_STUDY = [
    "h,Cd\n1,0.97\n2,0.95\n4,0.9",
    "Wing study, run 3\n\nMach,0.2\nh,Cd\nm,-\n4,0.9\n\n1,0.97\n,\n2,0.95\n\nExported on 3 May\n",
    "sep=;\nH;Cd;\n1;0,97;\n2;0,95;\n4;0,9;\n",
    "Run 3 of 5\nh Cd\n1,0 0,97\n2,0 0,95\n4,0 0,9\n",
    "# a note\n# h   Cd\n1.0D0 9.7d-1 # best\n2.0D0 0.95+000\n4.0D0 .9\n",
    "mesh\tcell size [mm]\tCd\nMesh 1\t1\t0.97\nMesh 2\t2\t0.95\nMesh 3\t4\t0.9\n",
    "h [m] Cd [-]\n1 0.97\n2 0.95\n4 0.9\n",
    "grid spacing   drag coefficient\n1  0.97\n2  0.95\n4  0.9\n",
    '"Cd" , "# cells", "h^2", "h", "Level"\n0.97,"16,000",1,1,1\n0.95,"4,000",4,2,2\n0.9,"1,000",16,4,3\n',
    "| h | Cd |\n|---|---|\n| 1 | 0.97 |\n| 2 | 0.95 |\n| 4 | 0.9 |\n",
    ",h,Cd\n0,1,0.97\n1,2,0.95\n2,4,0.9\n",
    "grid,fine,medium,coarse\nh,1,2,4\nCd,0.97,0.95,0.9\n",
    "name,N,h,Cd\nfine,16,1,0.97\nmedium,4,2,0.95\ncoarse,1,4,0.9\nTotal,21,7,2.82\n",
    "h,Cd,converged\n1,0.97,no\n2,0.95,yes\n4,0.9,yes\n",
    'TITLE = "a"\nVariables = "h"\n"Cd"\nZONE\n I=3, F=BLOCK\n DT=(DOUBLE DOUBLE)\n1 2 4 0.97\n0.95 0.9\n',
    "VARIABLES = h, Cd\nZONE I=3 F=POINT\n1, 0.97, 2, 0.95\n4, 0.9\n",
]


@pytest.mark.parametrize("text", SAME_STUDY)
def test_every_spelling_gives_the_same_study(read, text):
    (zone,) = read(text, "utf-16")
    assert zone.h.tolist() == [1, 2, 4]
    assert [values.tolist() for values in zone.quantities.values()] == [[0.97, 0.95, 0.9]]


@given(st.floats(allow_nan=False, allow_infinity=False), st.sampled_from("eEdD"), st.sampled_from(".,"))
def test_numbers_round_trip(value, letter, mark):
    assert parse_number(f"{value:.17e}".replace("e", letter).replace(".", mark), mark) == value


@given(
    text=st.text('hN,;\t \n"#.0123e-=()', max_size=50),
    start=st.sampled_from(["", "h,f\n", "variables=h,f\n"]),
)
def test_any_text_is_read_or_refused_cleanly(tmp_path_factory, text, start):
    path = tmp_path_factory.getbasetemp() / "any.txt"
    path.write_text(start + text)
    try:
        assert all(np.all(np.diff(zone.h) > 0) for zone in read_study(path))
    except InputError as error:
        assert str(path) in str(error)


def test_counts_with_thousands_marks(read):
    for text in ("N;f\n8.000;6,063\n1.000;5,972\n", "N\tf\n8 000\t6.063\n1 000\t5.972\n"):
        (zone,) = read(text, dimension=3)
        assert zone.h == approx([0.05, 0.1]) and zone.quantities["f"] == approx([6.063, 5.972])


def test_zones_from_titles_and_from_a_text_column(read):
    zones = read('variables="h","f, x=1"\nzone t="A, b=2"\n1 1\n2 2\nzone\n1 3\n2 4\n')
    assert [(zone.zone, list(zone.quantities)) for zone in zones] == [
        ("A, b=2", ["f, x=1"]),
        ("zone 2", ["f, x=1"]),
    ]
    zones = read("code,mesh,h,f\nA,fine,1,1\nB,fine,1,3\nA,coarse,2,2\nB,coarse,2,4\n")
    assert {zone.zone: zone.quantities["f"].tolist() for zone in zones} == {"A": [1, 2], "B": [3, 4]}


def test_a_name_alone_hides_no_quantity(read):
    (zone,) = read("dx,H,ratio,f,f\n1,1.41,3.1,1,5\n2,1.42,3.2,2,6\n", spacing="dx")
    assert list(zone.quantities) == ["H", "ratio", "f (column 4)", "f (column 5)"]


def test_an_enthalpy_is_not_taken_for_the_spacing(read):
    with pytest.raises(InputError, match="--cells"):
        read("N,h,f\n1600,101.5,1\n400,102,2\n100,104,4\n", dimension=2)


def test_the_user_can_settle_what_is_unclear(read):
    assert read("1 5\n2 6\n", spacing="1")[0].quantities["column 2"].tolist() == [5, 6]
    assert read("h\tf\n1\t6,063\n2\t5,972\n", decimal=",")[0].quantities["f"][0] == 6.063
    assert read("h,f\n1,1\n2,\n4,3\n", omitted=(2,))[0].h.tolist() == [1, 4]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no table"),
        ("h,f\n", "no table"),
        ("h,f\n1,1\n", "two grids"),
        ("a,f\n1,1\n2,2\n", "--spacing COLUMN"),
        ("N,f\n100,1\n400,2\n", "--dim"),
        ("h,dx,f\n1,1,1\n2,3,2\n", "'h' and 'dx'"),
        ("h\tf\n1\t6,063\n2\t5,972\n", "--decimal"),
        ("h,f\n1,0,97\n2,0,95\n", "line 2: 3 values"),
        ("h f g\n1 1 1\n2 2\n4 3 3\n", "line 3: 2 values"),
        ("h f\n1\n2 2\n4 3\n", "line 2: 1 values"),
        ("h\tf\tg\n1\t\t1\n2\t2\t2\n", "line 2, column 'f'"),
        ("h\tf\n1\t#DIV/0!\n2\t2\n4\t3\n", "line 2, column 'f'"),
        ("h,f\n1,1\n2,2\n4,\n", "line 4, column 'f'"),
        ("h\tf\n0.5\t6,063\n1\t5.972\n", "reads as 6063"),
        ("h,f\n0,1\n2,2\n4,3\n", "line 2, column 'h'"),
        ("variables=h,f\n1 1\n2\n4\n8 5\n", "line 3"),
        ("Time,Cd\n1,1\n2,2\n", "history"),
        ("h,f\n" + "".join(f"{i},1\n" for i in range(1, 200)), "limit of 100 grids"),
        ("h,f\n" + "1,1\n" * 600_000, "limit of 2 MB"),
        ("h" + ",f" * 5000 + "\n", "limit of 5,000 columns"),
        ("PK\x03\x04 cut short", "xlsx"),
    ],
    ids=lambda value: repr(value[:24]),
)
def test_refusals(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_a_workbook_with_a_sheet_of_notes(tmp_path):
    book = Workbook()
    for row in (["Mach", "alpha"], [0.2, 3]):
        book.active.append(row)
    for name, last in (("wing", 5.972), ("tail", "5,9")):
        sheet = book.create_sheet(name)
        for row in (["Grid study"], [], [None, "h", "Cd"], [None, 1, 6.063], [None, 2, last]):
            sheet.append(row)
    book.save(tmp_path / "study.xlsx")
    zones = read_study(tmp_path / "study.xlsx")
    assert {z.zone: z.quantities["Cd"].tolist() for z in zones} == {
        "wing": [6.063, 5.972],
        "tail": [6.063, 5.9],
    }
    assert "skipped" in zones[0].warnings[0]
