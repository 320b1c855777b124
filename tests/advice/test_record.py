"""The record of what was run."""

import shutil
from pathlib import Path

import numpy as np
import pytest

import sqa
from solvers_adapters.reference import ReferenceSolver
from sqa.adapter.calls import zero_source
from sqa.adapter.description import HISTORY_POINTS, Description, thinned
from sqa.mesh import structured
from sqa.mesh.measures import measures_of
from sqa.results.files import write_result
from sqa.results.record import record_of
from sqa.runfolder import timing
from sqa.runfolder.folder import RunFolder
from tests.advice.test_advice import SIDES, Spots, result_of, square


def test_a_description_comes_back_from_the_file(tmp_path):
    told = Description(
        solver="mine",
        boundaries={"a/b <c>": {"u": "fixed"}},
        density=np.float64(1.2),
        y_plus={"floor": np.array([1.0, 2.0, 3.0])},
        history=thinned({"u/v": [1.0, 0.1], "iteration 2": [3.0, 4.0]}, first=11),
        own_iterations=11,
    )
    write_result(result_of(Spots(square(4), described=told)), tmp_path)
    with sqa.open_result(tmp_path) as result:
        record = record_of(result)
        assert record.history["u_v"].to_series().to_dict() == {11: 1.0, 12: 0.1}
    assert (record.solver, record.density, record.own_iterations) == ("mine", 1.2, 11)
    assert record.boundaries == told.boundaries and record.mesh["cells"] == 16
    assert ("floor", "2 (1 to 3)") in [row for rows in record.tables().values() for row in rows]


def test_a_faulty_description_costs_no_band(caplog):
    class Faulty(Spots):
        def describe_case(self, base):
            raise KeyError("nu")

    caplog.set_level("WARNING", "sqa")
    assert result_of(Faulty(square(4)))["uncertainty/whole"] > 0 and "KeyError('nu')" in caplog.text


def test_a_result_of_the_first_release_gives_its_mesh_and_gets_advice(tmp_path):
    shutil.unpack_archive(Path(__file__).parents[1] / "formats/format-1.zip", tmp_path)
    with sqa.open_result(tmp_path / "single") as result:
        record = record_of(result)
        assert record.mesh["cells"] == result.sizes["cell"] and not record.history and not record.cost
        assert result.sqa.advice("heat").forecast.cells > record.mesh["cells"]


def test_a_long_history_keeps_its_spikes_and_its_end():
    residuals = np.geomspace(1, 1e-8, 20_000)
    residuals[12_345] = 7.0
    history = thinned({"p": residuals})
    assert len(history["p"]) == HISTORY_POINTS and history["p"].max() == 7
    assert history["iteration"][-1] == 20_000 and history["p"][-1] == pytest.approx(1e-8, rel=0.05)


def test_the_measures_of_a_sheared_and_of_a_stretched_mesh():
    nodes = np.stack(np.meshgrid(np.arange(4.0), np.arange(4.0), indexing="ij"), axis=-1)
    sheared = measures_of(structured(nodes @ [[1, 0], [np.tan(np.radians(30)), 1]], SIDES))
    assert sheared["non_orthogonality_max"] == pytest.approx(30) == sheared["non_orthogonality_mean"]
    turned = measures_of(structured(nodes * [50, 1] @ [[0.6, 0.8], [-0.8, 0.6]], SIDES))
    assert turned["aspect_ratio_max"] == pytest.approx(50) and turned["skewness_max"] < 1e-9


def test_the_embedded_solver_describes_its_case():
    keys = {"case": "airfoil", "cells": [24, 8], "mach": 0.4, "alpha": 2.0}
    solver = ReferenceSolver.from_config(keys, Path())
    told = solver.describe_case(solver.solve(zero_source(solver), None))
    assert (told.reference["Mach number"], told.reference["angle of attack"]) == ("0.4", "2 degrees")
    assert {each["type"] for each in told.boundaries.values()} == {"slip-wall", "farfield"}
    assert told.history["all equations"][-1] < 1e-8 * told.history["all equations"][0]


def test_costs_add_up_by_kind_and_pass_over_a_torn_line(tmp_path):
    (folder := RunFolder(tmp_path)).create()
    for work in ("refined-1", "refined-2", "check-0", "check-1", range(4), range(4, 8)):
        timing.add_cost(folder, work, 1.5)
    with (folder.logs / timing.SECONDS).open("a") as file:
        file.write('["base", 1')
    assert timing.read_costs(folder) == {"refined-1": 1.5, "refined-2": 1.5, "check": 3, "realizations": 3}
