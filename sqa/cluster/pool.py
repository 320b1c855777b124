"""The workers that a [cluster] table describes. They start when there is first something to do."""

import asyncio
import logging
import secrets
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from importlib.util import find_spec
from pathlib import Path
from typing import Any, Self

import cloudpickle
import dask
from distributed import Client, LocalCluster, SchedulerPlugin

from sqa.cluster import host, jobs, network
from sqa.cluster.fleet import Fleet, Launcher, LocalProcesses
from sqa.cluster.messages import ORDINARY, REFINING, Allowance, Parcel
from sqa.cluster.site import Site, with_site_defaults
from sqa.config.cluster import Cluster
from sqa.errors import InputError, RunError

PIECE = 64 * 2**20
"""Bytes in each message of a large value."""
RECOUNT = 0.5
"""Seconds for which a count of another scheduler's workers is good."""


class Pool:
    """A context manager. Several campaigns may use one pool in turn."""

    def __init__(self, cluster: Cluster, logs: Path, client: Client | None = None) -> None:
        self.cluster, self.logs = cluster if client else with_site_defaults(cluster), logs
        self.has_given_size = "workers" in cluster.model_fields_set
        self.least_demand = 0
        self.stopping = False
        """Set this to end the campaigns that other threads are driving."""
        self._client = client
        self._roll = _Roll()
        self._fleets = self._roll.fleets
        self._refinements = 0
        self._stack = ExitStack()
        self._starting = threading.Lock()
        self._slots, self._counted = 0, -RECOUNT

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._stack.close()

    @property
    def client(self) -> Client:
        with self._starting:
            if self._client is None:
                self._client = self._attach() if self.cluster.kind == "scheduler" else self._start()
            return self._client

    def slots(self, demand: int) -> int:
        """How many tasks can run just now. Workers are started only as `demand` grows."""
        if self.stopping:
            raise RunError("The run was stopped.")
        client, demand = self.client, max(demand, self.least_demand)
        for each in self._fleets.values():
            if each.error:
                raise each.error
        if fleet := self._fleets.get(ORDINARY):
            fleet.wanted = max(fleet.wanted, min(demand, self.cluster.workers))
            return sum(name.startswith(ORDINARY) for name in self._roll.connected())
        if time.monotonic() - self._counted > RECOUNT:
            try:
                self._slots, self._counted = sum(client.nthreads().values()), time.monotonic()
            except Exception as error:
                raise lost_scheduler(error) from None
        return self._slots

    def resources(self, refines: bool) -> dict[str, int] | None:
        """What keeps a task to the workers that are meant for it, if there are two kinds."""
        return {REFINING if refines else ORDINARY: 1} if self._has_refiners else None

    @contextmanager
    def refining(self) -> Iterator[bool]:
        """Hold a job for a solve on a subdivided mesh. Yields whether such solves have their own."""
        if not self._has_refiners:
            yield False
            return
        self._count_refinements(+1)
        try:
            yield True
        finally:
            self._count_refinements(-1)

    @property
    def _has_refiners(self) -> bool:
        _ = self.client  # which starts the fleets
        return REFINING in self._fleets

    def _count_refinements(self, step: int) -> None:
        with self._starting:  # a study's members share the pool
            self._refinements += step
            self._fleets[REFINING].wanted = min(self._refinements, self.cluster.workers)

    def post(self, pickled: bytes) -> Parcel:
        """Leave a large value with the scheduler, where it outlasts any worker."""
        parcel = Parcel(secrets.token_hex(8), len(pickled) // PIECE + 1)
        for piece in range(parcel.pieces):
            content = pickled[piece * PIECE : (piece + 1) * PIECE]
            self.client.set_metadata(["sqa", parcel.key, str(piece)], content)
        return parcel

    def withdraw(self, parcel: Parcel) -> None:
        with suppress(Exception):  # the scheduler may be gone, and the parcel with it
            self.client.set_metadata(["sqa", parcel.key], None)

    def release(self, token: str, busy: bool) -> None:
        """End a campaign's solver processes. Idle ones on our own workers can serve the next campaign."""
        if self._client and (busy or not self._fleets):
            with suppress(Exception):
                call = self._client.run
                self._client.sync(call, _dismiss, token, on_error="ignore", callback_timeout=10)

    def _attach(self) -> Client:
        address = self.cluster.address or ""
        place = {"scheduler_file" if address.endswith(".json") else "address": address}
        if "scheduler_file" in place and not Path(address).is_file():
            raise InputError(f"cluster.address: there is no {address}. Start the scheduler first.")
        try:
            return self._stack.enter_context(Client(**place, set_as_default=False, timeout=15))
        except (OSError, ValueError, TypeError, RuntimeError) as error:
            raise InputError(
                f"cluster.address: no dask scheduler answers at {address} ({error}). Check the address and, "
                "for tls://, the keys in dask's configuration."
            ) from None

    def _start(self) -> Client:
        cluster, stack, local = self.cluster, self._stack, self.cluster.kind == "local"
        # Other users of this machine can reach loopback too, so a local run takes a key if it can make one.
        tls = bool(find_spec("cryptography")) if local else cluster.tls
        address = network.LOOPBACK if local else network.address_of(_drivers_interface(cluster))
        keys = stack.enter_context(network.temporary_keys(self.logs.parent)) if tls else None
        network.allow_connections(cluster.workers)
        with dask.config.set(network.DASK_SETTINGS):
            scheduler = LocalCluster(
                n_workers=0,
                host=address,
                protocol="tls://" if tls else "tcp://",
                security=network.security(keys),
                dashboard_address=f"{network.LOOPBACK}:0",
                scheduler_kwargs={"dashboard": False, "plugins": [self._roll]},
                silence_logs=logging.CRITICAL,
            )
            stack.enter_context(scheduler)
            client = Client(scheduler, set_as_default=False)
            stack.callback(client.close)
        arguments = [scheduler.scheduler_address, *["--keys", str(keys)] * tls]
        roles = {ORDINARY: cluster}
        if cluster.refinement and not local:
            roles[REFINING] = cluster.for_refinement()
        for role, its in roles.items():
            self._fleets[role] = Fleet(_launcher(its, role, arguments), self._roll.connected, self.logs, role)
            stack.callback(self._fleets[role].close)
        return client


class _Roll(SchedulerPlugin):
    """The names of the connected workers, by address."""

    def __init__(self) -> None:
        self.names: dict[str, str] = {}
        self.fleets: dict[str, Fleet] = {}

    def connected(self) -> list[str]:
        return list(self.names.values())

    def add_worker(self, scheduler: Any, worker: str) -> None:
        self.names[worker] = name = scheduler.workers[worker].name
        if fleet := self.fleets.get(str(name).partition("-")[0]):
            fleet.arrived(name)

    def remove_worker(self, scheduler: Any, worker: str, **_: Any) -> None:
        self.names.pop(worker, None)


def allowance_of(cluster: Cluster) -> Allowance:
    return Allowance(cluster.all_cores, cluster.ranks, cluster.threads, cluster.time_limit)


def _launcher(cluster: Cluster, role: str, arguments: list[str]) -> Launcher:
    cores, ranks, threads, _ = allowance_of(cluster)
    arguments = [*arguments, f"--cores={cores}", f"--ranks={ranks or 0}", f"--threads={threads}"]
    if cluster.kind == "local":
        return LocalProcesses(arguments)
    arguments += ["--interface", cluster.interface] if cluster.interface else []
    return jobs.BatchJobs(cluster, arguments, f"sqa-{role}")


def _drivers_interface(cluster: Cluster) -> str | None:
    """A site may name another for the scheduler, since a login node's networks often have other names."""
    site = Site(cluster.kind)
    is_the_sites = cluster.interface == site["interface"]
    return (site["scheduler-options.interface"] if is_the_sites else None) or cluster.interface


async def _dismiss(token: str) -> None:
    """In a thread, so that the worker's event loop goes on."""
    await asyncio.to_thread(host.dismiss, token)


def send_by_value(kind: type) -> None:
    """Have a class and its bases pickled whole if no worker could import them, as a script's own are."""
    for name in {base.__module__ for base in kind.__mro__} & sys.modules.keys() - {"__main__"}:
        top = name.partition(".")[0]
        if not any(finder.find_spec(top, None) for finder in sys.meta_path):
            cloudpickle.register_pickle_by_value(sys.modules[name])


def pickled(value: Any) -> bytes:
    try:
        return cloudpickle.dumps(value)
    except Exception as error:
        raise InputError(
            f"{type(value).__name__} cannot be sent to the workers ({error}). "
            "Open files, locks and sessions inside `solve`, not in the constructor."
        ) from None


def lost_scheduler(error: BaseException) -> RunError:
    return RunError(f"The dask scheduler was lost ({error!r}). Run again to resume.")
