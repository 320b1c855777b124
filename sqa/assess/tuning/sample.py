"""A sample of the tuning part's true errors, each beside the signs that its estimator had of it."""

import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from sqa.adapter.loading import load_adapter
from sqa.assess.engineering.flows import engineering_flows
from sqa.assess.engineering.scoring import AUTO, runs, truth_of
from sqa.assess.scores import Truth
from sqa.assess.suite import COARSER_GRIDS, DEFAULT, ladders
from sqa.band.evidence import Evidence
from sqa.method.conclude import conclude
from sqa.method.executor import InProcess
from sqa.method.pipeline import investigate

STORED = Path(__file__).with_name("sample.npz")
POINTS = 100
"""Of each field, taken at random. They keep the stored file small."""
LARGEST = 32
"""Cells across the finest mesh of a ladder."""
LABELS = ["estimator", "family", "variable"]


def measure() -> pd.DataFrame:
    """A row for each value. Each `variable` is one of one run, in units of its own error."""
    found = (rows for family, evidence, truth in _runs() for rows in rows_of(family, evidence, truth))
    return pd.concat([rows.assign(variable=number) for number, rows in enumerate(found)], ignore_index=True)


def rows_of(family: str, evidence: Evidence, truth: Truth) -> Iterator[pd.DataFrame]:
    """A doubted quantity is left out, for nothing is promised of it.

    So is a domain mean, except for reconstruction, whose smooth flows have few other outputs.
    """
    estimate, verdict = evidence.estimate, conclude(evidence).verdict
    for name, is_output, points, quantity in truth.variables:
        is_spare = name.startswith("mean_") and estimate.estimator == "refinement"
        if is_spare or verdict.on(quantity) != "trusted":
            continue
        points = np.random.default_rng(0).permutation(points)[:POINTS]
        unit = np.sqrt(np.mean(truth.error[points] ** 2))
        columns = {**estimate.signs, "change": estimate.change, "error": truth.error}
        rows = pd.DataFrame({key: column[points] / unit for key, column in columns.items()})
        yield rows.assign(is_output=float(is_output), estimator=estimate.estimator, family=family)


def save(table: pd.DataFrame) -> None:
    """Three digits are enough to choose constants of two."""
    numbers = table.drop(columns=LABELS).fillna(0).clip(-6e4, 6e4)
    columns: dict[str, Any] = {name: numbers[name].to_numpy(np.float16) for name in numbers}
    columns |= {name: np.array(table[name].tolist()) for name in LABELS}
    np.savez_compressed(STORED, **columns)


def load() -> pd.DataFrame:
    with np.load(STORED) as stored:
        return pd.DataFrame({n: stored[n] if n in LABELS else stored[n].astype(float) for n in stored})


def _runs() -> Iterator[tuple[str, Evidence, Truth]]:
    for ladder in (each for each in ladders(LARGEST) if each.flow.tuning):
        print(ladder.name, file=sys.stderr, flush=True)
        for size in ladder.sizes[COARSER_GRIDS:]:
            adapter = load_adapter(ladder.config(size).solver, Path.cwd())
            for setting in sorted({DEFAULT, "refinement"} & {*ladder.settings_at(adapter.mesh.n_cells)}):
                config = ladder.config(size, setting).updated(sampling={"realizations": 0})
                found = investigate(adapter, config, InProcess(adapter))
                yield ladder.flow.family, found, Truth.of(found.layout, found.base_values, adapter.exact())
    for flow in (each for each in engineering_flows() if each.tuning):
        print(flow.name, file=sys.stderr, flush=True)
        for estimator, outcome, _ in runs(flow, load_adapter(flow.config().solver, Path.cwd())):
            if estimator != AUTO and isinstance(outcome, Evidence):
                yield flow.family, outcome, truth_of(flow, outcome)
