import csv
import json
import subprocess
import sys

import pytest
from matplotlib.figure import Figure
from pytest import approx

from sqa.cli import main
from sqa.report.grid_study import plot_convergence
from sqa.richardson import methods_for
from sqa.richardson.analysis import analyse
from sqa.richardson.study import Request
from sqa.tables.studies import read_study

CLEAN = "N,h,drag\n1600,1,1.01\n400,2,1.04\n100,4,1.16\n"


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Run the command on a table, in this process: (status, output, messages)."""

    def run(table, *options):
        (tmp_path / "study.csv").write_text(table)
        monkeypatch.chdir(tmp_path)
        monkeypatch.setattr(sys, "argv", ["sqa", "richardson", "study.csv", *options])
        with pytest.raises(SystemExit) as stop:
            main()
        return stop.value.code, *capsys.readouterr()

    return run


def column(*values):
    return "h,f\n" + "".join(f"{2**grid},{value}\n" for grid, value in enumerate(values))


def test_json_from_a_real_process(sqa_command, tmp_path):
    (tmp_path / "study.csv").write_text(CLEAN)
    done = sqa_command("richardson", tmp_path / "study.csv", "--method", "gci", "--json")
    numbers = {"value": 1.01, "order": 2, "extrapolated": 1, "uncertainty": 0.0125}
    texts = {"zone": None, "quantity": "drag", "method": "gci", "convergence": "monotonic"}
    assert json.loads(done.stdout) == [approx(texts | numbers | {"relative_uncertainty": 0.0125 / 1.01})]
    assert (done.returncode, done.stderr) == (0, "")


@pytest.mark.slow
def test_a_study_loads_no_heavy_library():
    script = "import sys, sqa.richardson.analysis; print({'dask', 'xarray', 'numba'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "set()\n"


@pytest.mark.parametrize(
    ("values", "advice", "warning"),
    [
        ((1.01, 1.04, 1.16), "Quote gci, 1.01 +/- 0.0125", ""),
        ((0.9705, 0.96854), "Quote gci-2g, 0.9705 +/- 0.00196", ""),
        ((11, 12.5, 16.25), "Quote fs", ""),
        ((0.296, 0.31, 0.326), "Quote gci, 0.296 +/- 0.12", "far from the formal"),
        ((1, 1.001, 0.9), "Quote cf-range", "oscillate"),
        ((1, 2, 20, 30, 90), "Quote lsq-14", "far from the formal"),
        ((1, 1.04, 1.05), "Quote no uncertainty", "diverge"),
        ((1.5, 1.5, 1.5), "Quote no uncertainty", "does not prove zero error"),
        ((1.5, 1.5), "Quote no uncertainty", "does not prove zero error"),
        ((101325.001, 101325.004, 101325.016), "101325.001 +/- 0.00125", ""),
    ],
)
def test_the_table_shows_every_method_and_which_to_quote(run, values, advice, warning):
    status, output, messages = run(column(*values))
    assert status == 0 and advice in output
    assert warning in messages if warning else not messages
    assert [m for m in methods_for(9) if f"\n{m} " in output] == methods_for(len(values))


def test_what_is_undefined_is_null(run):
    (record,) = json.loads(run(column(0, 0.03, 0.15), "--json", "--method", "GCI")[1])
    assert record["relative_uncertainty"] is None and record["uncertainty"] == approx(0.0125)
    _, output, messages = run(column(1, 2), "--json", "--method", "gci")
    assert json.loads(output)[0]["uncertainty"] is None and "needs 3 grids" in messages


def test_target_and_validation(run):
    options = ["--target", "0.003125", "--experiment", "drag=1.025", "--experiment-uncertainty", "0.01"]
    gci, plain = json.loads(run(CLEAN, "--json", "--method", "gci,richardson", *options)[1])
    assert (gci["target_spacing"], gci["target_cells"]) == approx((0.5, 6400))
    assert (gci["comparison_error"], gci["validation_uncertainty"]) == approx((-0.015, 0.0160078))
    assert (gci["validated"], plain["validated"]) == (True, False)
    assert {r["validated"] for r in json.loads(run(column(1, 5, 6), "--json", "--experiment", "1")[1])} == {
        None
    }


def test_a_time_step_study_gives_each_method_its_own_term(run, tmp_path):
    (tmp_path / "steps.csv").write_text("N,dt,drag\n1600,0.1,1.01\n1600,0.2,1.03\n1600,0.4,1.07\n")
    options = ["--experiment", "1", "--time-study", "steps.csv", "--time-order", "1"]
    found = json.loads(run(CLEAN, "--json", "--method", "gci,gci-2g", *options)[1])
    assert [r["validation_uncertainty"] for r in found] == approx([0.0125 * 5**0.5, 0.03 * 5**0.5])


def test_quantities_do_not_share_an_order(run):
    found = json.loads(run("h,a,b\n1,1,1\n2,2,4\n4,4,16\n", "--json", "--method", "gci-glb")[1])
    assert [record["extrapolated"] for record in found] == approx([0, 0])


def test_the_asme_example_in_each_layout(run):
    table = "cells,length\n18000,6.063\n8000,5.972\n4500,5.863\n"
    options = ["--dim", "2", "--method", "gci", "--format"]
    items = {row[2]: row[3] for row in csv.reader(run(table, *options, "csv")[1].splitlines())}
    expected = {"N1": 18000, "r21": 1.5, "p": 1.53, "phi_ext21": 6.1685, "e_a21": 0.015, "GCI_fine21": 0.0217}
    assert {key: float(items[key]) for key in expected} == approx(expected, rel=0.005)
    assert "| e_ext21 | 1.71% |" in run(table, *options, "markdown")[1]
    assert r"$e_\mathrm{ext}^{21}$ & $1.71\%$ \\" in run(table, *options, "latex")[1]


def test_a_name_stays_text(run, tmp_path):
    table = CLEAN.replace("drag", "=a_1|$\\b$&<i>[red]")
    assert "=a_1|$\\b$&<i>[red]" in run(table, "--plot", "plot.svg")[1]
    assert (tmp_path / "plot.svg").stat().st_size > 0
    assert ",'=a_1|" in run(table, "--format", "csv")[1]
    assert r"=a\_1\|\$\\b\$&amp;&lt;i&gt;\[red\]" in run(table, "--format", "markdown")[1]
    assert r"=a\_1\textbar{}\$\textbackslash{}b\$\&\textless{}i" in run(table, "--format", "latex")[1]


def test_the_plot_holds_the_values_the_limit_and_the_band(tmp_path):
    (tmp_path / "study.csv").write_text(CLEAN)
    (quantity,) = analyse(read_study(tmp_path / "study.csv"), Request()).quantities
    axes = Figure().add_subplot()
    assert plot_convergence(axes, quantity) is axes
    assert axes.lines[0].get_ydata() == approx([1.01, 1.04, 1.16]) and axes.lines[1].get_ydata() == approx(
        [1]
    )
    assert axes.patches[0].get_height() == approx(0.025)


def test_histories_and_several_tables(run, tmp_path):
    (tmp_path / "coarse.csv").write_text("Iteration,Cd\n1,9\n2,1.04\n3,1.04\n")
    options = ["coarse.csv", "--cells", "400,100", "--dim", "2", "--window", "2", "--json"]
    assert json.loads(run("Iteration,Cd\n1,9\n2,1.01\n3,1.01\n", *options)[1])[0]["extrapolated"] == approx(1)
    (tmp_path / "other.csv").write_text(CLEAN)
    assert {r["zone"] for r in json.loads(run(CLEAN, "other.csv", "--json")[1])} == {"study.csv", "other.csv"}


@pytest.mark.parametrize(
    ("table", "options", "message"),
    [
        (column(1, "nan", 1.2), [], "line 3, column 'f'"),
        ("h,f\n1,1\n1,1.01\n2,1.05\n", [], "line 2 and line 3"),
        (CLEAN, ["--method", "lsq14"], "Did you mean 'lsq-14'"),
        (CLEAN, ["--quantity", "darg"], "Did you mean 'drag'"),
        (CLEAN, ["--target", "0"], "positive"),
        (CLEAN, ["--formal-order", "nan"], "formal order"),
        (CLEAN, ["--time-uncertainty", "1%"], "Give --experiment"),
        (CLEAN, ["--window", "5"], "averages histories"),
        (CLEAN, ["--plot", "missing/plot.png"], "cannot be written"),
        (CLEAN, ["--cells", "100,400"], "--dim"),
    ],
)
def test_bad_input_gets_one_message(run, table, options, message):
    status, output, messages = run(table, *options)
    assert (status, output, messages.count("\n")) == (2, "", 1) and message in messages


def test_what_was_left_out_is_said_in_the_messages_and_the_report(run, tmp_path):
    table = "h,drag,CPU time,<b>\n1,1.01,90,a\n2,1.04,11,b\n4,1.16,2,c\n"
    _, output, messages = run(table, "--json", "--method", "gci", "--report", "study.html")
    assert len(json.loads(output)) == 1 and "note: study.csv, 'CPU time': not studied" in messages
    page = (tmp_path / "study.html").read_text("utf-8")
    assert "CPU time" in page and "&lt;b&gt;" in page


WITHOUT_POSIX = """
import sys
sys.modules.update(dict.fromkeys(["fcntl", "resource", "pwd", "grp", "termios"]))  # None makes an import fail
import sqa.report.grid_page, sqa.richardson, sqa.tables.histories
from sqa.cli import main
main()
"""


@pytest.mark.slow
def test_the_command_needs_no_module_that_windows_lacks(tmp_path):
    (tmp_path / "study.csv").write_text(CLEAN)
    command = [sys.executable, "-c", WITHOUT_POSIX, "richardson", str(tmp_path / "study.csv")]
    done = subprocess.run(
        [*command, "--report", str(tmp_path / "study.html")], capture_output=True, text=True
    )
    assert done.returncode == 0 and "Quote gci, 1.01 +/- 0.0125" in done.stdout, done.stderr
