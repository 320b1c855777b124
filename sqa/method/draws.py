"""From the solver's responses to draws of where the exact solution may be.

The responses to random sources say which values err together. The error model says how far each may be off:
by Student's t, of the estimate's `scale`. So each value keeps its rank among the realizations, and takes
the model's value of that rank.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sqa.adapter.layout import Layout
from sqa.arrays import Floats, Ints
from sqa.band.constants import TAILS
from sqa.band.evidence import Evidence
from sqa.band.sizes import parts_by_output
from sqa.config import Config
from sqa.config.model import Model
from sqa.ensemble import tails
from sqa.ensemble.moments import Moments
from sqa.method.spool import Transform, in_chunks
from sqa.model_error.settings import TRUNCATION

RANDOM_SOURCE_KEYS = ("preset", "amplitude", "beta", "distribution", "correlation_length", "fields")
"""A config that changes one of these wants to see the solver's own response to each source."""
BALANCING_ROUNDS = 20
"""After so many, an output's parts add up to it and are still within a few percent of their own spread."""
_STREAM = 2**31 + 1
"""Sets these random numbers apart from those of the sources and the mixtures."""


def follows_error_model(config: Config) -> bool:
    model, default = config.model, Model()
    is_plain = all(getattr(model, key) == getattr(default, key) for key in RANDOM_SOURCE_KEYS)
    return is_plain and model.sources == [TRUNCATION]


@dataclass(frozen=True, eq=False)
class Draws:
    """Departures from the corrected solution. A failed realization stays NaN."""

    evidence: Evidence
    scale: Floats

    def rows(self, responses: Floats, which: slice) -> Floats:
        """The draws in place of these rows of the ensemble's samples."""
        width, (mean, deviation) = self._width, self._standard
        with np.errstate(invalid="ignore", divide="ignore"):
            normal = (responses - mean) / deviation
        along = self._along_correction(which, width)
        draws = self.scale[:width] * tails.from_normal(TAILS, np.where(deviation > 0, normal, along))
        draws[:, : self._outputs.shape[1]] = self._outputs[which]
        return np.where(np.isnan(responses) | ~np.isfinite(self.scale[:width]), responses, draws)

    @cached_property
    def moments(self) -> Moments:
        """Of the stored draws; and for the other values, of as many that are evenly spread."""
        stored = self._moments_of(self.rows)
        mean, squares = np.zeros(len(self.scale)), self.scale**2 * np.sum(self._spread**2)
        mean[: self._width], squares[: self._width] = stored.mean, stored.squares
        return Moments(len(self._succeeded), mean, squares)

    @cached_property
    def _outputs(self) -> Floats:
        """Evenly spread, so that even a few draws give an output's quantiles well."""
        ensemble, layout = self.evidence.ensemble, self.evidence.layout
        count = layout.size_through("output")
        responses = np.vstack([rows[:, :count] for _, rows in in_chunks(ensemble.samples)])[self._succeeded]
        along = self._along_correction(self._succeeded, count)
        order = np.where(np.ptp(responses, axis=0) > 0, responses, along)
        scale = np.nan_to_num(self.scale[:count], posinf=0.0)
        found = np.zeros((len(ensemble.samples), count))
        found[self._succeeded] = self._balanced(self._by_rank(order) * scale, scale, layout)
        return found

    def _balanced(self, draws: Floats, scale: Floats, layout: Layout) -> Floats:
        """With the parts of each output adding up to it, as the pressure and viscous drag do."""
        column = {name: n for n, name in enumerate(layout.names("output"))}
        for name, parts in parts_by_output(self.evidence.base, self.evidence.estimate.change).items():
            own = [column[part] for part in parts]
            weights = scale[own] ** 2 if scale[own].any() else np.ones(len(own))
            for _ in range(BALANCING_ROUNDS):
                spread = self._by_rank(draws[:, own]) * scale[own]
                lacking = draws[:, column[name]] - spread.sum(axis=1)
                draws[:, own] = spread + np.outer(lacking, weights / weights.sum())
        return draws

    def _along_correction(self, which: slice | Ints, width: int) -> Floats:
        """A value that no source moves is still uncertain, and goes with the size of the correction."""
        return np.outer(self._common[which], np.where(self.evidence.estimate.change[:width] < 0, -1, 1))

    def _by_rank(self, values: Floats) -> Floats:
        return self._spread[values.argsort(axis=0, kind="stable").argsort(axis=0)]

    @cached_property
    def _spread(self) -> Floats:
        return tails.evenly_spread(TAILS, len(self._succeeded), self._generator())

    @cached_property
    def _standard(self) -> tuple[Floats, Floats]:
        """From the samples, since the round-off of the ensemble's moments follows the workers' batches."""
        moments, zeros = self._moments_of(lambda responses, _: responses), np.zeros(self._width)
        return zeros + moments.mean, zeros + moments.std

    def _moments_of(self, transform: Transform) -> Moments:
        chunks = in_chunks(self.evidence.ensemble.samples)
        return sum((Moments.of(transform(rows, at)[self._is_ok[at]]) for at, rows in chunks), Moments())

    @property
    def _width(self) -> int:
        return self.evidence.ensemble.samples.shape[1]

    @cached_property
    def _common(self) -> Floats:
        return self._generator().standard_normal(len(self._is_ok))

    def _generator(self) -> np.random.Generator:
        seed = self.evidence.config.sampling.seed
        return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(_STREAM,)))

    @cached_property
    def _is_ok(self) -> np.ndarray:
        ensemble = self.evidence.ensemble
        return ~np.isin(np.arange(len(ensemble.samples)), list(ensemble.failures))

    @cached_property
    def _succeeded(self) -> Ints:
        return np.flatnonzero(self._is_ok)


def draws_of(evidence: Evidence) -> Draws | None:
    """None where the realizations are to stay the solver's own responses."""
    ensemble, scale = evidence.ensemble, evidence.estimate.error_scale
    if scale is None or evidence.is_former or len(ensemble.samples) == len(ensemble.failures):
        return None
    return Draws(evidence, scale) if follows_error_model(evidence.config) else None
