"""Where OpenFOAM would start a case from: the time, its fields, and for a decomposed case its whole mesh."""

import re
import shutil
from pathlib import Path

from solvers_adapters.openfoam.dictionaries import Entries
from solvers_adapters.openfoam.files import number
from solvers_adapters.openfoam.installation import prepare
from solvers_adapters.openfoam.snapshot import MESH, Snapshot, contents, files_under, time_of
from sqa.adapter.workspace import Workspace
from sqa.errors import InputError

TEMPLATES = ("0.orig", "0.org")
"""Where tutorials keep the fields that their scripts copy to 0."""
_SOLVED_FOR = {"U", "Urel", "T", "p", "p_rgh"}


def starting_fields(case: Path, control: Entries) -> tuple[float, dict[str, bytes]]:
    """The time that controlDict starts from, and its files."""
    if not (found := _start(case, control)):
        raise InputError("no time folder holds the initial fields. Put them in 0.")
    time, folder = found
    paths = _fields_in(folder)
    if "polyMesh/points" in paths:
        raise InputError(f"{folder.name} has a mesh of its own. Move it to constant/polyMesh.")
    return time, _read(paths, case)


def latest_with(case: Path, needed: list[str]) -> dict[str, bytes]:
    """The files of the latest time that has all these fields, which is where the first release started."""
    folders = [path for _, path in reversed(_times(case))] + [case / name for name in TEMPLATES]
    return _read(next((paths for paths in map(_fields_in, folders) if set(needed) <= set(paths)), {}), case)


def is_decomposed(case: Path, snapshot: Snapshot, control: Entries) -> bool:
    """Whether the mesh, or the time to start from, is in the processor folders alone."""
    first = next(iter(_processors(case)), None)
    if first is None or not (parallel := _start(first, control)):
        return False
    whole = _start(case, control)
    is_template = whole is None or whole[1].name in TEMPLATES
    return not snapshot.has(f"{MESH}owner") or is_template or (whole is not None and parallel[0] > whole[0])


def reconstruct(case: Path, space: Workspace, snapshot: Snapshot, control: Entries) -> Snapshot:
    """Join the processor folders into the copy in `space`. Returns the snapshot with the whole mesh."""
    start = _start(_processors(case)[0], control)
    assert start
    time = start[1].name
    for processor in _processors(case):
        for part in ("constant", time):  # copied, since these programs write beside what they read
            target = space.folder / processor.name / part
            shutil.copytree(processor / part, target, copy_function=shutil.copyfile)
    addressed = any((_processors(case)[0] / MESH).glob("cellProcAddressing*"))
    if not (snapshot.has(f"{MESH}owner") and addressed):
        shutil.rmtree(space.folder / MESH, ignore_errors=True)
        prepare("reconstructParMesh", space, ["-constant"], "the decomposed mesh")
        snapshot = snapshot.with_mesh(space.folder / MESH)
    prepare("reconstructPar", space, ["-time", time, "-withZero", "-noLagrangian"], "the decomposed fields")
    return snapshot


def _start(case: Path, control: Entries) -> tuple[float, Path] | None:
    # A folder that holds only what a function object wrote is no place to start from.
    times = [(time, path) for time, path in _times(case) if _SOLVED_FOR & set(_fields_in(path))]
    templates = [(0.0, case / name) for name in TEMPLATES if _SOLVED_FOR & set(_fields_in(case / name))]
    times = times if times and times[0][0] == 0 else [*templates[:1], *times]
    rule = control.get("startFrom", "latestTime")
    if not times or rule != "startTime":
        return (times[0] if rule == "firstTime" else times[-1]) if times else None
    wanted = number(control.get("startTime", 0))
    named = [each for each in times if abs(each[0] - wanted) <= 1e-9 * abs(wanted)]
    # Users keep the solution and delete the start. Its boundary conditions are then all that there is.
    return (named or times)[-1]


def _times(case: Path) -> list[tuple[float, Path]]:
    return sorted((time, path) for path in case.iterdir() if (time := time_of(path)) is not None)


def _fields_in(folder: Path) -> dict[str, Path]:
    found = sorted(files_under(folder.parent, folder.name))
    paths = {name.split("/", 1)[1].removesuffix(".gz"): path for name, path in found}
    return {name.removesuffix(".orig"): path for name, path in paths.items()} | paths


def _read(paths: dict[str, Path], case: Path) -> dict[str, bytes]:
    kept = [name for name in paths if not re.fullmatch(r"uniform/time|polyMesh/.*|.*\.orig", name)]
    return {name: contents(paths[name], case) for name in kept}


def _processors(case: Path) -> list[Path]:
    return sorted(path for path in case.iterdir() if re.fullmatch(r"processors?\d+(_\d+-\d+)?", path.name))
