"""The [cluster] table. No key of it changes an answer, so all may change between runs on one folder."""

import math
import re
from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from sqa.settings import Settings

BATCH_KINDS = ("slurm", "pbs", "sge", "lsf")


def _check_walltime(text: str) -> str:
    if seconds_of(text) <= 0:
        raise ValueError('it is zero. Write, for example, "04:00:00".')
    return text


def _check_memory(text: str) -> str:
    bytes_of(text)
    return text


def _check_name(text: str) -> str:
    # The schedulers quote their directives each in its own way, so a name must need no quoting.
    if not re.fullmatch(r"[\w@][\w.,:@+/-]*", text, re.ASCII):
        raise ValueError(f"{text!r} cannot go in a job script. Use letters, digits and _ . , : @ + / -")
    return text


def _check_directives(lines: list[str]) -> list[str]:
    for line in lines:
        if not (line.startswith("-") and line.isprintable()):
            raise ValueError(f'{line!r} is not an option. Write each on one line, as in "--qos=long".')
    return lines


Count = Annotated[int, Field(ge=1, le=100_000)]
Walltime = Annotated[str, AfterValidator(_check_walltime)]
Memory = Annotated[str, AfterValidator(_check_memory)]
Name = Annotated[str, AfterValidator(_check_name)]
Directives = Annotated[list[str], AfterValidator(_check_directives)]


class Refinement(Settings):
    """What differs for the solve on a subdivided mesh, which has four to eight times the cells."""

    cores: Count | None = Field(None, description="For that solve.")
    ranks: Count | None = Field(None, description="Else an MPI solver's ranks grow with the cores.")
    nodes: Count | None = Field(None, description="Over which its cores are spread.")
    time_limit: float | None = Field(None, gt=0, description="Seconds after which it counts as hung.")
    memory: Memory | None = Field(None, description="For each node of its job.")
    walltime: Walltime | None = Field(None, description="Of its job.")
    queue: Name | None = Field(None, description="For its job.")
    directives: Directives = Field(
        [], description="Options for its job, after those of `cluster.directives`."
    )


class Cluster(Settings):
    kind: Literal["local", "slurm", "pbs", "sge", "lsf", "scheduler"] = Field(
        "local", description="Where the solves run."
    )
    workers: int = Field(2, ge=1, le=10_000, description="How many solves run at once.")
    cores: Count = Field(1, description="For each solve, in all.")
    ranks: Count | None = Field(
        None, description="The MPI ranks that share those cores; else `solver.processes`, or one slot a core."
    )
    nodes: Count = Field(1, description="Over which a solve's cores are spread.")
    time_limit: float | None = Field(None, gt=0, description="Seconds after which a solve counts as hung.")
    memory: Memory | None = Field(None, description='For each node of a job, such as "8G"; else the site\'s.')
    walltime: Walltime = Field(
        "01:00:00",
        description="Of each worker's job, as [days-]hours:minutes:seconds; or the site's, if any.",
    )
    driver_walltime: Walltime | None = Field(None, description="Of the job of `sqa submit`; else `walltime`.")
    queue: Name | None = Field(None, description="The queue or partition.")
    account: Name | None = Field(None, description="The account or project to charge.")
    directives: Directives = Field([], description='More options for each job, such as "--qos=long".')
    prologue: list[str] = Field([], description="Shell lines that each job runs first.")
    interface: Name | None = Field(None, description='The network between the nodes, such as "ib0".')
    tls: bool = Field(True, description="Whether a batch cluster admits only holders of the run's key.")
    address: str | None = Field(None, description="Of an existing dask scheduler, or its scheduler file.")
    refinement: Refinement | None = Field(
        None, description="What differs for the solve on a subdivided mesh, which then has a job of its own."
    )

    @model_validator(mode="after")
    def _check_together(self) -> Self:
        if self.kind == "scheduler" and not self.address:
            raise ValueError('kind = "scheduler" needs `address`. Add it, as in "tls://node7:8786".')
        for each in (self, self.for_refinement()):
            if each.tasks > each.all_cores:
                raise ValueError(f"{each.tasks} ranks do not fit on {each.all_cores} cores. Raise `cores`.")
            if each.tasks % each.nodes:
                raise ValueError(f"{each.tasks} ranks do not divide among {each.nodes} nodes. Change one.")
        return self

    @property
    def all_cores(self) -> int:
        """`cores`, or if that is not given, one for each rank or node."""
        return self.cores if self.cores > 1 else self.ranks or self.nodes

    @property
    def tasks(self) -> int:
        """What a scheduler counts as tasks, and mpirun as slots."""
        return self.ranks or self.all_cores

    @property
    def threads(self) -> int:
        """For each process of a solve."""
        return self.all_cores // (self.ranks or self.nodes)

    def changed(self, **keys: Any) -> Self:
        """A copy in which these keys count as given."""
        return self.model_copy(update=keys)

    def for_solver(self, solver: Mapping[str, Any]) -> Self:
        """With the ranks that a [solver] table asks for, so that a job has room for them."""
        processes = solver.get("processes")
        if self.ranks or type(processes) is not int or processes < 2 or processes % self.nodes:
            return self
        return self.changed(ranks=processes, cores=max(self.cores, processes))

    def for_refinement(self) -> Self:
        """As it applies to a solve on a subdivided mesh."""
        if self.refinement is None:
            return self
        keys = self.refinement.model_dump(exclude_none=True)
        if self.ranks and "cores" in keys:
            keys.setdefault("ranks", max(keys["cores"] // self.threads, 1))
        elif "ranks" in keys:
            keys.setdefault("cores", keys["ranks"] * (self.threads if self.ranks else 1))
        return self.changed(**{**keys, "directives": self.directives + keys["directives"]}, refinement=None)

    def for_driver(self) -> Self:
        """As it applies to the job of `sqa submit`."""
        alone = self.changed(cores=1, ranks=None, nodes=1)
        return alone.changed(walltime=self.driver_walltime) if self.driver_walltime else alone


def bytes_of(memory: str) -> int:
    """To every scheduler, G and GB mean 2^30."""
    match = re.fullmatch(r"(?i)(?=[\d.]*[1-9])(\d{1,9}(?:\.\d+)?) ?([MGT])(i?B)?", memory)
    if not match:
        raise ValueError(f'{memory!r} is not a size. Write, for example, "8GB" or "500MB".')
    return math.ceil(float(match[1]) * 1024 ** (2 + "MGT".index(match[2].upper())))


def seconds_of(walltime: str) -> int:
    """All three parts are required, since Slurm reads "10:00" as minutes and LSF as hours."""
    match = re.fullmatch(r"(?:(\d{1,3})-)?(\d{1,4}):([0-5]\d):([0-5]\d)", walltime, re.ASCII)
    if not match:
        raise ValueError(f'{walltime!r} is not a wall time. Write, for example, "04:00:00" or "2-00:00:00".')
    days, hours, minutes, seconds = map(int, match.groups("0"))
    return ((days * 24 + hours) * 60 + minutes) * 60 + seconds
