"""Lay a case out on a subdivided mesh, with a solution to start from."""

import re
import shutil
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from solvers_adapters.openfoam.case import Case
from solvers_adapters.openfoam.cell_values import kind_of
from solvers_adapters.openfoam.dictionaries import Entries
from solvers_adapters.openfoam.monitors.setting import field_entries
from solvers_adapters.openfoam.monitors.units import dimensions_in
from solvers_adapters.openfoam.snapshot import MESH
from solvers_adapters.openfoam.solves.answers import NO_UNKNOWN, Answers, unknowns_of
from solvers_adapters.openfoam.subdividing import Transfer, subdivide_polymesh
from solvers_adapters.openfoam.subdividing.lists import read_header
from solvers_adapters.openfoam.subdividing.mesh_files import read_polymesh
from sqa.adapter import Solution
from sqa.arrays import Floats, Ints
from sqa.findings import Finding, doubt_if, listed, note
from sqa.mesh.subdivision import means_of_children

NOTEWORTHY_WHOLE, MOST_WHOLE = 0.01, 0.1
"""Shares of the cells that may stay undivided without a note, and without a doubt."""
_FREE_LEVEL = re.compile(
    r"zeroGradient|fixed(Flux\w*|Gradient)|empty|wedge|slip|symmetry\w*|cyclic\w*|calculated"
)


@dataclass(frozen=True, eq=False)
class Finer:
    """How a working copy's mesh, subdivided once or more, lies within the user's."""

    last: Transfer
    """From the mesh before."""
    parents: Ints
    """The user's cell that holds each cell."""
    patch_parents: Mapping[str, Ints]

    def answers(self, coarse: Answers, folder: Path) -> Answers:
        """The reader that averages this mesh's solutions onto the user's."""
        areas, found = self.last.patch_areas, coarse.reattachment
        return replace(
            coarse,
            reattachment=found and (found[0], _face_x(folder / MESH, found[0])),
            onto_cells=means_of_children(self.parents, self.last.volumes),
            onto_patches={p: means_of_children(self.patch_parents[p], areas[p]) for p in coarse.wall_patches},
        )

    def carried(self, case: Case, files: Mapping[str, bytes]) -> dict[str, bytes]:
        """A time folder of the mesh before, on this one. Fluxes are left for the solver to work out."""
        fine = {name: content for name, content in case.start_files.items() if "/" in name}
        for name, content in files.items():
            if name.startswith("uniform/") or not ("/" in name or read_header(content).kind):
                fine[name] = content
            elif "/" not in name and (field := self.last.field(content)):
                fine[name] = field
        return fine

    def left_whole(self) -> Iterator[Finding]:
        """A finding, if many cells were too distorted to divide."""
        share = float(np.mean(np.bincount(self.parents) == 1))
        if share > NOTEWORTHY_WHOLE:
            message = (
                f"{share:.0%} of the cells are too distorted to divide, and the band leaves out their error."
            )
            yield doubt_if(share > MOST_WHOLE, "cells-left-whole", message, "Improve the mesh's worst cells.")

    def solution(self, theirs: Entries) -> Entries:
        """fvSolution, with the cell that fixes the pressure where it was."""
        controls = dict(theirs.get("SIMPLE", {}))
        for key in [key for key in controls if key.endswith("RefCell")]:
            controls[key] = int(np.argmax(self.parents == controls[key]))
        return {**theirs, "SIMPLE": controls}


def obstacle(case: Case) -> str:
    """Why the case would not run on another mesh, as a clause; or nothing."""
    radiation = re.sub(rb"//[^\n]*", b"", case.snapshot.read("constant/radiationProperties"))
    if re.search(rb"\bradiationModel\s+viewFactor\b", radiation):
        return "the view factors of constant/radiationProperties belong to this mesh's faces alone"
    for name, option in case.dictionaries.active_options.items():
        if {"cells", "cellLabels"} & option.keys():
            return f"the fvOption '{name}' lists cells by number"
    return ""


