"""The steps that a run takes for its model-error sources, beside those for the truncation error."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from sqa.adapter import Adapter, Failure, Solution
from sqa.adapter.linear import Linearised
from sqa.arrays import Floats
from sqa.config import Config
from sqa.ensemble.moments import Moments
from sqa.errors import RunError
from sqa.method.executor import Executor, Job
from sqa.model_error.effects import Effects, evaluate, shift
from sqa.model_error.settings import TRUNCATION
from sqa.model_error.terms import Term, find_terms
from sqa.propagation import Plan, realize
from sqa.propagation.linear import Linear, solve_realization

# So many linear responses, or else solves, under each source alone tell the variances apart.
RESPONSES, SOLVES = 48, 16


def terms_of(adapter: Adapter, config: Config) -> list[Term]:
    return find_terms(adapter, config.model.sources, config.model.weights, config.folder)


def digests(adapter: Adapter, config: Config) -> dict[str, str]:
    """Of the users' files, which are part of a campaign's identity."""
    files = [term.file for term in terms_of(adapter, config) if term.file]
    return {name: digest for file in files for name, digest in file.digests.items()}


def solves(config: Config, linear: bool) -> int:
    """How many the model's sources add to a run."""
    sources = config.model.sources
    means = len(set(sources) - {TRUNCATION})
    if len(sources) == 1:
        return means
    return means + 1 + (0 if linear or not config.sampling.realizations else SOLVES * len(sources))


def add_terms(
    executor: Executor, config: Config, terms: Sequence[Term], base: Solution, plan: Plan
) -> tuple[Plan, Effects | None]:
    """Move the plan's centre by the sum of the means, and give each term a random field of its own."""
    if not terms:
        return plan, None
    model = config.model
    found = executor.stages({f"model-term-{n}": (evaluate, base, term) for n, term in enumerate(terms)})
    sources = {term.name: found[f"model-term-{n}"] for n, term in enumerate(terms)}
    means = {term.name: term.weight.mean * sources[term.name] for term in terms}
    jobs: dict[str, Job] = {
        f"model-mean-{n}": (shift, base, means[term.name], model.forcing, f"the source '{term.name}'")
        for n, term in enumerate(terms)
    }
    if len(model.sources) > 1:
        jobs["model-means"] = (shift, plan.corrected, sum(means.values()), plan.forcing, "all the sources")
    done = executor.stages(jobs)
    centre, change, forcing = done.get("model-means") or done["model-mean-0"]

    amplitudes = dict(plan.source.amplitudes) if TRUNCATION in model.sources else {}
    for term in terms:
        size = np.abs(sources[term.name]) if model.amplitude == "magnitude" else sources[term.name]
        amplitudes[_key(term.name)] = term.weight.spread * size
    effects = Effects(
        {term.name: (term.weight.mean, term.weight.spread) for term in terms},
        {term.name: done[f"model-mean-{n}"][1] for n, term in enumerate(terms)},
        change,
        min(outcome[2] for outcome in done.values()),
    )
    source = replace(plan.source, amplitudes=amplitudes)
    return replace(plan, corrected=centre, forcing=forcing, source=source), effects


def tell_apart(
    adapter: Adapter, executor: Executor, config: Config, plan: Plan, effects: Effects | None
) -> Effects | None:
    """Add each source's own variance."""
    if effects is None or len(config.model.sources) == 1 or not config.sampling.realizations:
        return effects
    linear = plan.shortcut is not None and isinstance(adapter, Linearised)
    plans = {name: _alone(plan, some) for name, some in _by_source(plan, effects).items()}
    jobs: dict[str, dict[str, Job]] = {}
    for n, (name, alone) in enumerate(plans.items()):
        if not any(amplitude.any() for amplitude in alone.source.amplitudes.values()):
            jobs[name] = {}
        elif linear:
            jobs[name] = {f"source-{n}": (_respond_linearly, alone)}
        else:
            jobs[name] = {f"source-{n}-{i}": (solve_realization, alone, i) for i in range(SOLVES)}
    done = executor.stages({key: job for some in jobs.values() for key, job in some.items()})
    moments = {name: _pooled(name, [done[key] for key in some]) for name, some in jobs.items()}
    return replace(effects, moments=moments)


def _key(name: str) -> str:
    """Cannot clash with the name of one of the truncation error's amplitudes."""
    return f"model:{name}"


def _by_source(plan: Plan, effects: Effects) -> dict[str, dict[str, Floats]]:
    left = dict(plan.source.amplitudes)
    terms = {name: {_key(name): left.pop(_key(name))} for name in effects.own}
    return ({TRUNCATION: left} if left else {}) | terms


def _alone(plan: Plan, amplitudes: Mapping[str, Floats]) -> Plan:
    return replace(plan, source=replace(plan.source, amplitudes=amplitudes), kept=0, shortcut=None)


def _respond_linearly(adapter: Adapter, plan: Plan) -> Moments:
    return realize(adapter, replace(plan, shortcut=Linear()), range(RESPONSES)).moments


def _pooled(name: str, outcomes: Sequence[Moments | Floats | Failure]) -> Moments:
    if not outcomes:
        return Moments(RESPONSES)
    failures = [outcome for outcome in outcomes if isinstance(outcome, Failure)]
    if len(failures) > SOLVES // 4:
        raise RunError(
            f"{len(failures)} of the {SOLVES} solves for the spread of '{name}' failed: "
            f"{failures[0].reason.rstrip('.')}. Lower model.forcing, and run in another folder."
        )
    solved = [outcome for outcome in outcomes if not isinstance(outcome, Failure)]
    return sum((o if isinstance(o, Moments) else Moments.of(o[None]) for o in solved), Moments())
