"""The first step: the base solution, the estimate of its error, and the plan of the realizations."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from sqa.adapter import Adapter, Failure, Solution
from sqa.adapter.calls import failed_run, solve, zero_source
from sqa.adapter.layout import Layout
from sqa.band.estimate import Estimate, iterative_error
from sqa.band.evidence import Evidence
from sqa.config import Config
from sqa.estimators import Estimator
from sqa.estimators.choice import Choice, choose
from sqa.method import model_sources, routing
from sqa.method.executor import Executor
from sqa.model_error.settings import TRUNCATION
from sqa.propagation import Plan, Route
from sqa.sampling import RandomFields, RandomSource, smooth_field


@dataclass(frozen=True, eq=False)
class Prepared:
    """A run that lacks only its realizations."""

    evidence: Evidence
    plan: Plan
    route: Route


def prepare(
    adapter: Adapter,
    config: Config,
    executor: Executor,
    say: Callable[[str], None] = lambda _: None,
    estimator: Estimator | None = None,
) -> Prepared:
    """Run all the stages. `say` gets each line of progress."""
    model, model_terms = config.model, model_sources.terms_of(adapter, config)
    choice = Choice(estimator) if estimator else choose(adapter, config, executor.pinned)
    routing.announce(adapter, config, choice, say)
    base = executor.stages({"base": (solve_base, choice.estimator)})["base"]
    if TRUNCATION in model.sources:
        estimate = choice.estimator.estimate(adapter, base, model, executor.stages)
        estimate = replace(estimate, findings=[*choice.findings, *estimate.findings])
        if routing.saves_solves(choice, config):
            estimate = replace(estimate, sized_by_margin=True)
    else:
        estimate = _uncorrected(choice.estimator.name, base, model.forcing)
    plan = _plan(adapter, config, estimate)
    plan, effects = model_sources.add_terms(executor, config, model_terms, base, plan)
    plan, route = routing.choose(adapter, config, executor, plan, estimate, say)
    effects = model_sources.tell_apart(adapter, executor, config, plan, effects)
    evidence = Evidence(adapter, config, base, estimate, model_error=effects, is_former=choice.is_former)
    return Prepared(evidence, plan, route)


def solve_base(adapter: Adapter, estimator: Estimator | None = None) -> Solution:
    """The stage that finds the solver's own solution."""
    outcome = solve(estimator.for_base(adapter) if estimator else adapter, zero_source(adapter), None)
    if isinstance(outcome, Failure):
        raise failed_run("The base solve failed", outcome, "Make the case converge by itself first.")
    return outcome


def _uncorrected(name: str, base: Solution, forcing: float) -> Estimate:
    """The estimate of a run that leaves the truncation error out."""
    nothing = np.zeros(Layout.of(base).size)
    return Estimate(
        name, nothing, None, base, forcing=forcing, iterative_error=iterative_error(base) / forcing
    )


def _plan(adapter: Adapter, config: Config, estimate: Estimate) -> Plan:
    model, sampling = config.model, config.sampling
    field = smooth_field(adapter.mesh.adjacency, model.correlation_length)
    fields = RandomFields(field, model.distribution, sampling.seed)
    amplitudes = estimate.amplitudes or {"none": zero_source(adapter)}
    source = RandomSource(amplitudes, fields, model.fields == "shared")
    kept = Layout.of(estimate.centre).size_through("cell" if sampling.keep_fields else "face")
    return Plan(estimate.centre, estimate.forcing, source, kept)
