"""Two optional methods, by which an adapter makes realizations cheap. Either may come without the other."""

from collections.abc import Mapping
from typing import Protocol, runtime_checkable

import numpy as np

from sqa.adapter.interface import Solution
from sqa.adapter.layout import Layout
from sqa.arrays import Floats
from sqa.errors import InputError


@runtime_checkable
class Linearised(Protocol):
    def linear_response(self, solution: Solution, sources: Floats) -> Mapping[str, Floats]:
        """The first-order change of every quantity, for extra sources given as (count, cells, equations).

        Each change has `count` as its first axis. Calls come about one solution, so keep its factors.
        """


@runtime_checkable
class HasAdjoint(Protocol):
    def adjoint(self, solution: Solution) -> Mapping[str, Floats]:
        """Each output's derivative with respect to each entry of the source, as (cells, equations)."""


def linear_changes(adapter: Linearised, solution: Solution, sources: Floats) -> Floats:
    """The first-order change of every quantity under each source, as rows in the order of the `Layout`."""
    layout, changes = Layout.of(solution), adapter.linear_response(solution, sources)
    rows = np.empty((len(sources), layout.size))
    for name, quantity in layout.quantities.items():
        change = _checked(adapter, "linear_response", changes, name, (len(sources), *quantity.shape))
        rows[:, quantity.span] = change.reshape(len(sources), -1)
    return rows


def adjoints(adapter: HasAdjoint, solution: Solution) -> dict[str, Floats]:
    found = adapter.adjoint(solution)
    return {n: _checked(adapter, "adjoint", found, n, solution.state.shape) for n in solution.outputs}


def _checked(
    adapter: object, method: str, given: Mapping[str, Floats], name: str, shape: tuple[int, ...]
) -> Floats:
    if not isinstance(given, Mapping) or name not in given or np.shape(given[name]) != shape:
        raise InputError(
            f"{type(adapter).__name__}.{method} gave no array of shape {shape} for '{name}'. "
            "Return a dict that has one."
        )
    return np.asarray(given[name], dtype=float)
