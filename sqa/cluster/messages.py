"""What passes between the driver, a worker and its solver process. None of it is stored."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

ORDINARY, REFINING = "worker", "refiner"
"""The roles of workers. Each is a dask resource, and starts the names of the workers that have it."""


class Parcel(NamedTuple):
    """Stands for a large value, which the scheduler holds in pieces and a solver process fetches once."""

    key: str
    pieces: int


class Loss(NamedTuple):
    """A solve that took its process with it."""

    solve: str
    reason: str
    log: str


class Allowance(NamedTuple):
    """What each solve of a task may use."""

    cores: int
    ranks: int | None
    threads: int
    """For each rank."""
    time_limit: float | None = None

    @property
    def environment(self) -> dict[str, str]:
        threads = {f"{name}_NUM_THREADS": str(self.threads) for name in ("OMP", "OPENBLAS", "MKL", "NUMBA")}
        return {"SQA_CORES": str(self.cores), "SQA_RANKS": str(self.ranks or ""), **threads}


@dataclass(frozen=True)
class Setting:
    """What all the tasks of one run share."""

    token: str
    folder: Path
    working_folder: Path
    import_path: tuple[str, ...]


@dataclass(frozen=True)
class Task:
    setting: Setting
    allowance: Allowance
    adapter: Parcel
    work: str | range
    """A stage's name, or realizations."""
    arguments: tuple[Parcel | bytes, ...]
    """A stage's function and its arguments, or the plan; each pickled, so that a worker imports nothing."""
    losses: tuple[Loss, ...] = field(default=())

    def __str__(self) -> str:
        if isinstance(self.work, str):
            return f"the stage '{self.work}'"
        first, last = self.work[0], self.work[-1]
        return f"realization {first}" if first == last else f"realizations {first} to {last}"


class Receipt(NamedTuple):
    """A task's answer is in the run folder; this is all that returns through dask."""

    seconds: float | None
    """Of the work itself, or None if it was found saved."""
    failed: int = 0
