"""The CPU time by which costs are compared."""

import os
import time


def cpu_seconds() -> float:
    """Of this process, with that of any solver that it has run."""
    spent = os.times()
    return time.process_time() + spent.children_user + spent.children_system
