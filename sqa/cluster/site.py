"""A site's defaults for batch jobs, which dask-jobqueue keeps in jobqueue.yaml. [cluster] overrides them."""

import re
import signal
from dataclasses import dataclass
from importlib import import_module
from importlib.util import find_spec
from typing import Any

import dask

from sqa.config.cluster import BATCH_KINDS, Cluster
from sqa.errors import InputError

_FORMER_NAMES = {
    "job-extra-directives": "job-extra",
    "job-directives-skip": "header-skip",
    "job-script-prologue": "env-extra",
}


@dataclass(frozen=True)
class Site:
    kind: str

    def __getitem__(self, key: str) -> Any:
        return dask.config.get(f"jobqueue.{self.kind}.{key}", None)

    def lines(self, key: str) -> list[str]:
        given = self[key] or self[_FORMER_NAMES[key]] or []
        return [given] if isinstance(given, str) else [str(line) for line in given]

    @property
    def walltime(self) -> str | None:
        """As hours:minutes:seconds. dask-jobqueue's own default is no choice of the site's."""
        key = f"jobqueue.{self.kind}.walltime"
        given, packaged = (
            self["walltime"],
            dask.config.get(key, None, dask.config.merge(*dask.config.defaults)),
        )
        if given is None or (given == packaged and dask.config.get(key, None, dask.config.collect()) is None):
            return None
        if not (found := re.fullmatch(r"(?:(\d{1,3})-)?(\d{1,8}(?::\d\d?){0,2})", str(given).strip())):
            raise InputError(f"dask's {key} is {given!r}, which is no wall time. Set cluster.walltime.")
        parts = [int(part) for part in found[2].split(":")]
        # What the first number counts depends on the scheduler, and on how many numbers follow it.
        if found[1] or len(parts) == 3 or (self.kind == "lsf" and len(parts) == 2):
            unit = 3600
        else:
            unit = 60 if self.kind in ("slurm", "lsf") or len(parts) == 2 else 1
        seconds = 86400 * int(found[1] or 0) + sum(part * unit // 60**n for n, part in enumerate(parts))
        return f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"

    @property
    def shebang(self) -> str:
        """The site's, such as a login shell, if that shell can run our script."""
        line = str(self["shebang"]).strip()
        return line if re.match(r"#!.*\b(ba|z|k|da)?sh\b", line) else "#!/usr/bin/env bash"


def with_site_defaults(cluster: Cluster) -> Cluster:
    """With the site's wall time and network where the config names none. Scripts take the rest themselves."""
    if cluster.kind not in BATCH_KINDS:
        return cluster
    require_extra(cluster)
    site = Site(cluster.kind)
    changes = {"interface": cluster.interface or site["interface"]}
    if "walltime" not in cluster.model_fields_set:
        changes["walltime"] = site.walltime
    return cluster.changed(**{key: value for key, value in changes.items() if value})


def require_extra(cluster: Cluster) -> None:
    if not find_spec("dask_jobqueue") or (cluster.tls and not find_spec("cryptography")):
        raise InputError(f"cluster.kind = \"{cluster.kind}\" needs more packages: pip install 'sqa[cluster]'")
    _import_jobqueue()


def _import_jobqueue() -> None:
    """Import dask-jobqueue without the Ctrl-C handler that it sets as it loads.

    That handler would skip our cleaning up. Putting ours back afterwards is not enough, since outside the
    main thread setting a handler fails, and the import with it.
    """
    set_handler, signal.signal = signal.signal, lambda *_: None
    try:
        import_module("dask_jobqueue")
    finally:
        signal.signal = set_handler


def job_class(kind: str) -> Any:
    return getattr(import_module(f"dask_jobqueue.{kind}"), f"{kind.upper()}Job")
