"""The processes that do a campaign's work, on this machine or under a batch scheduler.

    driver (pool.py) --dask--> worker (worker.py, host.py) --pipe--> solver process (child.py)

A worker is thin: the adapter lives in a child process, so that a hang or a crash costs only the child.
"""

import os

from sqa.errors import InputError

if os.name != "posix":  # workers fork, and are ended by signals to their process groups
    raise InputError("A run needs Linux or macOS. On Windows use WSL; grid studies and results need neither.")
