"""The one place that calls an adapter, and checks what comes back."""

import errno
import traceback
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from sqa.adapter import progress
from sqa.adapter.abilities import SolvesFiner, TakesMesh
from sqa.adapter.interface import Adapter, Failure, Scheme, Solution, Truncation
from sqa.adapter.processes import Cancelled
from sqa.adapter.user_files import source_digests
from sqa.arrays import Floats
from sqa.errors import InputError, RunError, suggest

Solve = Callable[[Floats, Solution | None], Solution | Failure]
Supervisor = Callable[[Solve, Floats, Solution | None], Solution | Failure]
_supervisors: list[Supervisor] = []


@contextmanager
def supervised(supervisor: Supervisor) -> Iterator[None]:
    """Pass this process's solves through `supervisor`, as a campaign does to time and to save them."""
    _supervisors.append(supervisor)
    try:
        yield
    finally:
        _supervisors.pop()


def solve(adapter: Adapter, source: Floats, start: Solution | None) -> Solution | Failure:
    """Solve, with an exception or a NaN turned into a Failure."""
    return _supervise(partial(_solve, adapter, adapter.solve), source, start)


def solve_by(
    adapter: Adapter, way: Callable[[Solution], Solution | Failure], start: Solution
) -> Solution | Failure:
    """Like `solve` with no source, for another of the adapter's ways to a solution on its own cells."""
    return _supervise(partial(_solve, adapter, lambda *_: way(start)), zero_source(adapter), start)


def _supervise(checked: Solve, source: Floats, start: Solution | None) -> Solution | Failure:
    progress.begin_solve()
    return _supervisors[-1](checked, source, start) if _supervisors else checked(source, start)


def _solve(adapter: Adapter, way: Solve, source: Floats, start: Solution | None) -> Solution | Failure:
    before = None if start is None else start.state.copy()
    try:
        solution = way(source.copy(), start)
    except (InputError, MemoryError, Cancelled):
        raise
    except (Exception, SystemExit) as error:
        if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT):
            raise  # a full disk is no fault of this realization
        numerical = isinstance(error, ArithmeticError | np.linalg.LinAlgError)
        solution = Failure(f"the solver raised {error!r}", traceback.format_exc(), diverged=numerical)
    method = f"{type(adapter).__name__}.solve"
    if start is not None and before is not None and not np.array_equal(before, start.state):
        raise InputError(f"{method} overwrote start.state, which other solves share. Work on a copy.")
    if isinstance(solution, Failure):
        return solution
    solution = _as_arrays(method, solution)
    _check_shapes(method, adapter, solution)
    _check_iterative_error(method, solution)
    if start is not None and not quantities(start):  # a state alone, as on a subdivided mesh
        start = None
    if start is not None and (odd := _shapes(solution).items() ^ _shapes(start).items()):
        raise InputError(
            f"{method} gave '{min(odd)[0]}' in one solve, and not or in another shape in the next. "
            "Give the same quantities each time."
        )
    for name, value in {"the state": solution.state, **quantities(solution)}.items():
        if not np.isfinite(value).all():
            return Failure(f"the solver returned NaN or infinity in {name}")
    if start is not None:  # they are packed by position
        groups = {key: getattr(solution, key) for key in ("fields", "walls", "outputs")}
        ordered: dict[str, Any] = {k: {n: g[n] for n in getattr(start, k)} for k, g in groups.items()}
        solution = replace(solution, **ordered)
    return replace(solution, source=source)


def estimate_truncation(adapter: Adapter, solution: Solution, scheme: Scheme) -> Truncation:
    truncation = adapter.truncation_error(solution, scheme)
    method = f"{type(adapter).__name__}.truncation_error"
    if not (
        isinstance(truncation, Truncation) and isinstance(truncation.terms, Mapping) and truncation.terms
    ):
        raise InputError(f"{method} gave no terms. Return sqa.Truncation({{'name': array}}).")
    for name, term in truncation.terms.items():
        if np.shape(term) != solution.state.shape:
            shapes = f"{np.shape(term)}, not the state's {solution.state.shape}"
            raise InputError(f"{method} gave the term '{name}' the shape {shapes}. Make the two agree.")
    return truncation


