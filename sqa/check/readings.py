"""What the tests of all promises share: a reading, a failure that ends the check, and a gauge."""

from dataclasses import dataclass
from typing import NamedTuple, TypeVar

import numpy as np

from sqa.adapter.calls import quantities
from sqa.adapter.interface import Failure, Solution
from sqa.arrays import Floats

TOLERANCE = 0.05
"""Solves that should agree may differ by this share of the correction."""
ROUND_OFF = 1e-10
Value = TypeVar("Value")


class Reading(NamedTuple):
    holds: bool | None
    """None where the test cannot tell."""
    detail: str


class Broken(Exception):
    """A promise fails so that those after it cannot be tested."""


@dataclass(frozen=True)
class Gauge:
    """Measures the gap between two solutions against the correction, quantity by quantity."""

    base: Solution
    corrected: Solution | Failure
    forcing: float

    def compare(self, first: Solution, second: Solution, remedy: str) -> Reading:
        shares, declared = {}, []
        for name, value in quantities(first).items():
            gap = rms(quantities(second)[name] - value)
            shares[name] = 0.0 if gap <= self._round_off() else gap / self._correction(name)
            allowed = sum(rms(solution.iterative_error.get(name, 0.0)) for solution in (first, second))
            if shares[name] > TOLERANCE and gap <= 2 * allowed:
                declared.append(name)
        name = max(shares, key=lambda name: (shares[name] > TOLERANCE and name not in declared, shares[name]))
        if not shares[name]:
            return Reading(True, "to round-off")
        measured = f"{name} differs by {shares[name]:.2g} times its correction"
        if name in declared:
            return Reading(True, f"{measured}, within the iterative error that the adapter reports")
        if shares[name] > TOLERANCE:
            return Reading(False, f"{measured}, and {TOLERANCE} is allowed. {remedy}")
        return Reading(True, measured)

    def _correction(self, name: str) -> float:
        """Symmetry leaves some quantities with none, so each has a share of the relative correction."""
        base = quantities(self.base)
        floor = 1e-6 * max(map(rms, base.values())) or 1e-300
        if isinstance(self.corrected, Failure):
            return max(1e-3 * rms(base[name]), floor)
        changes = {key: rms(v - base[key]) / self.forcing for key, v in quantities(self.corrected).items()}
        typical = np.median([changes[key] / max(rms(value), floor) for key, value in base.items()])
        return max(changes[name], 0.1 * min(float(typical), 1.0) * rms(base[name]), floor)

    def _round_off(self) -> float:
        return ROUND_OFF * rms(self.base.state)


def must(outcome: Value | Failure, remedy: str) -> Value:
    if isinstance(outcome, Failure):
        raise Broken(f"{outcome.reason.rstrip('.')}. {remedy}.\n{last_lines(outcome.log)}".rstrip())
    return outcome


def last_lines(log: str) -> str:
    return "\n".join(log.strip().splitlines()[-8:])


def rms(values: Floats | float) -> float:
    return float(np.sqrt(np.mean(np.square(values)))) if np.size(values) else 0.0
