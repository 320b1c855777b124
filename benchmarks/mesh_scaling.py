"""How each stage's CPU time and peak memory grow with ten times the cells, on the supersonic vortex.

No solve is needed: the stages take as long on the first guess as on a solution.
"""

import argparse
import time
import tracemalloc
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

import sqa
from solvers_adapters.reference import ReferenceSolver
from sqa.adapter.layout import Layout
from sqa.band.evidence import Ensemble, Evidence
from sqa.correction import Correction
from sqa.ensemble.moments import Moments
from sqa.estimators.reconstruction import Reconstruction
from sqa.estimators.reconstruction.corrections import Corrections
from sqa.estimators.reconstruction.stages import SecondOpinion
from sqa.method.result import assemble
from sqa.propagation.modes import find_modes
from sqa.sampling import RandomFields, RandomSource, smooth_field
from sqa.truncation.reconstruction import reconstruct

SHORTEST = 0.4
"""Seconds; a quicker stage is repeated, and its least time counts."""


def stages(cells: list[int]) -> Iterator[tuple[str, Callable[[], object]]]:
    def build() -> ReferenceSolver:
        return ReferenceSolver.from_config({"case": "supersonic-vortex", "cells": cells}, Path())

    yield "mesh", build
    adapter = build()
    mesh, gas, newton = adapter.mesh, adapter.case.problem.equations, adapter._newton
    state, config = gas.conserved(adapter.case.guess), sqa.Config(solver={})
    fields = gas.fields(adapter.case.guess)
    base = sqa.Solution(
        state, fields, *adapter._outputs(fields, newton.scheme.fluxes(state)), source=0 * state
    )
    yield "residual", lambda: newton.scheme.residual(state)
    yield "Jacobian, with its colouring", lambda: replace(newton.implicit).jacobian(state)
    yield "reconstruction's set-up", lambda: reconstruct(mesh, 3)
    truncation = adapter.truncation_error(base, config.model.high_order())
    yield "truncation error", lambda: adapter.truncation_error(base, config.model.high_order())
    yield "random field's set-up", lambda: smooth_field(mesh.adjacency, 0.25)
    random = RandomFields(smooth_field(mesh.adjacency, 0.25), "smooth", 1)
    source = RandomSource({"first": truncation.total, "second": state}, random, shared=True)
    yield "random source", lambda: source.draw(0)
    yield "modes for chaos", lambda: find_modes(adapter, source, 8)
    rows = np.random.default_rng(0).standard_normal((8, Layout.of(base).size))
    correction = Correction(base, truncation, truncation, 1.0, rows[0], rows[1], np.ones(1), True)
    yield "moments", lambda: Moments.of(rows) + Moments.of(rows)
    ensemble = Ensemble(Moments.of(rows), rows[:, :1], np.ones(8), {})
    solved = Corrections(base, correction, SecondOpinion(state, correction))

    def conclude() -> object:
        estimate = Reconstruction().weigh(adapter, config.model, solved)
        return assemble(Evidence(adapter, config, base, estimate, ensemble))

    yield "band and result", conclude


def measure(stage: Callable[[], object]) -> tuple[float, int]:
    times: list[float] = []
    while sum(times) < SHORTEST:
        start = time.process_time()
        stage()
        times.append(time.process_time() - start)
    tracemalloc.start()
    stage()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return min(times), peak


def main(cells: list[int]) -> None:
    for _, stage in stages([32, 16]):  # compiles
        stage()
    larger = [round(count * 10**0.5) for count in cells]
    print(f"{np.prod(cells):,} to {np.prod(larger):,} cells")
    for (name, small), (_, large) in zip(stages(cells), stages(larger), strict=True):
        before, (seconds, peak) = measure(small), measure(large)
        slower, bigger = seconds / before[0], peak / before[1]
        print(f"{name:30}{seconds:8.3f} s {slower:5.1f} times {peak / 1e6:6.0f} MB {bigger:5.1f} times")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cells", type=int, nargs=2, default=[160, 80])
    main(**vars(parser.parse_args()))
