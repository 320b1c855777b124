"""What a job asks for, given the config and a site's jobqueue.yaml; and where the driver listens."""

import socket
from pathlib import Path
from types import SimpleNamespace

import dask
import psutil
import pytest

from sqa.cluster import jobs, network
from sqa.cluster.site import with_site_defaults
from sqa.config.cluster import BATCH_KINDS, Cluster

pytest.importorskip("dask_jobqueue")


def script(kind, site=(), **keys):
    with dask.config.set({f"jobqueue.{kind}.{key}": value for key, value in dict(site).items()}):
        cluster = with_site_defaults(Cluster(kind=kind, **keys))
        return jobs.BatchJobs(cluster, []).script("worker-1", Path("log")).splitlines()


def directives(kind, site=(), **keys):
    return [line.partition(" ")[2] for line in script(kind, site, **keys)[1:] if line.startswith("#")]


@pytest.mark.parametrize("kind", BATCH_KINDS)
@pytest.mark.parametrize(
    "names", [("job-extra-directives", "job-script-prologue"), ("job-extra", "env-extra")]
)
@pytest.mark.filterwarnings("ignore::FutureWarning")
def test_a_sites_defaults_are_kept_beside_the_configs(kind, names):
    site = {
        names[0]: ["-x site"],
        names[1]: ["module load site"],
        "shebang": "#!/bin/bash -l",
        "queue": "short",
    }
    lines = script(kind, site, directives=["-x mine"], prologue=["module load mine"])
    assert lines[0] == "#!/bin/bash -l" and lines[-3:-1] == ["module load site", "module load mine"]
    found = directives(kind, site, directives=["-x mine"])
    assert found[-2:] == ["-x site", "-x mine"] and any(line.endswith(" short") for line in found)


@pytest.mark.parametrize(
    ("kind", "written", "seconds"),
    [
        ("slurm", "2-12", 216_000),
        ("slurm", "90", 5400),
        ("slurm", "45:30", 2730),
        ("pbs", "12:00:00", 43_200),
        ("sge", 7200, 7200),
        ("lsf", "04:30", 16_200),
    ],
)
def test_a_worker_knows_the_sites_wall_time_as_its_scheduler_reads_it(kind, written, seconds):
    assert f"--walltime {seconds} " in script(kind, {"walltime": written})[-1]
    assert "--walltime 600 " in script(kind, {"walltime": written}, walltime="00:10:00")[-1]
    assert "--walltime 3600 " in script(kind)[-1]


PBS = {"resource-spec": "select=1:ncpus=36:mem=109GB:model=sky,place=scatter"}


