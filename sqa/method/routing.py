"""The config's choice of propagation, and what it will cost."""

from collections.abc import Callable
from dataclasses import replace

from sqa.adapter import Adapter
from sqa.adapter.layout import Layout
from sqa.adapter.linear import Linearised
from sqa.band.estimate import Estimate
from sqa.band.sizes import parts_by_output
from sqa.config import Config
from sqa.errors import InputError
from sqa.estimators.choice import Choice, expectation
from sqa.estimators.combined import Both
from sqa.estimators.refinement import Refinement
from sqa.method import model_sources
from sqa.method.draws import follows_error_model
from sqa.method.executor import Executor
from sqa.model_error.settings import TRUNCATION
from sqa.propagation import Plan, Route
from sqa.propagation.chaos import expand
from sqa.propagation.linear import CHECKED
from sqa.propagation.route import FIELD_SOLVES, Method, first_choice, linearise
from sqa.propagation.subspace import RESPONSES, span

LONG = 10
"""Solves; a shorter campaign is not announced."""


def announce(adapter: Adapter, config: Config, choice: Choice, say: Callable[[str], None]) -> None:
    """Refuse a propagation that cannot work, before any solve, and say how many solves there will be."""
    model, sampling, method = config.model, config.sampling, _method(adapter, config)
    estimator = choice.estimator
    propagating = {
        "nonlinear": sampling.realizations,
        "linear": len(CHECKED),
        "adjoint": len(CHECKED) + (0 if isinstance(adapter, Linearised) else FIELD_SOLVES),
        "chaos": sampling.chaos_solves,
    }[method]
    if saves_solves(choice, config):
        propagating = RESPONSES
    if estimator.name in (Refinement.name, Both.name):
        say(expectation(adapter, config))
    if estimator.name == Refinement.name and _by_subspace(config):
        return
    fewest, most = estimator.solves(model) if TRUNCATION in model.sources else (0, 0)
    modelling = model_sources.solves(config, method != "nonlinear" and isinstance(adapter, Linearised))
    others = 1 + modelling + propagating
    if most + others < LONG:
        return
    way = "subspace" if saves_solves(choice, config) else method
    purpose = {
        "nonlinear": "realizations",
        "linear": f"to check {sampling.realizations:,} linear realizations",
    }.get(way, f"from which {way} propagation takes {sampling.realizations:,} realizations")
    parts = [
        "1 base",
        *[f"{_span(fewest, most)} to correct it"] * bool(most),
        *[f"{modelling} for the model's sources"] * bool(modelling),
        f"and {propagating:,} {purpose}",
    ]
    say(f"Expect {_span(fewest + others, most + others)} solves in all: {', '.join(parts)}.")


def choose(
    adapter: Adapter,
    config: Config,
    executor: Executor,
    plan: Plan,
    estimate: Estimate,
    say: Callable[[str], None],
) -> tuple[Plan, Route]:
    """Make the solves that the config's propagation needs. Gives the plan with any shortcut that passes."""
    method, sampling = _method(adapter, config), config.sampling
    if estimate.sized_by_margin and sampling.realizations and _by_subspace(config, plan):
        sums = [[name, *parts] for name, parts in parts_by_output(plan.corrected, estimate.change).items()]
        roughly = estimate.estimator == Refinement.name
        route = span(executor.stages, plan, estimate.change, estimate.slack, sums=sums, roughly=roughly)
        return replace(plan, shortcut=route.shortcut), route
    if method == "nonlinear":
        return plan, Route()
    if method == "chaos":
        route = expand(executor.stages, plan, sampling.chaos_solves, estimate.change)
        return replace(plan, shortcut=route.shortcut), route
    route = linearise(adapter, executor.stages, plan, method, estimate.known_sources, estimate.change)
    if route.doubts and sampling.propagation == "auto":
        note = f"{route.doubts[0]} So each of the {sampling.realizations:,} realizations is a full solve."
        say(note)
        return plan, Route(sensitivity=route.sensitivity, notes=[note])
    if route.doubts:
        route = replace(route, doubts=[f'{route.doubts[0]} Use sampling.propagation = "nonlinear".'])
    kept = Layout.of(plan.corrected).size_through("output") if method == "adjoint" else plan.kept
    return replace(plan, kept=kept, shortcut=route.shortcut), route


def saves_solves(choice: Choice, config: Config) -> bool:
    """Whether reconstruction, too, takes its realizations from a few solves."""
    is_many = config.sampling.realizations > RESPONSES and config.sampling.precision is None
    return choice.thrifty and _by_subspace(config) and follows_error_model(config) and is_many


def _by_subspace(config: Config, plan: Plan | None = None) -> bool:
    """For an estimate that sizes its own realizations. A model's terms need solves of their own."""
    sourceless = plan is not None and not any(each.any() for each in plan.source.amplitudes.values())
    return sourceless or (config.sampling.propagation == "auto" and config.model.sources == [TRUNCATION])


def _method(adapter: Adapter, config: Config) -> Method:
    sampling = config.sampling
    if sampling.propagation == "auto" and not sampling.realizations:
        return "nonlinear"
    if sampling.propagation == "chaos" and config.model.distribution != "smooth":
        raise InputError(
            f'sampling.propagation = "chaos" cannot expand {config.model.distribution} fields. '
            'Set model.distribution = "smooth", or use another propagation.'
        )
    return first_choice(adapter, sampling.propagation, sampling.keep_fields)


def _span(low: int, high: int) -> str:
    return f"{low:,}" if low == high else f"{low:,} to {high:,}"
