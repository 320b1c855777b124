"""Histories as solvers write them, and as people leave their folders."""

import numpy as np
import pytest
from pytest import approx

from sqa.errors import InputError
from sqa.tables.histories import read_histories, read_history
from sqa.tables.remarks import Remarks
from sqa.tables.series import Selection

FORCE = "# Time Cd\n1 0.9\n2 0.6\n3 0.5\n"
EARLY = "# Time Cd\n1 0.9\n2 0.6\n"
OTHER = "# Time Cd\n1 0.8\n2 0.7\n3 0.3\n4 0.2\n"


@pytest.fixture
def history(tmp_path):
    """Read a file from its text, or a folder from its files: (the studied values, all that was said)."""

    def history(content):
        for name, text in content.items() if isinstance(content, dict) else [("run.out", content)]:
            (tmp_path / name).parent.mkdir(exist_ok=True)
            (tmp_path / name).write_text(text)
        remarks = Remarks()
        traces = read_history(tmp_path if isinstance(content, dict) else tmp_path / "run.out", None, remarks)
        values = {name: trace.values.tolist() for name, trace in traces.items() if not trace.aside}
        return values, " ".join(remarks.notes + remarks.warnings)

    return history


@pytest.mark.parametrize(
    "text",
    [
        "# Time patch q\n1 lid 1\n1 base 3\n2 lid 2\n2 base 4\n",
        "# Time patch q\n1 lid 1\n1 base 3\n2 lid 9\n2 base 9\n2 lid 2\n2 base 4\n",
        "# Time patch q [W/m^2]\n1 lid 1\n1 base 3\n2 lid 2\n2 base 4\n",
        "iteration,surface,q\n1,lid,1\n1,base,3\n2,Lid,2\n2,base,4\n",
        "zone;time;q\nlid;0,5;1\nlid;1;2\nbase;0,5;3\nbase;1;4\n",
    ],
)
def test_a_row_for_each_patch(history, text):
    assert history(text)[0] == {"lid_q": [1, 2], "base_q": [3, 4]}


def test_patches_at_one_time_and_numbered_probes(history):
    assert history("# Time patch q\n50 lid 1\n50 base 3\n")[0] == {"lid_q": [1], "base_q": [3]}
    found, _ = history("time,probe,q\n1,7,1\n1,8,3\n2,7,2\n2,8,4\n")
    assert found == {"probe_7_q": [1, 2], "probe_8_q": [3, 4]}


def test_extremes_of_scalars_and_vectors_from_a_parallel_run(history):
    found, _ = history(
        "# Time field min location(min) processor max location(max) processor\n"
        "5 T 280 (0 0 1) 0 300 (0 1 0) 3\n5 U (-1 -2 -3) (0 0 1) 1 (4 5 6) (1 0 0) 2\n"
    )
    components = {f"U_{end}_{axis}": [x] for end, xs in (("min", (-1, -2, -3)), ("max", (4, 5, 6)))
                  for axis, x in zip("xyz", xs, strict=True)}  # fmt: skip
    assert found == {"T_min": [280], "T_max": [300], **components}


@pytest.mark.parametrize(
    ("names", "row"),
    [
        ("Inner_Iter,Cur_Time", "{0},0"),
        ("Time [s],Iter", "1.5,{0}"),
        ("Drag Monitor: Physical Time (s)", "0.{0}"),
        ("Accumulated Time Step", "{0}"),
        ("Schritt", "{0}0"),
        ("Dauer [ms]", "0.{0}"),
        ("Iteration,Solver Elapsed Time Monitor (s),delta-time,iters-per-timestep", "{0},0.{1},0.1,{1}"),
        ("Inner_Iter,Time(sec),ExecutionTime,rms[P],deltaT", "{0},0.{1},{0}.{1},-{0}.5,0.1"),
    ],
)
def test_clocks_are_no_quantities_and_cost_no_rows(history, names, row):
    rows = "".join(f"{row.format(n, 7 * n % 10)},{1 / n}\n" for n in range(1, 7))
    assert history(f"{names},Cd\n{rows}")[0] == {"Cd": approx(1 / np.arange(1, 7))}


