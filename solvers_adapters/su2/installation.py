"""Find SU2, learn what its build can do, and launch it."""

import os
import re
import shutil
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from solvers_adapters.su2.options import Options
from sqa.adapter import Failure, processes
from sqa.adapter.workspace import workspace
from sqa.errors import InputError

OLDEST = (8, 1)
"""The first release with WRT_RESTART_COMPACT, by which sqa reads the fields."""
DRIVER = Path(__file__).with_name("driver.py")
_PROBE_SECONDS = 120
# One rank needs no network, and Open MPI then starts faster and listens nowhere.
_ONE_RANK = {"OMPI_MCA_btl": "self", "OMPI_MCA_pml": "ob1", "OMPI_MCA_osc": "^ucx"}
_DIVERGED = re.compile(r"has diverged|NaN detected|orthogonali[sz]ation failed", re.IGNORECASE)


@dataclass(frozen=True)
class Installation:
    folder: Path
    """The one that holds SU2_CFD."""
    release: str
    python: str
    no_wrapper: str
    """Why `pysu2` cannot give SU2 a source, as a clause; or empty if it can."""
    has_adjoint: bool

    def solver(self) -> list[str]:
        return [str(self.folder / "SU2_CFD")]

    def wrapper(self, task: str) -> list[str]:
        """The command for one of the tasks of `driver.py`."""
        return [self.python, "-B", str(DRIVER), str(self.folder), task]

    def launch(self, command: Sequence[str], folder: Path, options: Options) -> Failure | None:
        """Run a command that takes a config as its last word. Its output goes to log.su2."""
        environment = _one_rank()
        if options.processes > 1:
            first, *rest = (word.replace("{processes}", str(options.processes)) for word in options.launcher)
            # The launcher must be that of the MPI which SU2 was built with.
            command, environment = [shutil.which(first, path=self.folder) or first, *rest, *command], {}
        finished = processes.run(
            command, folder, log=folder / "log.su2", environment=environment, time_limit=options.time_limit
        )
        if finished.ok:
            return None
        complaint = complaint_in(finished.log)
        reason = f"SU2 stopped: {complaint}" if complaint else finished.reason
        return Failure(reason, finished.log, bool(_DIVERGED.search(complaint)) or finished.failure().diverged)


def find_installation(options: Options) -> Installation:
    """That in the folder which SU2_RUN names, as SU2's own scripts take it; or else the one on PATH."""
    named = os.environ.get("SU2_RUN")
    program = shutil.which("SU2_CFD", path=named or None)
    if program is None:
        cause = f"SU2_RUN is {named}, which has no SU2_CFD" if named else "SU2_CFD is not on PATH"
        raise InputError(f"{cause}. Install SU2, as from conda-forge, and set SU2_RUN to its bin folder.")
    folder = Path(program).resolve().parent
    if options.processes > 1 and b"MPI_Init" not in Path(program).read_bytes():
        raise InputError(f"solver.processes cannot be {options.processes}: {program} has no MPI. Use 1.")
    python = options.python or shutil.which("python3", path=folder) or sys.executable
    no_wrapper = "this build of SU2 has no Python wrapper (pysu2)"
    if (folder / "pysu2.py").is_file():
        tried = _probe([python, "-B", str(DRIVER), str(folder), "probe"])
        last = tried.log.strip().rpartition("\n")[2] or tried.reason
        no_wrapper = "" if tried.ok else f"{python} cannot use SU2's Python wrapper ({last})"
    has_adjoint = not no_wrapper and (folder / "pysu2ad.py").is_file()
    return Installation(folder, _release(program), python, no_wrapper, has_adjoint)


def complaint_in(log: str) -> str:
    """SU2's own words for why it stopped, on one line."""
    found = re.search(r'Error in "[^\n]*\n-+\n(.*?)-+ Error Exit', log, re.DOTALL)
    return " ".join(found[1].split())[:400].rstrip(".") if found else ""


def _release(program: str) -> str:
    tried = _probe([program, "--help"])
    found = re.search(r"SU2 v((\d+)\.(\d+)[\d.]*)", tried.log)
    if not found:
        raise InputError(f"{program} does not run here: {tried.reason}. Install a build for this machine.")
    if (int(found[2]), int(found[3])) < OLDEST:
        raise InputError(f"SU2 {found[1]} is too old. Install {OLDEST[0]}.{OLDEST[1]} or later.")
    return found[1]


def _probe(command: Sequence[str]) -> processes.Finished:
    with workspace("su2") as space:
        return processes.run(command, space.folder, environment=_one_rank(), time_limit=_PROBE_SECONDS)


def _one_rank() -> dict[str, str]:
    return {name: os.environ.get(name, value) for name, value in _ONE_RANK.items()}