@pytest.mark.parametrize(
    ("kind", "site", "keys", "present", "absent"),
    [
        ("slurm", {}, {"memory": "8G"}, ["--mem=8G"], []),
        ("slurm", {}, {"memory": "1.5 gb"}, ["--mem=1536M"], []),
        ("slurm", {"job-mem": "3G"}, {}, ["--mem=3G"], []),
        ("slurm", {"memory": "4GiB", "job-extra-directives": ["--mem-per-cpu=2G"]}, {}, [], ["--mem="]),
        (
            "slurm",
            {"job-extra-directives": ["--mem-per-cpu=2G"]},
            {"memory": "8G"},
            ["--mem=8G"],
            ["per-cpu"],
        ),
        ("slurm", {"job-directives-skip": ["--mem", "--cpus"]}, {"memory": "8G"}, [], ["--mem", "--cpus"]),
        ("slurm", {"job-cpu": 2}, {}, ["--cpus-per-task=2"], []),
        ("slurm", {"job-cpu": 9}, {"cores": 8, "ranks": 2}, ["-n 2", "--cpus-per-task=4", "-N 1"], ["-n 1"]),
        ("slurm", {}, {"ranks": 64, "nodes": 2}, ["-n 64", "-N 2", "--ntasks-per-node=32"], []),
        ("slurm", {}, {"cores": 4, "directives": ["--ntasks=200"]}, [], ["-N"]),
        ("pbs", {}, {"cores": 8, "ranks": 4, "nodes": 2}, ["-l select=2:ncpus=4:mpiprocs=2"], []),
        ("pbs", PBS, {}, ["-l select=1:ncpus=36:mpiprocs=1:mem=109GB:model=sky", "-l place=scatter"], []),
        ("pbs", PBS, {"cores": 4, "memory": "8G"}, ["-l select=1:ncpus=4:mem=8GB:model=sky:mpiprocs=4"], []),
        ("pbs", {"resource-spec": "nodes=1:ppn=8:ib"}, {"cores": 2}, ["-l nodes=1:ppn=2:ib"], ["select"]),
        ("pbs", PBS, {"directives": ["-l select=3"]}, ["-l select=3"], ["ncpus"]),
        ("pbs", {"memory": "2GiB"}, {}, ["-l select=1:ncpus=1:mpiprocs=1:mem=2048MB"], []),
        ("sge", {"resource-spec": "arch=lx"}, {"memory": "8G"}, ["-l arch=lx", "-l h_vmem=8G"], ["-pe"]),
        ("sge", {"job-extra-directives": ["-pe orte 1"]}, {"ranks": 6}, ["-pe orte 6"], ["orte 1", "smp"]),
        ("lsf", {"lsf-units": "mb"}, {"memory": "8G"}, ["-M 8192"], ["-M 1000"]),
        ("lsf", {"lsf-units": "mb", "mem": 5 * 10**9, "ncpus": 3}, {}, ["-M 5000", "-n 3"], []),
        ("lsf", {"ncpus": 3}, {"cores": 8, "nodes": 2}, ["-n 8", '-R "span[ptile=4]"'], ["hosts=1"]),
    ],
)
def test_cores_and_memory(kind, site, keys, present, absent):
    found = directives(kind, site, **keys)
    assert set(present) <= set(found) and not [line for line in found for part in absent if part in line]


def test_ranks_come_from_the_solver_and_grow_with_the_cores_of_a_refinement():
    cluster = Cluster(memory="4G", directives=["-a"], refinement={"cores": 16, "directives": ["-b"]})
    assert cluster.for_refinement().threads == 16
    parallel = cluster.for_solver({"processes": 4})
    large = parallel.for_refinement()
    assert (parallel.all_cores, parallel.tasks, parallel.threads) == (4, 4, 1)
    assert (large.tasks, large.threads, large.memory, large.directives) == (16, 1, "4G", ["-a", "-b"])
    assert parallel.for_driver().tasks == 1


@pytest.mark.parametrize(
    ("named", "networks", "address"),
    [
        ("10.0.0.7", {"eth0": "10.1.0.7"}, "10.0.0.7"),
        ("127.0.1.1", {"docker0": "172.17.0.1", "usb0": "169.254.0.2", "ib0": "10.2.0.7"}, "10.2.0.7"),
        (None, {"ib0": "10.2.0.7", "eth0": "10.1.0.7"}, "10.1.0.7"),
        ("127.0.1.1", {"down0": "10.3.0.7"}, "127.0.0.1"),
    ],
)
def test_a_driver_whose_name_is_loopback_takes_an_address_that_nodes_can_reach(
    named, networks, address, monkeypatch, tmp_path
):
    """The host is imagined, and nothing listens."""

    def look_up(_):
        if named is None:
            raise socket.gaierror
        return named

    networks = {"lo": "127.0.0.1", **networks}
    addresses = {name: [SimpleNamespace(family=socket.AF_INET, address=at)] for name, at in networks.items()}
    (tmp_path / "route").write_text("Iface\tDestination\nib0\t0000020A\neth0\t00000000\n")
    monkeypatch.setattr(network, "ROUTES", tmp_path / "route")
    monkeypatch.setattr(socket, "gethostbyname", look_up)
    monkeypatch.setattr(psutil, "net_if_addrs", lambda: addresses)
    monkeypatch.setattr(
        psutil, "net_if_stats", lambda: {n: SimpleNamespace(isup=n != "down0") for n in networks}
    )
    assert network.address_of(None) == address
    assert network.address_of("lo") == "127.0.0.1"
