"""Short ways to run the embedded solver in this process, for any test to import."""

from functools import cache
from pathlib import Path

import numpy as np

import sqa
from sqa.adapter.calls import solve, zero_source
from sqa.adapter.layout import Layout
from sqa.adapter.loading import load_adapter
from sqa.estimators.reconstruction.stages import correct_base
from sqa.method.executor import InProcess
from sqa.method.pipeline import investigate
from sqa.method.result import assemble


@cache
def solved(case, *cells, **keys):
    """A shipped case's adapter and base solution."""
    adapter = load_adapter({"adapter": "reference", "case": case, "cells": list(cells), **keys}, Path())
    base = solve(adapter, zero_source(adapter), None)
    assert isinstance(base, sqa.Solution), base
    return adapter, base


def corrected(adapter, base, **model):
    """The corrected value of each quantity."""
    layout = Layout.of(base)
    correction = correct_base(adapter, base, sqa.Config(solver={}, model=model).model)
    return layout.unpack(layout.values(base) + correction.change)


def campaign(adapter, **tables):
    return assemble(investigate(adapter, sqa.Config(solver={}, **tables), InProcess(adapter)))


def errors(adapter, values, names=None):
    """The RMS error of each field, along the first axis."""
    exact = adapter.exact()
    fields = names or [name for name in ("density", "velocity", "pressure", "scalar") if name in values]
    return np.array([np.sqrt(np.mean((values[name] - exact[name]) ** 2)) for name in fields])
