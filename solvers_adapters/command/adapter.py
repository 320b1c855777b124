"""An executable behind the solver interface."""

import shutil
from collections.abc import Mapping
from copy import copy
from dataclasses import replace
from pathlib import Path
from typing import Any, Self

import numpy as np

from solvers_adapters.command import meshes, protocol
from solvers_adapters.command.code import Code
from solvers_adapters.command.numbers import read_rows
from solvers_adapters.command.options import MESH, Options
from solvers_adapters.reference import loads
from sqa.adapter import Adapter, Failure, Scheme, Solution, Truncation
from sqa.adapter.abilities import Offer
from sqa.adapter.processes import Finished
from sqa.adapter.workspace import Workspace, workspace
from sqa.arrays import Floats
from sqa.errors import InputError, RunError
from sqa.mesh import Cloud, Mesh, cloud, read_mesh
from sqa.truncation import NamedEquations


class CommandSolver(Adapter):
    free_keys = ("time_limit", "keep")

    def __init__(self, options: Options, folder: Path) -> None:
        self.code, self.options = Code.of(options, folder), options
        self.mesh_file = (folder / str(options.mesh or options.cells)).absolute()
        self.is_on_own_mesh = True
        mesh = read_mesh(folder / options.mesh) if options.mesh else _cells(folder / str(options.cells))
        self._take(mesh.curved(options.curved) if options.curved and isinstance(mesh, Mesh) else mesh)
        self.known = {
            name: protocol.read_field(folder / value, self.mesh.n_cells) if isinstance(value, str) else value
            for name, value in options.exact.items()
        }

    @classmethod
    def from_config(cls, options: Mapping[str, Any], folder: Path) -> Self:
        return cls(Options.checked(options), folder)

    def solve(self, source: Floats, start: Solution | None) -> Solution | Failure:
        with workspace("solve", keep=self.options.keep) as space:
            protocol.write_solve(space.folder, source, start)
            finished = self._run("solve", space.folder)
            if finished.status == protocol.DIVERGED:
                return space.failed(Failure(f"{finished.program} did not converge", finished.log))
            if not finished.ok:
                return space.failed(finished.failure())
            if not (space.folder / protocol.SOLUTION).exists():
                reason = f"{finished.program} ended without writing {protocol.SOLUTION}"
                return space.failed(Failure(reason, finished.log, diverged=False))
            try:
                solution = self._read(space, base=start is None)
            except InputError as error:
                space.keep = True
                if start is None or not self.is_on_own_mesh:
                    raise
                # The base solve has shown that the code knows the protocol, so this is a mishap.
                return space.failed(Failure(str(error), finished.log, diverged=False))
            reported: dict[str, Any] = {**solution.fields, **solution.outputs}
            for name, value in reported.items():
                if not np.isfinite(value).all():
                    reason = f"{finished.program} gave NaN, infinity or an overflow in {name}"
                    return space.failed(Failure(reason, finished.log))
            return solution

    def truncation_error(self, solution: Solution, scheme: Scheme) -> Truncation:
        if self.named:
            return self.named.truncation_error(solution, scheme, solution.restart.get("forcing", 0.0))
        return self._own_truncation_error(solution, scheme)

    def on_mesh(self, mesh: Mesh) -> Self:
        other = copy(self)
        other._take(mesh)
        other.is_on_own_mesh, other.known = False, {}
        return other

    def offer(self) -> Offer:
        options, mesh = self.options, self.mesh
        cannot_refine = f"solver.solve has no {MESH}"
        if options.takes_mesh and isinstance(mesh, Mesh):
            cannot_refine = meshes.obstacle(self.mesh_file, mesh)
        reconstructs = options.truncation or options.equations
        cannot_reconstruct = "" if reconstructs else "[solver] has neither `truncation` nor `equations`"
        return Offer(cannot_reconstruct, cannot_refine, growth=2**mesh.dim)

    def exact(self) -> Mapping[str, Any]:
        return self.known

    def fingerprint(self) -> Mapping[str, str]:
        return self.code.digests()

    def _take(self, mesh: Mesh | Cloud) -> None:
        self.named: NamedEquations | None = None
        self.mesh, self.equations = mesh, tuple(self.options.variables or ())
        if self.options.equations and isinstance(mesh, Mesh):
            self.named = NamedEquations(mesh, **self.options.physics)
            self.mesh, self.equations = self.named.mesh, self.named.equations.names
            self.labels = {**self.named.equations.labels, **(loads.LABELS if self.named.forces else {})}

    def _run(self, key: str, folder: Path) -> Finished:
        path = folder / f"sqa-mesh{self.mesh_file.suffix}"
        if not self.is_on_own_mesh and isinstance(self.mesh, Mesh):
            meshes.write_like(self.mesh_file, self.mesh, path)
        elif any(MESH in word for word in self.code.commands[key]):
            shutil.copyfile(self.mesh_file, path)
        return self.code.run(key, folder, path.name)

    def _read(self, space: Workspace, base: bool) -> Solution:
        solution = protocol.read_solution(space.folder, (self.mesh.n_cells, len(self.equations)))
        if self.named and base:
            self.named.check_units(solution.state)
        state = solution.state
        fields = self.named.fields(state) if self.named else dict(zip(self.equations, state.T, strict=True))
        names = [*fields, *solution.fields, *solution.outputs]
        for name in {name for name in names if names.count(name) > 1}:
            raise InputError(f"{space.folder}: two quantities have the name '{name}'. Rename one.")
        fields = {**fields, **solution.fields}
        quantities = {**fields, **solution.outputs}
        protocol.check_names(space.folder / "iterative-error.txt", solution.iterative_error, quantities)
        protocol.check_names("solver.exact", self.known, quantities)
        for name, value in self.known.items():
            if np.ndim(value) and np.shape(value) != np.shape(quantities[name]):
                shapes = f"{np.shape(value)}, not the solution's {np.shape(quantities[name])}"
                raise InputError(f"solver.exact.{name} has the shape {shapes}. Make the two agree.")
        return replace(solution, fields=fields)

    def _own_truncation_error(self, solution: Solution, scheme: Scheme) -> Truncation:
        with workspace("truncation", keep=self.options.keep) as space:
            protocol.write_truncation(space.folder, solution, scheme)
            finished = self._run("truncation", space.folder)
            try:
                truncation = protocol.read_truncation(space.folder, solution, scheme) if finished.ok else None
            except InputError:
                space.keep = True
                raise
            if truncation is None:
                reason = f"{finished.program} wrote no truncation.txt" if finished.ok else finished.reason
                log = "\n".join(space.failed(finished.failure()).log.splitlines()[-8:])
                raise RunError(f"solver.truncation failed: {reason}. Run it by hand to see why.\n{log}")
            return truncation


def _cells(path: Path) -> Cloud:
    rows = read_rows(path)
    if not 2 <= rows.shape[1] <= 4:
        raise InputError(f"{path} has {rows.shape[1]} numbers a line. Write x, any y and z, and the volume.")
    try:
        return cloud(rows[:, :-1], rows[:, -1])
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
