"""Open a user's case: read it, check it, and keep all that a solve needs."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from solvers_adapters.openfoam.dictionaries import Dictionaries, read_dictionaries
from solvers_adapters.openfoam.files import appended, expanded
from solvers_adapters.openfoam.installation import Build, build, project_folder
from solvers_adapters.openfoam.monitors import Rotor, find_rotors
from solvers_adapters.openfoam.physics import NotRebuilt, Physics, read_physics
from solvers_adapters.openfoam.polymesh import BINARY, Grid, cell_zones, meshed, read_grid
from solvers_adapters.openfoam.snapshot import Snapshot
from solvers_adapters.openfoam.starting import is_decomposed, latest_with, reconstruct, starting_fields
from sqa.adapter.workspace import Workspace, workspace
from sqa.errors import InputError


@dataclass(frozen=True, eq=False)
class Case:
    """A steady case of any solver."""

    snapshot: Snapshot
    dictionaries: Dictionaries
    grid: Grid
    start_time: float
    start_files: Mapping[str, bytes]
    release: int
    rotors: Sequence[Rotor]
    equations: Physics | NotRebuilt
    """What it solves, if sqa can write that again; or else why not."""
    digests: Mapping[str, str]
    """By input, as it was when the case was opened."""
    former_digests: Mapping[str, str]
    """The same as the first release took them, by which its run folders are known."""

    @property
    def physics(self) -> Physics:
        """For the code that rebuilds the equations, which no other case reaches."""
        assert isinstance(self.equations, Physics)
        return self.equations

    def as_first_released(self) -> "Case":
        return replace(self, equations=_plain(self.physics)) if isinstance(self.equations, Physics) else self


def open_case(folder: Path) -> Case:
    if not (folder / "system").is_dir():
        raise InputError(f"solver.case: {folder} is not an OpenFOAM case. Name the folder that holds system.")
    project_folder()
    with workspace("case") as space:
        installed = build(space.folder)
        try:
            return _read(folder, space, installed)
        except InputError as error:
            raise InputError(f"{folder}: {error}") from None


def _read(folder: Path, space: Workspace, installed: Build) -> Case:
    version = installed.release
    snapshot = Snapshot.of(folder)
    snapshot.write(space.folder)
    dictionaries = read_dictionaries(space, snapshot)
    control = snapshot.read("system/controlDict")
    (space.folder / "system/controlDict").write_bytes(appended(control, BINARY))
    if is_decomposed(folder, snapshot, dictionaries.control):
        snapshot = reconstruct(folder, space, snapshot, dictionaries.control)
        time, fields = starting_fields(space.folder, dictionaries.control)
    else:
        time, fields = starting_fields(folder, dictionaries.control)
    texts = [*fields.values(), control, snapshot.read(dictionaries.options_file)]
    snapshot = meshed(space, snapshot).with_data(folder, texts)
    inputs = {**snapshot.digests(), "OpenFOAM release": str(version)}
    grid, snapshot = read_grid(space, snapshot, installed.label_bits)

    frames = {
        key: expanded(space, name)
        for key, name in (("mrf", "constant/MRFProperties"), ("srf", "constant/SRFProperties"))
        if snapshot.has(name) and (key == "mrf" or "SRF" in dictionaries.application)
    }
    rotors = find_rotors(grid, fields, **frames, zones=cell_zones(snapshot) if frames else {})
    equations = read_physics(space, snapshot, dictionaries, grid, fields)
    former = latest_with(folder, _plain(equations).needed) if isinstance(equations, Physics) else fields
    digests, former_digests = (inputs | _digests(files) for files in (fields, former))
    return Case(
        snapshot, dictionaries, grid, time, fields, version, rotors, equations, digests, former_digests
    )


def _plain(physics: Physics) -> Physics:
    """The first release corrected the mean flow alone, and knew of no passive scalar."""
    return replace(physics, closure=None, scalars={})


def _digests(fields: Mapping[str, bytes]) -> dict[str, str]:
    return {f"initial {name}": hashlib.sha256(content).hexdigest() for name, content in fields.items()}
