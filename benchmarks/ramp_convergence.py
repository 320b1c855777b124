"""Whether the compression ramps converge on coarse meshes, and to one answer, from starts a round-off apart.

python benchmarks/ramp_convergence.py [--starts N] [ALONGxUP ...]
"""

import argparse
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from solvers_adapters.reference import ReferenceSolver
from sqa import Failure, Solution
from sqa.adapter.calls import zero_source

MESHES = ["32x16", "34x17", "36x18", "38x19", "40x20", "42x20", "44x22"]
ANGLES = (16.0, 24.0)
PERTURBATION = 1e-13


def perturbed_solves(cells: list[int], angle: float, count: int) -> Iterator[Solution | Failure]:
    """The base solve from the case's own start, and then from starts that differ in the last digits."""
    options = {"case": "compression-ramp", "cells": cells, "ramp_angle": angle}
    case = ReferenceSolver.from_config(options, Path()).case
    for seed in range(count):
        noise = PERTURBATION * bool(seed) * np.random.default_rng(seed).normal(size=case.guess.shape)
        solver = ReferenceSolver(replace(case, guess=case.guess * (1 + noise)))
        yield solver.solve(zero_source(solver), None)


def main(meshes: list[str], starts: int) -> None:
    for mesh in meshes:
        for angle in ANGLES:
            outcomes = perturbed_solves([int(count) for count in mesh.split("x")], angle, starts)
            drags = [each.outputs["drag"] for each in outcomes if isinstance(each, Solution)]
            answer = f", drag {drags[0]:.6f} to within {np.ptp(drags):.0e}" if drags else ""
            print(f"{mesh} at {angle:.0f} degrees: {len(drags)} of {starts} converge{answer}", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("meshes", nargs="*", default=MESHES)
    parser.add_argument("--starts", type=int, default=2)
    main(**vars(parser.parse_args()))
