"""Choose how a run turns sources into realizations, do the solves that this needs, and test it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np

from sqa.adapter import Adapter, Failure
from sqa.adapter.layout import Layout
from sqa.adapter.linear import HasAdjoint, Linearised
from sqa.arrays import Floats
from sqa.ensemble.moments import Moments
from sqa.errors import InputError, RunError
from sqa.propagation.adjoint import Adjoint, solve_adjoints
from sqa.propagation.batch import Plan, Shortcut, realize
from sqa.propagation.linear import (
    CHECKED,
    STRENGTH,
    TOLERANCE,
    Linear,
    in_deviations,
    misfits,
    solve_realization,
)

Method = Literal["auto", "nonlinear", "linear", "adjoint", "chaos"]
Stages = Callable[[Mapping[str, Any]], dict[str, Any]]
"""Runs named jobs, each a function and its arguments after the adapter."""

# An adjoint knows only the outputs. So many linear responses, or else solves, give the fields' spread.
FIELD_RESPONSES, FIELD_SOLVES = 48, 16
PILOT = 8


@dataclass(frozen=True, eq=False)
class Route:
    """How the realizations are made, and what is known of them beside their samples."""

    method: Method | Literal["subspace"] = "nonlinear"
    shortcut: Shortcut | None = None
    moments: Moments | None = None
    """Where they are known better than the samples tell. Its count is that of the real responses."""
    errors: Mapping[str, Floats] = field(default_factory=dict)
    """By cause, the root mean square that the shortcut may miss in each value. They widen the band."""
    sensitivity: Mapping[str, Floats] = field(default_factory=dict)
    doubts: Sequence[str] = ()
    notes: Sequence[str] = ()
    precision: float = 0.0
    """No number of realizations gives the outputs' deviations more closely than this share."""

    def widened(self, moments: Moments) -> Moments:
        if moments.count < 2 or not self.errors:
            return moments
        missed = sum(error**2 for error in self.errors.values())
        return replace(moments, squares=moments.squares + (moments.count - 1) * missed)


def first_choice(adapter: Adapter, asked: Method, keep_fields: bool) -> Method:
    offered = {"linear": isinstance(adapter, Linearised), "adjoint": isinstance(adapter, HasAdjoint)}
    if asked == "auto":
        by_adjoint = offered["adjoint"] and not keep_fields
        return "linear" if offered["linear"] else "adjoint" if by_adjoint else "nonlinear"
    if not offered.get(asked, True):
        needed = {"linear": "linear_response", "adjoint": "adjoint"}[asked]
        raise InputError(
            f'sampling.propagation = "{asked}" needs the method `{needed}`, which '
            f'{type(adapter).__name__} lacks. Use "auto", or "chaos" for many realizations from few solves.'
        )
    if asked == "adjoint" and keep_fields:
        raise InputError(
            'sampling.propagation = "adjoint" gives no fields to keep. Use "auto", or drop keep_fields.'
        )
    return asked


def linearise(
    adapter: Adapter, stages: Stages, plan: Plan, method: Method, known: Sequence[Floats], correction: Floats
) -> Route:
    """The `linear` or `adjoint` route, with a doubt if full solves disagree with it."""
    layout = Layout.of(plan.corrected)
    jobs: dict[str, Any] = {f"check-{index}": (solve_realization, plan, index, STRENGTH) for index in CHECKED}
    if isinstance(adapter, Linearised):
        jobs["linear"] = (_respond_linearly, plan, PILOT if method == "linear" else FIELD_RESPONSES)
    else:
        jobs |= {f"fields-{index}": (solve_realization, plan, index) for index in range(FIELD_SOLVES)}
    if isinstance(adapter, HasAdjoint) and layout.names("output"):
        jobs["adjoint"] = (solve_adjoints, plan, known)
    done = stages(jobs)
    weights, maps = done.get("adjoint", (np.zeros((0, plan.source.variables(0).size)), []))
    sensitivity = {n: m for n, m in zip(layout.names("output"), maps, strict=False) if np.isfinite(m).all()}

    predicted, moments = done.get("linear") or (np.zeros((len(CHECKED), 0)), _pooled(done))
    route = Route(method, Linear(), sensitivity=sensitivity)
    if method == "adjoint":
        adjoint = Adjoint(weights)
        predicted = np.hstack([adjoint.changes(adapter, plan, CHECKED), predicted[:, len(weights) :]])
        moments = _with_exact_head(moments, adjoint.variance(adapter, plan), layout.size)
        route = replace(route, shortcut=adjoint, moments=moments)

    solved = [done[f"check-{index}"] for index in CHECKED]
    if failure := next((outcome for outcome in solved if isinstance(outcome, Failure)), None):
        return replace(route, doubts=[f"A solve to check the linearisation failed: {_reason(failure)}."])
    errors = np.sqrt(np.mean((np.array(solved)[:, : predicted.shape[1]] - predicted) ** 2, axis=0))
    found = misfits(errors, np.zeros(layout.size) + moments.std, plan.corrected, correction)
    if max(found.values(), default=0) <= TOLERANCE:
        return route
    name = max(found, key=found.__getitem__)
    by = in_deviations(found[name])
    errors = np.pad(np.nan_to_num(errors), (0, layout.size - len(errors)))
    doubt = f"The response is not linear: full solves differ from the linearisation in '{name}' by {by}."
    return replace(route, errors={"nonlinearity": errors}, doubts=[doubt])


def _respond_linearly(adapter: Adapter, plan: Plan, count: int) -> tuple[Floats, Moments]:
    """The checked realizations, and the moments of the first `count`."""
    plan = replace(plan, kept=0, shortcut=Linear())
    return Linear().changes(adapter, plan, CHECKED), realize(adapter, plan, range(count)).moments


def _pooled(done: Mapping[str, Any]) -> Moments:
    outcomes = [done[f"fields-{index}"] for index in range(FIELD_SOLVES)]
    failures = [outcome for outcome in outcomes if isinstance(outcome, Failure)]
    if len(failures) > FIELD_SOLVES // 4:
        raise RunError(
            f"{len(failures)} of the {FIELD_SOLVES} solves for the fields' spread failed: "
            f"{_reason(failures[0])}. Lower model.forcing, and run in another folder."
        )
    return Moments.of(np.array([outcome for outcome in outcomes if not isinstance(outcome, Failure)]))


def _with_exact_head(moments: Moments, variance: Floats, size: int) -> Moments:
    mean, squares = np.zeros(size) + moments.mean, np.zeros(size) + moments.squares
    mean[: len(variance)], squares[: len(variance)] = 0, (moments.count - 1) * variance
    return Moments(moments.count, mean, squares)


def _reason(failure: Failure) -> str:
    return failure.reason.rstrip(".")
