"""Polynomial chaos for a black box: choose a few dozen sources, solve them, and fit an expansion.

Three rounds of solves, each of which runs in parallel:
1. each equation's strongest modes, which show how much that equation matters;
2. the next strongest modes, and bundles of all the others;
3. typical mixtures of these, which show the curvature and test the fit.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from sqa.adapter import Adapter, Failure
from sqa.adapter.layout import Layout
from sqa.arrays import Floats
from sqa.ensemble.moments import Moments
from sqa.errors import RunError
from sqa.propagation.batch import Plan
from sqa.propagation.expansion import Expansion, fit, telling_directions
from sqa.propagation.linear import misfits
from sqa.propagation.modes import Mode, Modes, find_modes
from sqa.propagation.nonlinear import respond
from sqa.propagation.quality import Quality
from sqa.propagation.route import Route, Stages

# Shares of the solves.
MIXTURES = 0.2
BUNDLES = 0.2
"""The share of the solves that measures what the modes left out add up to."""
PILOTS = 2


@dataclass(frozen=True, eq=False)
class Chaos:
    projection: Floats
    """From a realization's noise to the expansion's variables, as (variables, noise x fields)."""
    expansion: Expansion

    def changes(self, adapter: Adapter, plan: Plan, indices: Sequence[int]) -> Floats:
        points = (self.projection @ plan.source.variables(index).ravel() for index in indices)
        return np.array([self.expansion.at(point) for point in points])


def expand(stages: Stages, plan: Plan, solves: int, correction: Floats) -> Route:
    """The `chaos` route, from at most this many solves."""
    layout, generator = Layout.of(plan.corrected), np.random.default_rng(plan.source.fields.seed)
    n_mixtures, n_bundles = round(MIXTURES * solves), round(BUNDLES * solves)
    n_leading = solves - n_mixtures - n_bundles
    modes = Modes(*stages({"modes": (find_modes, plan.source, solves)})["modes"])
    responses: list[Floats] = []

    def solve(noises: Floats) -> Floats:
        jobs = {f"chaos-{n}": (_respond, plan, noise) for n, noise in enumerate(noises, len(responses))}
        done = stages(jobs)
        responses.extend(done[name] for name in jobs)
        return np.array(responses)

    groups = np.flatnonzero(modes.energies[:, 0]).tolist() or [0]
    ranks = range(min(PILOTS, modes.energies.shape[1]))
    pilots = [(group, rank) for rank in ranks for group in groups][:n_leading]
    solved = solve(np.array([modes.direction(mode) for mode in pilots]))

    ranked = pilots + [mode for mode in _ranked(modes, pilots, solved, layout) if mode not in pilots]
    leading, rest = ranked[:n_leading], ranked[n_leading:]
    bundles = modes.bundles(rest, min(n_bundles, len(rest)), generator)
    axes = np.array([*map(modes.direction, leading), *bundles])
    solved = solve(axes[len(pilots) :])

    mixtures = _mixtures(telling_directions(solved, layout), n_mixtures, generator)
    solved = solve(mixtures @ axes)

    expansion, misfit = fit(mixtures, solved, layout)
    truncated = np.linalg.norm(expansion.coefficients[len(leading) : len(axes)], axis=0)
    errors = {"truncation": truncated, "cross_validation": np.sqrt(misfit)}
    moments = Moments(len(solved), expansion.mean, (len(solved) - 1) * expansion.variance)
    basis, triangle = np.linalg.qr(axes.T)
    head = replace(expansion, coefficients=expansion.coefficients[:, : plan.kept].copy())
    chaos = Chaos((basis * np.copysign(1, np.diag(triangle))).T, head)
    std, curved = np.sqrt(expansion.variance), np.sqrt(expansion.nonlinear.variance)
    shares = (misfits(part, std, plan.corrected, correction) for part in (*errors.values(), curved))
    quality = Quality(*shares)
    return Route(
        "chaos",
        chaos,
        moments,
        errors,
        doubts=quality.doubts(),
        notes=quality.notes(len(solved)),
        precision=quality.precision(layout.names("output"), n_bundles),
    )


def _respond(adapter: Adapter, plan: Plan, noise: Floats) -> Floats:
    field = plan.source.fields.field
    source = plan.source.combine(field.shape(noise.reshape(field.n_noise, -1)))
    outcome = respond(adapter, plan.corrected, source, plan.forcing)
    if isinstance(outcome, Failure):
        raise RunError(
            f"A solve for the polynomial chaos failed: {outcome.reason.rstrip('.')}. Run again to retry it; "
            'or use sampling.propagation = "nonlinear", which can spare a few, in another folder.'
        )
    return outcome.change


def _ranked(modes: Modes, pilots: Sequence[Mode], responses: Floats, layout: Layout) -> list[Mode]:
    """The modes, by the share of the quantities' variance that each should cause."""
    shares = np.zeros(len(pilots))
    for quantity in layout.quantities.values():
        squares = np.sum(responses[:, quantity.span] ** 2, axis=1)
        shares += squares / (squares.sum() or 1)
    groups, count = [group for group, _ in pilots], len(modes.energies)
    energies = np.bincount(groups, [modes.energies[mode] for mode in pilots], count)
    gains = np.divide(np.bincount(groups, shares, count), energies, np.zeros(count), where=energies > 0)
    order = np.argsort(-gains[:, None] * modes.energies, axis=None, kind="stable")
    return [divmod(int(place), modes.energies.shape[1]) for place in order]


def _mixtures(directions: Floats, count: int, generator: np.random.Generator) -> Floats:
    """Draw many random designs, and keep the one that reaches furthest both ways along every direction."""
    designs = generator.standard_normal((500, count, directions.shape[1]))
    along = designs @ directions.T
    return designs[np.argmax(np.minimum(along.max(axis=1), -along.min(axis=1)).min(axis=1))]
