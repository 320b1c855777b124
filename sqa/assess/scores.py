"""One estimate against the exact values: a record for each variable."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np

from sqa.adapter.layout import Layout
from sqa.arrays import Floats, Ints
from sqa.richardson import effectivity

ROUND_OFF = 1e-10
"""The suite's quantities are of order one, or else this is a share of the largest value."""


class Variable(NamedTuple):
    name: str
    is_output: bool
    points: Ints
    """The places in the layout's vector at which the error is above round-off."""


@dataclass(frozen=True, eq=False)
class Truth:
    error: Floats
    variables: list[Variable]

    @classmethod
    def of(cls, layout: Layout, base: Floats, exact: Mapping[str, Any]) -> Self:
        error, numbers = base - layout.pack(exact), layout.unpack(np.arange(float(layout.size)))
        places = {name: np.asarray(values, dtype=int) for name, values in numbers.items()}
        variables: list[Variable] = []
        for name in (name for name in layout.quantities if name in exact):
            is_output, floor = not places[name].ndim, ROUND_OFF * max(1, np.abs(base[places[name]]).max())
            columns = np.atleast_1d(places[name]).reshape(-1, *places[name].shape[1:] or (1,)).T
            for component, points in enumerate(columns):
                points = points[np.abs(error[points]) > floor]
                # An inviscid drag is also a pressure drag, and must not count twice.
                repeated = is_output and any(
                    np.array_equal(error[points], error[v.points]) for v in variables
                )
                if len(points) and not repeated:
                    suffix = f" {'xyz'[component]}" if len(columns) > 1 else ""
                    variables.append(Variable(name + suffix, is_output, points))
        return cls(error, variables)

    def score(self, band: Floats, correction: Floats) -> Iterator[dict[str, Any]]:
        """Each variable's scores for a band and a correction. A point that has no band is a miss."""
        for name, is_output, points in self.variables:
            error = self.error[points]
            yield {
                "variable": name,
                "kind": "output" if is_output else "field",
                "points": len(points),
                "held": int(np.sum(band[points] >= np.abs(error))),
                "effectivity": effectivity(band[points], error),
                "error_effectivity": effectivity(correction[points], error),
                "error_left": effectivity(error + correction[points], error),
            }
