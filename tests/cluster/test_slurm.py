"""Campaigns through `sqa submit` on a real Slurm."""

import json
import os
import re
import shutil
import signal
import time

import pytest

import sqa
from benchmarks.kills import assert_same_answer
from sqa.adapter.loading import load_adapter
from sqa.campaign.run import run_campaign
from sqa.campaign.status import read_status
from sqa.campaign.submit import submit_driver
from sqa.runfolder.folder import RunFolder
from sqa.runfolder.lock import holder
from tests.cluster.slurm import ask, jobs, one_node_slurm
from tests.cluster.watching import is_running, wait_for
from tests.su2.cases import AIRFOIL, airfoil, write_case

pytestmark = pytest.mark.slow
CLUSTER = {"kind": "slurm", "workers": 2, "interface": "lo", "queue": "debug", "walltime": "00:30:00"}

RECORDING_ROD = """
import os, subprocess
import numpy as np
import sqa
from sqa.adapter.processes import granted_ranks

class Rod(sqa.Adapter):
    equations = ("u",)

    def __init__(self, mesh=None):
        self.mesh = mesh or sqa.mesh.line(np.linspace(0, 1, 9))

    def on_mesh(self, mesh):
        return Rod(mesh)

    def solve(self, source, start):
        asked = ["squeue", "--noheader", "--format=%j %C %m %l %k", "--jobs", os.environ["SLURM_JOB_ID"]]
        job = subprocess.check_output(asked, text=True)
        with open("solves", "a") as file:
            file.write(f"{len(source)} cells, SITE={os.environ['SITE']} ranks={granted_ranks()}: {job}")
        return sqa.Solution(np.exp(self.mesh.centroids), {"u": np.exp(self.mesh.centroids[:, 0])})
"""


@pytest.fixture(scope="module", autouse=True)
def slurm():
    with one_node_slurm():
        yield


def workers():
    return jobs("--name=sqa-worker", "--states=running")


def while_running(folder, condition):
    def check():
        status = read_status(folder)
        assert status.state in ("queued", "running"), (folder / "logs/driver.log").read_text()
        time.sleep(0.2)
        return condition(status)

    return wait_for(check)


def embedded(home):
    return {"adapter": "reference", "case": "supersonic-vortex", "cells": [16, 8]}, 96


def openfoam(home):
    if not shutil.which("simpleFoam"):
        pytest.skip("OpenFOAM is not installed")
    pytest.importorskip("foamlib")
    from solvers_adapters.openfoam.cases import CASES

    (home / "case").mkdir()
    return {"adapter": "openfoam", "case": "case", **CASES["kovasznay"](home / "case", cells=8).options}, 12


def su2(home):
    if not shutil.which("SU2_CFD", path=os.environ.get("SU2_RUN") or None):
        pytest.skip("SU2 is not installed")
    return {"adapter": "su2", "case": write_case(home, AIRFOIL, airfoil(16, 6)).name}, 12


@pytest.mark.parametrize("case", [embedded, openfoam, su2])
def test_a_campaign_that_loses_a_worker_equals_the_local_one(case, tmp_path, sqa_command, pool):
    solver, count = case(tmp_path)
    tables = {"solver": solver, "model": {"iterations": 2}, "cluster": CLUSTER}
    tables["sampling"] = {"realizations": count, "propagation": "nonlinear"}
    config, folder = sqa.Config.from_tables(tables, tmp_path), tmp_path / "it's a $(run) %j"
    (tmp_path / "my case.toml").write_text(config.to_toml())

    submitted = sqa_command("submit", "my case.toml", "-o", folder, cwd=tmp_path)
    assert submitted.returncode == 0, submitted.stderr
    lost = while_running(folder, lambda status: status.finished and workers())[0]
    ask("scancel", lost)
    assert read_status(folder).finished < count, "it was not cancelled midway"
    wait_for(lambda: not jobs())

    status = json.loads(sqa_command("status", folder, "--json").stdout)
    assert (status["state"], status["finished"], status["failed"]) == ("finished", count, 0), status
    assert (folder / "report.html").is_file()
    assert not [*folder.glob(".keys-*"), *folder.glob("scratch/*")]
    local = run_campaign(load_adapter(solver, tmp_path), config, RunFolder(tmp_path / "local"), pool)
    with sqa.open_result(folder) as result:
        assert_same_answer(result, local)


# Open MPI must count the job's own slots, so nothing here lets it oversubscribe.
MPI = {
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    "OMPI_MCA_oob_tcp_if_include": "lo",
    "OMPI_MCA_btl": "self,vader",
    "OMPI_MCA_pml": "ob1",
    "OMPI_MCA_hwloc_base_binding_policy": "none",
    "OMPI_MCA_mpi_yield_when_idle": "1",
}
# mpirun listens on every interface whatever it is told, so it gets a network with none but loopback.
ON_LOOPBACK = ["unshare", "--net", "sh", "-c", 'ip link set lo up && exec "$@"', "sh"]


