"""Run an adapter in this process, and hold its bands against exact values."""

import numpy as np

import sqa
from sqa.check.promises import check
from sqa.method.executor import InProcess
from sqa.method.pipeline import investigate
from sqa.method.result import assemble


def run_here(adapter, **model):
    config = sqa.Config(solver={}, model=model, sampling={"realizations": 8})
    return assemble(investigate(adapter, config, InProcess(adapter)))


def assert_holds(result, exact, widest):
    """The bands hold 97% of each quantity, and are at most `widest` times its error."""
    assert result.attrs["trust"] == "trusted", result.attrs["warnings"]
    for name, truth in exact.items():
        error, band = abs(result["base"][name].values - truth), result["uncertainty"][name].values
        assert np.mean(error <= band + 1e-14) >= 0.97, name
        assert np.linalg.norm(band) < widest * np.linalg.norm(error), name


def broken(adapter):
    return [verdict for verdict in check(adapter) if verdict.holds is False]
