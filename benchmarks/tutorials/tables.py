"""The records of the tutorials as Markdown."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from markdown_table import markdown

Records = Mapping[str, Mapping[str, Any]]
"""One tutorial's records, by step."""
START_UP_SECONDS = 25


def acceptance(records: Records) -> dict[str, Any]:
    mesh, choice = records.get("mesh", {}), records.get("accept", {})
    if "reason" in mesh:
        outcome = f"not meshed here: {mesh['reason']}"
    else:
        causes = (f"{kind}: {choice[kind]}" for kind in ("refusal", "crash") if kind in choice)
        outcome = choice.get("estimator") or next(causes, "not tried")
    return {"cells": mesh.get("cells"), "estimator, or why none": outcome, "differs in": mesh.get("change")}


def cost(records: Records) -> float | None:
    """In the user's own solves, after the time allowed for starting up."""
    own, run = records.get("own", {}), records["run"]
    if "time" not in own or "failure" in run:
        return None
    return float(max(run["cpu_seconds"] - START_UP_SECONDS, 0) / own["cpu_seconds"])


def outcome_of_run(records: Records) -> dict[str, Any]:
    run, own, compared = records["run"], records.get("own", {}), records.get("compare", {})
    row = {
        "cells": records["mesh"]["cells"],
        "own solve, s": own.get("cpu_seconds"),
        "run, s": run["cpu_seconds"],
        "cost": cost(records),
        "folder": f"TOUCHED: {', '.join(run['touched'])}" if run["touched"] else "untouched",
    }
    if "failure" not in run:
        verdicts = list(run["verdicts"].values())
        row |= {
            "estimator": run["estimator"],
            "bands": f"NOT FINITE: {', '.join(run['not_finite'])}" if run["not_finite"] else "finite",
            "verdict": run["trust"],
            "trusted": f"{verdicts.count('trusted')} of {len(verdicts)}",
            "doubts": ", ".join(run["doubts"]),
            "equal to own": f"{sum(c['equal'] for c in compared.values())} of {len(compared)}",
        }
    return row | {
        f"{step} failed": r["failure"] for step in ("run", "own") if "failure" in (r := records.get(step, {}))
    }


def tables(steady: Mapping[str, Records], transient: Mapping[str, Records]) -> Iterator[str]:
    """Both arguments are by tutorial. Only the steady ones count towards the totals."""
    for title, group in {"Steady tutorials": steady, "Transient as shipped": transient}.items():
        yield f"## {title}\n"
        yield markdown([{"tutorial": name} | acceptance(records) for name, records in group.items()])
        meshed = sum("cells" in records.get("mesh", {}) for records in group.values())
        accepted = sum("estimator" in records.get("accept", {}) for records in group.values())
        yield f"Of {len(group)}, {meshed} are meshed and {accepted} accepted.\n"
    if not (ran := {name: records for name, records in steady.items() if "run" in records}):
        return
    yield "## Runs\n"
    yield markdown([{"tutorial": name} | outcome_of_run(records) for name, records in ran.items()])
    finite = sum(records["run"].get("not_finite") == [] for records in ran.values())
    untouched = sum(not records["run"]["touched"] for records in ran.values())
    yield f"Of {len(ran)} runs, {finite} end with finite bands and {untouched} leave the folder untouched."
    if costs := [value for records in ran.values() if (value := cost(records)) is not None]:
        yield f"The median cost is {np.median(costs):.1f} own solves, and the highest {max(costs):.1f}."
    compared = [
        {"tutorial": name, "output": output} | row
        for name, records in ran.items()
        for output, row in records.get("compare", {}).items()
    ]
    unequal = [row for row in compared if not row.pop("equal")]
    yield f"{len(compared) - len(unequal)} of {len(compared)} base outputs equal the user's own.\n"
    yield markdown(unequal, {"own": ".7g", "base": ".7g"})