def test_openfoam_solves_on_two_ranks_and_refines_on_three(tmp_path, sqa_command):
    solver, _ = openfoam(tmp_path)
    if not shutil.which("mpirun") or ask(*ON_LOOPBACK, "echo", "yes") != ["yes"]:
        pytest.skip("it needs mpirun, and root for a network namespace")
    solver["launcher"] = [*ON_LOOPBACK, "mpirun", "-np", "{processes}"]
    cluster = {**CLUSTER, "workers": 1, "prologue": [f"export {name}={value}" for name, value in MPI.items()]}
    tables = {"model": {"estimator": "refinement"}, "sampling": {"realizations": 0}}
    tables["solver"] = {**solver, "processes": 2, "keep_folders": True}
    tables["cluster"] = {**cluster, "refinement": {"cores": 3}}
    (tmp_path / "case.toml").write_text(sqa.Config.from_tables(tables, tmp_path).to_toml())
    submitted = sqa_command("submit", "case.toml", "-o", "run", cwd=tmp_path)
    assert submitted.returncode == 0, submitted.stderr
    wait_for(lambda: not jobs())

    assert read_status(tmp_path / "run").state == "finished", (tmp_path / "run/logs/driver.log").read_text()
    logs = "".join(path.read_text() for path in tmp_path.glob("run/scratch/**/log.simpleFoam"))
    assert {"2", "3"} <= set(re.findall(r"nProcs\s*: (\d+)", logs))


def test_refinement_has_a_job_of_its_own_and_the_sites_defaults_reach_both(
    tmp_path, monkeypatch, sqa_command
):
    site = {"job-extra-directives": ["--comment=site"], "job-script-prologue": ["export SITE=1"]}
    site |= {"walltime": "47", "memory": "300MiB", "interface": "lo"}
    (tmp_path / "jobqueue.yaml").write_text(json.dumps({"jobqueue": {"slurm": site}}))
    monkeypatch.setenv("DASK_CONFIG", str(tmp_path / "jobqueue.yaml"))
    (tmp_path / "rod.py").write_text(RECORDING_ROD)
    (tmp_path / "rod.toml").write_text(
        'solver.adapter = "rod.py:Rod"\nmodel.levels = 2\n[cluster]\nkind = "slurm"\ninterface = "lo"\n'
        'refinement = { ranks = 4, cores = 4, memory = "8G", walltime = "02:00:00" }'
    )
    assert sqa_command("submit", "rod.toml", cwd=tmp_path).returncode == 0
    wait_for(lambda: not jobs())
    assert read_status(tmp_path / "runs/rod").state == "finished"
    assert list(dict.fromkeys((tmp_path / "solves").read_text().splitlines())) == [
        "8 cells, SITE=1 ranks=None: sqa-worker 1 300M 47:00 site",
        "16 cells, SITE=1 ranks=4: sqa-refiner 4 8G 2:00:00 site",
        "32 cells, SITE=1 ranks=4: sqa-refiner 4 8G 2:00:00 site",
    ]


def test_a_lost_worker_is_replaced_and_cancelling_the_driver_leaves_nothing(bench):
    bench.misbehave("hang", ["base"])
    file = bench.write_config(cluster={**CLUSTER, "workers": 1, "cores": 2})
    driver = submit_driver(file, [], bench.folder)
    while_running(bench.folder, lambda _: bench.hung)
    [first] = workers()
    assert ask("squeue", "--noheader", "--format=%C", f"--jobs={first}") == ["2"]
    with pytest.raises(sqa.InputError, match="in use by another run"):
        submit_driver(file, [], bench.folder)
    ask("scancel", first)
    while_running(bench.folder, lambda _: len(bench.hung) == 4)
    assert workers() not in ([], [first])
    ask("scancel", driver)
    wait_for(lambda: not jobs() and not any(map(is_running, bench.hung)))
    assert read_status(bench.folder).state == "stopped"


def test_the_workers_of_a_killed_driver_leave_by_themselves(bench):
    bench.misbehave("hang", ["base"])
    submit_driver(bench.write_config(cluster=CLUSTER), [], bench.folder)
    while_running(bench.folder, lambda _: bench.hung)
    os.kill(holder(bench.folder)["pid"], signal.SIGKILL)
    wait_for(lambda: not jobs() and not any(map(is_running, bench.hung)))
    assert "was killed" in read_status(bench.folder).message


def test_status_follows_a_job_that_never_starts(bench):
    file = bench.write_config(cluster={**CLUSTER, "directives": ["--hold"]})
    job = submit_driver(file, [], bench.folder)
    assert (read_status(bench.folder).state, read_status(bench.folder).requested) == ("queued", 12)
    with pytest.raises(sqa.InputError, match="in the queue"):
        submit_driver(file, [], bench.folder)
    ask("scancel", job)
    assert "ended before the run began" in read_status(bench.folder).message


def test_a_refused_job_and_a_broken_prologue_are_explained(bench):
    with pytest.raises(sqa.RunError, match=r"(?s)sbatch refused the job.*nvalid partition"):
        sqa.run(bench.config, bench.folder, cluster={**CLUSTER, "queue": "absent"})
    with pytest.raises(sqa.RunError, match=r"(?s)cluster.prologue.*no such module"):
        sqa.run(bench.config, bench.folder, cluster={**CLUSTER, "prologue": ["echo no such module; exit 1"]})
    wait_for(lambda: not jobs())
