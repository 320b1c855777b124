"""Find OpenFOAM, and launch its programs."""

import os
import re
import shutil
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from sqa.adapter import processes
from sqa.adapter.workspace import Workspace
from sqa.errors import InputError

DEBIAN = Path("/usr/share/openfoam")
OLDEST = 1912
_PLAIN_PATH = re.compile(r"[\w./+-]+", re.ASCII)
_REMEDY = "Source the etc/bashrc of an openfoam.com release, or install Debian's `openfoam` package."


def project_folder() -> Path:
    """That of a sourced environment, or else Debian's."""
    sourced = os.environ.get("WM_PROJECT_DIR")
    folder = Path(sourced) if sourced else DEBIAN
    if not shutil.which("foamDictionary") or not (folder / "etc" / "controlDict").is_file():
        cause = f"WM_PROJECT_DIR is {sourced}, where there is no working OpenFOAM" if sourced else None
        raise InputError(f"{cause or 'OpenFOAM is not installed here'}. {_REMEDY}")
    return folder


class Build(NamedTuple):
    release: int
    label_bits: int


def build(folder: Path) -> Build:
    """That of the OpenFOAM on the path, if it is one that sqa can drive."""
    banner = launch("foamDictionary", folder, ["-help"]).log
    found = re.search(r"OpenFOAM-\S*\s*\((\d{4})\)", banner)
    if not found or "openfoam.com" not in banner:
        name = re.search(r"Using: *(\S+)", banner)
        line = name[1] if name else "This OpenFOAM"
        raise InputError(f"{line} is not of the openfoam.com line, the only one supported. {_REMEDY}")
    if int(found[1]) < OLDEST:
        raise InputError(f"OpenFOAM v{found[1]} is older than v{OLDEST}. {_REMEDY}")
    if "scalar=32" in banner:
        raise InputError(
            "This OpenFOAM is built in single precision, in which the differences that sqa "
            "measures are lost. "
            "Use a build with WM_PRECISION_OPTION=DP."
        )
    return Build(int(found[1]), 64 if "label=64" in banner else 32)


def launch(
    program: str,
    case: Path,
    arguments: Sequence[str] = (),
    launcher: Sequence[str] = (),
    time_limit: float | None = None,
) -> processes.Finished:
    """Run a program on a case. Its output goes to log.PROGRAM there."""
    environment = {"WM_PROJECT_DIR": str(project_folder())}
    with _plain(case.resolve()) as (here, path):
        return processes.run(
            [*launcher, program, "-case", path, *arguments],
            here,
            log=case / f"log.{program}",
            environment=environment,
            time_limit=time_limit,
        )


def prepare(program: str, space: Workspace, arguments: Sequence[str], what: str) -> None:
    """Run a utility that fails only on bad input."""
    finished = launch(program, space.folder, arguments)
    if not finished.ok:
        cause = fatal_error(finished.log) or finished.reason
        raise InputError(f"OpenFOAM cannot read {what}: {cause}. Repair it, so that OpenFOAM runs the case.")


def fatal_error(log: str) -> str:
    """OpenFOAM's own complaint, on one line."""
    found = re.search(r"FOAM FATAL (?:IO )?ERROR:?(.*?)(?:From |FOAM exiting|\Z)", log, re.DOTALL)
    text = re.sub(r"/\S*/(?=(?:system|constant|[\d.]+)/)", "", found[1]) if found else ""
    return " ".join(text.split())[:400].rstrip(".")


@contextmanager
def _plain(case: Path) -> Iterator[tuple[Path, Path]]:
    """A working folder and a path to the case. OpenFOAM aborts on a space or a quote in either."""
    if _PLAIN_PATH.fullmatch(str(case)):
        yield case, case
        return
    parent = tempfile.gettempdir() if _PLAIN_PATH.fullmatch(tempfile.gettempdir()) else "/tmp"
    with tempfile.TemporaryDirectory(prefix="sqa-link-", dir=parent) as folder:
        link = Path(folder, "case")
        link.symlink_to(case)
        yield link.parent, link
