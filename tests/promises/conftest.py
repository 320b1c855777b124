"""The results that the docstrings' examples speak of."""

import pytest

import sqa
from sqa.adapter.loading import load_adapter
from sqa.method.executor import InProcess
from sqa.method.pipeline import investigate
from sqa.method.result import assemble
from sqa.results.files import write_result


def solved(config):
    adapter = load_adapter(config.solver, config.folder)
    return assemble(investigate(adapter, config, InProcess(adapter)))


@pytest.fixture(scope="session")
def vortex():
    solver = {"adapter": "reference", "case": "supersonic-vortex", "cells": [16, 8]}
    return sqa.Config(solver=solver, cluster={"workers": 1})


@pytest.fixture(scope="module")
def result(vortex):
    return solved(vortex)


@pytest.fixture(scope="module")
def run_folder(result, tmp_path_factory):
    write_result(result, folder := tmp_path_factory.mktemp("vortex"))
    return folder


@pytest.fixture(scope="module")
def family(vortex):
    study = {"vary": "cells", "values": [[12, 6], [16, 8], [24, 12]]}
    return sqa.run(vortex, study=study, sampling={"realizations": 0})


@pytest.fixture(scope="module")
def with_model_error(vortex, tmp_path_factory):
    file = tmp_path_factory.mktemp("terms") / "terms.py"
    file.write_text("def drift(adapter, solution):\n    return 1e-4 * solution.state\n")
    return solved(vortex.updated(model={"sources": ["truncation", f"{file}:drift"]}))
