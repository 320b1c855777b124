"""What the pipeline asks of whoever runs its steps, and the simplest way to run them."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Protocol

from sqa.adapter import Adapter
from sqa.propagation import Batch, Plan, realize

Job = tuple[Callable[..., Any], *tuple[Any, ...]]
"""A function, and its arguments after the adapter."""


class Executor(Protocol):
    def stages(self, jobs: Mapping[str, Job]) -> dict[str, Any]:
        """The value of each named job. They are independent, and one that is saved is not run again."""

    def pinned(self, estimator: str) -> str | None:
        """The estimator that began the saved work; with none saved, this one; None for the first release."""

    def batches(self, plan: Plan, count: int) -> Iterator[Batch]:
        """Realizations 0 to count - 1, in order. The caller may stop early."""


@dataclass(frozen=True)
class InProcess:
    """Runs everything at once, here, and saves nothing."""

    adapter: Adapter

    def stages(self, jobs: Mapping[str, Job]) -> dict[str, Any]:
        return {name: function(self.adapter, *arguments) for name, (function, *arguments) in jobs.items()}

    def pinned(self, estimator: str) -> str:
        return estimator

    def batches(self, plan: Plan, count: int) -> Iterator[Batch]:
        return (
            realize(self.adapter, plan, range(start, min(start + 8, count))) for start in range(0, count, 8)
        )
