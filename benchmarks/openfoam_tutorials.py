"""Take `sqa run CASE` through OpenFOAM's tutorials for steady solvers.

python benchmarks/openfoam_tutorials.py TABLE FOLDER [STEP ...] [--only NAME ...]

TABLE is a CSV with the columns tutorial, setup, solver, cells, mesh_commands and first_cause; the last has
the word "transient" for a case that is not steady as shipped. It needs OpenFOAM v2412 in the environment.

mesh    lays each tutorial out as FOLDER/cases/NAME, ready for its solver
accept  builds the adapter and chooses the estimator, with no solve
run     runs `sqa run`, and the stock solver on a copy, on each accepted steady case that is small enough
table   prints what is known as Markdown

FOLDER keeps each step's record, and a step that has one is skipped. With --only or --again, `accept` and
`run` are done anew; a mesh and the stock solver's run are still kept.
"""

import argparse
import json
import sys
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from tutorials import running
from tutorials.meshing import Tutorial, mesh, read_table
from tutorials.running import Record
from tutorials.tables import tables

STEPS = ["mesh", "accept", "run", "table"]


@dataclass(frozen=True)
class Trial:
    """One tutorial's steps, and their records."""

    tutorial: Tutorial
    options: argparse.Namespace

    @property
    def case(self) -> Path:
        return Path(self.options.folder, "cases", self.tutorial.name)

    @property
    def home(self) -> Path:
        return Path(self.options.folder, "records", self.tutorial.name)

    def records(self) -> dict[str, Record]:
        return {path.stem: json.loads(path.read_text()) for path in self.home.glob("*.json")}

    def record(self, step: str, make: Callable[[], Record], again: bool = False) -> Record:
        if again or step not in self.records():
            print(self.tutorial.name, step, file=sys.stderr, flush=True)
            self.home.mkdir(parents=True, exist_ok=True)
            text = json.dumps(make(), indent=1)
            (self.home / f"{step}.json").write_text(text)
        return self.records()[step]

    def mesh(self) -> None:
        self.case.parent.mkdir(parents=True, exist_ok=True)
        is_lost = "cells" in self.records().get("mesh", {}) and not self.case.exists()
        log, limit = self.home / "mesh.log", self.options.mesh_seconds
        self.record("mesh", lambda: mesh(self.tutorial, self.case, log, limit), again=is_lost)

    def accept(self) -> None:
        if self.case.exists():
            self.record("accept", lambda: running.accept(self.case), self.options.again)

    def run(self) -> None:
        records, case, solver, copy = self.records(), self.case, self.tutorial.solver, self.home / "own"
        is_accepted = self.tutorial.steady and "estimator" in records.get("accept", {})
        if not is_accepted or records["mesh"]["cells"] >= self.options.most_cells:
            return
        limit, again = self.options.run_seconds, self.options.again
        run = self.record("run", lambda: running.run_as_user(case, self.home / "run", limit), again)
        own = self.record("own", lambda: running.solve_as_user(case, copy, solver, limit))

        def compare() -> Record:
            if "failure" in run or "failure" in own:
                return {}
            return running.compare(run["outputs"], running.own_outputs(case, copy, solver, own["time"]))

        self.record("compare", compare, again)


def parse_options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("table", type=Path)
    parser.add_argument("folder", type=lambda text: Path(text).resolve())
    parser.add_argument("steps", nargs="*", default=STEPS, metavar="STEP", help="by default, all four")
    parser.add_argument("--only", nargs="+", metavar="NAME", help="as in simpleFoam-pitzDaily")
    parser.add_argument("--again", action="store_true")
    parser.add_argument("--most-cells", type=int, default=30_000, help="larger cases are not run")
    parser.add_argument("--mesh-seconds", type=int, default=60, help="CPU time for each meshing program")
    parser.add_argument("--run-seconds", type=float, default=3600, help="clock time for each run")
    options = parser.parse_args()
    names = {tutorial.name for tutorial in read_table(options.table)}
    for word in [*set(options.steps) - set(STEPS), *set(options.only or []) - names]:
        parser.error(f"there is no step or tutorial named {word}")
    options.again |= bool(options.only)
    return options


def main() -> None:
    options = parse_options()
    tutorials = [each for each in read_table(options.table) if each.name in (options.only or [each.name])]
    trials = [Trial(tutorial, options) for tutorial in tutorials]
    for name, step in {"mesh": Trial.mesh, "accept": Trial.accept, "run": Trial.run}.items():
        for trial in trials if name in options.steps else []:
            step(trial)
    if "table" in options.steps:
        steady, transient = (
            {trial.tutorial.name: trial.records() for trial in trials if trial.tutorial.steady == is_steady}
            for is_steady in (True, False)
        )
        print(*tables(steady, transient), sep="\n")


if __name__ == "__main__":
    main()
