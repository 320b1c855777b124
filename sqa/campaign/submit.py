"""The driver as a batch job."""

import shlex
import sys
from collections.abc import Sequence
from pathlib import Path

from sqa.atomic import write_text
from sqa.cluster import jobs
from sqa.cluster.site import with_site_defaults
from sqa.config import Config
from sqa.config.cluster import BATCH_KINDS
from sqa.errors import InputError
from sqa.runfolder.folder import RunFolder
from sqa.runfolder.lock import locked


def driver_script(file: Path, overrides: Sequence[str], folder: Path) -> str:
    """The batch script that does `sqa run` on this config."""
    cluster = Config.from_file(file, overrides).cluster
    if cluster.kind not in BATCH_KINDS:
        raise InputError(
            f'{file}: cluster.kind is "{cluster.kind}", which takes no batch jobs. '
            f"Set it to one of {', '.join(BATCH_KINDS)}, or use `sqa run`."
        )
    words = [sys.executable, "-P", "-m", "sqa", "run", str(file.absolute()), "-o", str(folder.absolute())]
    command = shlex.join(words + [f"--set={override}" for override in overrides])
    log = RunFolder(folder.absolute()).logs / "driver.log"
    return jobs.job_script(with_site_defaults(cluster).for_driver(), f"sqa-{file.stem}", command, log)


def submit_driver(file: Path, overrides: Sequence[str], path: Path) -> str:
    """Submit the driver as a batch job, and return the job's id.

    What the driver would refuse is refused now, not after a wait in the queue.
    """
    script, config = driver_script(file, overrides, path), Config.from_file(file, overrides)
    folder, kind = RunFolder(path.absolute()), config.cluster.kind
    _check_folder(config, folder)
    folder.create()
    # The lock is let go before the job is submitted, since the job may start at once.
    with locked(folder.path):
        earlier = folder.progress()
        if earlier.get("state") == "queued" and earlier.get("job") in (jobs.listed(kind) or ()):
            raise InputError(
                f"Job {earlier['job']} is in the queue for {path} already. Wait for it, or cancel it."
            )
        write_text(folder.logs / "driver.sh", script)
    job = jobs.submit(config.cluster, script, folder.logs)
    if folder.progress() == earlier:  # or else the job has started already
        each = config.sampling.realizations
        members = len(config.study.values) if config.study else 0
        folder.note("queued", requested=each * max(members, 1), members=members, job=job, kind=kind)
    return job


def _check_folder(config: Config, folder: RunFolder) -> None:
    from sqa.adapter.loading import load_adapter
    from sqa.campaign import single
    from sqa.campaign.members.running import Members
    from sqa.runfolder.trespass import refuse_trespass

    refuse_trespass(folder)
    if config.study:
        Members.of(config).check(folder)
    else:
        single.check(load_adapter(config.solver, config.folder), config, folder)
