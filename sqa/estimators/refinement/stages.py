"""The stages of a refinement. Each takes the adapter first, runs on a worker and is saved."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from sqa.adapter import Adapter, Failure, Solution
from sqa.adapter.abilities import FINE_CELLS, FINE_STATE, HasResidual, SolvesFiner, TakesMesh
from sqa.adapter.calls import failed_run, quantities, solve, solve_by, zero_source
from sqa.arrays import Floats
from sqa.estimators.refinement.nodal import solve_at_more_nodes
from sqa.mesh import DualMesh, Mesh
from sqa.mesh.layers import resolved_walls
from sqa.mesh.subdivision import means_of_children, subdivide

STILL_TO_COME = 4.0
"""The iterative error, over what a second solve still moved: that of solves which each remove a fifth."""


def solve_finer(adapter: Adapter, base: Solution, start: Solution, level: int, last: bool) -> Solution:
    """The solution after `level` subdivisions, averaged onto the user's mesh. `start` has one fewer."""
    if isinstance(adapter, SolvesFiner):
        outcome = solve_by(adapter, partial(adapter.solve_finer, base=base), start)
    elif isinstance(adapter.mesh, DualMesh):
        outcome = solve_at_more_nodes(adapter, start, level, _confirmed)
    else:
        outcome = _on_subdivided_mesh(adapter, start, level)
    if isinstance(outcome, Failure):
        remedy = "Lower the relaxation factors or improve the worst cells, and run in another folder."
        raise failed_run("The solve on the subdivided mesh failed", outcome, remedy)
    # Only a further level starts from the fine state, which is many times the size of all else.
    return replace(outcome, restart={FINE_CELLS: outcome.restart[FINE_CELLS]}) if last else outcome


def residual_gap(adapter: Adapter, base: Solution, finest: Solution) -> Floats | Failure:
    """The source under which the user's mesh would give the finer solution.

    The base's own residual is taken off, for it is not quite zero and would pass for truncation error.
    """
    assert isinstance(adapter, HasResidual)
    residuals = []
    for state in (finest.state, base.state):
        residuals.append(residual := adapter.residual(state, base))
        if isinstance(residual, Failure):
            return residual
    gap = np.subtract(*np.array(residuals))
    return gap if np.isfinite(gap).all() else Failure("its residual is not finite")


def _confirmed(adapter: Adapter, first: Solution) -> Solution | Failure:
    """Solve once more.

    A solver that stops early near its start shows it here, though it declares no error.
    """
    again = solve(adapter, zero_source(adapter), first)
    if isinstance(again, Failure):
        return again
    before = quantities(first)
    errors = {
        name: np.maximum(
            np.abs(again.iterative_error.get(name, 0.0)), STILL_TO_COME * np.abs(value - before[name])
        )
        for name, value in quantities(again).items()
    }
    return replace(again, iterative_error=errors)


def _on_subdivided_mesh(adapter: Adapter, start: Solution, level: int) -> Solution | Failure:
    coarse = mesh = adapter.mesh
    assert isinstance(adapter, TakesMesh) and isinstance(coarse, Mesh) and isinstance(mesh, Mesh)
    cells, faces = np.arange(mesh.n_cells), np.arange(mesh.n_faces)
    # A wall under thin cells is never marked as curved, since it cannot bend without them.
    smooth = [*coarse.curved_boundaries, *resolved_walls(coarse, coarse.boundaries)]
    for _ in range(level):
        step = subdivide(mesh, smooth=smooth)
        mesh, cells = step.mesh, cells[step.parents]
        faces = np.where(step.face_parents < 0, -1, faces[step.face_parents])
    fine = adapter.on_mesh(mesh)
    state = (start.restart[FINE_STATE] if level > 1 else start.state)[step.parents]
    solved = solve(fine, zero_source(fine), Solution(state, {}, source=zero_source(fine)))
    if isinstance(solved, Failure) or isinstance(solved := _confirmed(fine, solved), Failure):
        return solved

    row_of_face = np.zeros(coarse.n_faces, dtype=int)
    row_of_face[adapter.wall_faces] = np.arange(len(adapter.wall_faces))
    onto_cells = means_of_children(cells, fine.mesh.volumes)
    wall_rows = row_of_face[faces[fine.wall_faces]]
    onto_walls = means_of_children(wall_rows, mesh.areas[fine.wall_faces])

    def averaged(values: Mapping[str, Any]) -> dict[str, Any]:
        """Each quantity in the place of its kind. A plain number stands as it is."""
        return {
            name: (onto_cells if name in solved.fields else onto_walls) @ value if np.ndim(value) else value
            for name, value in values.items()
        }

    return replace(
        solved,
        state=onto_cells @ solved.state,
        fields=averaged(solved.fields),
        walls=averaged(solved.walls),
        iterative_error=averaged(solved.iterative_error),
        restart={FINE_STATE: solved.state, FINE_CELLS: mesh.n_cells},
        source=None,
    )
