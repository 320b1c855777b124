"""Run one engineering flow under each estimator, and score its bands beside a grid study's."""

import warnings
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from sqa.adapter import Adapter
from sqa.adapter.abilities import offer_of
from sqa.adapter.loading import load_adapter
from sqa.assess.clock import cpu_seconds
from sqa.assess.engineering.flows import EngineeringFlow
from sqa.assess.engineering.truths import Stored, stored
from sqa.assess.scores import Record, Truth
from sqa.band.evidence import Evidence
from sqa.errors import RunError
from sqa.estimators.choice import choose
from sqa.method.executor import InProcess, Job
from sqa.method.pipeline import investigate
from sqa.richardson import GridStudyWarning, estimate_arrays
from sqa.richardson.methods import METHODS

AUTO = "auto"


@dataclass(frozen=True)
class Remembering(InProcess):
    """Makes no stage twice, since `auto` repeats one estimator's or the other's. Each use counts its time."""

    known: dict[str, tuple[Any, float]]
    seconds: dict[str, float] = field(default_factory=dict)

    def stages(self, jobs: Mapping[str, Job]) -> dict[str, Any]:
        for name in jobs.keys() - self.known.keys():
            start = cpu_seconds()
            self.known[name] = super().stages({name: jobs[name]})[name], cpu_seconds() - start
        self.seconds.update({name: self.known[name][1] for name in jobs})
        return {name: self.known[name][0] for name in jobs}


def runs(flow: EngineeringFlow, adapter: Adapter) -> Iterator[tuple[str, Evidence | RunError, float]]:
    """Each setting of `model.estimator` that takes the flow, what it found, and its cost in base solves."""
    # Refinement is content with a less converged base, so the two share no stage.
    known: dict[bool, dict[str, tuple[Any, float]]] = {True: {}, False: {}}
    for estimator in ["refinement", *["reconstruction"] * (not offer_of(adapter).cannot_reconstruct), AUTO]:
        config = flow.config(estimator=estimator)
        executor = Remembering(adapter, known[choose(adapter, config).estimator.name == "refinement"])
        try:
            found: Evidence | RunError = investigate(adapter, config, executor)
        except RunError as error:
            if "base" not in executor.seconds:
                raise
            found = error
        yield estimator, found, sum(executor.seconds.values()) / executor.seconds["base"]


def truth_of(flow: EngineeringFlow, evidence: Evidence) -> Truth:
    limits = stored(flow).limits
    levels = {name: evidence.base.fields[name][0] for name in flow.floating}
    values = {name: limit.value + levels.get(name, 0.0) for name, limit in limits.items()}
    uncertainties = {name: limit.uncertainty for name, limit in limits.items()}
    return Truth.of(evidence.layout, evidence.base_values, values, uncertainties)


def score_flow(flow: EngineeringFlow) -> pd.DataFrame:
    config = flow.config()
    adapter, records, truth = load_adapter(config.solver, config.folder), [], None
    for estimator, found, cost in runs(flow, adapter):
        truth = truth_of(flow, found) if isinstance(found, Evidence) else truth
        if truth is None:
            raise RunError(str(found))
        records += [{"method": estimator, "grids": 1, "cost": cost, **r} for r in truth.score_run(found)]
    records += _grid_study(stored(flow), adapter.mesh.dim - _is_wedge(adapter))
    about: Record = {"flow": flow.name, "family": flow.family, "regime": flow.regime, "part": flow.part}
    about |= {"mesh": "its own", "cells": adapter.mesh.n_cells, "compared": True}
    return pd.DataFrame(
        [about | record | {"is_mean": record["variable"] in flow.means} for record in records]
    )


def _is_wedge(adapter: Adapter) -> bool:
    return offer_of(adapter).growth < 2**adapter.mesh.dim


def _grid_study(known: Stored, dim: int) -> Iterator[Record]:
    """On meshes √2 apart, up to the size of refinement's own. Its band lies about the finest solution."""
    cells, seconds = np.array(known.study["cells"][::-1]), known.study["seconds"]
    h = (cells[0] / cells) ** (1 / dim)
    for method in (name for name, each in METHODS.items() if each.fewest_grids <= len(h)):
        grids = METHODS[method].fewest_grids
        # Two grids are best taken at a ratio of 2, and the first is the user's own.
        used = [0, -1] if grids == 2 else list(range(grids))
        cost = sum(seconds[::-1][n] for n in used) / seconds[0]
        for name, series in known.study["outputs"].items():
            values, limit = np.array(series[::-1]), known.limits[name].value
            with warnings.catch_warnings(action="ignore", category=GridStudyWarning):
                found = estimate_arrays(h[used], values[used, None], method)
            band = float((found.uncertainty + np.abs(found.centre - found.value))[0])
            error, base_error = abs(values[0] - limit), abs(values[-1] - limit)
            about = {"method": method, "grids": grids, "cost": cost, "variable": name, "kind": "output"}
            scores = {"held": int(band >= error), "effectivity": band / error, "reach": band / base_error}
            yield about | {"points": 1, "trusted": True} | scores
