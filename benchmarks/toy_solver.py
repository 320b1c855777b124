"""A solver that costs nothing but the time it is told to sleep, so that only the campaign is measured."""

import time
from pathlib import Path

import numpy as np

import sqa
from sqa.arrays import Floats
from sqa.mesh import Mesh, line
from sqa.runfolder.digests import digest


class Toy(sqa.Adapter):
    """R(u) = sinh(u) - 1 - x + error(u). The error depends on u, so the correction has to iterate."""

    equations = ("u",)
    free_keys = ("pause", "ledger")

    def __init__(self, cells: int = 16, pause: float = 0.0, ledger: str | None = None) -> None:
        """Each solve adds a line to `ledger` as it starts."""
        self.mesh, self.pause, self.ledger = line(np.linspace(0, 1, cells + 1)), pause, ledger
        self.wall_faces = self.mesh.faces_of("left")

    def solve(self, source: Floats, start: sqa.Solution | None) -> sqa.Solution | sqa.Failure:
        if self.ledger:
            with Path(self.ledger).open("a") as file:
                file.write(name_of(source, start) + "\n")
        time.sleep(self.pause)
        u = np.arcsinh(1 + self.mesh.centroids[:, 0] + source[:, 0])
        return sqa.Solution(u[:, None], {"u": u}, {"total": u @ self.mesh.volumes}, {"load": u[:1]})

    def truncation_error(self, solution: sqa.Solution, scheme: sqa.Scheme) -> sqa.Truncation:
        return sqa.Truncation({"reaction": (0.1 + 0.005 * scheme.degree) * solution.state**2})


class Refining(Toy):
    """The same on any mesh, with an error of second order and no truncation error of its own."""

    truncation_error = sqa.Adapter.truncation_error

    def on_mesh(self, mesh: Mesh) -> "Refining":
        finer = Refining(mesh.n_cells, self.pause, self.ledger)
        finer.mesh = mesh
        return finer

    def residual(self, state: Floats, near: sqa.Solution) -> Floats:
        return np.sinh(state) - 1 - self.mesh.centroids


def name_of(source: Floats, start: sqa.Solution | None) -> str:
    """What a run folder calls this solve."""
    return digest([source, start.state if start else None])
