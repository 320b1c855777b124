"""The file protocol, spoken by small shell scripts."""

import threading
import time
from pathlib import Path

import numpy as np
import psutil
import pytest
from hypothesis import given
from hypothesis import strategies as st

import sqa
from solvers_adapters.command import NamedEquations
from solvers_adapters.command.numbers import read_pairs, read_table, write_table
from sqa.adapter import calls, processes, workspace
from sqa.adapter.loading import load_adapter
from sqa.correction import correct
from tests.reference.solving import solved

SOURCE = np.array([[1 / 3, 2.0], [-1e-300, 4.0], [5.0, np.pi]])
ECHO = "cp source.txt solution.txt"


@pytest.fixture
def code(tmp_path):
    """Makes an adapter of three cells and two variables."""
    (tmp_path / "cells.txt").write_text("0 1\n1 1\n2 1\n")

    def make(script=ECHO, estimate="cp start.txt truncation.txt", **keys):
        solver = {"adapter": "command", "cells": "cells.txt", "variables": ["a", "b"]}
        solver |= {"solve": ["sh", "-c", script], "truncation": ["sh", "-c", estimate], **keys}
        return load_adapter({key: value for key, value in solver.items() if value is not None}, tmp_path)

    former = workspace.set_parent(tmp_path / "work")
    yield make
    workspace.set_parent(former)


def test_a_solve_and_a_restart(code, tmp_path):
    adapter = code(
        f"{ECHO}; echo drag 1.5D-3 > outputs.txt; echo drag 1e-9 > iterative-error.txt;"
        "echo 7 8 9 > field-T.txt; printf 'x\\0y' > solution.bin",
        keep=True,
    )
    base = calls.solve(adapter, SOURCE, None)
    assert (base.state == SOURCE).all() and (base.fields["b"] == SOURCE[:, 1]).all()
    assert base.fields["T"].tolist() == [7, 8, 9]
    assert base.outputs == {"drag": 1.5e-3} and base.iterative_error == {"drag": 1e-9}
    calls.solve(adapter, 2 * SOURCE, base)
    folders = {path.read_text(): path.parent for path in tmp_path.glob("work/*/request.txt")}
    assert folders.keys() == {"1 3 2 0 0\n", "1 3 2 1 0\n"}
    assert (np.loadtxt(folders["1 3 2 1 0\n"] / "start.txt") == SOURCE).all()
    assert (folders["1 3 2 1 0\n"] / "start.bin").read_bytes() == b"x\0y"


def test_terms_offsets_and_the_degree(code, tmp_path):
    adapter = code(
        f"{ECHO}; echo drag 1 > outputs.txt",
        "cp start.txt truncation-p.txt; cp source.txt truncation-q.txt;"
        "echo drag $(cut -d' ' -f5 request.txt) > offsets.txt",
    )
    base = calls.solve(adapter, SOURCE, None)
    both = adapter.truncation_error(base, sqa.Scheme(degree=4))
    assert (both.total == 2 * SOURCE).all() and both.offsets == {"drag": 4}
    assert list(adapter.truncation_error(base, sqa.Scheme(terms=["q"])).terms) == ["q"]
    with pytest.raises(sqa.InputError, match="no 'r' term"):
        adapter.truncation_error(base, sqa.Scheme(terms=["r"]))
    assert not list(tmp_path.glob("work/*/truncation-p.txt"))[1:]


def test_no_shell_reads_an_argument(code, tmp_path):
    word = "$HOME; 'a b' *"
    solve = ["sh", "-c", f'{ECHO}; printf %s "$0$GREETING" > seen; cp "in put" copied', word]
    (tmp_path / "in put").write_text("kept")
    code(solve=solve, environment={"GREETING": 7}, files=["in put"], keep=True).solve(SOURCE, None)
    [folder] = tmp_path.glob("work/*")
    assert (folder / "seen").read_text() == f"{word}7" and (folder / "copied").read_text() == "kept"


@pytest.mark.parametrize(
    ("script", "words", "diverged"),
    [
        ("exit 3", "did not converge", True),
        ("kill -FPE $$", "signal 8", True),
        ("echo 1 2 3 4 5 NaN > solution.txt", "NaN", True),
        ("echo '1 2 3 4 5 *******' > solution.txt", "overflow", True),
        ("exit 1", "status 1", False),
        ("true", "without writing solution.txt", False),
    ],
)
def test_a_failure_keeps_its_log_and_folder(code, tmp_path, script, words, diverged):
    failure = code(f"echo last words >&2; {script}").solve(SOURCE, None)
    [folder] = tmp_path.glob("work/*")
    assert words in failure.reason and failure.diverged == diverged
    assert "last words" in failure.log and str(folder) in failure.log


def ended(pid_file):
    try:
        process = psutil.Process(int(pid_file.read_text()))
        for _ in range(200):
            if process.status() == psutil.STATUS_ZOMBIE:
                return True
            time.sleep(0.05)
    except psutil.NoSuchProcess:
        return True
    return False


def test_the_time_limit_ends_the_children_too(code, tmp_path):
    failure = code("sleep 60 & echo $! > ../pid; wait", time_limit=1).solve(SOURCE, None)
    assert "time limit" in failure.reason and not failure.diverged
    assert ended(tmp_path / "work/pid")


def test_a_cancel_ends_the_children_too(code, tmp_path):
    def cancel():
        for _ in range(600):
            if (tmp_path / "work/pid").exists():
                break
            time.sleep(0.05)
        processes.end_all()

    threading.Thread(target=cancel).start()
    with pytest.raises(processes.Cancelled):
        calls.solve(code("sleep 60 & echo $! > pid; mv pid ..; wait"), SOURCE, None)
    assert ended(tmp_path / "work/pid")


