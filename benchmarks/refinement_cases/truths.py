"""The right answers: exact, or extrapolated from meshes that blockMesh made. Each solve is cached."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from refinement_cases.cells import Cells, onto_base
from refinement_cases.flows import BY_NAME, Flow
from refinement_cases.solving import cell_values, converge, mesh, solve_as_given

ORDERS = (0.7, 2.0)
"""The limits put on an observed order before it is used."""
WEDGE_ERROR = 1e-3
"""Relative. A 5 degree wedge is axisymmetric only to about the square of half its angle."""


@dataclass(frozen=True)
class Truth:
    """A number, or a value for each base cell (NaN where there is none), with its own uncertainty."""

    value: Any
    uncertainty: Any = 0.0
    order: float | None = None


def level_folder(flow: Flow, folder: Path, level: float) -> Path:
    return folder / flow.name / f"level-{level:g}"


def solved(flow: Flow, folder: Path, level: float) -> dict[str, Any]:
    """The solve with the case's own settings, as `own`; and, if it serves a truth, as `converged`."""
    case = level_folder(flow, folder, level)
    saved = case.with_name(f"{case.name}.json")
    if not saved.exists():
        mesh(flow, case, level)
        record: dict[str, Any] = {"own": solve_as_given(flow, case)}
        if not (flow.exact or flow.same_as) and level in flow.levels[-3:]:
            record["converged"] = converge(flow, case)
            fields = {name: cell_values(case, name) for name in flow.fields}
            averages = onto_base(fields, case, level_folder(flow, folder, 1))
            record["converged"]["fields"] = {name: values.tolist() for name, values in averages.items()}
        saved.write_text(json.dumps(record))
    return dict(json.loads(saved.read_text()))


def extrapolate(values: Sequence[np.ndarray], moved: float) -> Truth:
    """Richardson's limit of three solutions at a ratio of 2, at one order for all of a field's cells.

    Its uncertainty is the largest of three: a quarter of the step beyond the finest mesh; the change if the
    order were 2; and, if the order had to be limited, that whole step. What the solve still `moved` is added.
    """
    coarse_change, fine_change = values[1] - values[0], values[2] - values[1]
    ratio = np.nansum(coarse_change * fine_change) / np.nansum(fine_change**2)
    observed = float(np.log2(ratio)) if ratio > 0 else float("nan")
    order = np.clip(observed, *ORDERS) if ratio > 0 else ORDERS[1]
    step = fine_change / (2**order - 1)
    share = 0.25 if ORDERS[0] <= observed <= ORDERS[1] + 0.3 else 1.0
    return Truth(
        values[2] + step, np.maximum(share * abs(step), abs(step - fine_change / 3)) + moved, observed
    )


def grid_converged(flow: Flow, folder: Path) -> dict[str, Truth]:
    solves = [solved(flow, folder, level)["converged"] for level in flow.levels[-3:]]
    cells, truths = Cells.read(level_folder(flow, folder, 1)), {}
    for name in [*flow.outputs, *flow.fields]:
        values = [np.array((solve["outputs"] | solve["fields"])[name]) for solve in solves]
        if name in flow.floating:
            values = [value - value[0] for value in values]
        if name in flow.unbounded:
            values = [np.where(cells.at_wall, np.nan, value) for value in values]
        truths[name] = extrapolate(values, solves[-1]["moved"][name])
    return truths


def truths_of(flow: Flow, folder: Path) -> dict[str, Truth]:
    """By output and by field. This makes whichever solves are not yet in `folder`."""
    for level in flow.levels:
        solved(flow, folder, level)
    if flow.same_as:
        other, factors = flow.same_as
        known = truths_of(BY_NAME[other], folder)
        return {
            name: Truth(
                factor * known[name].value,
                factor * (known[name].uncertainty + WEDGE_ERROR * abs(known[name].value)),
                known[name].order,
            )
            for name, factor in factors.items()
        }
    if not flow.exact:
        return grid_converged(flow, folder)
    fields = Cells.read(level_folder(flow, folder, 1)).average(flow.exact)
    outputs = {name: output.exact for name, output in flow.outputs.items()}
    return {name: Truth(value) for name, value in (outputs | fields).items()}


def study_cost(flow: Flow, folder: Path) -> float:
    """The CPU time of the three solves of the usual grid study over the first's, with meshing left out."""
    seconds = [solved(flow, folder, level)["own"]["cpu_seconds"] for level in flow.levels[:3]]
    return float(sum(seconds) / seconds[0])
