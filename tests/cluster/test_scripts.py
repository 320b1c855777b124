"""Job scripts as text. Only Slurm's are also run, in test_slurm.py."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

import sqa
from sqa.campaign.submit import driver_script
from sqa.cluster import jobs
from sqa.config.cluster import BATCH_KINDS, Cluster

pytest.importorskip("dask_jobqueue")

SITE = {"cores": 4, "memory": "8GiB", "walltime": "1-02:30:00", "queue": "long", "account": "aero"}
DIRECTIVES = {
    "slurm": (
        "#SBATCH",
        "-J sqa-worker",
        "-p long",
        "-A aero",
        "-n 4",
        "-N 1",
        "--cpus-per-task=1",
        "--mem=8192M",
        "-t 26:30:00",
    ),
    "pbs": (
        "#PBS",
        "-N sqa-worker",
        "-q long",
        "-A aero",
        "-l select=1:ncpus=4:mpiprocs=4:mem=8192MB",
        "-l walltime=26:30:00",
    ),
    "sge": ("#$", "-N sqa-worker", "-q long", "-P aero", "-pe smp 4", "-l h_vmem=2048M", "-l h_rt=26:30:00"),
    "lsf": ("#BSUB", "-J sqa-worker", "-q long", '-P "aero"', "-n 4", '-R "span[hosts=1]"', "-W 26:30"),
}


@pytest.mark.parametrize("kind", BATCH_KINDS)
def test_a_worker_asks_each_scheduler_for_the_same(kind):
    cluster = Cluster(kind=kind, directives=["-x site"], prologue=["module load foam"], **SITE)
    lines = jobs.BatchJobs(cluster, ["tls://node:1"]).script("worker-1", Path("/logs/1.log")).splitlines()
    mark, *expected = DIRECTIVES[kind]
    header = lines[: next(n for n, line in enumerate(lines) if line.startswith("exec"))]
    assert {f"{mark} {directive}" for directive in [*expected, "-x site"]} <= set(header)
    assert lines[-2] == "module load foam"
    assert "tls://node:1 --name worker-1 --walltime 95400" in lines[-1]


@pytest.mark.parametrize("kind", BATCH_KINDS)
def test_memory_is_left_to_the_site_unless_given(kind):
    script = jobs.job_script(Cluster(kind=kind), "name", "true", Path("log"))
    header = "\n".join(line for line in script.splitlines() if line.startswith("#"))
    assert "mem" not in header
    assert " -M " not in header


@pytest.mark.parametrize("kind", BATCH_KINDS)
def test_paths_and_names_reach_the_driver_as_they_are(kind, tmp_path, monkeypatch):
    odd = tmp_path / 'it\'s $(touch oops) `touch oops` "é";\n#'
    (odd / "logs").mkdir(parents=True)
    file, python = odd / "a b;touch oops.toml", odd / "python"
    file.write_text(f'solver.adapter = "reference"\ncluster.kind = "{kind}"')
    python.write_text('#!/bin/sh\nprintf "%s\\0" "$PWD" "$@"')
    python.chmod(0o755)
    monkeypatch.chdir(odd)
    monkeypatch.setattr(sys, "executable", str(python))
    script = driver_script(file, ["solver.case=$(touch oops)"], odd)
    subprocess.run(["bash", "-c", script], cwd=tmp_path, check=True)
    words = [odd, "-P", "-m", "sqa", "run", file, "-o", odd, "--set=solver.case=$(touch oops)", ""]
    assert (odd / "logs/driver.log").read_text().split("\0") == list(map(str, words))
    assert not list(tmp_path.rglob("oops*"))


@pytest.mark.parametrize(
    ("kind", "command", "reply", "listing"),
    [
        (
            "pbs",
            "qsub",
            "71.server",
            "Job ID Username\n----\n71.server me long Q 01:00\n72.server me long C 01:00",
        ),
        (
            "sge",
            "qsub",
            'Your job 71 ("sqa") has been submitted',
            "job-ID\n---\n  71 0.5 sqa me qw\n  72 0.5 sqa me Eqw x",
        ),
        ("lsf", "bsub", "Job <71> is submitted to queue <long>.", "JOBID USER STAT\n71 me PEND"),
    ],
)
def test_the_replies_of_other_schedulers_are_read(kind, command, reply, listing, tmp_path, monkeypatch):
    for name, text in ((command, reply), (jobs.LISTINGS[kind][0], listing)):
        (tmp_path / name).write_text(f"#!/bin/sh\necho '{text}'")
        (tmp_path / name).chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    assert jobs.submit(Cluster(kind=kind), "#!/bin/sh", tmp_path) == "71"
    assert jobs.listed(kind) == {"71"}


@pytest.mark.parametrize(
    "table",
    [
        {"queue": "a\ntouch oops"},
        {"account": "a b"},
        {"directives": ["--qos=a\ntouch oops"]},
        {"walltime": "10:00"},
        {"memory": "8"},
        {"kind": "scheduler"},
        {"cores": 2, "ranks": 4},
        {"cores": 6, "refinement": {"nodes": 4}},
        {"refinement": {"queue": "a b"}},
    ],
    ids=json.dumps,
)
def test_what_no_script_can_hold_is_refused(table):
    with pytest.raises(sqa.InputError, match="cluster"):
        Cluster.parse(table, "cluster")


@pytest.mark.slow
def test_dask_jobqueue_does_not_take_ctrl_c():
    code = """
import signal
from sqa.config.cluster import Cluster
from sqa.cluster import site

before = signal.getsignal(signal.SIGINT)
site.require_extra(Cluster(kind="slurm"))
import dask_jobqueue
assert signal.getsignal(signal.SIGINT) is before
"""
    subprocess.run([sys.executable, "-c", code], check=True, timeout=240)


def test_a_dry_run_of_the_shipped_config_prints_and_makes_nothing(tmp_path, sqa_command):
    done = sqa_command("submit", Path(__file__).parents[2] / "configs/slurm.toml", "--dry-run", cwd=tmp_path)
    assert done.stdout.startswith("#!/usr/bin/env bash\n#SBATCH -J sqa-slurm"), done.stderr
    assert "#SBATCH -t 12:00:00" in done.stdout
    assert not list(tmp_path.iterdir())
