"""The CPU time of a realization by each way, on the supersonic vortex, and how well the ways agree."""

import time
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

import sqa
from solvers_adapters.reference import ReferenceSolver
from solvers_adapters.reference.newton import WARM, Converged, Newton
from sqa.adapter.layout import Layout
from sqa.arrays import Floats
from sqa.method.executor import InProcess
from sqa.method.pipeline import investigate
from sqa.propagation import Batch, Plan, realize
from sqa.propagation.adjoint import Adjoint, solve_adjoints
from sqa.propagation.linear import Linear

COMPARED, MANY = 8, 800


class FreshNewton(Newton):
    """The paper's way: each realization is a warm start with Jacobians of its own."""

    def converge(self, source: Floats, state: Floats, anchor: Floats | None) -> Converged | sqa.Failure:
        return self._march(source, state, WARM)


@dataclass(frozen=True)
class PlanOnly(InProcess):
    plans: list[Plan] = field(default_factory=list)

    def batches(self, plan: Plan, count: int) -> Iterator[Batch]:
        self.plans.append(plan)
        return super().batches(plan, count)


def timed(adapter: sqa.Adapter, plan: Plan, count: int) -> tuple[float, Batch]:
    start = time.process_time()
    batch = realize(adapter, plan, range(count))
    assert not batch.failures
    return (time.process_time() - start) / count, batch


def main(cells: list[int]) -> None:
    adapter = ReferenceSolver.from_config({"case": "supersonic-vortex", "cells": cells}, Path())
    executor = PlanOnly(adapter)
    investigate(adapter, sqa.Config(solver={}, sampling={"realizations": 8}), executor)
    full = replace(executor.plans[0], shortcut=None)
    layout, linear = Layout.of(full.corrected), replace(full, shortcut=Linear())
    outputs, shortcut = layout.size_through("output"), Adjoint(solve_adjoints(adapter, full, [])[0])
    adjoint = replace(full, kept=outputs, shortcut=shortcut)

    papers = ReferenceSolver(adapter.case)
    papers._newton = FreshNewton(adapter._newton.scheme)
    papers._newton.implicit.jacobian(full.corrected.state)  # its colouring is set up once
    newton, truth = timed(papers, full, COMPARED)
    print(f"{'Newton':10}{1e3 * newton:9.2f} ms")
    stds, samples = layout.unpack(np.asarray(truth.moments.std)), {}
    for name, plan, count in (
        ("nonlinear", full, COMPARED),
        ("linear", linear, MANY),
        ("adjoint", adjoint, MANY),
    ):
        seconds, samples[name] = timed(adapter, plan, count)
        own = layout.unpack(np.asarray(realize(adapter, plan, range(COMPARED)).moments.std))
        gap = max(np.linalg.norm(own[q] - stds[q]) / np.linalg.norm(stds[q]) for q in own if stds[q].any())
        print(
            f"{name:10}{1e3 * seconds:9.2f} ms, {newton / seconds:,.0f} times less; deviations to {gap:.1e}"
        )

    exact, sampled = np.sqrt(shortcut.variance(adapter, full)), samples["linear"].samples[:, :outputs]
    moving = exact > 0
    ratios = sampled.std(axis=0, ddof=1)[moving] / exact[moving]
    print(f"Deviations of {MANY} linear realizations over the adjoint's: {ratios.round(3)}", end="; ")
    print(f"standard error {(2 * MANY * 7 / 8) ** -0.5:.3f}")
    products = np.abs(samples["adjoint"].samples - sampled).max(axis=0)[moving] / exact[moving]
    print(f"Dot-product test: within {products.max():.0e} of a deviation")


if __name__ == "__main__":
    main([128, 64])
