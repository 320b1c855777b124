"""How much memory one solve may have."""

import math
from contextlib import suppress
from pathlib import Path

import psutil

from sqa.config.cluster import Cluster, bytes_of

USABLE = 0.9
"""Of a machine's memory; the system needs the rest."""
CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def memory_for_a_solve(cluster: Cluster) -> float:
    """In bytes. What is installed counts and not what is free, so that a choice is the same each time."""
    cluster = cluster.for_refinement()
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