def test_an_unsteady_run_counts_each_steps_last_inner_iteration(history):
    found, said = history("Time_Iter,Inner_Iter,CD\n0,0,9\n0,1,1\n1,0,9\n1,1,2\n")
    assert found == {"CD": [1, 2]} and "2 of 4 rows are skipped" in said


def test_a_monitor_named_like_a_residual_is_studied(history):
    assert list(history("Iteration,max_T,T_final,max[Rho]\n1,1,1,1\n2,2,2,2\n")[0]) == ["max_T", "T_final"]


def test_a_number_that_is_cut_short_is_not_the_last_value(history):
    found, said = history("# Time Cd\n1 2.30e-02\n2 2.34e-02\n3 2.35e-02\n4 2.3")
    assert found["Cd"][-1] == 0.0235 and "line 5: skipped" in said


def test_probes_are_named_by_their_field(history):
    head = "# Probe 0 (0 0 0)\n# Probe 1 (9 9 9)\n# Time 0 1\n"
    files = {"0/p": "1 1 -1e+300\n", "0/p_rgh": "1 2 3\n", "5/p_rgh": "6 4 5\n", "0/p.bak": "1 7 7\n"}
    found, said = history({name: head + rows for name, rows in files.items()})
    assert found == {"p_probe_0": [1], "p_rgh_probe_0": [2, 4], "p_rgh_probe_1": [3, 5]}
    assert "outside the mesh" in said and "p.bak" in said


def test_two_probed_fields_may_be_equal(history):
    text = "# Probe 0 (0 0 0)\n# Time 0\n1 5\n2 6\n"
    assert list(history({"0/p": text, "0/p_rgh": text})[0]) == ["p_probe_0", "p_rgh_probe_0"]


@pytest.mark.parametrize("text", [EARLY, OTHER], ids=["early", "other run"])
@pytest.mark.parametrize(
    "stray",
    [
        *("0/force - Copy.dat", "0/Copy of force.dat", "0/force (1).dat", "0/force_old.dat", "0/force2.dat"),
        *("0/force_20240105.dat", "0/force.dat~", "0/force.csv", "0.orig/force.dat", "force.dat"),
    ],
)
def test_a_stray_file_is_named_and_not_studied(history, stray, text):
    found, said = history({"0/force.dat": FORCE, stray: text})
    assert found == {"Cd": [0.9, 0.6, 0.5]} and stray.removeprefix("0/").partition("/")[0] in said


def test_a_copy_under_any_name_is_known_by_its_values(history):
    found, said = history({"0/force.dat": FORCE, "0/a.dat": EARLY})
    assert found == {"Cd": [0.9, 0.6, 0.5]} and "a.dat: skipped" in said


def test_a_second_run_and_a_second_kind_are_no_copies(history):
    found, said = history({"0/force.dat": FORCE, "0/force_0.dat": OTHER, "0/moment.dat": "# Time Cd\n1 7\n"})
    assert found == {"force_Cd": [0.8, 0.7, 0.3, 0.2], "moment_Cd": [7]} and "second run" in said


def test_a_quantity_that_any_history_lacks_is_named(tmp_path):
    (tmp_path / "fine").write_text("# Time Cd\n1 1\n")
    (tmp_path / "coarse").write_text("# Time Cd Cl\n1 2 3\n")
    found = read_histories([tmp_path / "fine", tmp_path / "coarse"], np.array([1, 2]), None, Selection())
    assert list(found.quantities) == ["Cd"] and "'Cl'" in found.warnings[0]


def test_a_folder_of_function_objects_is_refused_with_one_to_name(history):
    with pytest.raises(InputError, match=r"Name one such as .*forces"):
        history({"forces/log": ""})
