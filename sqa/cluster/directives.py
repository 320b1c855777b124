"""The header of a job script: what it asks of the scheduler.

dask-jobqueue words the name, queue, account and time. It asks for one task with many CPUs, in which mpirun
finds one slot, and takes 8G for 8 x 10^9 bytes, so the cores and the memory are worded here.
"""

import math
import re
from typing import Any

from dask.utils import parse_bytes

from sqa.cluster.site import Site, job_class
from sqa.config.cluster import Cluster, bytes_of, seconds_of

# By scheduler and key of [cluster], the directives that set the same thing.
_SETTING = {
    "slurm": {
        "cores": r"-[ncN] ?\d|--(ntasks|cpus-per-task|nodes)\b",
        "memory": r"--mem(-per-cpu|-per-gpu)?[= ]",
        "walltime": r"-t ?\d|--time[= ]",
        "queue": r"-p|--partition",
        "account": r"-A|--account",
    },
    "pbs": {"memory": r"-l ?mem=", "walltime": r"-l ?walltime=", "queue": "-q", "account": "-A"},
    "sge": {"memory": r"-l h_vmem=", "walltime": r"-l h_rt=", "queue": "-q", "account": "-P"},
    "lsf": {"cores": r"-n ?\d", "memory": "-M", "walltime": r"-W ?\d", "queue": "-q", "account": "-P"},
}
_PBS_CHUNK = re.compile(r"\b(select|nodes)=")


def header(cluster: Cluster, name: str) -> str:
    """The config's keys come first in rank, then the site's defaults, then ours."""
    kind, site, seconds = cluster.kind, Site(cluster.kind), seconds_of(cluster.walltime)
    minutes = math.ceil(seconds / 60)
    walltime = f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"
    given = {key for key in cluster.model_fields_set if getattr(cluster, key) is not None}
    given |= {"cores"} if given & {"ranks", "nodes"} else set()
    overruled = [pattern for key, pattern in _SETTING[kind].items() if key in given]
    sites = [
        line for line in site.lines("job-extra-directives") if not any(re.match(p, line) for p in overruled)
    ]
    request = _Request(cluster, site, given, sites)
    own, options, replaced = getattr(request, kind)()
    skipped = site.lines("job-directives-skip")
    options["account" if kind in ("slurm", "pbs") else "project"] = cluster.account
    return job_class(kind)(
        "",
        name=name,
        job_name=name,
        cores=1,
        processes=1,
        memory=site["memory"] or "1GB",
        queue=cluster.queue,
        walltime=f"{minutes // 60}:{minutes % 60:02}" if kind == "lsf" else walltime,
        job_directives_skip=[*replaced, *skipped],
        job_extra_directives=[
            *(line for line in own if not any(skip in f" {line}" for skip in skipped)),
            *request.sites,
            *cluster.directives,
        ],
        **options,
    ).job_header


Wording = tuple[list[str], dict[str, Any], list[str]]
"""Our own directives; keywords for dask-jobqueue; and the parts by which its directives are left out."""