def failed_run(what: str, failure: Failure, remedy: str) -> RunError:
    """The error for a solve that a run cannot do without."""
    tail = "\n".join(failure.log.strip().splitlines()[-8:])
    ending = f"\nIts log ends:\n{tail}" if tail else ""
    return RunError(f"{what}: {failure.reason.rstrip('.')}. {remedy}{ending}")


def zero_source(adapter: Adapter) -> Floats:
    return np.zeros((adapter.mesh.n_cells, len(adapter.equations)))


def quantities(solution: Solution) -> dict[str, Any]:
    return {**solution.fields, **solution.walls, **solution.outputs}


def fingerprint(adapter: Adapter) -> dict[str, str]:
    """The adapter's own digests, with those of the Python files that a config named for it."""
    return {**source_digests(adapter), **adapter.fingerprint()}


def check_declarations(adapter: Adapter) -> None:
    kind, equations = type(adapter).__name__, getattr(adapter, "equations", None)
    if not all(hasattr(getattr(adapter, "mesh", None), key) for key in ("n_cells", "volumes", "adjacency")):
        raise InputError(
            f"{kind} has no mesh that sqa knows. Set self.mesh to sqa.mesh.read_mesh(path), or to "
            "sqa.mesh.cloud(centroids, volumes)."
        )
    if isinstance(equations, str) or not hasattr(equations, "__len__") or not len(adapter.equations):
        raise InputError(f'{kind} does not list its equations. Name each, as in self.equations = ["heat"].')
    if type(adapter).truncation_error is Adapter.truncation_error and not isinstance(
        adapter, TakesMesh | SolvesFiner
    ):
        raise InputError(f"{kind} is incomplete. Give the class truncation_error, or on_mesh for refinement.")


def _as_arrays(method: str, solution: Solution) -> Solution:
    """The solution with its values copied into arrays, since a solver may well use its own again."""
    if not isinstance(solution, Solution):
        raise InputError(f"{method} returned {type(solution).__name__}. Return an sqa.Solution or Failure.")
    for name, output in solution.outputs.items() if isinstance(solution.outputs, Mapping) else ():
        if np.ndim(output):
            raise InputError(f"{method} gave an array for the output '{name}'. Make each output a number.")
    try:
        return replace(
            solution,
            state=np.array(solution.state, dtype=float),
            fields={name: np.array(value, dtype=float) for name, value in solution.fields.items()},
            walls={name: np.array(value, dtype=float) for name, value in solution.walls.items()},
            outputs={name: float(value) for name, value in solution.outputs.items()},
        )
    except (AttributeError, TypeError, ValueError) as error:
        raise InputError(
            f"{method} gave a Solution that cannot be read ({error}). Give an array for the state, and "
            "dictionaries of arrays or numbers for the rest."
        ) from None


def _check_iterative_error(method: str, solution: Solution) -> None:
    known = quantities(solution)
    for name in solution.iterative_error.keys() - known.keys():
        raise InputError(
            f"{method} gave an iterative_error for '{name}', which is none of its quantities. "
            + suggest(name, known)
        )


def _shapes(solution: Solution) -> dict[str, tuple[int, ...]]:
    return {name: np.shape(value) for name, value in quantities(solution).items()}


def _check_shapes(method: str, adapter: Adapter, solution: Solution) -> None:
    expected = (adapter.mesh.n_cells, len(adapter.equations))
    if np.shape(solution.state) != expected:
        shape = np.shape(solution.state)
        raise InputError(f"{method} gave a state of shape {shape}. Make it (cells, equations) = {expected}.")
    for group, count in ((solution.fields, adapter.mesh.n_cells), (solution.walls, len(adapter.wall_faces))):
        for name, value in group.items():
            if np.shape(value)[:1] != (count,) or np.ndim(value) > 2:
                raise InputError(f"{method} gave '{name}' the shape {np.shape(value)}. Give it {count} rows.")
    names = [*solution.fields, *solution.walls, *solution.outputs]
    if not names:
        raise InputError(f"{method} gave nothing to report. Put a field or an output in the Solution.")
    for name in names:
        if names.count(name) > 1:
            raise InputError(f"{method} gave two quantities the name '{name}'. Rename one.")
