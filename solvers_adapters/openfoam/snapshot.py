"""The user's case, read once, from which every working copy is made. Nothing is written to theirs."""

import hashlib
import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Self

from sqa.errors import InputError
from sqa.text import decode, gunzip

LARGEST_COPY = 1_000_000
LARGEST_UNZIPPED = {False: 600_000_000, True: 8_000_000_000}
"""Bytes, for a field or a dictionary, and for a file of the mesh."""
DEEPEST_INCLUDE = 20
MESH = "constant/polyMesh/"
_INCLUDE = re.compile(r'/\*.*?\*/|//[^\n]*|#(include|sinclude|includeIfPresent)\s+"([^"]+)"', re.DOTALL)
_HEADER = re.compile(r"\bFoamFile\s*\{[^}]*\}")
_NOT_INPUTS = re.compile(r"processors?\d.*|postProcessing|dynamicCode|VTK|\..*")


@dataclass(frozen=True, eq=False)
class Snapshot:
    """By path within the case: the contents of a file, or the large file to link to."""

    entries: Mapping[str, bytes | Path]
    stamps: Mapping[Path, tuple[int, int]] = field(default_factory=dict)
    """The size and time of each linked file when the case was opened."""

    @classmethod
    def of(cls, case: Path) -> Self:
        """All but the solutions: system, constant, and any data that lie beside them."""
        entries: dict[str, bytes | Path] = {}
        for name, path in files_under(case, "system") | files_under(case, "constant"):
            if name.startswith(MESH) or path.stat().st_size > LARGEST_COPY:
                entries[name] = path.resolve()
            else:
                entries[name.removesuffix(".gz")] = contents(path, case)
        return cls(dict(sorted(entries.items())))

    def with_files(self, files: Mapping[str, bytes]) -> Self:
        kept = {name: entry for name, entry in self.entries.items() if name.removesuffix(".gz") not in files}
        return replace(self, entries={**kept, **files})

    def with_mesh(self, folder: Path) -> Self:
        """With the files of a polyMesh folder that a program has made."""
        made = [path for path in folder.rglob("*") if path.is_file()]
        return self.with_files(
            {MESH + path.relative_to(folder).as_posix(): path.read_bytes() for path in made}
        )

    def detached(self, mesh: Mapping[str, bytes]) -> Self:
        """With this mesh held in memory, so that the user may change theirs, and the other links stamped."""
        kept = {name: entry for name, entry in self.entries.items() if not name.startswith(MESH)}
        stamps = {entry: _stamp(entry) for entry in kept.values() if isinstance(entry, Path)}
        return replace(self, entries={**kept, **mesh}, stamps=stamps)

    def check_links(self) -> None:
        """Refuse what a solver has made of a linked file that has changed."""
        for path, stamp in self.stamps.items():
            if _stamp(path) != stamp:
                raise InputError(
                    f"{path} has changed during the run, so the last solve was dropped. Restore the file and "
                    "run again, or name another run folder."
                )

    def with_data(self, case: Path, texts: list[bytes]) -> Self:
        """Also the files beside system and constant that these texts name, such as an inlet's table."""
        quoted = {word for text in texts for word in re.findall(rb'"([^"\n\0]{1,200})"', text)}
        parts = {part for word in quoted for part in word.decode(errors="replace").split("/")}
        named = {
            path.name: path.resolve()
            for path in case.iterdir()
            if path.name in parts and path.name not in ("system", "constant")
            if not _NOT_INPUTS.fullmatch(path.name) and time_of(path) is None
        }
        files = {name: path for name, path in named.items() if path.is_file()}
        files |= {name: path.resolve() for folder in named for name, path in files_under(case, folder)}
        small = {
            name: path.read_bytes() for name, path in files.items() if path.stat().st_size < LARGEST_COPY
        }
        return replace(self, entries={**self.entries, **files, **small})

    def has(self, name: str) -> bool:
        return name in self.entries or f"{name}.gz" in self.entries

    def read(self, name: str) -> bytes:
        entry = self.entries.get(name, self.entries.get(f"{name}.gz", b""))
        return entry if isinstance(entry, bytes) else _unzipped(entry)

    def write(self, folder: Path) -> None:
        for name, entry in self.entries.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            if isinstance(entry, bytes):
                (folder / name).write_bytes(entry)
            else:
                (folder / name).symlink_to(entry)

    def digests(self) -> dict[str, str]:
        return {name: _digest(entry) for name, entry in self.entries.items()}


def time_of(path: Path) -> float | None:
    return float(path.name) if path.is_dir() and re.fullmatch(r"\d+(\.\d*)?(e[+-]?\d+)?", path.name) else None


def contents(path: Path, case: Path, depth: int = 0) -> bytes:
    """A file as OpenFOAM can read it anywhere: unzipped, in UTF-8, and with its own includes in place."""
    content = _unzipped(path)
    if re.search(rb"format\s+binary", content[:2000]) or path.suffix.lower() in (".stl", ".stlb"):
        return content
    try:
        text = re.sub(r"\r\n?", "\n", decode(content, str(path))).replace("\xa0", " ")
    except InputError:
        return content
    if depth > DEEPEST_INCLUDE:
        raise InputError(f"{path} includes itself. Remove that #include.")

    def included(found: re.Match[str]) -> str:
        target = _located(found[2], path.parent, case) if found[1] else None
        if target is None:
            return found[0]
        inner = contents(target, case, depth + 1)
        return found[0] if b"\0" in inner else "\n" + _HEADER.sub("", inner.decode(), count=1) + "\n"

    return (_INCLUDE.sub(included, text) if "include" in text else text).encode()


def _located(name: str, beside: Path, case: Path) -> Path | None:
    name = re.sub(r"^(<case>|\$FOAM_CASE|\$\{FOAM_CASE\})", lambda _: str(case), name)
    name = re.sub(r"^<(system|constant)>", lambda found: str(case / found[1]), name)
    path = beside / os.path.expandvars(name)
    return next((p for p in (path, path.with_name(f"{path.name}.gz")) if p.is_file()), None)


def files_under(case: Path, folder: str) -> set[tuple[str, Path]]:
    paths = (
        Path(root, name) for root, _, names in os.walk(case / folder, followlinks=True) for name in names
    )
    return {(path.relative_to(case).as_posix(), path) for path in paths if path.is_file()}


def _is_mesh(path: Path) -> bool:
    return path.parent.name == "polyMesh"


def _unzipped(path: Path) -> bytes:
    try:
        return gunzip(path, LARGEST_UNZIPPED[_is_mesh(path)]) if path.suffix == ".gz" else path.read_bytes()
    except OSError as error:
        raise InputError(f"{path} cannot be read ({error}). Copy it again.") from None


def _stamp(path: Path) -> tuple[int, int]:
    try:
        status = path.stat()
    except OSError:
        return -1, -1
    return status.st_size, status.st_mtime_ns


def _digest(entry: bytes | Path) -> str:
    if isinstance(entry, bytes):
        return hashlib.sha256(entry).hexdigest()
    with entry.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
