"""The random part of the error source: amplitudes times random fields (Childs & Reisenthel Eqs. 9 to 11)."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from sqa.arrays import Floats
from sqa.sampling.distributions import RandomFields


@dataclass(frozen=True, eq=False)
class RandomSource:
    amplitudes: Mapping[str, Floats]
    """Standard deviations with a sign, each (cells, equations). They are independent, so they add by RSS."""
    fields: RandomFields
    shared: bool
    """Whether one field serves all the equations."""

    @property
    def n_fields(self) -> int:
        first = next(iter(self.amplitudes.values()))
        return len(self.amplitudes) * (1 if self.shared else first.shape[1])

    def draw(self, index: int) -> Floats:
        return self.combine(self.fields.draw(index, self.n_fields))

    def variables(self, index: int) -> Floats:
        """What a realization's source is linear in: the noise behind smooth fields, or else the fields."""
        draw = self.fields.noise if self.fields.distribution == "smooth" else self.fields.draw
        return draw(index, self.n_fields)

    def pull_back(self, weights: Floats) -> Floats:
        """Turn weights on the source into the weights on `variables` that give the same sum."""
        fields = self.by_field(weights)
        return self.fields.field.pull_back(fields) if self.fields.distribution == "smooth" else fields

    def by_field(self, weights: Floats) -> Floats:
        """Turn weights on the source into weights on the fields. It is the transpose of `combine`."""
        each = [amplitude * weights for amplitude in self.amplitudes.values()]
        return np.column_stack([part.sum(axis=1) if self.shared else part for part in each])

    def combine(self, fields: Floats) -> Floats:
        """The source for given fields, as (cells, n_fields)."""
        each = np.split(fields, len(self.amplitudes), axis=1)
        first, *others = (a * field for a, field in zip(self.amplitudes.values(), each, strict=True))
        return sum(others, first)
