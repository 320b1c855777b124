"""Each row stands under its own header and in its own study, or is named with the reason why not."""

import pytest

from sqa.errors import InputError

ONE = {"f": [5.1, 5.4, 6.6]}


def studies(zones):
    return {zone.zone: {name: values.tolist() for name, values in zone.quantities.items()} for zone in zones}


@pytest.mark.parametrize(
    "text",
    [
        "# Results\n\nWe ran 3 grids, at Re 100.\n\n| **h** | `f` |\n|--:|:-:|\n| 1 | **5.1** |\n"
        "| 2 | 5.4 |\n| 4 | 6.6 |\n\n1. The finest took 2 h.\n",
        "h | f\n- | -\n1 | 5.1\n2 | 5.4\n4 | 6.6\n",
        "+---+-----+\n| h | f   |\n+===+=====+\n| 1 | 5.1 |\n| 2 | 5.4 |\n| 4 | 6.6 |\n+---+-----+\n",
        "h   f\n-------\n1   5.1\n2   5.4\n4   6.6\n",
        '"cell\nsize";f\n1;5,1\n2;5,4\n4;6,6\n',
        'h,f,note\n1,5.1,"two\nlines, 3"\n2,5.4,\n4,6.6,\n',
        "run\th\tf\n# 1\t1\t5.1\n# 2\t2\t5.4\n# 3\t4\t6.6\n",
        "h\trun\tf\n1\t#1\t5.1\n2\t#2\t5.4\n4\t#3\t6.6\n",
        "grid,h,f\nH,1,5.1\nM,2,5.4\nL,4,6.6\n",
        "grid,h,f\nP,1,5.1\n\nQ,2,5.4\n\nR,4,6.6\n",
        "h,f\n1,5.1\n2,5.4\nF,H\n6.6,4\n",
        "mesh       h      f\nvery fine  1 mm   5.1 N\nfine       2 mm   5.4 N\ncoarse     4 mm   6.6 N\n",
        "# run,h,f\n#1,1,5.1\n#2,2,5.4\nlast,4,6.6\n",
        "h 1 2 4\nf 5.1 5.4 6.6\nExported on 3 May\n",
        "h,,f\n1,,5.1\n2,,5.4\n4,,6.6\n",
    ],
)
def test_layouts_of_one_study(read, text):
    assert studies(read(text)) == {None: ONE}


@pytest.mark.parametrize(
    ("text", "zones"),
    [
        ("code,h,f\nA,1,5.1\na.,2,5.4\n**A**,4,6.6\nB,1,7\nB,2,8\n", "A B"),
        ("code,h,f\nA,1,5.1\nA,2,5.4\nA,4,6.6\na,1,7\na,2,8\n", "A a"),
        ("Re,h,f\n10,1,5.1\n10,2,5.4\n10,4,6.6\n90,0.1,7\n90,0.2,8\n", "Re=10 Re=90"),
        ("scheme,h,f\nA,1,5.1\n,2,5.4\n,4,6.6\nB,8,7\n,16,8\n", "A B"),
        ('run,h,f\nA,1,5.1\n",2,5.4\n",4,6.6\nB,1.5,7\n",3,8\n', "A B"),
        ("h,f\nA,\n1,5.1\n2,5.4\n4,6.6\nB,\n1.5,7\n3,8\n", "A B"),
        ("A\nh,f\n1,5.1\n2,5.4\n4,6.6\n\nB\nf,h\n7,1.5\n8,3\n", "A B"),
        ("# h f\n# A\n1 5.1\n2 5.4\n4 6.6\n# B\n1 7\n2 8\n", "A B"),
        ("## A\n|h|f|\n|-|-|\n|1|5.1|\n|2|5.4|\n|4|6.6|\n## B\n|h|f|\n|-|-|\n|1|7|\n|2|8|\n", "A B"),
        ("code,A,A,A,B,B\nh,1,2,4,1,2\nf,5.1,5.4,6.6,7,8\n", "A B"),
        ("h,yaw,f\n1,0,5.1\n1,5,7\n2,0.0,5.4\n2,5,8\n4,0,6.6\n", "yaw=0 yaw=5"),
        ("J,h,f\n0.6,1,5.1\n,2,5.4\n,4,6.6\n0.8,1,7\n,2,8\n", "J=0.6 J=0.8"),
        ("gap,level,h,f\n3,1,1,5.1\n3,2,2,5.4\n3,3,4,6.6\n4,1,1.1,7\n4,2,2.1,8\n", "gap=3 gap=4"),
        ("U,Re,h,f\n1,10,1,5.1\n1,10,2,5.4\n1,10,4,6.6\n2,20,1,7\n2,20,2,8\n", "U=1,Re=10 U=2,Re=20"),
        ("h,f,,h,f\n1,5.1,,1.5,7\n2,5.4,,3,8\n4,6.6,,,\n", "table1 table2"),
    ],
)
def test_two_studies_in_one_table(read, text, zones):
    found = {zone.replace(" ", ""): quantities for zone, quantities in studies(read(text)).items()}
    assert found == dict(zip(zones.split(), [ONE, {"f": [7, 8]}], strict=True))


