"""Bands on small OpenFOAM flows that set none of the constants, beside exact or grid-converged answers.

python benchmarks/openfoam_refinement.py FOLDER [--only NAME ...] [--step {truths,run,table}]

It needs OpenFOAM v2412 in the environment. FOLDER keeps the solves behind the truths, which are made once,
and each run of `sqa`. `run` repeats the runs; `table` only prints those that are there.
"""

import argparse
import json
import shutil
import sys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from markdown_table import markdown
from process_tree import run_tree
from refinement_cases.cells import Cells
from refinement_cases.flows import BY_NAME, IN_3D, Flow
from refinement_cases.scoring import Row, score
from refinement_cases.solving import mesh
from refinement_cases.truths import level_folder, solved, study_cost, truths_of

import sqa

SETTINGS = {"default": [], "refinement": ["--set", 'model.estimator="refinement"']}
FORMATS = {"base": ".7g", "truth": ".7g", "its uncertainty": ".1g", "held %": ".1f"}
START_UP_SECONDS = 25
TIME_LIMIT = 900


@dataclass(frozen=True)
class Trial:
    """One flow under one of SETTINGS."""

    flow: Flow
    setting: str
    folder: Path

    @property
    def output(self) -> Path:
        return self.folder / self.flow.name / self.setting

    @property
    def saved(self) -> Path:
        return self.output.with_suffix(".json")

    def run(self) -> dict[str, Any]:
        """As a user would: on a meshed case that has not been solved."""
        case = self.folder / self.flow.name / "case"
        mesh(self.flow, case)
        shutil.rmtree(self.output, ignore_errors=True)
        command = [sys.executable, "-m", "sqa", "run", case, "-o", self.output, *SETTINGS[self.setting]]
        run = run_tree(command, case.parent, self.output.with_suffix(".log"), timeout=TIME_LIMIT)
        record: dict[str, Any] = {"cpu_seconds": run.cpu_seconds}
        if (self.output / "result.nc").exists():
            with sqa.open_result(self.output) as result:
                record["estimator"] = result.attrs["estimator"]
        else:
            record["failure"] = run.last_words()
        self.saved.write_text(json.dumps(record))
        return record

    def rows(self) -> dict[str, list[Row]]:
        """Its rows of each table."""
        flow, record = self.flow, json.loads(self.saved.read_text())
        own = solved(flow, self.folder, 1)["own"]["cpu_seconds"]
        cells = Cells.read(level_folder(flow, self.folder, 1))
        run = {
            "covers": flow.covers,
            "cells": len(cells.at_wall),
            "estimator": record.get("estimator", "none"),
            "own solve, s": own,
            "run, s": record["cpu_seconds"],
            "allowed, s": (25 if flow.levels == IN_3D else 12) * own + START_UP_SECONDS,
            "run, in own solves": record["cpu_seconds"] / own,
            "three meshes, in own solves": study_cost(flow, self.folder),
        }
        if "failure" in record:
            return {"runs": [run | {"failure": record["failure"]}]}
        with sqa.open_result(self.output) as result:
            scores = score(flow, result, truths_of(flow, self.folder), cells.at_wall)
            doubts = {f["code"] for f in json.loads(result.attrs["findings"]) if f["severity"] == "doubt"}
            run["verdict"] = result.attrs["trust"]
        run |= {"doubts": ", ".join(sorted(doubts)), "absent": ", ".join(scores.pop("absent"))}
        return {"runs": [run], **scores}


def run(flow: Flow, folder: Path) -> None:
    default, forced = (Trial(flow, setting, folder) for setting in SETTINGS)
    forced.saved.unlink(missing_ok=True)
    if default.run().get("estimator") != "refinement":
        forced.run()


def totals(runs: Sequence[Row], outputs: Sequence[Row], fields: Sequence[Row]) -> Iterator[str]:
    yield f"{sum('failure' not in row for row in runs)} of {len(runs)} runs gave a result."
    for verdict in ("trusted", "doubtful"):
        if rows := [row for row in outputs if row["verdict"] == verdict]:
            held, median = sum(r["held"] == "yes" for r in rows), np.median([r["effectivity"] for r in rows])
            yield f"{held} of {len(rows)} {verdict} outputs hold, at a median effectivity of {median:.2f}."
            if undecided := sum(row["held"] == "undecided" for row in rows):
                yield f"Of the rest, {undecided} miss by less than the truth's own uncertainty."
    if fields:
        share = 1 - sum(row["missed"] for row in fields) / sum(row["cells"] for row in fields)
        median, worst = np.median([r["effectivity"] for r in fields]), min(fields, key=lambda r: r["held %"])
        yield f"Fields hold {share:.1%} of all values, at a median effectivity of {median:.2f}."
        yield (
            f"{sum(row['held %'] >= 97 for row in fields)} of {len(fields)} fields hold 97%; the worst is "
            f"{worst['field']} of {worst['case']}, with {worst['held %']:.1f}%."
        )


def report(title: str, trials: Sequence[Trial]) -> None:
    tables: dict[str, list[Row]] = {"runs": [], "outputs": [], "fields": []}
    for trial in trials:
        for name, rows in trial.rows().items():
            tables[name] += [{"case": trial.flow.name} | row for row in rows]
    print(f"## {title}\n", *(markdown(rows, FORMATS) for rows in tables.values()), sep="\n")
    print(*totals(*tables.values()), "", sep="\n")


def report_truths(flows: Sequence[Flow], folder: Path) -> None:
    rows = [
        {"case": flow.name, "output": name, "truth": float(truth.value)}
        | {"its uncertainty": float(truth.uncertainty), "order": truth.order}
        | {"published": flow.outputs[name].published}
        for flow in flows
        for name, truth in truths_of(flow, folder).items()
        if name in flow.outputs
    ]
    print(markdown(rows, FORMATS | {"published": "g"}))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--only", nargs="+", choices=BY_NAME, default=BY_NAME, metavar="NAME")
    parser.add_argument("--step", choices=["truths", "run", "table"], default="run")
    arguments = parser.parse_args()
    flows, folder = [BY_NAME[name] for name in arguments.only], arguments.folder.resolve()
    if arguments.step == "truths":
        return report_truths(flows, folder)
    for flow in flows if arguments.step == "run" else []:
        print(flow.name, file=sys.stderr, flush=True)
        run(flow, folder)
    defaults = [trial for flow in flows if (trial := Trial(flow, "default", folder)).saved.exists()]
    report("Default settings", defaults)
    forced = [Trial(trial.flow, "refinement", folder) for trial in defaults]
    if any(trial.saved.exists() for trial in forced):
        pairs = zip(forced, defaults, strict=True)
        report("Refinement on every case", [f if f.saved.exists() else default for f, default in pairs])


if __name__ == "__main__":
    main()
