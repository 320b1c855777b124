"""`sqa check` passes sound adapters, and names each classic slip."""

import threading
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import sqa
from sqa.adapter.loading import load_adapter
from sqa.check import promises
from tests.wrapping.slips import BlackBox, Rod, Slipped


def embedded(case="convection-diffusion", cells=(16, 16), **keys):
    return load_adapter({"adapter": "reference", "case": case, "cells": list(cells), **keys}, Path())


def verdicts(adapter, through=promises.CORRECTION):
    """Stops early, since the last promise starts a process."""
    found = {}
    for verdict in promises.check(adapter):
        found[verdict.promise] = verdict
        if verdict.promise == through:
            break
    return found


def first_failure(adapter):
    return next(verdict for verdict in promises.check(adapter) if verdict.holds is False)


SOUND = {
    "differences": Rod,
    "scalar": lambda: embedded(mesh_style="stretched"),
    "scalar black box": lambda: BlackBox(embedded(mesh_style="stretched"), knows_exact=True),
    "vortex": lambda: embedded("supersonic-vortex", (24, 12)),
    "vortex black box": lambda: BlackBox(embedded("supersonic-vortex", (24, 12)), knows_exact=True),
}


@pytest.mark.parametrize("name", SOUND)
def test_a_sound_adapter_keeps_every_promise(name):
    assert [v for v in verdicts(SOUND[name]()).values() if not v.holds] == []


@pytest.mark.slow
@pytest.mark.parametrize(
    ("case", "cells", "keys"),
    [
        ("subsonic-manufactured", (12, 12), {"mesh_style": "triangles"}),
        ("airfoil", (48, 12), {}),
    ],
)
def test_the_embedded_solver_breaks_no_promise(case, cells, keys):
    found = verdicts(
        embedded(case, cells, **keys), promises.TRIP if case == "airfoil" else promises.CORRECTION
    )
    assert [v for v in found.values() if v.holds is False] == []
    assert found[promises.SIGN].holds and found[promises.SCALE].holds


@pytest.mark.parametrize(
    ("case", "cells"), [("oblique-shock", (16, 16)), ("supersonic-manufactured", (512,))]
)
def test_supersonic_momentum_need_not_follow_its_source(case, cells):
    found = verdicts(embedded(case, cells))
    assert [v for v in found.values() if v.holds is False] == []
    assert found[promises.SCALE].holds


@pytest.mark.parametrize("signs", [(-1, -1, -1, -1), (1, 1, -1, 1)])
def test_a_subtracted_source_is_still_found_in_supersonic_flow(signs, monkeypatch):
    adapter = embedded("oblique-shock", (16, 16))
    solve = adapter.solve
    monkeypatch.setattr(adapter, "solve", lambda source, start: solve(source * signs, start))
    assert first_failure(adapter).promise == promises.SIGN


@pytest.fixture(scope="module", params=["differences", "own residual", "black box"])
def slip(request):
    """Makes slipped adapters of one family, and gives their cells' volumes."""
    inner = Rod(400) if request.param == "differences" else embedded(cells=(24, 24), mesh_style="stretched")
    kind = BlackBox if request.param == "black box" else Slipped
    return lambda **factors: kind(inner, **factors), inner.mesh.volumes[:, None]


def test_a_source_taken_as_integrated(slip):
    make, volumes = slip
    failure = first_failure(make(source=1 / volumes))
    assert failure.promise == promises.SCALE
    assert "multiply the source by each cell's volume" in failure.detail


def test_a_truncation_error_given_as_integrated(slip):
    make, volumes = slip
    failure = first_failure(make(truncation=volumes))
    assert failure.promise == promises.SCALE and "per unit volume" in failure.detail


def test_a_source_that_is_subtracted(slip):
    failure = first_failure(slip[0](source=-1.0))
    assert failure.promise == promises.SIGN and "against the source" in failure.detail


def test_a_source_that_is_ignored(slip):
    failure = first_failure(slip[0](source=0.0))
    assert failure.promise == promises.SIGN and "no source moves" in failure.detail


def test_a_truncation_error_that_is_reversed(slip):
    failure = first_failure(slip[0](truncation=-1.0, knows_exact=True))
    assert failure.promise in (promises.SIGN, promises.CORRECTION) and "- R_high(u)" in failure.detail


@pytest.mark.parametrize("factor", [0.5, 2.0])
def test_a_stray_factor_in_a_black_box(factor):
    failure = first_failure(BlackBox(embedded(), source=factor))
    assert failure.promise == promises.SCALE and "where 1 is right" in failure.detail


def test_the_direction_is_untested_without_exact_values():
    assert verdicts(Slipped(Rod(), truncation=-1.0))[promises.CORRECTION].holds is None


class Unconverged(Rod):
    def solve(self, source, start):
        state = 0.99 * super().solve(source, start).state + (0.01 * start.state if start else 0)
        return sqa.Solution(state, {"u": state[:, 0]})


class Accumulating(Rod):
    def solve(self, source, start):
        self.forcing = self.forcing + source[:, 0]
        return super().solve(0 * source, start)


class Overwriting(Rod):
    def solve(self, source, start):
        if start:
            start.state[:] = 0
        return super().solve(source, start)


class Flat(Rod):
    def solve(self, source, start):
        solution = super().solve(source, start)
        return replace(solution, state=solution.state[:, 0])


class Raising(Rod):
    def truncation_error(self, solution, scheme):
        return {}["mass"]


class Locked(Rod):
    def __init__(self):
        super().__init__()
        self.lock = threading.Lock()


@pytest.mark.parametrize(
    ("make", "promise", "words"),
    [
        (Flat, promises.BASE, "(cells, equations)"),
        (Raising, promises.TRUNCATION, "KeyError"),
        (lambda: Slipped(Rod(), truncation=0.0), promises.TRUNCATION, "zero everywhere"),
        (lambda: Slipped(Rod(), truncation=np.nan), promises.TRUNCATION, "NaN"),
        (Unconverged, promises.ZERO, "Converge more tightly"),
        (Overwriting, promises.ZERO, "overwrote start.state"),
        (Accumulating, promises.REPEAT, "from one solve to the next"),
        (Locked, promises.TRIP, "self.lock"),
    ],
)
def test_other_slips(make, promise, words):
    failure = first_failure(make())
    assert failure.promise == promise and words in failure.detail


def test_a_black_box_with_its_cells_in_another_order():
    class Transposed(BlackBox):
        def solve(self, source, start):
            state = self.inner.solve(source[order], None).state[order]
            return sqa.Solution(state, {"scalar": state[:, 0]})

    order = np.arange(256).reshape(16, 16).T.ravel()
    found = verdicts(Transposed(embedded()))[promises.CORRECTION]
    assert found.holds is False and "cell order" in found.detail


def test_the_command_exits_with_1_for_settings_kept_in_a_global(tmp_path, sqa_command):
    (tmp_path / "rod.py").write_text(
        Path(__file__).with_name("slips.py").read_text()
        + """
SETTINGS = {"gain": 0.0}

class Global(Rod):
    def __init__(self):
        super().__init__()
        SETTINGS["gain"] = 1.0

    def solve(self, source, start):
        return super().solve(SETTINGS["gain"] * source, start)
"""
    )
    (tmp_path / "rod.toml").write_text('[solver]\nadapter = "rod.py:Global"')
    done = sqa_command("check", tmp_path / "rod.toml")
    assert done.returncode == 1 and "1 of 9" in done.stderr and "Traceback" not in done.stderr
    assert f"FAILED    {promises.TRIP}" in done.stdout and "globals" in done.stdout
