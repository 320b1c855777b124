"""A dask worker, as a local process or a batch job starts it."""

import argparse
import asyncio
import logging
import os
import signal
import tempfile
import threading
import time
from pathlib import Path
from typing import NoReturn

import dask
import psutil
from distributed import Status, Worker

from sqa.cluster import host, network
from sqa.cluster.messages import Allowance

CONNECT_TIMEOUT = 120
"""Seconds after which a worker that finds no driver ends."""


def main() -> NoReturn:
    parser = argparse.ArgumentParser()
    parser.add_argument("scheduler")
    parser.add_argument("--name", required=True)
    parser.add_argument("--cores", type=int, default=1)
    parser.add_argument("--ranks", type=int, default=0)
    parser.add_argument("--threads", type=int, default=1)
    parser.add_argument("--keys", type=Path)
    parser.add_argument("--interface")
    parser.add_argument("--walltime", type=float, help="seconds")
    parser.add_argument("--spent", type=float, default=0, help="of the wall time, before this process")
    parser.add_argument("--local", action="store_true", help="stay on loopback, and end when stdin closes")
    options = parser.parse_args()

    logging.getLogger("distributed").setLevel(logging.WARNING)
    host.shift.retire = leave
    if options.walltime:
        margin = min(60, options.walltime / 10)
        spent = options.spent + time.time() - psutil.Process().create_time()
        host.shift.length = options.walltime - margin - spent
        host.shift.end = time.monotonic() + host.shift.length
        if host.shift.length <= 0:
            parser.exit(1, "The wall time was over before the worker had started. Raise cluster.walltime.\n")
        # A busy worker leaves by itself at the end of its shift; this is for an idle one.
        threading.Timer(host.shift.length + margin / 2, leave).start()
    if options.local:
        threading.Thread(target=lambda: (os.read(0, 1), leave()), daemon=True).start()
    try:
        host.warm_up(Allowance(options.cores, options.ranks, options.threads))
        asyncio.run(_serve(options))
    except Exception as error:
        print(f"The worker could not serve {options.scheduler}: {error!r}", flush=True)
    leave()


def leave() -> NoReturn:
    """Exit at once. Every answer is saved already, and the scheduler hands an unfinished task to another."""
    host.dismiss()
    os._exit(0)


async def _serve(options: argparse.Namespace) -> None:
    for number in (signal.SIGTERM, signal.SIGINT, signal.SIGHUP):
        asyncio.get_running_loop().add_signal_handler(number, leave)
    dask.config.set(network.DASK_SETTINGS)
    worker = await Worker(
        options.scheduler,
        name=options.name,
        nthreads=1,
        resources={options.name.partition("-")[0]: 1},
        memory_limit=0,
        death_timeout=CONNECT_TIMEOUT,
        security=network.security(options.keys),
        host=network.LOOPBACK if options.local else None,
        interface=options.interface,
        dashboard=False,
        dashboard_address=f"{network.LOOPBACK}:0",
        local_directory=tempfile.gettempdir(),
    )
    # Nothing is ever spilled there, and a killed worker could not remove it.
    Path(worker.local_directory).rmdir()
    # Once it has lost the driver, dask would let the solve go on for half a minute, beside a new driver's.
    while worker.status not in (Status.closing, Status.closed, Status.failed):
        await asyncio.sleep(0.2)
    leave()


if __name__ == "__main__":
    main()
