"""The response to a change of source, by a full solve."""

from typing import NamedTuple

from sqa.adapter import Adapter, Failure, Solution
from sqa.adapter.calls import solve
from sqa.adapter.forcing import with_reduced_forcing
from sqa.adapter.layout import Layout
from sqa.arrays import Floats

RETRIES = 2


class Response(NamedTuple):
    change: Floats
    """Of every quantity, at full strength, in the order of the `Layout`."""
    forcing: float
    """The share of the source that the solver took."""
    solution: Solution


def respond(
    adapter: Adapter, start: Solution, extra: Floats, forcing: float = 1.0, retries: int = RETRIES
) -> Response | Failure:
    """Add `extra` to the source of `start`. A failed solve is tried again, more gently if it diverged."""
    layout, source = Layout.of(start), start.source
    assert source is not None
    outcome, forcing = with_reduced_forcing(
        lambda share: solve(adapter, source + share * extra, start), forcing, retries
    )
    if isinstance(outcome, Failure):
        return outcome
    return Response((layout.values(outcome) - layout.values(start)) / forcing, forcing, outcome)
