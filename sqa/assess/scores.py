"""One estimate against the right values: a record for each variable."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np

from sqa.adapter.layout import Layout
from sqa.arrays import Floats, Ints
from sqa.band.constants import TAILS
from sqa.band.evidence import Evidence
from sqa.ensemble.tails import reach
from sqa.errors import RunError
from sqa.method.conclude import conclude
from sqa.richardson import effectivity

ROUND_OFF = 1e-10
"""The suite's quantities are of order one, or else this is a share of the largest value."""
PERCENTS = (10, 20, 30, 40, 50, 60, 70, 80, 90, 95, 99)
"""The intervals that are scored. Each has a column `within_N`."""
Record = dict[str, Any]


class Variable(NamedTuple):
    name: str
    is_output: bool
    points: Ints
    """The places in the layout's vector at which the error is above round-off."""
    quantity: str
    """Its name with no component."""


@dataclass(frozen=True, eq=False)
class Truth:
    error: Floats
    variables: list[Variable]
    uncertainty: Floats
    """Of the right values themselves, where they come from finer meshes."""

    @classmethod
    def of(
        cls,
        layout: Layout,
        base: Floats,
        exact: Mapping[str, Any],
        uncertainty: Mapping[str, Any] | None = None,
    ) -> Self:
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
                    variables.append(Variable(name + suffix, is_output, points, name))
        return cls(error, variables, layout.pack(uncertainty or {}))

    def score(self, band: Floats, correction: Floats) -> Iterator[Record]:
        """Each variable's scores for a band and a correction. A point that has no band is a miss."""
        for name, is_output, points, _ in self.variables:
            error = self.error[points]
            yield {
                "variable": name,
                "kind": "output" if is_output else "field",
                "points": len(points),
                "held": int(np.sum(band[points] >= np.abs(error))),
                "effectivity": effectivity(band[points], error),
                "error_effectivity": effectivity(correction[points], error),
                "error_left": effectivity(error + correction[points], error),
                "truth_uncertainty": effectivity(self.uncertainty[points], error),
            }

    def score_run(self, found: Evidence | RunError) -> Iterator[Record]:
        """The same with the verdict and the intervals. A run that failed gives no band, and holds nothing."""
        if isinstance(found, RunError):
            nothing = np.full_like(self.error, np.nan)
            failed = {"doubt": str(found), "trusted": False} | {f"within_{n}": 0 for n in PERCENTS}
            yield from (record | failed for record in self.score(nothing, nothing))
            return
        conclusion, estimate = conclude(found), found.estimate
        verdict, scale = conclusion.verdict, estimate.error_scale
        records = self.score(conclusion.uncertainty, estimate.change)
        for variable, record in zip(self.variables, records, strict=True):
            record |= {
                "doubt": " ".join(verdict.doubts),
                "trusted": verdict.on(variable.quantity) == "trusted",
            }
            yield record | ({} if scale is None else self._intervals(variable.points, estimate.change, scale))

    def _intervals(self, points: Ints, correction: Floats, scale: Floats) -> Record:
        """`reach` is the 95% interval's half-width over the base's error."""
        left, scale = np.abs(self.error + correction)[points], scale[points]
        within = {f"within_{n}": int(np.sum(left <= reach(TAILS, n / 100) * scale)) for n in PERCENTS}
        return within | {"reach": effectivity(reach(TAILS, 0.95) * scale, self.error[points])}
