"""How many workers a run starts, and which runs are refused for want of memory."""

import weakref
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

import sqa
from solvers_adapters.reference import ReferenceSolver, factors
from sqa.adapter.calls import zero_source
from sqa.cluster import staffing
from sqa.cluster.staffing import PATIENCE, Staffing
from sqa.config.cluster import Cluster
from sqa.estimators import memory


@pytest.fixture
def machine(monkeypatch):
    """One with 4 GB."""
    monkeypatch.setattr(memory.psutil, "virtual_memory", lambda: SimpleNamespace(total=4e9))
    monkeypatch.setattr(memory, "CONTAINER_LIMITS", ())


def holding(size):
    return SimpleNamespace(bytes_held=lambda: size)


def vortex(*cells):
    return {"adapter": "reference", "case": "supersonic-vortex", "cells": list(cells)}


def test_by_default_a_second_worker_starts_only_once_tasks_have_queued(monkeypatch):
    clock = [0.0]
    monkeypatch.setattr(staffing, "time", SimpleNamespace(monotonic=lambda: clock[0]))
    staff = Staffing.of(object(), Cluster(), is_asked_for=False)
    assert staff.wanted(1) == 1
    clock[0] += 100 * PATIENCE  # a long base solve, beside which there is nothing to do
    assert staff.wanted(48) == 1
    clock[0] += 1.1 * PATIENCE
    assert staff.wanted(47) == 2


def test_workers_that_are_asked_for_start_at_once():
    assert Staffing.of(object(), Cluster(workers=5), is_asked_for=True).wanted(1) == 5


def test_a_large_factorisation_is_repeated_only_for_bulk_work_and_as_often_as_fits(machine):
    staff = Staffing.of(holding(0.7e9), Cluster(workers=8), is_asked_for=True)
    assert (staff.wanted(48), staff.wanted(48, is_bulk=True)) == (1, 3)
    assert Staffing.of(holding(0.7e9), Cluster(), is_asked_for=False).wanted(48, is_bulk=True) == 1


@pytest.mark.parametrize(
    ("cluster", "words"),
    [({}, "there is 3.6 GB.*larger machine"), ({"memory": "1GB"}, "allows 1.1 GB.*raise cluster.memory")],
)
def test_a_mesh_that_cannot_fit_is_refused_before_the_folder_is_made(machine, tmp_path, cluster, words):
    with pytest.raises(sqa.InputError, match=f"80,000 cells needs about .*{words}"):
        sqa.run(sqa.Config(solver=vortex(400, 200), cluster=cluster), tmp_path / "run")
    assert not (tmp_path / "run").exists()


def test_a_subdivided_mesh_is_sized_by_its_factorisation(machine):
    config = sqa.Config(solver=vortex(200, 100), model={"estimator": "refinement"})
    with pytest.raises(sqa.InputError, match="subdivided mesh of 80,000 cells"):
        sqa.run(config)


def test_large_factors_are_held_one_at_a_time_and_give_the_same_response(monkeypatch):
    def response():
        solver = ReferenceSolver.from_config({"case": "supersonic-vortex", "cells": [16, 8]}, Path())
        base = solver.solve(zero_source(solver), None)
        sources = 1e-3 * np.random.default_rng(0).normal(size=(2, *base.state.shape))
        found = solver.linear_response(base, sources)["density"]
        solver.solve(sources[0], base)
        return found

    small, alive, others = response(), weakref.WeakSet(), []
    factorise = factors.Factors.of

    def counted(*arguments):
        others.append(len(alive))
        alive.add(made := factorise(*arguments))
        return made

    monkeypatch.setattr(factors, "SMALL_ENTRIES", 0)
    monkeypatch.setattr(factors.Factors, "of", counted)
    np.testing.assert_allclose(response(), small, atol=1e-10 * np.abs(small).max())
    assert len(others) > 2
    assert not any(others)
