"""Solve one flow on its meshes, and score every estimator on each that has three coarser ones."""

import warnings
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from sqa.adapter import Adapter, Solution
from sqa.adapter.layout import Layout
from sqa.adapter.loading import load_adapter
from sqa.arrays import Floats
from sqa.assess.clock import cpu_seconds
from sqa.assess.scores import Record, Truth
from sqa.assess.suite import COARSER_GRIDS, DEFAULT, Ladder
from sqa.band.evidence import Evidence
from sqa.config import Config
from sqa.errors import RunError
from sqa.method.executor import InProcess, Job
from sqa.method.pipeline import investigate
from sqa.method.prepare import solve_base
from sqa.richardson import GridStudyWarning, distance_metrics, estimate_arrays
from sqa.richardson.methods import METHODS
from sqa.study.transfer import Transfer, spacings


@dataclass(frozen=True, eq=False)
class Rung:
    adapter: Adapter
    base: Solution
    seconds: float


@dataclass(frozen=True)
class AfterBase(InProcess):
    """Takes the base solution as given, so that all estimators judge the very same one."""

    base: Solution

    def stages(self, jobs: Mapping[str, Job]) -> dict[str, Any]:
        return {"base": self.base} if "base" in jobs else super().stages(jobs)


def score_ladder(ladder: Ladder) -> pd.DataFrame:
    flow, rungs, records = ladder.flow, [], []
    for size in ladder.sizes:
        rungs.append(rung := _solve(ladder.config(size)))
        compared = len(rungs) > COARSER_GRIDS
        if not (compared or flow.coarsest):
            continue
        layout = Layout.of(rung.base)
        truth = Truth.of(layout, layout.values(rung.base), rung.adapter.exact())
        found = [
            {"method": setting, **record}
            for setting in (ladder.settings_at(rung.adapter.mesh.n_cells) if compared else [DEFAULT])
            for record in _one_mesh(rung, ladder.config(size, setting), truth)
        ]
        if compared:
            family = rungs[: -COARSER_GRIDS - 2 : -1]
            h, values = _on_finest(family, layout)
            found += _richardson(h, values, [rung.seconds for rung in family], truth)
            distances = {v.name: vars(distance_metrics(h[:3], values[:3, v.points])) for v in truth.variables}
            found = [record | distances[record["variable"]] for record in found]
        about = {
            "flow": flow.name,
            "family": flow.family,
            "regime": flow.regime,
            "part": flow.part,
            "mesh": ladder.mesh,
            "cells": rung.adapter.mesh.n_cells,
            "compared": compared,
        }
        records += [about | each | {"is_mean": each["variable"].startswith("mean_")} for each in found]
    return pd.DataFrame(records)


def _solve(config: Config) -> Rung:
    adapter = load_adapter(config.solver, config.folder)
    start = cpu_seconds()
    return Rung(adapter, solve_base(adapter), cpu_seconds() - start)


def _one_mesh(rung: Rung, config: Config, truth: Truth) -> Iterator[Record]:
    start = cpu_seconds()
    found: Evidence | RunError
    try:
        found = investigate(rung.adapter, config, AfterBase(rung.adapter, rung.base))
    except RunError as error:
        found = error
    about = {"grids": 1, "cost": 1 + (cpu_seconds() - start) / rung.seconds}
    return (about | record for record in truth.score_run(found))


def _richardson(h: Floats, values: Floats, seconds: list[float], truth: Truth) -> Iterator[Record]:
    for name, method in METHODS.items():
        grids = method.fewest_grids
        band, correction = np.full((2, len(truth.error)), np.nan)
        for variable in truth.variables:
            with warnings.catch_warnings(action="ignore", category=GridStudyWarning):
                found = estimate_arrays(h[:grids], values[:grids, variable.points], name)
            # A band about another centre is widened to lie about the finest solution, as ours does.
            band[variable.points] = found.uncertainty + np.abs(found.centre - found.value)
            correction[variable.points] = found.extrapolated - found.value
        cost = sum(seconds[:grids]) / seconds[0]
        yield from (
            {"method": name, "grids": grids, "cost": cost, **r} for r in truth.score(band, correction)
        )


def _on_finest(family: list[Rung], layout: Layout) -> tuple[Floats, Floats]:
    """Each mesh's spacing, and its quantities at the places of the finest one's."""
    fine, finest, rows = family[0].adapter, family[0].base, [layout.values(family[0].base)]
    for rung in family[1:]:
        move = Transfer(rung.adapter.mesh, fine.mesh, rung.adapter.wall_faces, fine.wall_faces)
        fields = {
            name: move.by_difference("cell", v, finest.fields[name]) for name, v in rung.base.fields.items()
        }
        walls = {
            name: move.by_difference("face", v, finest.walls[name]) for name, v in rung.base.walls.items()
        }
        rows.append(layout.pack({**rung.base.outputs, **fields, **walls}))
    return spacings([rung.adapter.mesh for rung in family]), np.array(rows)
