"""The promises of an adapter that solves on a subdivided mesh."""

import numpy as np

from sqa.adapter.abilities import TakesMesh
from sqa.adapter.calls import check_declarations, quantities, solve, zero_source
from sqa.adapter.interface import Adapter, Solution
from sqa.check.accuracy import ALIGNED, Truth
from sqa.check.readings import ROUND_OFF, Broken, Gauge, Reading, must, rms
from sqa.estimators.refinement.stages import solve_finer
from sqa.mesh import Mesh
from sqa.mesh.subdivision import subdivide

LEAST_REMOVED = 0.25
"""Of the error, by one subdivision. A first-order scheme removes a half."""


def takes_the_mesh(adapter: Adapter) -> Reading:
    assert isinstance(adapter, TakesMesh) and isinstance(adapter.mesh, Mesh)
    own, given = adapter.mesh, subdivide(adapter.mesh).mesh
    other = adapter.on_mesh(given)
    if not isinstance(other, Adapter) or other is adapter or adapter.mesh is not own:
        raise Broken("on_mesh must return a new adapter, and leave this one as it is")
    check_declarations(other)
    places, close = other.mesh.centroids, 1e-3 * given.volumes.min() ** (1 / given.dim)
    if places.shape != given.centroids.shape or np.abs(places - given.centroids).max() > close:
        raise Broken("its mesh has other cells, or another order. Set its `mesh` to the one that is given")
    return Reading(True, f"{given.n_cells:,} cells")


def finer_solution(adapter: Adapter, base: Solution) -> tuple[Solution, Reading]:
    finer = solve_finer(adapter, base, base, 1, True)
    if odd := quantities(finer).keys() ^ quantities(base).keys():
        raise Broken(f"it gives '{min(odd)}' on one mesh only. Give the same quantities on every mesh")
    if (change := rms(finer.state - base.state)) <= ROUND_OFF * rms(base.state):
        raise Broken("the answer is the base solution again. See that it iterates on the mesh it is given")
    return finer, Reading(True, f"the state changes by {change / (rms(base.state) or 1.0):.2g} of its size")


def poses_the_same_problem(adapter: Adapter, gauge: Gauge) -> Reading:
    """Given its own mesh, it must give its own answer."""
    assert isinstance(adapter, TakesMesh) and isinstance(adapter.mesh, Mesh)
    twin = adapter.on_mesh(adapter.mesh)
    solved = must(solve(twin, zero_source(twin), None), "It was given its own mesh again")
    return gauge.compare(gauge.base, solved, "Pass every setting and boundary value on to the new adapter")


def judge_refinement(truth: Truth, finer: Solution) -> Reading:
    if excess := truth.excess(finer):
        return Reading(
            False,
            f"{excess}. The mesh is far too coarse, or the state is not cell averages in the mesh's order",
        )
    changes = truth.changes(finer)
    if (cosine := truth.cosine(changes)) is None:
        return Reading(None, "no exact values are given. Run once with model.levels = 2 to see an order")
    left = truth.left_by(changes)
    measured = f"subdividing leaves {left:.0%} of the true error of {', '.join(truth.judged)}"
    # One field may lag for a reason of its own, as a pressure does whose level is pinned in one cell.
    each = [rms(truth.errors[name] - changes[name]) / rms(truth.errors[name]) for name in truth.judged]
    if min(each) > 1 - LEAST_REMOVED:
        causes = "It may converge to other equations, or exact() may not be cell averages"
        return Reading(False, f"{measured}, where a half or less is usual. {causes}")
    return Reading(True if cosine > ALIGNED and left <= 1 - LEAST_REMOVED else None, measured)