def subdivide_copy(case: Case, folder: Path, kept: Sequence[Sequence[str]]) -> Finer:
    """Subdivide the mesh of a working copy once for each list of walls whose layer is `kept`."""
    finer, coarse = None, folder / "constant/coarse"
    fields = {n: c for n, c in case.snapshot.entries.items() if re.fullmatch(r"constant/[^/]+", n)}
    for walls in kept:
        (folder / MESH).rename(coarse)
        step = subdivide_polymesh(coarse, folder / MESH, walls)
        shutil.rmtree(coarse)
        for name in fields:
            _carry_in_place(folder / name, step)
        before = finer
        finer = Finer(step, step.parents, step.patch_parents)
        if before:
            patches = {name: before.patch_parents[name][each] for name, each in step.patch_parents.items()}
            finer = Finer(step, before.parents[step.parents], patches)
    for region in folder.glob("constant/*/polyMesh"):  # a thick baffle, which OpenFOAM extrudes again
        shutil.rmtree(region)
    assert finer
    return finer


def levelled(case: Case, files: Mapping[str, bytes], answer: Solution, base: Solution) -> Solution:
    """With the base's level of pressure, if only a reference cell sets that. A finer cell lies elsewhere."""
    name = "p_rgh" if "p_rgh" in answer.fields else "p"
    dimensions = dimensions_in(files[name][:4000]) if name in answer.fields else None
    if dimensions is None or dimensions[0]:  # the mass in a compressible domain sets its level
        return answer
    conditions = field_entries(files[name]).get("boundaryField", {}).values()
    if not all(_FREE_LEVEL.fullmatch(str(each.get("type"))) for each in conditions):
        return answer
    controls, grid = case.dictionaries.solution.get("SIMPLE", {}), case.grid
    point = np.asarray(controls.get("pRefPoint", np.zeros(3)), dtype=float)[grid.axes]
    cell = controls.get("pRefCell", np.linalg.norm(grid.mesh.centroids - point, axis=1).argmin())
    shift = base.fields[name][cell] - answer.fields[name][cell]
    columns = [n in ("p", "p_rgh") for n, each in unknowns_of(case).items() for _ in each]
    return replace(
        answer,
        state=answer.state + shift * np.array(columns),
        fields={n: v + shift * (n in ("p", "p_rgh")) for n, v in answer.fields.items()},
        walls={n: v + shift * (n == "wall_pressure") for n, v in answer.walls.items()},
    )


def given_by_cell(case: Case, base: Solution) -> Finding | None:
    """A note on the fields that the solver reads cell by cell and does not solve for."""
    inputs = {
        n: c for n, c in case.start_files.items() if n not in base.fields and not NO_UNKNOWN.fullmatch(n)
    }
    names = [
        n for n, c in inputs.items() if kind_of(c) and re.search(rb"internalField\s+nonuniform", c[:4000])
    ]
    if not names:
        return None
    message = (
        f"The case gives {listed(names)} cell by cell, and each child cell takes its parent's value. "
        "The band leaves out the error of that sampling."
    )
    return note("given-by-cell", message)


def _carry_in_place(path: Path, step: Transfer) -> None:
    """A field in constant, such as a map of porosity."""
    with path.open("rb") as file:
        is_field = read_header(file.read(4000)).kind.startswith("vol")
    if is_field and (field := step.field(path.read_bytes())):
        path.unlink()  # it may be a link into the user's case
        path.write_bytes(field)


def _face_x(folder: Path, patch: str) -> Floats:
    mesh = read_polymesh(folder).mesh
    span = mesh.boundaries[patch]
    offsets = mesh.face_offsets[span.start : span.stop + 1]
    x = mesh.points[mesh.face_nodes[offsets[0] : offsets[-1]], 0]
    return np.add.reduceat(x, offsets[:-1] - offsets[0]) / np.diff(offsets)
