"""How often refinement's band holds the exact solution, and how wide it is, on the suite's embedded flows.

Each flow is solved on the two smallest meshes that `sqa assess` scores, and on their subdivisions as far as
those stay small. The solutions are stored, so trying other constants takes no solve:

    python benchmarks/refinement_exact.py FOLDER --part tuning --band output=1,1.5 --band floor=0,0.25

Choose constants on the tuning part alone. Empty the folder when the solver or the subdivision changes.
"""

import argparse
import pickle
import time
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from sqa.adapter import Adapter, Failure, Solution
from sqa.adapter.layout import Layout
from sqa.adapter.loading import load_adapter
from sqa.assess.scores import Truth
from sqa.assess.suite import COARSER_GRIDS, Ladder, ladders
from sqa.band.constants import RefinementBand
from sqa.config.model import Model
from sqa.errors import RunError
from sqa.estimators.refinement.estimator import Refinement
from sqa.estimators.refinement.stages import solve_finer
from sqa.method.prepare import solve_base

MOST_FINE_CELLS = 5_000


@dataclass(frozen=True)
class Solved:
    ladder: Ladder
    adapter: Adapter
    solutions: list[Solution | None]
    """The base and each subdivision. None stands for a solve that failed."""
    truth: Truth


def solved(folder: Path, part: str) -> Iterator[Solved]:
    folder.mkdir(parents=True, exist_ok=True)
    for ladder in ladders():
        if ladder.flow.solver["adapter"] != "reference" or ladder.flow.tuning != (part == "tuning"):
            continue
        for size in ladder.sizes[COARSER_GRIDS : COARSER_GRIDS + 2]:
            config, path = ladder.config(size), folder / f"{ladder.name}, {size}.pickle"
            adapter = load_adapter(config.solver, config.folder)
            if 4 * adapter.mesh.n_cells > MOST_FINE_CELLS:
                continue
            if not path.exists():
                start = time.process_time()
                path.write_bytes(pickle.dumps(_solve(adapter)))
                print(f"{path.stem}: {time.process_time() - start:.1f} s", flush=True)
            solutions, exact = pickle.loads(path.read_bytes())
            layout = Layout.of(solutions[0])
            yield Solved(ladder, adapter, solutions, Truth.of(layout, layout.values(solutions[0]), exact))


def _solve(adapter: Adapter) -> tuple[list[Solution | None], dict[str, Any]]:
    base = last = solve_base(adapter)
    solutions: list[Solution | None] = [base]
    for level in (1, 2):
        if 4**level * adapter.mesh.n_cells <= MOST_FINE_CELLS:
            try:
                solutions.append(last := solve_finer(adapter, base, last, level, last=level == 2))
            except RunError:
                solutions.append(None)
                break
    return solutions, dict(adapter.exact())


def scores(cases: list[Solved], band: RefinementBand) -> pd.DataFrame:
    """A row for each variable of each run. A run that failed holds nothing."""
    records = []
    for case in cases:
        for levels in range(1, len(case.solutions)):
            solutions = case.solutions[: levels + 1]
            width = change = np.full_like(case.truth.error, np.nan)
            if solutions[-1] is not None:
                found = Refinement(band).weigh(case.adapter, Model(levels=levels), solutions, Failure(""))
                width, change = np.abs(found.change) + found.slack, found.change
            about = {"levels": levels, "regime": case.ladder.flow.regime, "flow": case.ladder.name}
            about["cells"] = case.adapter.mesh.n_cells
            records += [about | record for record in case.truth.score(width, change)]
    return pd.DataFrame(records)


def summary(table: pd.DataFrame, by: list[str]) -> pd.DataFrame:
    groups = table.assign(share=table.held / table.points).groupby(by)
    return pd.DataFrame(
        {
            "variables": groups.size(),
            "held %": 100 * groups.held.sum() / groups.points.sum(),
            "worst %": 100 * groups.share.min(),
            "effectivity": groups.effectivity.median(),
            "error left": groups.error_left.median(),
        }
    ).round(2)


def main(folder: Path, part: str, band: list[str]) -> None:
    cases = list(solved(folder, part))
    choices = {name: values.split(",") for name, values in (entry.split("=") for entry in band)}
    shipped = RefinementBand()
    for values in product(*choices.values()):
        changed = {key: type(getattr(shipped, key))(text) for key, text in zip(choices, values, strict=True)}
        table = scores(cases, replace(shipped, **changed))
        print(f"\n{part}, {len(cases)} meshes, {changed or 'the shipped constants'}")
        print(summary(table, ["levels", "kind"]).to_string())
        if not changed:
            print(summary(table, ["levels", "kind", "regime"]).to_string())
            missed = table[(table.kind == "output") & (table.held == 0)]
            columns = ["levels", "flow", "cells", "variable", "effectivity"]
            print("Outputs missed:", missed[columns].round(2).to_string(index=False), sep="\n")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=Path, help="where the solutions are stored")
    parser.add_argument("--part", choices=["tuning", "held-out"], default="tuning")
    parser.add_argument("--band", action="append", default=[], help="a constant, and values to try")
    main(**vars(parser.parse_args()))
