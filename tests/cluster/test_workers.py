"""Who may reach the workers, what travels to them, and how long they live."""

import asyncio
import json
import os
import socket
import ssl
import stat
import time
from contextlib import suppress
from pathlib import Path

import pytest
from distributed import Client, LocalCluster, Security
from distributed.comm import connect

import sqa
from benchmarks.kills import assert_same_answer
from benchmarks.toy_solver import Toy
from sqa.campaign.run import run_campaign
from sqa.campaign.status import read_status
from sqa.cluster import fleet, network
from sqa.cluster.pool import Pool
from sqa.config.cluster import Cluster
from sqa.runfolder import lock
from sqa.runfolder.folder import RunFolder


def identity_of(address, security):
    async def ask():
        options = security.get_connection_args("client")
        comm = await connect(address, timeout=2 if options["ssl_context"] is None else 20, **options)
        try:
            await comm.write({"op": "identity"})
            return (await comm.read())["type"]
        finally:
            comm.abort()

    return asyncio.run(ask())


@pytest.mark.slow
def test_a_batch_cluster_refuses_a_client_without_its_key(tmp_path):
    pytest.importorskip("dask_jobqueue")
    with Pool(Cluster(kind="slurm", interface="lo"), tmp_path / "logs") as pool:  # no job until there is work
        address = pool.client.scheduler.address
        [keys] = tmp_path.glob(".keys-*")
        assert {stat.S_IMODE(path.stat().st_mode) for path in (keys, *keys.iterdir())} == {0o700, 0o600}
        assert identity_of(address, network.security(keys)) == "Scheduler"
        with pytest.raises(OSError, match=r"Timed out|closed"):
            identity_of(address.replace("tls:", "tcp:"), Security())

        # This one trusts the scheduler, so that the refusal is the scheduler's.
        keyless = ssl.create_default_context(cafile=keys / "certificate.pem")
        keyless.check_hostname = False
        host, port = address.removeprefix("tls://").split(":")
        with (
            socket.create_connection((host, int(port)), timeout=60) as plain,
            keyless.wrap_socket(plain) as connection,
            suppress(ssl.SSLError, ConnectionError),
        ):
            assert connection.recv(1) == b""  # dask greets whoever it admits
    assert not keys.exists()


class Counted(Toy):
    """Notes each time that it is unpickled."""

    def __setstate__(self, state):
        vars(self).update(state)
        with Path(f"{self.ledger}-arrivals").open("a") as file:
            file.write(f"{os.getpid()}\n")


def test_the_adapter_reaches_each_worker_once(bench, pool):
    run_campaign(
        Counted(pause=0.05, ledger=bench.home / "ledger"), bench.config, RunFolder(bench.folder), pool
    )
    arrivals = bench.lines("ledger-arrivals")
    assert 1 <= len(arrivals) == len(set(arrivals)) <= 2


def test_an_adapter_that_cannot_travel_is_explained(bench, pool):
    adapter = Toy()
    adapter.stream = (line for line in "a generator")
    with pytest.raises(sqa.InputError, match="cannot be sent to the workers"):
        run_campaign(adapter, bench.config, RunFolder(bench.folder), pool)


@pytest.mark.slow
@pytest.mark.parametrize("given", ["client", "address"])
def test_an_existing_scheduler_is_used_and_left_running(bench, given):
    private = {"host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": "127.0.0.1:0"}
    with (
        LocalCluster(n_workers=1, threads_per_worker=1, processes=False, **private) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        table = {"kind": "scheduler", "address": cluster.scheduler_address}
        result = sqa.run(bench.config, **{"client": client} if given == "client" else {"cluster": table})
        assert_same_answer(result, bench.clean())
        assert client.submit(abs, -1).result() == 1


@pytest.mark.slow
def test_workers_retire_before_their_wall_time(bench, monkeypatch):
    """Slurm counts in minutes, so local workers are given the wall time."""
    start, launched = fleet.LocalProcesses.start, []

    def start_with_walltime(self, name, log):
        arguments = self.arguments
        self.arguments = arguments + ["--walltime", "20"] * (not launched)
        start(self, name, log)
        self.arguments = arguments
        launched.append((self.processes[name], time.monotonic()))
        return name

    monkeypatch.setattr(fleet.LocalProcesses, "start", start_with_walltime)
    result = sqa.run(bench.config, solver={"pause": 1.5}, cluster={"workers": 1})
    assert_same_answer(result, bench.clean())
    assert len(launched) == 2
    assert launched[0][0].returncode == 0
    assert bench.solves == 14, "a solve was begun that could not finish"


def test_a_driver_on_another_host_holds_the_folder_until_it_falls_silent(tmp_path):
    (tmp_path / "lock").write_text(json.dumps({"host": "elsewhere", "pid": 1, "started": 0}))
    assert read_status(tmp_path).state == "running"
    os.utime(tmp_path / "lock", (0, time.time() - lock.SILENCE))
    assert read_status(tmp_path).state == "stopped"
    with lock.locked(tmp_path):
        assert lock.holder(tmp_path)["pid"] == os.getpid()
