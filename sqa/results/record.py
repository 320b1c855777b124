"""What was run: the root's attribute `setup`, and the groups `history` and `cost`."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from pathlib import PurePath
from typing import Any

import numpy as np
import xarray as xr

from sqa.adapter.description import ITERATION, Description
from sqa.mesh import Cloud, Mesh
from sqa.mesh.measures import measures_of
from sqa.results.geometry import mesh_of
from sqa.results.naming import keys_for
from sqa.results.quantities import config_of, group

SETUP, HISTORY, COST = "setup", "history", "cost"
_IN_HISTORY = ("history", "own_iterations")
_MEASURES = {
    "cells": "cells",
    "nodes": "nodes",
    "dimensions": "dimensions",
    "non_orthogonality_max": "non-orthogonality, worst (degrees)",
    "non_orthogonality_mean": "non-orthogonality, mean (degrees)",
    "skewness_max": "skewness, worst",
    "aspect_ratio_max": "aspect ratio, worst",
    "volume_ratio_max": "volume ratio of neighbours, worst",
}
Rows = list[tuple[str, str]]


@dataclass(frozen=True, eq=False)
class Record(Description):
    """An adapter's description of its case, with what sqa knows of the run. All text is the user's."""

    history: xr.Dataset = field(default_factory=xr.Dataset)  # type: ignore[assignment]
    """A variable for each of the base solve's residuals, along `iteration`."""
    mesh: Mapping[str, float] = field(default_factory=dict)
    """As `measures_of` gives them."""
    estimator: str = ""
    cost: Mapping[str, float] = field(default_factory=dict)
    """By stage, the seconds for which it held a worker. Stages saved by an earlier release are missing."""

    def tables(self) -> dict[str, Rows]:
        """All but the boundaries and the history, as rows of plain text. Empty tables are left out."""
        run = {"case": self.case, "solver": self.solver, "version": self.version, "estimator": self.estimator}
        density = {"density": f"{self.density:g} kg/m3"} if self.density else {}
        mesh = {words: _figure(self.mesh[key]) for key, words in _MEASURES.items() if key in self.mesh}
        cost = {**self.cost, "in all": sum(self.cost.values())} if len(self.cost) > 1 else self.cost
        tables: dict[str, Mapping[str, str]] = {
            "Solver": {label: text for label, text in run.items() if text},
            "Models": self.models,
            "Schemes": self.schemes,
            "Reference values": {**self.reference, **density},
            "Mesh": mesh,
            "y+, median and middle 80% of the area": {wall: self._y_plus(wall) for wall in self.y_plus},
            "Time on a worker": {stage: duration(seconds) for stage, seconds in cost.items()},
        }
        return {title: list(rows.items()) for title, rows in tables.items() if rows}

    def _y_plus(self, wall: str) -> str:
        low, middle, high = (f"{float(f'{value:.2g}'):g}" for value in self.y_plus[wall])
        return f"{middle} ({low} to {high})" + ", wall function" * (wall in self.wall_functions)


def record_of(result: xr.DataTree) -> Record:
    """What a result says of its run. One from before there was a record gives its mesh and its config's."""
    stored = json.loads(result.attrs[SETUP]) if SETUP in result.attrs else {}
    # A later release may record more.
    setup = {each.name: stored[each.name] for each in fields(Record) if stored.get(each.name)}
    solver = config_of(result).get("solver", {})
    given = PurePath(str(solver.get("case") or solver.get("mesh") or ""))
    setup.setdefault("case", given.stem if given.suffix.lower() == ".cfg" else given.name)
    setup.setdefault("solver", str(solver.get("adapter", "")))
    if "mesh" not in setup and "mesh" in result.children:
        setup["mesh"] = measures_of(mesh_of(result))
    history, cost = group(result, HISTORY), group(result, COST)
    own = history.attrs.get("own_iterations")
    return Record(
        **setup,
        history=history,
        own_iterations=None if own is None else int(own),
        estimator=str(result.attrs.get("estimator", "reconstruction")),
        cost=dict(zip(cost["stage"].values.tolist(), cost["seconds"].values.tolist(), strict=True))
        if cost
        else {},
    )


def with_record(result: xr.DataTree, description: Description, mesh: Mesh | Cloud) -> xr.DataTree:
    """Add all that does not depend on the machine, and return the result."""
    told = {each.name: getattr(description, each.name) for each in fields(Description)}
    setup = {key: value for key, value in told.items() if key not in _IN_HISTORY}
    text = json.dumps({**setup, "mesh": measures_of(mesh)}, default=_plain)
    result.attrs = {**result.attrs, SETUP: text}
    if residuals := dict(description.history):
        iterations = np.asarray(residuals.pop(ITERATION), dtype=int)
        variables = {
            key: (ITERATION, residuals[name], {"long_name": f"residual of {name}", "units": "1"})
            for name, key in keys_for(residuals).items()
        }
        own = {} if description.own_iterations is None else {"own_iterations": description.own_iterations}
        result[HISTORY] = xr.DataTree(xr.Dataset(variables, {ITERATION: iterations}, own))
    return result


def with_cost(result: xr.DataTree, seconds: Mapping[str, float]) -> xr.DataTree:
    """Add the one group that differs from one run of a config to the next, and return the result."""
    if seconds:
        spent = ("stage", list(seconds.values()), {"long_name": "time on a worker", "units": "s"})
        result[COST] = xr.DataTree(xr.Dataset({"seconds": spent}, {"stage": np.array([*seconds], dtype=str)}))
    return result


def duration(seconds: float) -> str:
    """A time for people to read.

    Examples:
        >>> [duration(seconds) for seconds in (0.44, 42.3, 200, 9000)]
        ['0.4 s', '42 s', '3.3 min', '2.5 h']
    """
    amount, unit = (seconds, "s") if seconds < 100 else (seconds / 60, "min")
    amount, unit = (amount, unit) if amount < 100 else (seconds / 3600, "h")
    return f"{amount:.{1 if amount < 10 else 0}f} {unit}"


def _figure(value: float) -> str:
    return f"{value:,.0f}" if isinstance(value, int) or value >= 100 else f"{round(value, 2):.3g}"


def _plain(value: Any) -> Any:
    """What JSON cannot take as it is, from an adapter's description."""
    return dict(value) if isinstance(value, Mapping) else np.asarray(value).tolist()
