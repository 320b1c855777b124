"""Results that cost nothing to make: one run through the real pipeline, and one written down."""

from pathlib import Path

import numpy as np
import xarray as xr

import sqa
import sqa.report.accessor
from sqa.mesh import Mesh, cloud, line, structured
from sqa.method.executor import InProcess
from sqa.method.pipeline import investigate
from sqa.method.result import assemble


def box(*cells, warp=0.0):
    """The unit square or cube, with a floor."""
    nodes = np.stack(np.meshgrid(*[np.linspace(0, 1, n + 1) for n in cells], indexing="ij"), axis=-1)
    nodes += warp * np.sin(np.pi * nodes).prod(axis=-1, keepdims=True)
    sides = {f"{index}-{end}": "open" for index in "ijk"[: len(cells)] for end in ("min", "max")}
    return structured(nodes, {**sides, "j-min": "floor"})


def ring(around=24, across=6):
    """An O grid from a unit circle out to a radius of 20."""
    angle, radius = np.meshgrid(
        -np.linspace(0, 2 * np.pi, around + 1), np.geomspace(1, 20, across + 1), indexing="ij"
    )
    nodes = np.stack([radius * np.cos(angle), radius * np.sin(angle)], axis=-1)
    return structured(nodes, {"j-min": "floor", "j-max": "open"})


def scattered(*cells):
    mesh = box(*cells)
    return cloud(mesh.centroids, mesh.volumes)


def rod(cells=12):
    return line(np.linspace(0, 1, cells + 1))


class Relaxation(sqa.Adapter):
    """R(u) = u - (1 + x + 2 y + 3 z) - error, whose truncation error is known."""

    equations = ("u",)

    def __init__(self, mesh, walls=True, outputs=True, failure=None, name="u"):
        self.mesh, self.has_outputs, self.failure, self.name = mesh, outputs, failure, name
        self.truth = 1 + mesh.centroids @ np.arange(1.0, mesh.dim + 1)
        self.error = 0.02 + 0.01 * np.sin(5 * mesh.centroids[:, 0])
        if walls and isinstance(mesh, Mesh):
            self.wall_faces = mesh.faces_of("floor" if mesh.dim > 1 else "left")

    def solve(self, source, start):
        share = source[:, 0] / self.error  # even in the correction, and so uneven only in a realization
        if self.failure and share[0] > share[-1] + 1e-6:
            return sqa.Failure(self.failure, diverged=False)
        u = self.truth + self.error + source[:, 0]
        return sqa.Solution(u[:, None], *self.quantities(u))

    def quantities(self, u):
        share, left = u * self.mesh.volumes, self.mesh.centroids[:, 0] < 0.5
        parts = {"total_left": share[left].sum(), "total_right": share[~left].sum()}
        outputs = {"total": share.sum(), **parts, f"first {self.name}": u[0], "constant": 1.0}
        walls = {"load": u[self.mesh.owner[self.wall_faces]]} if len(self.wall_faces) else {}
        fields = {self.name: u, "flow": np.column_stack([3 * u, -4 * u])}
        return fields, outputs if self.has_outputs else {}, walls

    def truncation_error(self, solution, scheme):
        error = -self.error[:, None] * (1 if scheme.degree == 3 else 1.1)
        masks = {"corners": np.arange(len(error)) < 2}
        return sqa.Truncation({"convective": 1.75 * error, "diffusive": -0.75 * error}, masks=masks)

    def exact(self):
        return {name: value for part in self.quantities(self.truth) for name, value in part.items()}


def run(adapter, model=(), **sampling):
    sampling = {"realizations": 16, "propagation": "nonlinear", **sampling}
    tables = {"solver": {"adapter": "toy"}, "model": dict(model), "sampling": sampling}
    return assemble(investigate(adapter, sqa.Config.from_tables(tables, Path()), InProcess(adapter)))


def ensemble(distribution="smooth", failed=(), **draws):
    """A result that holds these realizations: (n,) of an output, or (n, cells) of a field on a line."""
    dims = ("realization", "cell")
    stored = xr.Dataset({name: (dims[: each.ndim], each.copy()) for name, each in draws.items()})
    status = np.where(np.isin(np.arange(stored.sizes["realization"]), failed), "failed", "ok")
    centre = xr.zeros_like(stored.isel(realization=0))
    stored = stored.assign_coords(realization=np.arange(len(status)), status=("realization", status))
    x = np.arange(float(stored.sizes.get("cell", 1)))
    config = f'model.distribution = "{distribution}"\nsampling.seed = 1'
    root = xr.Dataset(
        {"x": ("cell", x), "y": ("cell", 0 * x), "z": ("cell", 0 * x)}, attrs={"config": config}
    )
    groups = dict.fromkeys(("base", "corrected", "uncertainty"), centre)
    stored = stored.where(stored["status"] == "ok")
    return xr.DataTree.from_dict(
        {"/": root, **groups, "samples": stored, "mesh": xr.Dataset(attrs={"dim": 1})}
    )
