"""Polynomial chaos of 40 OpenFOAM solves against a Monte Carlo of 400, and a Monte Carlo of 40 beside it."""

import argparse
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import xarray as xr

import sqa
from solvers_adapters.openfoam.cases import known_case
from sqa.method.executor import InProcess, Job
from sqa.method.pipeline import investigate
from sqa.method.result import assemble

MANY, FEW = 400, 40


@dataclass(frozen=True)
class SharedStart(InProcess):
    """Solves the base and its correction once for all the runs."""

    saved: dict[str, Any] = field(default_factory=dict)

    def stages(self, jobs: Mapping[str, Job]) -> dict[str, Any]:
        fresh = {name: job for name, job in jobs.items() if name not in self.saved or "chaos" in name}
        self.saved.update(super().stages(fresh))
        return {name: self.saved[name] for name in jobs}


def run(executor: SharedStart, **sampling: Any) -> xr.DataTree:
    return assemble(investigate(executor.adapter, sqa.Config(solver={}, sampling=sampling), executor))


def outputs(group: xr.DataTree, names: list[str]) -> np.ndarray:
    return np.array([group[name].values for name in names])


def main(case: str, cells: int, seeds: int) -> None:
    executor = SharedStart(known_case(case, cells=cells))
    truth = run(executor, propagation="nonlinear", realizations=MANY, seed=0)
    names = [str(name) for name, values in truth["ensemble_std"].items() if not values.ndim]
    std, samples = outputs(truth["ensemble_std"], names), outputs(truth["samples"], names)
    plain = samples.reshape(len(names), -1, FEW).std(axis=2, ddof=1).T / std - 1
    runs = [run(executor, propagation="chaos", chaos_solves=FEW, seed=1 + seed) for seed in range(seeds)]
    chaos = np.array([outputs(result["ensemble_std"], names) for result in runs]) / std - 1
    lost = outputs(runs[0]["propagation/truncation"], names) / outputs(runs[0]["ensemble_std"], names)

    print(f"{case}, {executor.adapter.mesh.n_cells} cells: errors in the standard deviation")
    print(f"{'output':22}{'deviation':>10}{'truncated':>11}{'Monte Carlo, RMS':>18}   chaos, by seed")
    for n, name in enumerate(names):
        by_seed = " ".join(f"{error:+6.1%}" for error in chaos[:, n])
        typical = np.sqrt(np.mean(plain[:, n] ** 2))
        print(f"{name:22}{std[n]:10.2e}{lost[n] ** 2:11.0%}{typical:18.1%}   {by_seed}")
    for label, errors in (("chaos", chaos), ("Monte Carlo", plain)):
        worst = np.abs(errors).max(axis=1)
        print(
            f"{label} of {FEW} solves: RMS {np.sqrt(np.mean(errors**2)):.1%}; "
            f"worst output {worst.min():.1%} to {worst.max():.1%} over {len(errors)} runs"
        )
    for result in runs:
        print(result.attrs["warnings"])


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--case", default="cavity")
    parser.add_argument("--cells", type=int, default=16)
    parser.add_argument("--seeds", type=int, default=3)
    main(**vars(parser.parse_args()))
