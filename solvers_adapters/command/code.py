"""The user's code: its commands, and the files that they need."""

import hashlib
import os
import shutil
import stat
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fnmatch import fnmatch
from pathlib import Path
from typing import Self

from solvers_adapters.command.options import MESH, RANKS, Options
from solvers_adapters.command.protocol import RESERVED
from sqa.adapter import processes
from sqa.errors import InputError


@dataclass(frozen=True)
class Code:
    commands: Mapping[str, Sequence[str]]
    """By config key, with the paths made absolute."""
    files: Sequence[Path]
    inputs: Mapping[str, Path]
    """Everything that the answer is known to depend on, by its name in the config."""
    environment: Mapping[str, str]
    time_limit: float | None

    @classmethod
    def of(cls, options: Options, folder: Path) -> Self:
        environment = {name: str(value) for name, value in options.environment.items()}
        files = _files(options.files, folder)
        commands, inputs = {}, dict(files)
        for key, words in (("solve", options.solve), ("truncation", options.truncation)):
            if words:
                paths = _paths(key, words, folder)
                commands[key] = [str(paths.get(word, word)) for word in words]
                inputs |= {word: path for word, path in paths.items() if path.is_file()}
                # A bare name may be on the workers' PATH only, so it is no fault to miss it here.
                if found := shutil.which(commands[key][0], path=environment.get("PATH")):
                    inputs[words[0]] = Path(found).absolute()
                elif (folder / words[0]).is_file():
                    raise InputError(f'solver.{key}: {words[0]} is not on the PATH. Write "./{words[0]}".')
        return cls(commands, list(files.values()), inputs, environment, options.time_limit)

    def run(self, key: str, folder: Path, mesh: str = "") -> processes.Finished:
        """`mesh` is the name of the mesh file in the folder, for a code that takes one."""
        ranks = str(processes.granted_ranks() or os.environ.get("SQA_CORES", 1))
        for path in self.files:
            _copy(path, folder / path.name)
        return processes.run(
            [word.replace(MESH, mesh).replace(RANKS, ranks) for word in self.commands[key]],
            folder,
            log=folder / "sqa.log",
            environment=self.environment,
            time_limit=self.time_limit,
        )

    def digests(self) -> dict[str, str]:
        return {name: _digest(path) for name, path in self.inputs.items()}


def _paths(key: str, words: Sequence[str], folder: Path) -> dict[str, Path]:
    """The program if it has a slash, and each argument that is written as a path."""
    words = [word for place, word in enumerate(words) if not place or MESH not in word]
    beside = [word for word in words if word.startswith(("./", "../"))] + [w for w in words[:1] if "/" in w]
    paths = {word: (folder / word).absolute() for word in beside}
    for path in paths.values():
        if not os.path.exists(path):  # noqa: PTH110 (Path.exists raises on a name that is too long)
            raise InputError(
                f"solver.{key}: {path} does not exist. Build it, or mend the path; ./ is the config's folder."
            )
    if (program := paths.get(words[0])) and not (program.is_file() and os.access(program, os.X_OK)):
        raise InputError(f"solver.{key}: {program} is not executable. Run chmod +x on it.")
    return paths | {word: Path(word) for word in words if word.startswith("/") and os.access(word, os.R_OK)}


def _files(names: Sequence[str], folder: Path) -> dict[str, Path]:
    files = {name: Path(os.path.normpath((folder / name).absolute())) for name in names}
    copies = [path.name for path in files.values()]
    for name, path in files.items():
        if not os.access(path, os.R_OK):
            raise InputError(f"solver.files: cannot read {path}. Paths are relative to the config.")
        if folder.resolve().is_relative_to(path.resolve()):
            raise InputError(
                f"solver.files: '{name}' holds the config itself. List only what the code reads."
            )
        if any(fnmatch(path.name, pattern) for pattern in RESERVED):
            raise InputError(f"solver.files: the protocol uses the name {path.name}. Rename the file.")
        if copies.count(path.name) > 1:
            raise InputError(f"solver.files: two copies would be named {path.name}. Rename one.")
    return files


def _copy(source: Path, target: Path) -> None:
    """The copy is writable even if the original is not, so that it can be removed."""
    if source.is_dir():
        target.mkdir()
        for child in source.iterdir():
            _copy(child, target / child.name)
    else:
        shutil.copyfile(source, target)
        target.chmod(source.stat().st_mode | stat.S_IWUSR)


def _digest(path: Path) -> str:
    if path.is_dir():
        listing = [(child.name, _digest(child)) for child in sorted(path.iterdir())]
        return hashlib.sha256(ascii(listing).encode()).hexdigest()
    if not os.access(path, os.R_OK):  # a licensed program may be executable and no more
        return f"{path.stat().st_size} bytes"
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
