"""The start of a solver process, and the keeper that lets nothing outlive it.

The process forks at once. The parent stays as the keeper, and does nothing but wait for the solver to
end or for the worker's pipe to close. Then it ends every descendant, even one that has detached itself.
"""

import ctypes
import faulthandler
import os
import select
import signal
import sys
import time
from contextlib import suppress
from multiprocessing.connection import Connection
from typing import NoReturn

import psutil

from sqa.imports import uncollected

GRACE = 2.0
"""Seconds between SIGTERM, which lets mpirun or srun end its ranks, and SIGKILL."""
PR_SET_CHILD_SUBREAPER = 36
STOPS = {signal.SIGTERM, signal.SIGINT, signal.SIGHUP}


def main(channel: int) -> NoReturn:
    with suppress(AttributeError):  # on Linux, orphans then pass to the keeper
        ctypes.CDLL(None).prctl(PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0)
    signal.pthread_sigmask(signal.SIG_BLOCK, STOPS)
    solver = os.fork()
    if solver:
        os.close(channel)
        _keep(solver)
    signal.pthread_sigmask(signal.SIG_UNBLOCK, STOPS)
    os.set_inheritable(channel, False)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    faulthandler.enable(all_threads=False)
    faulthandler.register(signal.SIGUSR1, all_threads=False)

    with uncollected():
        from sqa.cluster.work import serve

    serve(Connection(channel))
    os._exit(0)


def _keep(solver: int) -> NoReturn:
    """Watch over the solver's process, and exit with its status in the shell's form."""
    status = None
    while status is None and not signal.sigpending() & STOPS:
        if select.select([0], [], [], 0.1)[0]:
            if os.read(0, 1):  # the worker asks where the solver hangs
                os.kill(solver, signal.SIGUSR1)
                time.sleep(0.2)
            break
        ended, code = os.waitpid(-1, os.WNOHANG)
        if ended == solver:
            status = os.waitstatus_to_exitcode(code)
    descendants = psutil.Process().children(recursive=True)
    if status is None:
        # It goes first, or it would record the end of its commands as their failure.
        os.kill(solver, signal.SIGKILL)
        status = os.waitstatus_to_exitcode(os.waitpid(solver, 0)[1])
    for end in (psutil.Process.terminate, psutil.Process.kill):
        descendants += psutil.Process().children(recursive=True)
        for process in descendants:
            with suppress(psutil.Error):
                end(process)
        descendants = psutil.wait_procs(descendants, GRACE)[1]
    os._exit(status if status >= 0 else 128 - status)


if __name__ == "__main__":
    main(int(sys.argv[1]))
