"""Reduced forcing (Childs & Reisenthel, section 10): a source under which the solver diverges is cut."""

from collections.abc import Callable
from typing import TypeVar

from sqa.adapter.interface import Failure

Outcome = TypeVar("Outcome")

CUT = 0.25
MOST_CUTS = 3


def with_reduced_forcing(
    attempt: Callable[[float], Outcome | Failure], forcing: float, retries: int, retry_crashes: bool = True
) -> tuple[Outcome | Failure, float]:
    """Call `attempt` with a share of its source until it succeeds. Returns its outcome and that share.

    A crash has nothing to do with the source, so it is tried again at the same strength, or not at all.
    """
    outcome = attempt(forcing)
    for _ in range(retries):
        if not isinstance(outcome, Failure) or not (outcome.diverged or retry_crashes):
            break
        forcing *= CUT if outcome.diverged else 1.0
        outcome = attempt(forcing)
    return outcome, forcing