class _Request:
    """One method for each scheduler."""

    def __init__(self, cluster: Cluster, site: Site, given: set[str], sites: list[str]) -> None:
        self.cluster, self.site, self.sites, self.has_cores = cluster, site, sites, "cores" in given
        self.nodes, self.tasks, self.cores = cluster.nodes, cluster.tasks, cluster.all_cores
        self.bytes = bytes_of(cluster.memory) if cluster.memory else None

    def slurm(self) -> Wording:
        """Open MPI takes its slots from SLURM_TASKS_PER_NODE. A batch script has all its tasks' CPUs."""
        each = self.cores // self.tasks if self.has_cores else self.site["job-cpu"] or 1
        own = [f"-n {self.tasks}", f"--cpus-per-task={each}"]
        if self.tasks > 1 and not self._directed(r"-[nN] ?\d|--nodes|--ntasks"):
            own += [f"-N {self.nodes}", *[f"--ntasks-per-node={self.tasks // self.nodes}"] * (self.nodes > 1)]
        options = {"job_mem": self._memory("")} if self.bytes else {}
        # Slurm refuses --mem beside --mem-per-cpu.
        has_memory = self.bytes or self._sites_memory("job-mem")
        return own, options, [" -n 1", "--cpus-per-task=", *["--mem="] * (not has_memory)]

    def pbs(self) -> Wording:
        """The node file, from which mpirun takes its slots, has `mpiprocs` lines for each chunk."""
        own = ["-j oe", "-V"]
        if any(map(_PBS_CHUNK.search, self.cluster.directives)):
            self.sites = [line for line in self.sites if not _PBS_CHUNK.search(line)]
            return own, {"resource_spec": "select="}, ["-l select="]
        spec = self.site["resource-spec"] or ""
        for line in [line for line in self.sites if line.startswith("-l") and _PBS_CHUNK.search(line)]:
            spec = ",".join(filter(None, [spec, line.removeprefix("-l").strip()]))
            self.sites.remove(line)
        resources = [part for part in spec.split(",") if part]
        chunk = next((part for part in resources if _PBS_CHUNK.match(part)), "select=1")
        others = [
            part for part in resources if part != chunk and not (self.bytes and part.startswith("mem="))
        ]
        fields = dict(part.partition("=")[::2] for part in chunk.split(":"))
        is_torque = "nodes" in fields
        cores, ranks = math.ceil(self.cores / self.nodes), self.tasks // self.nodes
        wanted = {"nodes": self.nodes, "ppn": cores} if is_torque else {"select": self.nodes, "ncpus": cores}
        wanted |= {} if is_torque else {"mpiprocs": ranks}
        merged = {**fields, **wanted} if self.has_cores else {**wanted, **fields}
        memory = self._memory("B") if self.bytes else None
        if not memory and "mem=" not in spec and self._sites_memory():
            memory = f"{math.ceil(parse_bytes(self.site['memory']) / 2**20)}MB"
        if memory and is_torque:
            others.append(f"mem={memory}")
        elif memory:
            merged["mem"] = memory
        chunk = ":".join(f"{key}={value}" if value != "" else key for key, value in merged.items())
        return [*(f"-l {part}" for part in others), *own], {"resource_spec": chunk}, []

    def sge(self) -> Wording:
        """Only the site knows its parallel environments, so one that it names takes the place of `smp`."""
        own = ["-S /bin/bash", "-V"]
        named = [line for line in self.sites if line.startswith("-pe ")]
        is_directed = any(line.startswith("-pe ") for line in self.cluster.directives)
        if self.has_cores or is_directed:
            self.sites = [line for line in self.sites if line not in named]
        if self.cores > 1 and not is_directed:
            own.append(
                f"-pe {named[-1].split()[1] if named else 'smp' if self.nodes == 1 else 'mpi'} {self.cores}"
            )
        if self.bytes:  # Grid Engine counts memory for each slot
            each = math.ceil(self.bytes * self.nodes / self.cores / 2**20)
            own.append(f"-l h_vmem={self._memory('') if self.cores == self.nodes else f'{each}M'}")
        return own, {}, []

    def lsf(self) -> Wording:
        """Each core is a slot. -M counts in the unit of lsf.conf, by powers of 1024."""
        from dask_jobqueue.lsf import lsf_detect_units

        own = [
            "-o lsf-%J.out",
            *[f'-R "span[ptile={math.ceil(self.cores / self.nodes)}]"'] * (self.nodes > 1),
        ]
        if self.bytes:
            unit = (self.site["lsf-units"] or lsf_detect_units())[0].lower()
            own.append(f"-M {math.ceil(self.bytes / 1024 ** (1 + 'kmgtpez'.index(unit)))}")
        replaced = [
            *[" -M "] * bool(self.bytes or not self._sites_memory("mem")),
            *["hosts=1"] * (self.nodes > 1),
        ]
        return own, {"ncpus": self.cores} if self.has_cores else {}, replaced

    def _memory(self, ending: str) -> str:
        """As the user wrote it, if a scheduler can read that, and otherwise in megabytes."""
        assert self.cluster.memory and self.bytes
        plain = re.fullmatch(r"(\d+) ?([MGT])B?", self.cluster.memory.upper())
        return (plain[1] + plain[2] if plain else f"{math.ceil(self.bytes / 2**20)}M") + ending

    def _sites_memory(self, *keys: str) -> bool:
        is_set = any(self.site[key] for key in ("memory", *keys))
        return is_set and not self._directed(_SETTING[self.cluster.kind]["memory"])

    def _directed(self, pattern: str) -> bool:
        return any(re.match(pattern, line) for line in (*self.sites, *self.cluster.directives))
