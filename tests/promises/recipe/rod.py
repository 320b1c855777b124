"""The solver of the stored run folders. It keeps a ledger of its solves, and can be made to stall."""

import os
import time
from pathlib import Path

import numpy as np

import sqa


class Rod(sqa.Adapter):
    """R(u) = u - 1 - x, with a truncation error that depends on u, so that the correction iterates."""

    equations = ("u",)

    def __init__(self):
        self.mesh = sqa.mesh.line(np.linspace(0, 1, 9))

    def solve(self, source, start):
        ledger = Path(os.environ["ROD_LEDGER"])
        if limit := os.environ.get("ROD_STALL_AFTER"):
            if len(ledger.read_text().splitlines()) >= int(limit):
                ledger.with_suffix(".stalled").touch()
                time.sleep(600)
            time.sleep(0.6)  # a quicker solve is not worth saving
        with ledger.open("a") as lines:
            print(f"{source.sum():.10e}", file=lines)
        u = 1 + self.mesh.centroids[:, 0] + source[:, 0]
        return sqa.Solution(u[:, None], {"u": u}, {"heat": u @ self.mesh.volumes})

    def truncation_error(self, solution, scheme):
        return sqa.Truncation({"growth": (0.05 + 0.002 * scheme.degree) * solution.state**2})
