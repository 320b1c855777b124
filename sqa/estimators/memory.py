"""How much memory a solve may have, and whether a run fits in it."""

import math
from contextlib import suppress
from pathlib import Path
from typing import Protocol, runtime_checkable

import psutil

from sqa.adapter import Adapter
from sqa.config.cluster import Cluster, bytes_of
from sqa.errors import InputError

USABLE = 0.9
"""Of a machine's memory; the system needs the rest."""
CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")
DRIVER_BYTES, WORKER_BYTES = 0.3e9, 0.3e9
"""The libraries of the driver, and those of a worker with its solver's process."""


@runtime_checkable
class HoldsMemory(Protocol):
    """An adapter whose solver lives in the worker's process, and keeps much there between solves."""

    def bytes_held(self) -> float:
        """The most that each worker will hold for this case, beyond its libraries."""


def refuse_too_large(adapter: Adapter, cluster: Cluster) -> None:
    """Before any solve, since the system would end the worker only after minutes, and with no reason."""
    if not isinstance(adapter, HoldsMemory):
        return
    is_local, held = cluster.kind == "local", adapter.bytes_held()
    needed, room = is_local * DRIVER_BYTES + WORKER_BYTES + held, _memory_of(cluster)
    if needed <= room:
        return
    is_by_key = cluster.memory and room == cluster.nodes * bytes_of(cluster.memory)
    raise InputError(
        f"A run on {adapter.mesh.n_cells:,} cells needs about {in_gigabytes(needed)} of memory with this "
        f"solver, and {'cluster.memory allows' if is_by_key else 'there is'} {in_gigabytes(room)}. "
        f"Give a coarser mesh, or {'raise cluster.memory' if is_by_key else 'run on a larger machine'}."
    )


def workers_that_fit(held: float) -> int:
    """How many workers this machine has room for, if each holds so many bytes. At least one."""
    return max(1, int((_memory_of(Cluster()) - DRIVER_BYTES) // (WORKER_BYTES + held)))


def memory_for_a_solve(cluster: Cluster) -> float:
    """In bytes, for a solve on a subdivided mesh."""
    return _memory_of(cluster.for_refinement())


def _memory_of(cluster: Cluster) -> float:
    """In bytes. What is installed counts and not what is free, so that a choice is the same each time."""
    limits = [cluster.nodes * bytes_of(cluster.memory) if cluster.memory else math.inf]
    if cluster.kind == "local":  # or else the solves run on machines that cannot be seen from here
        limits.append(USABLE * psutil.virtual_memory().total)
        for path in CONTAINER_LIMITS:
            with suppress(OSError, ValueError):
                limits.append(USABLE * int(Path(path).read_text()))
        with suppress(AttributeError):  # only some systems have such limits
            soft, _ = psutil.Process().rlimit(psutil.RLIMIT_AS)
            limits.append(math.inf if soft == psutil.RLIM_INFINITY else soft)
    return min(limits)


def in_gigabytes(size: float) -> str:
    return f"{size / 1e9:.1f} GB" if size < 1e10 else f"{size / 1e9:,.0f} GB"