@pytest.mark.parametrize(
    "text",
    [
        "h,f\n1,5.1\n2,5.4\n4,6.6\ndx,g\n3,7\n6,8\n",
        "h,f\n1,5.1\n2,5.4\n4,6.6\n\n,g\n3,7\n6,8\n",
        "# h f\n1 5.1\n2 5.4\n4 6.6\n\n# g h\n7 3\n8 6\n",
        "variables=h,f\n1 5.1\n2 5.4\n4 6.6\nvariables=g,h\n7 3\n8 6\n",
    ],
)
def test_stacked_tables_keep_their_own_names(read, text):
    assert list(studies(read(text)).values()) == [ONE, {"g": [7, 8]}]


@pytest.mark.parametrize("header", ["h,drag,,lift,\n,A,B,A,B", ",drag,,lift,\nh,A,B,A,B"])
def test_a_header_of_two_rows(read, header):
    (zone,) = read(f"{header}\n1,1,2,3,4\n2,5,6,7,8\n")
    assert list(zone.quantities) == ["drag A", "drag B", "lift A", "lift B"]


@pytest.mark.parametrize(
    ("extra", "named"),
    [
        ("#4,8,9.9", "line 5: skipped, as '4 8 9.9' is commented out"),
        ("finest,diverged,diverged", "line 5"),
        ("Richardson,0,5.0", "'Richardson' is not a grid"),
        ("\np,2.0,", "'p 2.0' is not a grid"),
        ("\nr21,2,2", "'r21 2 2' is not a grid"),
        ("\nGrenzwert,,5.0", "'Grenzwert 5.0' is not a grid"),
        ("Experiment,,5.05", "'Experiment' is not a grid"),
        (
            "\nquantity,value,bound\nlimit,5.0,0.1\nsafety,1.25,3",
            "lines 7-8 (quantity, value, bound): skipped",
        ),
    ],
)
def test_a_row_that_is_no_grid_is_named(read, extra, named):
    zones = read(f"mesh,h,f\n1,1,5.1\n2,2,5.4\n3,4,6.6\n{extra}\n")
    assert studies(zones) == {None: ONE}
    assert any(named in remark for remark in zones[0].notes + zones[0].warnings)


def test_a_grid_with_a_gap_is_not_taken_for_working(read):
    with pytest.raises(InputError, match="line 5, column 'h': the value is missing"):
        read("mesh,h,f\nfine,1,5.1\nmedium,2,5.4\n\ncoarse,,6.6\n")


def test_working_around_a_workbooks_table(read_sheet):
    zones = read_sheet(
        ["Re", 100],
        ["h", "f", None, "ratio", 2],
        [1, 5.1, None, "order", 2],
        [2, 5.4, None, "limit", 5],
        [4, 6.6],
        [],
        ["Apparent order", 2],
        ["e21", 0.059],
    )
    said = " ".join(zones[0].notes + zones[0].warnings)
    assert studies(zones) == {None: ONE}
    assert all(place in said for place in ("line 1:", "columns 4-5", "line 7:", "line 8:"))


def test_a_lone_grid_of_a_sweep_is_named(read):
    zones = read("alpha,h,f\n0,1,5.1\n0,2,5.4\n4,1,7\n4,2,8\n8,1,9\n")
    assert (
        len(zones) == 2 and "line 6: skipped, as it is the only grid of 'alpha = 8'" in zones[0].warnings[0]
    )


def test_studies_that_nothing_tells_apart_are_warned_of(read):
    (zone,) = read("h,f\n1,5.1\n2,5.4\n4,6.6\n\n1.5,7\n3,8\n6,9\n")
    assert "line 6: the sizes start over" in zone.warnings[0]


def test_a_comment_among_shuffled_rows_splits_no_study(read):
    assert len(read("h,f\n2,2\n16,5\n# rerun\n4,3\n1,1\n8,4\n")) == 1


def test_a_sweep_is_not_split_by_its_levels(read):
    rows = "".join(
        f"{lvl},{gap},{2**lvl + gap / 100},{gap + lvl}\n" for gap in (3, 4, 5, 6) for lvl in (1, 2, 3)
    )
    assert [zone.zone for zone in read("lvl,gap,h,f\n" + rows)] == [f"gap = {gap}" for gap in (3, 4, 5, 6)]


def test_a_name_spelled_two_ways_in_a_sweep_is_one_name(read):
    rows = "".join(f"{code},{a},{h},{a + h}\n" for code in ("SST", "SA") for a in (0, 4) for h in (1, 2))
    assert len(read("model,alpha,h,f\n" + rows.replace("SST,0,2", "sst,0,2"))) == 4


def test_equal_results_do_not_split_a_study(read):
    (zone,) = read("h,f,Mach\n1,5.1,0.81\n2,5.4,0.81\n4,6.6,0.82\n8,9.9,0.82\n")
    assert list(zone.quantities) == ["f", "Mach"]
