"""The right answers of the engineering flows, and the command that makes them again.

    python -m sqa.assess.engineering.truths [FLOW ...]

Each flow's own generator meshes it at 16, 23, 32 and 64 cells across, and each mesh is solved from cold. The
limit of the three that are nested is the truth. The first three are the grid study that is scored beside us.
"""

import json
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from sqa.adapter import Solution
from sqa.adapter.calls import quantities
from sqa.adapter.loading import load_adapter
from sqa.arrays import Floats, Ints
from sqa.assess.clock import cpu_seconds
from sqa.assess.engineering.flows import CELLS, EngineeringFlow, engineering_flows
from sqa.assess.engineering.nesting import restriction
from sqa.estimators.refinement import Refinement
from sqa.mesh import Mesh
from sqa.method.prepare import solve_base

FOLDER = Path(__file__).with_name("stored")
STUDY, NESTED = (CELLS, 23, 2 * CELLS), (CELLS, 2 * CELLS, 4 * CELLS)
ORDERS = (0.7, 2.0)
"""The limits put on an observed order before it is used."""
ITERATIONS = 3000
"""The most that a solve makes beyond the case's own. What it then has left counts in the uncertainty."""


class Limit(NamedTuple):
    """A number, or a value for each cell (NaN where there is none), with its own uncertainty."""

    value: Any
    uncertainty: Any


class Solved(NamedTuple):
    mesh: Mesh
    wall_faces: Ints
    solution: Solution
    seconds: float


@dataclass(frozen=True)
class Stored:
    limits: dict[str, Limit]
    study: dict[str, Any]
    """The `cells`, the CPU `seconds` and the `outputs` of the grid study's meshes, the coarsest first."""


def stored(flow: EngineeringFlow) -> Stored:
    record = json.loads((FOLDER / f"{flow.name}.json").read_text("utf-8"))
    limits = {name: Limit(**each) for name, each in record["truths"].items()}
    if flow.fields:
        with np.load(FOLDER / f"{flow.name}.npz") as fields:
            limits |= {name: Limit(fields[name], np.array(record["spreads"][name])) for name in flow.fields}
    return Stored(limits, record["study"])


def extrapolate(values: Sequence[Floats], unconverged: float) -> Limit:
    """Richardson's limit of three solutions at a ratio of 2, at one order for all of a field's cells.

    Its uncertainty is the largest of three: a quarter of the step beyond the finest mesh; the change if the
    order were 2; and, if the order had to be limited, that whole step. The solve's iterative error is added.
    """
    first, second = values[1] - values[0], values[2] - values[1]
    ratio = np.nansum(first * second) / np.nansum(second**2)
    observed = np.log2(ratio) if ratio > 0 else np.inf
    step = second / (2 ** np.clip(observed, *ORDERS) - 1)
    share = 0.25 if ORDERS[0] <= observed <= ORDERS[1] + 0.3 else 1.0
    return Limit(values[2] + step, np.maximum(share * abs(step), abs(step - second / 3)) + unconverged)


def solve(flow: EngineeringFlow, cells: int) -> Solved:
    config = flow.config(cells)
    adapter = load_adapter({**config.solver, "iterations": ITERATIONS}, config.folder)
    assert isinstance(adapter.mesh, Mesh)
    start = cpu_seconds()
    return Solved(adapter.mesh, adapter.wall_faces, solve_base(adapter, Refinement()), cpu_seconds() - start)


def store(flow: EngineeringFlow) -> None:
    needs_limits = bool(flow.outputs or flow.means or flow.fields)
    solved = {cells: solve(flow, cells) for cells in sorted({*STUDY, *NESTED * needs_limits})}
    limits = _limits(flow, [solved[cells] for cells in NESTED]) if needs_limits else {}
    limits |= {name: Limit(value, 0.0) for name, value in flow.exact.items()}
    meshes = [solved[cells] for cells in STUDY]
    study = {
        "cells": [each.mesh.n_cells for each in meshes],
        "seconds": [round(each.seconds, 1) for each in meshes],
        "outputs": {name: [each.solution.outputs[name] for each in meshes] for name in flow.numbers},
    }
    truths = {name: Limit(*map(float, limits[name]))._asdict() for name in flow.numbers}
    # Of a field's uncertainty only the root mean square is kept, which halves the files.
    spreads = {
        name: np.sqrt(np.nanmean(limits[name].uncertainty ** 2, axis=0)).tolist() for name in flow.fields
    }
    record = {"truths": truths, "spreads": spreads, "study": study}
    (FOLDER / f"{flow.name}.json").write_text(json.dumps(record, indent=1) + "\n")
    if flow.fields:
        np.savez_compressed(FOLDER / f"{flow.name}.npz", **{name: limits[name].value for name in flow.fields})


def _limits(flow: EngineeringFlow, nested: Sequence[Solved]) -> dict[str, Limit]:
    base, finest, limits = nested[0], nested[-1].solution, {}
    onto_base = [
        restriction([each.mesh for each in nested[: n + 1]]) for n in range(len(nested)) if flow.fields
    ]
    for name in [*flow.numbers, *flow.fields]:
        values = [np.array(quantities(each.solution)[name]) for each in nested]
        if name in flow.fields:
            values = [matrix @ value for matrix, value in zip(onto_base, values, strict=True)]
        for value in values:
            if name in flow.floating:
                value -= value[0]
            if name in flow.unbounded:
                value[base.mesh.owner[base.wall_faces]] = np.nan
        unconverged = float(np.sqrt(np.median(np.square(finest.iterative_error.get(name, 0.0)))))
        limits[name] = extrapolate(values, unconverged)
    return limits


if __name__ == "__main__":
    for each in engineering_flows():
        if each.name in sys.argv[1:] or not sys.argv[1:]:
            print(each.name, flush=True)
            store(each)
