"""From a solver's iterations to a line in the log, on a clock that the test winds."""

import time
from types import SimpleNamespace

import pytest

from sqa.adapter import progress
from sqa.cluster.progress import Display
from sqa.runfolder import timing
from sqa.runfolder.folder import RunFolder


@pytest.fixture
def clock(monkeypatch):
    clock = SimpleNamespace(now=1000.0)
    for module in ("sqa.adapter.progress", "sqa.cluster.progress"):
        monkeypatch.setattr(f"{module}.time", SimpleNamespace(monotonic=lambda: clock.now))
    return clock


def iterate(clock, count, seconds):
    for _ in range(count):
        clock.now += seconds
        progress.iterated(1.0)


def test_the_log_has_the_iteration_and_a_time_left_that_leaves_out_the_setting_up(clock, tmp_path, caplog):
    caplog.set_level("INFO", "sqa")
    (folder := RunFolder(tmp_path)).create()
    with Display() as display, timing.reporting_pace(folder, "base"):
        display.begin(["base"])
        progress.begin_solve()
        progress.expect_iterations(100)
        clock.now += 30
        iterate(clock, 20, 1.0)
        for _ in range(2):  # the second is too soon for another line
            display.refresh({"base": timing.read_pace(folder, "base")})
        display.advance(1)
    lines = ["base ...", "base, after 50 s: iteration 20, up to 80 s left", "base: done in 50 s"]
    assert caplog.messages == lines and not list(folder.logs.iterdir())


def test_a_stage_of_several_solves_is_timed_by_the_one_before(clock):
    paces = []
    with progress.listening(paces.append):
        progress.expect_solves(5)
        for iterations in (10, 4):
            progress.begin_solve()
            iterate(clock, iterations, 1.0)
    assert paces[-1] == (2, 4, None, 36.0)


def test_realizations_are_timed_by_those_of_this_run(clock, caplog):
    caplog.set_level("INFO", "sqa")
    with Display() as display:
        display.begin_realizations(48, saved=20)
        clock.now += 12
        display.advance(4, failed=1)
        display.refresh({})
    assert caplog.messages[-1] == "realizations (1 failed), after 12 s: 24 of 48 done, about 72 s left"


def test_a_log_is_followed_across_a_marker_that_is_half_written(tmp_path, monkeypatch):
    monkeypatch.setattr(progress, "LOOK_EVERY", 0.0)
    paces, log = [], tmp_path / "log"
    log.write_bytes(b"\nTime = 1" * 50)  # of the launch before
    with progress.listening(paces.append), progress.following(log, b"\nTime = "):
        log.write_bytes(b"\nTime = 1\nExecutionTime = 0\nTi")
        while not (paces and paces[-1].iteration):
            time.sleep(0.001)
        with log.open("ab") as file:
            file.write(b"me = 2\n")
    assert paces[-1].iteration == 2
