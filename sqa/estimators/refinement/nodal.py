"""The finer solve of a node-centred adapter that has `on_mesh`. It is read off at the user's own nodes."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from sqa.adapter import Adapter, Failure, Solution
from sqa.adapter.abilities import FINE_CELLS, FINE_STATE, TakesMesh
from sqa.adapter.calls import solve, zero_source
from sqa.arrays import Ints
from sqa.mesh import DualMesh, dual
from sqa.mesh.layers import resolved_walls
from sqa.mesh.subdivision.nodal import subdivide_nodes


def solve_at_more_nodes(
    adapter: Adapter, start: Solution, level: int, confirm: Callable[[Adapter, Solution], Solution | Failure]
) -> Solution | Failure:
    """The solution after `level` subdivisions, checked by `confirm`. `start` has one subdivision fewer."""
    coarse = adapter.mesh
    assert isinstance(adapter, TakesMesh) and isinstance(coarse, DualMesh)
    elements = coarse.primal
    nodes: Ints = np.arange(coarse.n_cells)
    smooth = [
        *coarse.curved_boundaries,
        *elements.curved_boundaries,
        *resolved_walls(elements, coarse.boundaries),
    ]
    for _ in range(level):
        step = subdivide_nodes(elements, smooth=smooth)
        elements, nodes = step.mesh, step.kept[nodes]
    mesh = dual(elements)
    fine = adapter.on_mesh(mesh)
    state = step.interpolation @ (start.restart[FINE_STATE] if level > 1 else start.state)
    solved = solve(fine, zero_source(fine), Solution(state, {}, source=zero_source(fine)))
    if isinstance(solved, Failure) or isinstance(solved := confirm(fine, solved), Failure):
        return solved

    wanted = _wall_keys(coarse, adapter.wall_faces, nodes)
    known = _wall_keys(mesh, fine.wall_faces, np.arange(mesh.n_cells))
    order = np.argsort(known)
    rows = order[np.searchsorted(known[order], wanted)]

    def read_off(values: Mapping[str, Any]) -> dict[str, Any]:
        """Each quantity in the place of its kind. A plain number stands as it is."""
        return {
            name: value[nodes if name in solved.fields else rows] if np.ndim(value) else value
            for name, value in values.items()
        }

    return replace(
        solved,
        state=solved.state[nodes],
        fields=read_off(solved.fields),
        walls=read_off(solved.walls),
        iterative_error=read_off(solved.iterative_error),
        restart={FINE_STATE: solved.state, FINE_CELLS: mesh.n_cells},
        source=None,
    )


def _wall_keys(mesh: DualMesh, faces: Ints, numbers: Ints) -> Ints:
    """One number for each wall face's node and boundary, since a corner has a value on either wall."""
    starts = np.sort([span.start for span in mesh.boundaries.values()])
    return numbers[mesh.owner[faces]] * (len(starts) + 1) + np.searchsorted(starts, faces, side="right")
