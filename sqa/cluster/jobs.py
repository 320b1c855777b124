"""Batch jobs: their scripts, and the commands that submit, list and cancel them.

dask-jobqueue quotes nothing, so no path goes through it: a job is submitted from the logs folder, and its
body is written here.
"""

import getpass
import logging
import os
import re
import shlex
import shutil
import subprocess
import tempfile
import time
from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from sqa.cluster.directives import header
from sqa.cluster.fleet import WORKER
from sqa.cluster.site import Site, job_class
from sqa.config.cluster import Cluster, seconds_of
from sqa.errors import InputError, RunError

logger = logging.getLogger(__name__)
PATIENCE = 120
"""Seconds for one of the scheduler's commands."""
LISTINGS = {
    "slurm": ["squeue", "--noheader", "--all", "--format=%i", "--user"],
    "pbs": ["qstat", "-u"],
    "sge": ["qstat", "-u"],
    "lsf": ["bjobs", "-u"],
}
# Slurm would otherwise fit a worker job to the driver job that submits it.
INHERITED = re.compile(r"SLURM_(?!CONF|CLUSTERS|JWT)")


def job_script(cluster: Cluster, name: str, command: str, log: Path) -> str:
    """The text of a batch job. `command` and the prologues are shell text. All else is checked or quoted."""
    site = Site(cluster.kind)
    lines = [
        site.shebang,
        header(cluster, re.sub(r"[^\w.-]", "_", name, flags=re.ASCII)[:60]),
        "",
        f"exec >>{shlex.quote(str(log))} 2>&1",
        f"cd {shlex.quote(str(Path.cwd()))}",
        *site.lines("job-script-prologue"),
        *cluster.prologue,
        f"exec {command}",
    ]
    return "\n".join(lines) + "\n"


def submit(cluster: Cluster, script: str, logs: Path) -> str:
    """Submit a job script from the logs folder, and return the job's id."""
    job = job_class(cluster.kind)
    command = shlex.split(job.submit_command)
    if not shutil.which(command[0]):
        raise InputError(
            f'cluster.kind is "{cluster.kind}", but there is no {command[0]} here. '
            "Run this on the cluster, or add --set cluster.kind=local."
        )
    with tempfile.NamedTemporaryFile("w+b", suffix=".sh") as file:
        file.write(os.fsencode(script))
        file.flush()
        file.seek(0)
        # bsub reads directives only from its standard input.
        done = _call(command + [file.name] * (cluster.kind != "lsf"), cwd=logs, stdin=file)
    found = re.search(r"(?:batch job |Job <|Your job |^)(\d+)", done.stdout, re.MULTILINE)
    if done.returncode or not found:
        said = (done.stderr + done.stdout).strip()
        raise RunError(f"{command[0]} refused the job. Check [cluster] against what it said:\n{said}")
    return found[1]


def listed(kind: str) -> set[str] | None:
    """The user's jobs that run or wait, or None if the scheduler does not say."""
    done = _call([*LISTINGS[kind], getpass.getuser()])
    if done.returncode and "No unfinished job" not in done.stderr:
        return None
    # Torque goes on listing a completed job, and Grid Engine one that could not start.
    lines = [line for line in done.stdout.splitlines() if not re.search(r"\s(C|Eqw)\s", line)]
    return {found[1] for line in lines if (found := re.match(r"\s*(\d+)", line))}


@dataclass
class BatchJobs:
    cluster: Cluster
    arguments: list[str]
    job_name: str = "sqa-worker"
    pause: float = 60.0
    accepted: bool = False

    def script(self, name: str, log: Path) -> str:
        cluster = self.cluster
        words = [*WORKER, *self.arguments, "--name", name, "--walltime", str(seconds_of(cluster.walltime))]
        command = f'{shlex.join(words)} --spent "${{SECONDS:-0}}"'
        return job_script(cluster, self.job_name, command, log)

    def start(self, name: str, log: Path) -> str:
        # Once the scheduler has accepted such a job, a refusal is likely to be a passing one.
        for wait in (2, 10, 30) * self.accepted:
            with suppress(RunError):
                return submit(self.cluster, self.script(name, log), log.parent)
            time.sleep(wait)
        job = submit(self.cluster, self.script(name, log), log.parent)
        self.accepted = True
        return job

    def alive(self, jobs: Collection[str]) -> Collection[str]:
        known = listed(self.cluster.kind)
        return jobs if known is None else known & set(jobs)

    def stop(self, jobs: Collection[str]) -> None:
        if jobs:
            _call([*shlex.split(job_class(self.cluster.kind).cancel_command), *jobs])


def _call(command: Sequence[str], **options: Any) -> subprocess.CompletedProcess[str]:
    logger.debug("Calling %s", shlex.join(command))
    environment = {name: value for name, value in os.environ.items() if not INHERITED.match(name)}
    if "cwd" in options:
        environment["PWD"] = str(options["cwd"])
    try:
        return subprocess.run(
            command,
            capture_output=True,
            text=True,
            errors="replace",
            env=environment,
            timeout=PATIENCE,
            start_new_session=True,  # or Ctrl-C could lose the id of a job just submitted
            **options,
        )
    except (OSError, subprocess.TimeoutExpired) as error:
        return subprocess.CompletedProcess(command, 1, "", str(error))