def test_a_changed_input_changes_the_fingerprint(code, tmp_path):
    prints = []
    for text in ("n = 1", "n = 1", "n = 2"):
        (tmp_path / "input").write_text(text)
        prints.append(code(files=["input"]).fingerprint())
    assert prints[0] == prints[1] != prints[2]


def test_few_digits_draw_a_warning(code):
    rounded = code("echo 1.23456 2.34567 3.45678 4.56789 5.67891 6.78912 > solution.txt")
    assert "17 digits" in rounded.solve(SOURCE, None).notes[0]
    assert not code().solve(SOURCE, None).notes


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"solve": "./solver input"}, "Make it a list"),
        ({"solve": ["./absent"]}, "does not exist"),
        ({"solve": ["./cells.txt"]}, "chmod"),
        ({"truncation": None}, "either `truncation`"),
        ({"variables": None}, "solver.variables is missing"),
        ({"mach": 0.5}, "solver.mach has no use"),
        ({"protocol": 2}, "solver.protocol cannot be 2"),
        ({"files": ["."]}, "holds the config itself"),
        ({"timelimit": 5}, "Did you mean 'time_limit'"),
    ],
)
def test_a_wrong_key_is_explained(code, keys, words):
    with pytest.raises(sqa.InputError, match=words):
        code(**keys)


@pytest.mark.parametrize(
    "text",
    [
        "1 2\n3 1e-100\n0.5 0.5",
        "\ufeff# u, v\r\n1,2\r\n\r\n3,\t1E-100 ! tiny\r\n.5,+.5\r\n",
        "  1.0D+00 2.0d0 3.0Q0\n 1.0-100 2*0.5",
    ],
)
def test_numbers_as_compilers_write_them(tmp_path, text):
    (tmp_path / "table").write_bytes(text.encode())
    assert read_table(tmp_path / "table", 3, 2).tolist() == [[1, 2], [3, 1e-100], [0.5, 0.5]]


@pytest.mark.parametrize(
    ("text", "columns", "words"),
    [
        ("1 2\n3 4\n5", 2, "has 5 numbers"),
        ("u v\n1 2\n3 4\n5 6", 2, "line 1: 'u' is not a number"),
        ("1 2 3\n4 5 6", 2, "a line for each variable"),
        ("1,5 2,5\n3,5 4,5\n5,5 6,5", 2, "decimal points"),
        ("1,5\n2,5\n3,5", None, "decimal"),
        ("999999999*1", 2, "repeat counts"),
    ],
)
def test_a_wrong_table_is_refused(tmp_path, text, columns, words):
    (tmp_path / "table").write_text(text)
    with pytest.raises(sqa.InputError, match=words):
        read_table(tmp_path / "table", 3, columns)


@pytest.mark.parametrize("text", ["drag 1,5", "drag", "drag 1\ndrag 2", "drag 1 2", "'' 1"])
def test_wrong_pairs_are_refused(tmp_path, text):
    (tmp_path / "pairs").write_text(text)
    with pytest.raises(sqa.InputError, match=r"line \d"):
        read_pairs(tmp_path / "pairs")


def test_a_pair_takes_any_name(tmp_path):
    (tmp_path / "pairs").write_text("L/D 1\n-Cp = 2\n wall heat flux  3D0\n'probe 1' 4\nΔp=5\n", "utf-8")
    assert read_pairs(tmp_path / "pairs") == {"L/D": 1, "-Cp": 2, "wall heat flux": 3, "probe 1": 4, "Δp": 5}


@given(st.lists(st.floats(allow_nan=False), min_size=1, max_size=12))
def test_a_table_comes_back_exactly(tmp_path_factory, values):
    path, table = tmp_path_factory.getbasetemp() / "table", np.array(values)[:, None]
    write_table(path, table)
    assert (read_table(path, len(table), 1) == table).all()


@pytest.fixture(scope="module")
def airfoil():
    solver = {"adapter": "reference", "case": "airfoil", "cells": [64, 16], "alpha": 0.0}
    inner = load_adapter(solver, Path())
    sides = {"airfoil": "slip-wall", "farfield": "farfield"}
    return inner, NamedEquations(inner.mesh, equations="euler", mach=0.5, boundaries=sides)


def test_named_euler_equations_remove_most_of_the_spurious_drag(airfoil, monkeypatch):
    inner, named = airfoil
    base = calls.solve(inner, calls.zero_source(inner), None)
    monkeypatch.setattr(inner, "truncation_error", named.truncation_error)
    correction = correct(inner, base, sqa.Scheme(), iterations=12, tolerance=0.02)
    assert abs(base.outputs["drag"] + correction.change[0]) < 0.38 * base.outputs["drag"]
    assert not correction.truncation.notes


def test_named_forces_on_a_lifting_airfoil_are_near_the_solvers_own():
    inner, base = solved("airfoil", 64, 16, alpha=3.0)
    sides = {"airfoil": "slip-wall", "farfield": "farfield"}
    named = NamedEquations(inner.mesh, equations="euler", mach=0.5, alpha=3.0, boundaries=sides)
    found, expected = (route.truncation_error(base, sqa.Scheme()).offsets for route in (named, inner))
    for name in ("drag", "lift", "moment"):
        assert found[name] == pytest.approx(expected[name], abs=1e-3)


def test_a_solution_in_si_units_is_refused(airfoil):
    with pytest.raises(sqa.InputError, match="speed of sound of 3"):
        airfoil[1].check_units(np.tile([1.2, 200.0, 0.0, 2.7e5], (4, 1)))
